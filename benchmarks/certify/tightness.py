"""The model's bound against the envelope of 10,000 of its own paths, before GPS bias or top speed come into it."""

import numpy as np

from benchmarks.study import markdown
from heronfleet_plugins.safety.reachability.compile.compiling import reach
from support.sampling import along_and_across, problems_of, sample_paths

_STEPS = (25, 50, 100)
_LOST = 1000.0  # times the envelope


def table(seed: int) -> str:
    l1 = {"vehicles.heron.guidance.0.law": "l1", "vehicles.heron.guidance.0.lead": 8}
    by_l1, by_trackline = (problems_of("legrun", 200, seed=seed, overrides=changes) for changes in (l1, {}))
    straight, turning = slice(300, 700, 80), slice(1500, 2000, 100)
    cases = {
        "Straight leg, `l1`": (by_l1[straight], "affine"),
        "Straight leg, `trackline`": (by_trackline[straight], "affine"),
        "20 m turn, `l1`": (by_l1[turning], "affine"),
        "20 m turn, `trackline`": (by_trackline[turning], "affine"),
        'Straight leg, `l1`, `method = "box"`': (by_l1[straight], "box"),
    }
    lines = []
    for name, (problems, method) in cases.items():
        ratios = np.array([_ratios(problem, method) for problem in problems])
        lines.append([name, *(f"{_shown(np.median(at))} (worst {_shown(at.max())})" for at in ratios.T)])
    return markdown(["Tube's width over the envelope's", *(f"{steps / 10:g} s" for steps in _STEPS)], lines)


def _ratios(problem, method):
    bounds, paths = reach(problem, _STEPS[-1], method), sample_paths(problem, _STEPS[-1], 10_000)
    # The envelope is measured about the paths' own mean heading, which stays finite when a bound does not.
    about_paths = type(bounds)(paths.mean(axis=2), bounds.radius, bounds.half_sizes)
    envelope = np.ptp(along_and_across(paths, about_paths)[:, 1], axis=1)
    return [np.nan_to_num(2 * bounds.half_sizes[k, 1] / envelope[k], nan=_LOST) for k in _STEPS]


def _shown(ratio: float) -> str:
    return f"over {_LOST:g}" if ratio >= _LOST else f"{ratio:.3g}"
