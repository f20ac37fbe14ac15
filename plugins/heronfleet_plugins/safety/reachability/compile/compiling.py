"""Turns a closed loop into machine code that bounds it, once, and runs that code."""

import functools
import hashlib
import importlib.metadata
import os
import platform
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np

from heronfleet_plugins.safety.reachability.bounds.closed_loop import Bounds, Method, Problem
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
_ROWS = 128  # code is made for a multiple of this many steps, so that most horizons share it
_LOOPS_IN_MEMORY = 256  # enough for the largest fleet in one process


def reach(problem: Problem, steps: int, method: Method, needed: int | None = None) -> Bounds:
    """Bound the closed loop at each of the next `steps` steps, or stop at step `needed`.

    The first call for a loop compiles or loads it. `needed` never calls for new code.
    """
    last = steps if needed is None else min(needed, steps)
    fixed = problem.frame, problem.inputs
    leaves, layout = jax.tree.flatten((last, problem.centre, problem.shape, problem.noise, fixed))
    arrays = [np.asarray(leaf) for leaf in leaves]
    kinds = tuple((array.shape, array.dtype) for array in arrays)
    with jax.enable_x64(True):
        code = _machine_code(problem.loop, (steps // _ROWS + 1) * _ROWS, method, layout, kinds)
        # Each argument has a cost of its own, so all go as one.
        rows = np.asarray(code(np.concatenate(arrays, axis=None, dtype=np.float64)))[: last + 1]
    size = len(problem.centre)
    return Bounds(rows[:, :size], rows[:, size : 2 * size], rows[:, 2 * size :])


@functools.lru_cache(_LOOPS_IN_MEMORY)
def _machine_code(loop: Any, room: int, method: Method, layout: Any, kinds: Any) -> Callable[..., Any]:
    with jax.default_device(code_cache.processor()):
        _, centre, _, _, fixed = layout.unflatten(jax.ShapeDtypeStruct(*kind) for kind in kinds)
        scheduled = getattr(loop, "scheduled", False)  # its inputs then have a row for each step
        if scheduled:
            fixed = fixed[0], jax.ShapeDtypeStruct(fixed[1].shape[1:], fixed[1].dtype)
        states = [jax.ShapeDtypeStruct((), np.float64)] * centre.size
        with jax.disable_jit():
            graph = jax.make_jaxpr(lambda z, fixed: loop(TracedMaths(), z, *fixed))(states, fixed)
        ends = np.cumsum([np.prod(shape, dtype=int) for shape, _ in kinds])

        def step(z: Any, fixed: Any) -> Any:
            """The loop as it was traced, so that what is compiled is just what the key describes."""
            return jax.core.eval_jaxpr(graph.jaxpr, graph.consts, *z, *jax.tree.leaves(fixed))

        @as_one_kernel
        def tube(packed: Any) -> Any:
            from heronfleet_plugins.safety.reachability.bounds.propagation import (
                tube_function,  # jax_verify is slow to import
            )

            parts = zip(jax.numpy.split(packed, ends[:-1]), kinds, strict=True)
            *problem, (frame, inputs) = layout.unflatten(
                part.reshape(shape).astype(dtype) for part, (shape, dtype) in parts
            )

            def known(index: Any) -> Any:
                return frame, settled(row_at(inputs, index)) if scheduled else inputs

            return tube_function(step, room, method)(*problem, known)

        example = np.zeros(ends[-1])
        key = _key(graph, jax.jit(step).lower(states, fixed).as_text(), room, method, kinds)
        return code_cache.fetch(key, lambda: jax.jit(tube).lower(example).compile(_OPTIONS), example)


def _key(graph: Any, lowered: str, *settings: Any) -> str | None:
    """A digest of all that shapes the code, or None if that cannot be told.

    A stale key would certify the wrong law. So it is made from what the law computes, with every constant in full,
    and not from its name or its source.
    """
    if "callback" in lowered:  # it calls back into Python, which the graph does not describe
        return None
    digest = hashlib.sha256(repr((str(graph), lowered, settings, _toolchain())).encode())
    for constant in graph.consts:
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
