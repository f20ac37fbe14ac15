"""The tube's width and time beside immrax's, on the closed loop of `canal`."""

import argparse
import importlib
import importlib.metadata
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import jax
import numpy as np

from benchmarks.peer_tubes.methods import boxes, carried, step_of
from benchmarks.study import markdown, publish
from heronfleet_plugins.safety.reachability.bounds.closed_loop import Bounds, Problem
from heronfleet_plugins.safety.reachability.compile.compiling import reach
from heronfleet_plugins.safety.reachability.estimation.model import YAW_MOMENT
from support.sampling import ArrayMaths, along_and_across, escapes, problems_of, sample_paths

Tube = Callable[[Problem], Bounds]

_TICKS = (300, 750, 950)  # steady, just after the fault, and once adapted to it
_SHOWN = (10, 25, 50)
_STEPS = _SHOWN[-1]
_PATHS = 2_000
_TURNS = 3
_AGREEMENT = 1e-9
_LOST = 100.0  # m


def _without_noise(problem: Problem) -> Problem:
    return replace(problem, noise=np.zeros_like(problem.noise))


def _segment(problem: Problem) -> Problem:
    """Both a box and an ellipsoid, so that every method takes it exactly."""
    shape = np.zeros_like(problem.shape)
    shape[YAW_MOMENT, YAW_MOMENT] = problem.shape[YAW_MOMENT, YAW_MOMENT]
    return replace(_without_noise(problem), shape=shape)


_SETS: dict[str, Callable[[Problem], Problem]] = {
    "Certified": lambda problem: problem,
    "No noise": _without_noise,
    "Segment": _segment,
}


def _compiled(function: Callable[..., Any], loop: Any) -> Callable[..., Any]:
    code = jax.jit(lambda values, *more: function(Problem(loop, *values), *more))
    return lambda problem, *more: jax.tree.map(np.asarray, code(jax.tree.map(np.asarray, problem.values), *more))


def tubes_of(immrax: Any, loop: Any) -> dict[str, Tube]:
    kinds = {"natural": "natural", "Jacobian": "jacobian", "mixed Jacobian": "mixed"}
    return {
        "heronfleet `affine`": partial(reach, steps=_STEPS, method="affine"),
        "immrax slopes, carried": _compiled(partial(carried, immrax, steps=_STEPS), loop),
        "heronfleet `box`": partial(reach, steps=_STEPS, method="box"),
        **{
            f"immrax {name}": _compiled(partial(boxes, immrax, steps=_STEPS, kind=kind), loop)
            for name, kind in kinds.items()
        },
    }


def check_same_loop(immrax: Any, problems: list[Problem]) -> None:
    """At the states of sampled paths, against the step that sampled them."""
    stepped = _compiled(lambda problem, states: jax.lax.map(step_of(immrax, problem), states), problems[0].loop)
    for problem in problems:
        states = sample_paths(problem, _STEPS, 100).transpose(0, 2, 1).reshape(-1, len(problem.centre))
        expected = problem.loop(ArrayMaths(), list(states.T), problem.frame, problem.inputs)
        if not np.abs(stepped(problem, states).T - np.broadcast_arrays(*expected)).max() < _AGREEMENT:
            raise SystemExit("immrax was not given the same closed loop")


def _envelope(paths: Any) -> Any:
    about_paths = Bounds(paths.mean(axis=2), np.empty(0), np.empty(0))
    return np.ptp(along_and_across(paths, about_paths)[:, 1], axis=1) / 2


def _cells(half_widths: list[Any]) -> list[str]:
    return [" / ".join(f"{at[k]:#.3g}" if at[k] < _LOST else "lost" for at in half_widths) for k in _SHOWN]


def _milliseconds(tube: Tube, problem: Problem) -> float:
    began = time.process_time()
    tube(problem)
    return 1000 * (time.process_time() - began)


def rows_of(tubes: dict[str, Tube], problems: list[Problem]) -> list[list[str]]:
    samples = [sample_paths(problem, _STEPS, _PATHS) for problem in problems]
    bounds = {name: list(map(tube, problems)) for name, tube in tubes.items()}
    # Turn about, because the machine's speed changes within seconds.
    times = [[_milliseconds(tube, problem) for tube in tubes.values()] for problem in problems * _TURNS]
    rows = [["Sampled envelope", *_cells(list(map(_envelope, samples))), "", ""]]
    for (name, found), ms in zip(bounds.items(), np.median(times, axis=0), strict=True):
        with np.errstate(invalid="ignore", over="ignore"):  # of a bound that is lost
            outside = sum(map(escapes, samples, found))
        rows.append([name, *_cells([it.half_sizes[:, 1] for it in found]), f"{ms:.1f}", str(outside)])
    return rows


def table(immrax: Any) -> str:
    posed = problems_of("canal", _TICKS[-1] / 10 + 1)
    problems = [posed[tick] for tick in _TICKS]
    with jax.enable_x64(True):
        check_same_loop(immrax, problems)
        tubes = tubes_of(immrax, problems[0].loop)
        rows = [[name, *row] for name, of in _SETS.items() for row in rows_of(tubes, list(map(of, problems)))]
    method = f"Method (immrax {importlib.metadata.version('immrax')}, jax {jax.__version__})"
    return markdown(["Set", method, *(f"At {k / 10:g} s, m" for k in _SHOWN), "CPU, ms", "Paths outside"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packages", type=Path, help="a folder that holds immrax and its dependencies")
    parser.add_argument("--write", action="store_true", help="put the table into docs/performance.md")
    options = parser.parse_args()
    if not (options.packages / "immrax").is_dir():
        parser.error(f"immrax is not in {options.packages}. Run: pip install --target {options.packages} immrax==0.3.8")
    sys.path.append(str(options.packages))  # last, so that both tools run on this environment's jax
    publish("performance.md", {"immrax": table(importlib.import_module("immrax"))}, options.write)


if __name__ == "__main__":
    main()
