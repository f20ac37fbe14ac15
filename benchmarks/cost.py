"""What a tick costs beside the first release, with both run turn about, since a machine's speed changes by the minute.

It needs the git history. The release is unpacked into a temporary folder, and runs on this environment's libraries.
"""

import argparse
import contextlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from benchmarks.fleet import abreast
from benchmarks.study import ROOT, markdown, publish
from heronfleet import open_run
from support.missions import boat

RELEASE = "14447af"
_FLEETS, _FLEET_S, _SETTLING_S = (4, 8, 12, 16, 24, 32), 20, 5.0
_REACHABILITY, _SHIELD = {"plugin": "reachability"}, {"plugin": "shield"}
# Each row's safety plugins, those of the release that it is set beside, and its target.
_CASES = {
    "`safety = []`": ([], [], 0.8),
    "`reachability`": ([_REACHABILITY], [_REACHABILITY], 0.6),
    "`shield` alone": ([_SHIELD], [_REACHABILITY], 0.5),
    "Both": ([_REACHABILITY, _SHIELD], [_REACHABILITY], 0.9),
}
# It runs `canal` over and over, ten simulated seconds at a turn, and uses only what the release has too.
_RUNNER = """
import json, os, sys, tempfile, time
from heronfleet._startup import tune_this_process
tune_this_process()
from heronfleet import load_mission
from heronfleet._runs import record

if hasattr(os, "sched_setaffinity"):  # the cores of a virtual machine differ in speed
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])

def take_turns(now, share):
    global began
    if round(10 * now) % 100 == 0:
        if now:
            print(10 * (time.perf_counter() - began), flush=True)
        if not sys.stdin.readline():
            os._exit(0)
        began = time.perf_counter()

mission = load_mission("canal", overrides={"vehicles.heron.safety": json.loads(sys.argv[1])})
while True:
    summary = record(mission, tempfile.mkdtemp(dir=sys.argv[2]), True, take_turns).summary
    assert summary["outcome"] == "completed", summary["reason"]
    print("end", flush=True)
"""


def _environment_of(root: Path) -> dict[str, str]:
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(str(root / it) for it in ("orchestrator", "vehicles", "plugins"))
    }


@contextlib.contextmanager
def released() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


@contextlib.contextmanager
def _runner(root: Path, safety: list[Any]) -> Iterator[Callable[[], float | None]]:
    """Gives the milliseconds for each tick of one turn, in a process that runs this source; or None at a run's end."""
    with tempfile.TemporaryDirectory() as folder:
        command, pipe = [sys.executable, "-c", _RUNNER, json.dumps(safety), folder], subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=_environment_of(root)) as process:

            def turn() -> float | None:
                assert process.stdin and process.stdout
                print(file=process.stdin, flush=True)
                return None if (line := process.stdout.readline()) == "end\n" else float(line)

            yield turn


def _one_run(*runners: Callable[[], float | None]) -> list[float]:
    """Each one's mean tick."""
    times: dict[Any, list[float]] = {runner: [] for runner in runners}
    running = list(runners)
    while running:
        for runner in list(running):
            if (ms := runner()) is None:
                running.remove(runner)
            else:
                times[runner].append(ms)
    return [float(np.mean(each)) for each in times.values()]


def loop_times(release: Path, runs: int) -> str:
    rows = []
    for name, (own, theirs, target) in _CASES.items():
        with _runner(ROOT, own) as now, _runner(release, theirs) as then:
            times = np.array([_one_run(now, then) for _ in range(1 + runs)])[1:]  # the first may compile
        ratios, medians = times[:, 0] / times[:, 1], (f"{ms:.2f}" for ms in np.median(times, axis=0))
        rows.append([name, *medians, f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})", target])
    return markdown(["Safety", "A tick (ms)", "The release's (ms)", "Ratio: median (range)", "Target"], rows)


def _run(root: Path, mission: Any, out: Path, *options: str) -> None:
    command = [sys.executable, "-m", "heronfleet", "run", mission, "--out", out, *options]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=False, env=_environment_of(root))


def widths(release: Path) -> str:
    """Of the tubes that the two issue at the same ticks, across track at the horizon's end."""
    # The release cannot use a receiver's reported accuracy, which would widen these tubes on purpose.
    unreported = ("--set", "vehicles.*.platform.sensors.gps_reports_accuracy=false")
    rows = []
    for mission, names in (("canal", ["heron"]), ("unrep", ["guide", "approach"])):
        with tempfile.TemporaryDirectory() as folder:
            outs = Path(folder, "now"), Path(folder, "then")
            _run(ROOT, mission, outs[0], "--in-process", *unreported)
            _run(release, mission, outs[1], "--in-process")
            for name in names:
                now, then = (
                    {round(it.time, 3): it.sections[-1, 4] for it in open_run(out).tubes(name)} for out in outs
                )
                ratios = np.array([now[time] / size for time, size in then.items() if time in now])
                figures = (f"{ratio:.3f}" for ratio in np.percentile(ratios, [50, 99, 100]))
                rows.append([f"`{mission}`, `{name}`", len(ratios), *figures, f"{100 * np.mean(ratios > 1.05):.1f}"])
    return markdown(["Boat", "Tubes", "Median ratio", "99th percentile", "Greatest", "Over 1.05 (%)"], rows)


def _in_real_time(root: Path, safety: list[Any], count: int) -> tuple[float, float]:
    """The shares of ticks that start within 20 ms, and that are certified once the estimators have settled."""
    with tempfile.TemporaryDirectory() as folder:
        mission, out = Path(folder, "fleet.toml"), Path(folder, "run")
        table = abreast(count, _FLEET_S, lambda path: boat(path, safety=safety))
        mission.write_text(tomli_w.dumps(table), encoding="utf-8")
        _run(root, mission, out, "--speed", "1")
        tracks = [open_run(log).track(log.name) for log in out.glob("boats/*")]
    lateness = np.concatenate([track["lateness_s"] for track in tracks])
    verdicts = np.concatenate([track["verdict"][track["time_s"] >= _SETTLING_S] for track in tracks])
    return float(np.mean(lateness <= 0.02)), float(np.mean(verdicts == "certified"))


def fleets(release: Path) -> str:
    """Ever more boats, until neither keeps real time."""
    rows = []
    for count in _FLEETS:
        found = [_in_real_time(release, [_REACHABILITY], count), _in_real_time(ROOT, [_SHIELD], count)]
        rows.append([count, *(f"{100 * share:.1f}" for shares in found for share in shares)])
        if all(min(shares) < 0.9 for shares in found):
            break
    kinds = ("The release, `reachability`", "`shield`")
    return markdown(["Boats", *(f"{kind}: {it} (%)" for kind in kinds for it in ("on time", "certified"))], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Measure the cost of a tick beside the first release.")
    parser.add_argument("only", nargs="?", choices=["cost", "widths", "fleets"])
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--write", action="store_true", help="rewrite the tables in docs/performance.md")
    options = parser.parse_args()
    with released() as release:
        tables = {
            "cost": lambda: loop_times(release, options.runs),
            "widths": lambda: widths(release),
            "fleets": lambda: fleets(release),
        }
        for name in [options.only] if options.only else tables:
            publish("performance.md", {name: tables[name]()}, options.write)
