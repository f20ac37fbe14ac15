"""How soon commands answer, and how soon a run takes its first tick. Run it on an idle machine."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.study import markdown
from support.installing import as_if_installed
from support.paths import EXAMPLE

_PROJECT = 'project = { name = "probe", version = "0", entry-points = { heronfleet = { probe = "probe" } } }'
# The orchestrator and the agent both import this, and so both tell what else they have loaded.
_PROBE = """
import atexit, sys, time
from heronfleet import api

def tell(*times):
    with open("told", "a") as file:
        print(*times, *{"jax", "casadi"} & set(sys.modules), file=file)

atexit.register(tell)

@api.hookimpl
def heronfleet_plugins():
    return [api.Registration("disturbance", "probe", "probe:Probe")]

class Probe(api.Disturbance):
    def thrust(self, scene, thrust):
        tell(time.time())
        return thrust
"""


def median(trial: Callable[[], float], repeats: int) -> float:
    """After one trial that leaves bytecode, as an install does, and warms the cache."""
    return statistics.median([trial() for _ in range(repeats + 1)][1:])


def to_exit(arguments: list[str], env: dict[str, str]) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=env, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


def to_first_tick(settings: list[str], env: dict[str, str], loaded: set[str]) -> float:
    """With the agent in its own process. Adds to `loaded` the heavy libraries that any process had."""
    settings = [*settings, "duration_s=0.2", 'vehicles.heron.disturbances=[{plugin="probe"}]']
    command = [sys.executable, "-m", "heronfleet", "run", "canal", *(f"--set={setting}" for setting in settings)]
    with tempfile.TemporaryDirectory() as folder:
        began = time.time()
        done = subprocess.run(command, env=env, cwd=folder, capture_output=True, text=True, check=False)
        if "timeout" not in done.stdout:
            raise SystemExit(f"the run failed: {done.stdout}{done.stderr}")
        words = Path(folder, "told").read_text().split()
    loaded.update(filter(str.isalpha, words))
    return min(float(word) for word in words if not word.isalpha()) - began


def rows() -> list[tuple[str, str, str]]:
    with tempfile.TemporaryDirectory() as scratch:
        probe = Path(scratch)
        (probe / "pyproject.toml").write_text(_PROJECT)
        (probe / "probe.py").write_text(_PROBE)
        bytecode = {"PYTHONDONTWRITEBYTECODE": ""}
        plain, with_probe = {**os.environ, **bytecode}, as_if_installed(probe, probe / "its-site") | bytecode
        with_example = as_if_installed(EXAMPLE, probe / "site") | bytecode
        beside = f"; Python alone, {median(partial(to_exit, ['-c', ''], plain), 7):.2f} s"
        found = [
            (work, f"{median(partial(to_exit, ['-m', 'heronfleet', word], env), 7):.2f} s{beside}", "0.7 s")
            for work, word, env in (
                ("`heronfleet --help`", "--help", plain),
                ("`heronfleet plugins`", "plugins", plain),
                ("`heronfleet plugins`, with the example installed", "plugins", with_example),
            )
        ]
        for work, settings, target in (
            ("Command to first tick of `canal`, with a warm cache", [], "5 s"),
            ("The same with `safety = []`", ["vehicles.heron.safety=[]"], "1.5 s, loading neither jax nor casadi"),
        ):
            loaded: set[str] = set()
            seconds = median(partial(to_first_tick, settings, with_probe, loaded), 3)
            found.append((work, f"{seconds:.2f} s, loading {' and '.join(sorted(loaded)) or 'neither'}", target))
    return found


if __name__ == "__main__":
    print(markdown(["Work", "Measured", "Target"], rows()))
