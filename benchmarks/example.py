"""The example MPC beside MRAC on the four LegRun missions, by the command that a user would give.

`python -m benchmarks.example --write` puts the table into docs/plugins.md. It makes 40 runs of 800 simulated seconds.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.study import markdown, publish
from support.installing import as_if_installed
from support.paths import EXAMPLE

MISSIONS = ("legrun", "legrun-thruster", "legrun-drogue", "legrun-sail")
CONTROLLERS = ("mpc", "mrac")
FIGURES = {
    "cross_track_rmse_m": ("Off track (m)", 3),
    "speed_rmse_mps": ("Off speed (m/s)", 3),
    "yaw_rate_rmse_radps": ("Off yaw rate (rad/s)", 4),
}
NO_SAFETY = ("--set", "vehicles.*.safety=[]")


def heronfleet(*arguments: object) -> str:
    with tempfile.TemporaryDirectory() as site:
        command = [sys.executable, "-m", "heronfleet", *map(str, arguments)]
        done = subprocess.run(command, env=as_if_installed(EXAMPLE, Path(site)), stdout=subprocess.PIPE, text=True)
    if done.returncode:
        raise SystemExit(f"heronfleet {arguments[0]} {arguments[1]} failed")
    return done.stdout


def rows() -> list[tuple[str, str, str]]:
    speeds = {}
    for name in CONTROLLERS:
        with tempfile.TemporaryDirectory() as out:
            options = ("--controller", name, *NO_SAFETY, "--in-process", "--json", "--out", out)
            summary = json.loads(heronfleet("run", "legrun", *options))
        speeds[name] = summary["sim_time_s"] / summary["loop_time_s"]
    measured = "{mpc:.0f} times real time; with MRAC, {mrac:.0f}".format_map(speeds)
    return [("`legrun` with the example MPC and `safety = []`", measured, "")]


def compared(mission: str, out: Path, workers: int) -> list[list[str]]:
    varied = ("--vary", f"controller={','.join(CONTROLLERS)}")
    heronfleet("sweep", mission, *varied, *NO_SAFETY, "--seeds", 5, "--workers", workers, "--out", out)
    with (out / "combinations.csv").open(newline="") as file:
        return [
            [f"`{mission}`", f"`{row['controller']}`", f"{row['completed']} of {row['runs']}", *_intervals(row)]
            for row in csv.DictReader(file)
        ]


def _intervals(row: dict[str, str]) -> list[str]:
    cells = []
    for key, (_, digits) in FIGURES.items():
        mean, high = (float(row[f"vehicles.heron.{key}.{part}"]) for part in ("mean", "high"))
        cells.append(f"{mean:.{digits}f} ± {high - mean:.{digits}f}")
    return cells


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="also compare the two, and rewrite the manual's table")
    parser.add_argument("--out", type=Path, help="keep the sweeps here, so that they can be resumed")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    asked = parser.parse_args()
    print(markdown(["Work", "Measured", "Target"], rows()))
    if asked.write:
        with tempfile.TemporaryDirectory() as scratch:
            folder = asked.out or Path(scratch)
            lines = [line for mission in MISSIONS for line in compared(mission, folder / mission, asked.workers)]
        header = ["Mission", "Controller", "Completed", *(title for title, _ in FIGURES.values())]
        publish("plugins.md", {"example": markdown(header, lines)}, write=True)
