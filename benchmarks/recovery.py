"""How well `identify` recovers a known hull from noisy simulated logs: `python -m benchmarks.recovery [--write]`."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.study import markdown, publish
from heronfleet._identify.study import study
from heronfleet._recordings import read_recording
from heronfleet._recordings.samples import on_ticks
from heronfleet.api import Hull
from support.sea_trials import OTHER_BOAT, sea_trial, worst_errors


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="put the table in docs/logs.md")
    options, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        for name, hull in {"A Heron": Hull(), "A 45 kg boat": OTHER_BOAT}.items():
            logs = (sea_trial(Path(folder, "trial.csv"), hull, 300, seed) for seed in range(5))
            fits = [study([on_ticks(read_recording(log))]).fit.hull for log in logs]
            speed, turn = np.max([worst_errors(fit, hull) for fit in fits], axis=0)
            late = [fit.command_delay_s + fit.thruster_lag_s for fit in (hull, *fits)]
            rows.append(
                (name, f"{speed:.1%}", f"{turn:.1%}", f"{min(late[1:]):.2f} to {max(late[1:]):.2f} ({late[0]:.2f})")
            )
    header = ("Simulated hull", "Steady speed", "Steady turn rate", "Delay plus lag (s), and the truth")
    publish("logs.md", {"recovery": markdown(header, rows)}, options.write)


if __name__ == "__main__":
    main()
