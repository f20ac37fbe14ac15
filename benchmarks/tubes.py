"""What a certificate costs in time and memory. Run it on an idle machine."""

import contextlib
import os
import tempfile
import threading
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np
import psutil

from benchmarks import solvers
from benchmarks.study import markdown
from heronfleet import load_mission
from heronfleet._coordinator.pace import Pace
from heronfleet._runs import record
from heronfleet.api import Hull
from heronfleet_plugins.safety.reachability.estimation.estimator import Estimator
from heronfleet_plugins.safety.reachability.estimation.model import VELOCITY, Model
from heronfleet_plugins.safety.reachability.plugin import Reachability
from support.sampling import problems_of

Row = tuple[str, str, str]

_BOTH = {"vehicles.*.safety": [{"plugin": "reachability"}, {"plugin": "shield"}]}
_AGREEMENT = 1e-3  # in position, heading and velocity; solvers that differ by more were not set the same problem


def timed(times: list[float], work: Callable[..., Any]) -> Callable[..., Any]:
    def wrapper(*arguments: Any) -> Any:
        began = time.perf_counter()
        result = work(*arguments)
        times.append(1000 * (time.perf_counter() - began))
        return result

    return wrapper


def times_real_time(source: Any, overrides: dict[str, Any] | None = None) -> float:
    with tempfile.TemporaryDirectory() as folder:
        summary = record(load_mission(source, overrides=overrides), folder, in_process=True).summary
    if summary["outcome"] not in ("completed", "timeout"):
        raise SystemExit(f"the run failed: {summary['reason']}")
    return float(summary["sim_time_s"] / summary["loop_time_s"])


def verdicts(horizon_s: float) -> str:
    times: list[float] = []
    with mock.patch.object(Reachability, "step", timed(times, Reachability.step)):
        times_real_time("canal", {"vehicles.heron.safety.0.horizon_s": horizon_s})
    return f"{np.median(times):.1f} ms median, {np.percentile(times, 99):.1f} ms at the 99th percentile"


def estimator_problems() -> list[list[Any]]:
    """Those of ten seconds in the canal, about its fault."""
    posed, solve = [], Estimator._solve

    def note(self: Estimator) -> Any:
        posed.append([array.copy() for array in self.problem])
        return solve(self)

    with mock.patch.object(Estimator, "_solve", note):
        problems_of("canal", 76)
    return posed[-100:]


def estimator(problems: list[list[Any]]) -> str:
    """Each solver works through the problems in order. Setting a problem is not timed."""
    model, times, answers = Model(Hull(), 0.1), {}, {}
    peers = {"IPOPT": solvers.ipopt(model, 20), "do-mpc": solvers.do_mpc(model, 20)}
    for name, solver in {"own": solvers.own(model, 20), **peers}.items():
        if solver:
            times[name] = []
            answers[name] = np.array([timed(times[name], solver(problem))() for problem in problems])
            if not np.abs(answers[name] - answers["own"])[:, : VELOCITY.stop].max() < _AGREEMENT:
                raise SystemExit(f"{name} and the estimator disagree")
    median = np.median(times.pop("own"))
    beside = [f"{name} {np.median(ms):.1f} ms, {np.median(ms) / median:.0f} times" for name, ms in times.items()]
    absent = [] if peers["do-mpc"] else ["do-mpc was not run: install the extra `bench`"]
    return "; ".join([f"{median:.2f} ms median", *beside, *absent])


def river(count: int, safety: bool, keep_off: bool = False) -> dict[str, Any]:
    """A route of so many points, between ragged banks of so many in all."""

    def line(north: float, sway: float, east: Any) -> list[dict[str, float]]:
        return [
            {"north": north + sway * np.sin(at / 9) + sway / 20 * np.sin(at * 7), "east": at} for at in east.tolist()
        ]

    along = np.linspace(-20, 220, count // 2)
    guidance = [{"plugin": "l1", "points": line(0, 0.3, np.linspace(0, 200, count))}]
    boat = {"start": {"north": 0, "east": 0, "heading_deg": 90, "speed": 1}, **({} if safety else {"safety": []})}
    return {
        "duration_s": 30,
        "regions": {"river": {"polygon": line(6, 1, along) + line(-6, 1, along[::-1])}},
        "vehicles": {"heron": {**boat, "guidance": guidance + [{"plugin": "op-region"}] * keep_off}},
    }


def many_points() -> str:
    found = []
    cases = {"certified": (True,), "with `safety = []`": (False,), "steered by `op-region`": (False, True)}
    for name, case in cases.items():
        # Turn about, because the machine's speed changes within seconds.
        ratios = [times_real_time(river(10, *case)) / times_real_time(river(10_000, *case)) for _ in range(5)]
        found.append(f"{np.median(ratios):.2f} times {name}")
    return "; ".join(found)


def agent_memory(mission: Any, pace: Pace | None = None) -> Any:
    """Rows of the share of the run that is done, and the largest agent's resident MB. The cache starts empty."""
    samples, done, over = [], [0.0], threading.Event()

    def watch() -> None:
        while not over.wait(0.05):
            with contextlib.suppress(psutil.NoSuchProcess, ValueError):
                samples.append((done[0], max(child.memory_info().rss for child in psutil.Process().children()) / 1e6))

    def progress(now: float, _: Any) -> None:
        done[0] = now / mission.duration_s

    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, XDG_CACHE_HOME=f"{folder}/cache"):
        threading.Thread(target=watch, daemon=True).start()
        summary = record(mission, f"{folder}/run", False, progress, pace).summary
        over.set()
    if summary["outcome"] != "timeout":
        raise SystemExit(f"the run was cut short: {summary['reason']}")
    return np.array(samples)


def over_a_long_run(minutes: float = 60) -> str:
    far = {"regions.canal.corridor.points.1.east": 5000, "vehicles.heron.guidance.0.points.1.east": 4900}
    share, held = agent_memory(load_mission("canal", overrides={**far, **_BOTH, "duration_s": 60 * minutes})).T
    early, late = (np.median(held[np.abs(share - at) < 0.04]) for at in (0.1, 0.95))
    return f"{early:.0f} MB a tenth of the way through, {late:.0f} MB near the end; peak {held.max():.0f} MB"


def while_compiling() -> str:
    mission = load_mission("unrep", overrides={**_BOTH, "duration_s": 3})
    return f"{agent_memory(mission, Pace())[:, 1].max():.0f} MB"


def rows() -> list[Row]:
    speed, bare = (max(times_real_time("canal", keys) for _ in range(3)) for keys in ({}, {"vehicles.*.safety": []}))
    return [
        ("`canal` with certificates, in-process", f"{speed:.0f} times real time; without, {bare:.0f}", "25 times"),
        ("One estimator solve", estimator(estimator_problems()), "15 times as fast as do-mpc"),
        ("Estimator, a 5 s tube and its checks", verdicts(5), ""),
        ("The same with a 10 s tube", verdicts(10), "15 ms, and 30 ms"),
        ("A tick with a route and a shore of 10,000 points, against 10", many_points(), "2 times"),
        (
            "One agent's memory over a simulated hour with both safety plugins, from an empty cache",
            over_a_long_run(),
            "600 MB, and level",
        ),
        ("Its peak while it compiles `unrep`, the hold and the break-away", while_compiling(), "600 MB"),
    ]


if __name__ == "__main__":
    print(markdown(["Work", "Measured", "Target"], rows()))
