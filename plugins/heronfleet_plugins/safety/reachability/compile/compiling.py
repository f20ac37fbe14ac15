"""Turns a function that bounds a closed loop into machine code, once, and runs that code."""

import functools
import hashlib
import importlib.metadata
import itertools
import os
import platform
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from heronfleet_plugins.safety.reachability.bounds.closed_loop import Bounder, Bounds, Method, Problem
from heronfleet_plugins.safety.reachability.bounds.traced import TracedMaths
from heronfleet_plugins.safety.reachability.compile import code_cache
from heronfleet_plugins.safety.reachability.compile.kernels import as_one_kernel, row_at, settled

# A step is hundreds of loops over short vectors. XLA's defaults suit few loops over long ones.
_OPTIONS: dict[str, Any] = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_multi_thread_eigen": False,
    "xla_cpu_enable_fast_math": False,  # whatever XLA_FLAGS says: a bound that is not finite must show as such
    "xla_cpu_enable_fast_min_max": False,
    "xla_disable_hlo_passes": "tree_reduction_rewriter,cpu-parallel-task-assigner,while-loop-invariant-code-motion",
}
_ROWS = 64  # `reach` makes code for a multiple of this many steps, so that most horizons share it
_FUNCTIONS_IN_MEMORY = 256  # enough for the largest fleet in one process


def run(function: Callable[..., Any], *arguments: Any) -> Any:
    """The result of `function(bound, *arguments)`, in one call of machine code. `bound` is a `Bounder`.

    The first call for a function, with arguments of these shapes, compiles or loads it. Equal functions share their
    code. All results come as floats, or as arrays of them that cannot be written to.
    """
    leaves, layout = jax.tree.flatten(arguments)
    arrays = list(map(np.asarray, leaves))
    with jax.enable_x64(True):
        code = _machine_code(function, layout, tuple([(array.shape, array.dtype) for array in arrays]))
        # Each argument and result has a cost of its own, so all go as one.
        return code(np.concatenate(arrays, axis=None, dtype=np.float64))


