"""The example network on `canal`: how often it is certified, what a tick costs, and how tight its tube is.

`python -m benchmarks.neural --write` puts the table into docs/plugins.md. It takes a few minutes.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from typing import Any
from unittest import mock

import numpy as np

import heronfleet
from benchmarks.certify.tightness import _STEPS, _ratios, _shown
from benchmarks.study import ROOT, markdown, publish
from heronfleet_plugins.safety.reachability import covering
from heronfleet_plugins.safety.reachability.compile.compiling import reach
from heronfleet_plugins.safety.reachability.plugin import Reachability
from support.sampling import escapes, sample_paths

_TUBES, _PATHS = 10, 2000


def flown(**options: Any) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as out:
        return heronfleet.run(heronfleet.load_mission("canal", **options), out, in_process=True).summary


def trained(controller: type, seeds: range) -> list[tuple[str, str]]:
    summaries, ticks, times, problems = [], [], [], []
    step, cover = Reachability.step, covering.cover

    def timed(*arguments: Any) -> Any:
        verdict = step(*arguments)
        times.append(time.process_time())  # after the call, which leaves out the first tick's compiling
        return verdict

    def noted(problem: Any, *arguments: Any) -> Any:
        problems.append(problem)
        return cover(problem, *arguments)

    for seed in seeds:
        with mock.patch.object(Reachability, "step", timed), mock.patch.object(covering, "cover", noted):
            summaries.append(flown(controller=controller, seed=seed))
        ticks.extend(1000 * np.diff(times))
        times.clear()

    certified = [100 * summary["vehicles"]["heron"]["certified_fraction"] for summary in summaries]
    chosen = [problems[(2 * i + 1) * len(problems) // (2 * _TUBES)] for i in range(_TUBES)]
    ratios = np.array([_ratios(problem, "affine") for problem in chosen])
    last = _STEPS[-1]
    left = sum(escapes(sample_paths(problem, last, _PATHS), reach(problem, last, "affine")) for problem in chosen)
    middle, high, worst = np.percentile(ticks, (50, 99, 100))
    return [
        ("Trained, with `reachability`", _outcomes(summaries)),
        ("Time certified", f"{np.mean(certified):.1f} % (worst run {min(certified):.1f})"),
        ("CPU time of a tick, simulator included", f"median {middle:.1f} ms, 99 % in {high:.1f}, worst {worst:.0f}"),
        *(
            (
                f"Tube's width over the envelope's, {steps / 10:g} s ahead",
                f"median {_shown(np.median(at))} (worst {_shown(at.max())})",
            )
            for steps, at in zip(_STEPS, ratios.T, strict=True)
        ),
        (f"Sampled paths that leave those {_TUBES} tubes", f"{left} of {_TUBES * _PATHS:,}"),
    ]


def untrained(controller: type, seeds: range) -> list[tuple[str, str]]:
    def summary(seed: int, safety: list[dict[str, str]]) -> dict[str, Any]:
        settings = {"controller": {"plugin": controller, "untrained_seed": seed}, "safety": safety}
        return flown(seed=seed, overrides={f"vehicles.heron.{key}": value for key, value in settings.items()})

    cases = {"Untrained, with `safety = []`": [], "Untrained, with `shield`": [{"plugin": "shield"}]}
    return [(name, _outcomes([summary(seed, safety) for seed in seeds])) for name, safety in cases.items()]


def _outcomes(summaries: list[dict[str, Any]]) -> str:
    counts = Counter(summary["outcome"] for summary in summaries)
    return ", ".join(f"{count} of {len(summaries)} `{outcome}`" for outcome, count in counts.most_common())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="rewrite the manual's table")
    parser.add_argument("--seeds", type=int, default=5, help="of the mission, and of the untrained weights")
    asked = parser.parse_args()
    sys.path.insert(0, str(ROOT / "examples/neural"))
    from heronfleet_neural.controller import Neural

    rows = [row for measure in (trained, untrained) for row in measure(Neural, range(asked.seeds))]
    publish("plugins.md", {"neural": markdown(["`canal`, simulated", "Measured"], rows)}, asked.write)
