"""`make bench`: time and memory, against their targets. Run it on an idle machine."""

import contextlib
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np
import psutil

from benchmarks.study import markdown, publish
from heronfleet import load_mission
from heronfleet._runs import record
from heronfleet_plugins.safety.reachability.estimator import Estimator
from heronfleet_plugins.safety.reachability.plugin import Reachability


def timed(times: list[float], method: Callable[..., Any]) -> Callable[..., Any]:
    def wrapper(*arguments: Any) -> Any:
        began = time.perf_counter()
        result = method(*arguments)
        times.append(1000 * (time.perf_counter() - began))
        return result

    return wrapper


def times_real_time(mission: str, overrides: dict[str, Any]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        summary = record(load_mission(mission, overrides=overrides), folder, in_process=True).summary
    return float(summary["sim_time_s"] / summary["loop_time_s"])


def certifying(horizon: float) -> tuple[list[float], list[float], float]:
    """Milliseconds for each estimate and each whole verdict in the canal, and the run's speed."""
    estimates: list[float] = []
    verdicts: list[float] = []
    with (
        mock.patch.object(Estimator, "update", timed(estimates, Estimator.update)),
        mock.patch.object(Reachability, "step", timed(verdicts, Reachability.step)),
    ):
        speed = times_real_time("canal", {"vehicles.heron.safety.0.horizon_s": horizon})
    return estimates, verdicts, speed


def demo(cache: str) -> tuple[float, float]:
    """Seconds for what `make demo` runs, and the most memory that one of its agents held, in MB."""
    with tempfile.TemporaryDirectory() as folder:
        began, peak = time.perf_counter(), 0
        command = [sys.executable, "-m", "heronfleet", "run", "unrep", "--out", folder]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, env={**os.environ, "XDG_CACHE_HOME": cache}) as run:
            while run.poll() is None:
                with contextlib.suppress(psutil.NoSuchProcess):
                    peak = max([peak, *(agent.memory_info().rss for agent in psutil.Process(run.pid).children())])
                time.sleep(0.1)
        if run.returncode:
            raise SystemExit("the demo did not complete")
        return time.perf_counter() - began, peak / 1e6


def milliseconds(times: list[float]) -> str:
    return f"{np.median(times):.1f} ms median, {np.percentile(times, 99):.1f} ms at the 99th percentile"


if __name__ == "__main__":
    estimates, verdicts, canal_speed = certifying(5)
    longer = certifying(10)[1]
    with tempfile.TemporaryDirectory() as empty_cache:
        (cold_s, cold_mb), (warm_s, warm_mb) = demo(empty_cache), demo(empty_cache)
    rows = [
        ["Estimator alone", milliseconds(estimates), ""],
        ["Estimator, 5 s tube and its checks", milliseconds(verdicts), "20 ms median"],
        ["The same with a 10 s tube", milliseconds(longer), ""],
        ["`make demo`", f"{cold_s:.0f} s the first time, then {warm_s:.0f} s", "120 s"],
        ["One agent's peak memory in it", f"{cold_mb:.0f} MB the first time, then {warm_mb:.0f} MB", "800 MB"],
        ["`canal`, in-process", f"{canal_speed:.0f} times real time", ""],
        [
            "`legrun` with `safety = []`",
            f"{times_real_time('legrun', {'vehicles.heron.safety': []}):.0f} times real time",
            "",
        ],
    ]
    machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
    publish(
        "architecture.md", {"speed": markdown([f"Work ({machine})", "Measured", "Limit"], rows)}, "--write" in sys.argv
    )