def rows_for(steps: int) -> int:
    return (steps // _ROWS + 1) * _ROWS


def reach(problem: Problem, steps: int, method: Method, needed: int | None = None) -> Bounds:
    """Bound the closed loop at each of the next `steps` steps, or stop at step `needed`, with the same code."""
    last = steps if needed is None else min(needed, steps)
    bounds = run(_Reach(problem.loop, rows_for(steps), method), last, problem.values)
    return Bounds(*(rows[: last + 1] for rows in bounds))


@dataclass(frozen=True)
class _Reach:
    loop: Any
    rows: int
    method: Method

    def __call__(self, bound: Bounder, last: Any, values: Any) -> Bounds:
        return bound(Problem(self.loop, *values), last, self.rows, self.method)


@functools.lru_cache(_FUNCTIONS_IN_MEMORY)
def _machine_code(function: Callable[..., Any], layout: Any, kinds: Any) -> Callable[..., Any]:
    ends = np.cumsum([np.prod(shape, dtype=int) for shape, _ in kinds])
    example, loops = np.zeros(ends[-1]), list[Any]()

    def stand_in(problem: Problem, last: Any, rows: int, method: Method) -> Bounds:
        """Trace the loop, but leave out the slow work of bounding it."""
        states = [jax.ShapeDtypeStruct((), np.float64)] * problem.centre.size
        with jax.disable_jit():
            graph = jax.make_jaxpr(lambda z, fixed: problem.loop(TracedMaths(), z, *fixed))(states, _known(problem, 0))
        loops.append((graph, rows, method))
        # So that all which goes into the bound shows in the key.
        given = (last, problem.values, _step(graph)(list(problem.centre), _known(problem, 0)))
        return _bounds(jax.lax.optimization_barrier((jnp.zeros((rows, 2 * len(states) + 2)), given))[0])

    def bound(problem: Problem, last: Any, rows: int, method: Method) -> Bounds:
        from heronfleet_plugins.safety.reachability.bounds.propagation import tube_function  # slow to import

        # The loop as it was first traced, so that what is compiled is just what the key describes.
        tube = tube_function(_step(loops.pop(0)[0]), rows, method)
        last, centre, shape, noise, *known = settled((last, *problem.values))
        problem = Problem(problem.loop, centre, shape, noise, *known)
        return _bounds(settled(tube(last, centre, shape, noise, functools.partial(_known, problem))))

    def unpacked(bounder: Bounder, packed: Any) -> Any:
        parts = zip(jnp.split(packed, ends[:-1]), kinds, strict=True)
        return function(bounder, *layout.unflatten(part.reshape(shape).astype(kind) for part, (shape, kind) in parts))

    def whole(packed: Any) -> Any:
        results = [jnp.ravel(it).astype(np.float64) for it in jax.tree.leaves(unpacked(bound, packed))]
        return jnp.concatenate(settled(results))

    with jax.default_device(code_cache.processor()):
        traced = jax.jit(functools.partial(unpacked, stand_in)).trace(example)
        key = _key(loops, traced.lower().as_text(), kinds)
        code = code_cache.fetch(key, lambda: jax.jit(as_one_kernel(whole)).lower(example).compile(_OPTIONS), example)
    result_layout: Any
    results, result_layout = jax.tree.flatten(traced.out_info)
    starts = [0, *itertools.accumulate(result.size for result in results)]
    places = [(start, start + it.size, it.shape) for start, it in zip(starts, results, strict=False)]

    def call(packed: Any) -> Any:
        flat = np.asarray(code(packed))
        return result_layout.unflatten([flat[a:b].reshape(shape) if shape else flat.item(a) for a, b, shape in places])

    return call


def _known(problem: Problem, index: Any) -> Any:
    """The values that are known exactly at one step. A scheduled loop's inputs have a row for each."""
    scheduled = getattr(problem.loop, "scheduled", False)
    return problem.frame, settled(row_at(problem.inputs, index)) if scheduled else problem.inputs


def _step(graph: Any) -> Callable[..., Any]:
    return lambda z, fixed: jax.core.eval_jaxpr(graph.jaxpr, graph.consts, *z, *jax.tree.leaves(fixed))


def _bounds(rows: Any) -> Bounds:
    size = rows.shape[1] // 2 - 1
    return Bounds(rows[:, :size], rows[:, size : 2 * size], rows[:, 2 * size :])


def _key(loops: list[Any], lowered: str, *settings: Any) -> str | None:
    """A digest of all that shapes the code, or None if that cannot be told.

    A stale key would certify the wrong law. So it is made from what the law computes, with every constant in full,
    and not from its name or its source.
    """
    if "callback" in lowered:  # it calls back into Python, which the graph does not describe
        return None
    digest = hashlib.sha256(repr((str(loops), lowered, settings, _toolchain())).encode())
    for constant in (constant for graph, *_ in loops for constant in graph.consts):
        digest.update(np.asarray(constant).tobytes())
    return digest.hexdigest()


@functools.cache
def _toolchain() -> tuple[Any, ...]:
    """The bound rules, the compiler, and the processor that it compiles for."""
    sources = sorted(
        path for part in ("bounds", "compile") for path in (Path(__file__).parents[1] / part).glob("*.py*")
    )
    own = [hashlib.sha256(path.read_bytes()).hexdigest() for path in sources]
    versions = [importlib.metadata.version(name) for name in ("jax", "jaxlib", "jax_verify", "numpy")]
    return own, versions, os.environ.get("XLA_FLAGS"), platform.system(), platform.machine(), _processor_model()


def _processor_model() -> Any:
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        return platform.processor(), platform.node()
    return sorted({line for line in lines if line.startswith(("model name", "flags", "Features", "CPU part"))})
