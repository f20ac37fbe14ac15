"""Starts `heronfleet emulate` on a free port, and reads what it recorded."""

import contextlib
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from heronfleet.api import Footprints, Particulars, State
from support.processes import wait_for


@dataclass
class Emulator:
    process: subprocess.Popen
    host: str
    csv: Path
    log: Path
    port: int = 0
    address: str | None = None
    """An autopilot's."""

    @property
    def platform(self):
        """The table that points a boat at it."""
        if self.address:
            return {"plugin": "ardupilot", "address": self.address}
        return {"plugin": "heron", "host": self.host, "port": self.port}

    def setting(self, vehicle):
        """The same, as the value of `--set`."""
        return f'vehicles.{vehicle}.platform={{plugin="heron",host="{self.host}",port={self.port}}}'

    def said(self):
        return self.log.read_text()

    def type(self, event):
        """Pass on an event that a sail or a drogue waits on."""
        self.process.stdin.write(f"{event}\n".encode())
        self.process.stdin.flush()

    def truth(self):
        """The CSV so far, as an array for each column. It can be called during the run or after it."""
        header, *rows = self.csv.read_text().split("\n")[:-1]
        names = header.split(",")
        return dict(
            zip(names, np.array([row.split(",") for row in rows], float).reshape(-1, len(names)).T, strict=True)
        )

    def thrust(self):
        """Left and right, as they are now."""
        truth = self.truth()
        return float(truth["left_pct"][-1]), float(truth["right_pct"][-1])

    def states(self, unix_times):
        truth = self.truth()
        columns = (truth["north_m"], truth["east_m"], np.unwrap(np.radians(truth["heading_deg"])))
        return [State(*row) for row in np.array([np.interp(unix_times, truth["unix_time_s"], c) for c in columns]).T]


@contextlib.contextmanager
def emulator(folder, mission, vehicle="heron", *arguments, host="127.0.0.1", port=0, prefix=()):
    """One that is listening. `arguments` go to the command, and `prefix` before it, as `ip netns exec NAME` must."""
    stem = f"emulator-{vehicle}-{len(list(folder.glob('emulator-*.log')))}"
    csv, log = folder / f"{stem}.csv", folder / f"{stem}.log"
    options = ("--vehicle", vehicle, "--host", host, "--port", port, "--out", csv, "--fix-after", 0, *arguments)
    command = [*prefix, sys.executable, "-m", "heronfleet", "emulate", mission, *options]
    with (
        log.open("w") as output,
        subprocess.Popen(list(map(str, command)), stdin=subprocess.PIPE, stdout=output, stderr=output) as process,
    ):
        try:
            running = Emulator(process, host, csv, log)
            wait_for(lambda: "is listening" in running.said() or process.poll() is not None)
            assert process.poll() is None, running.said()
            running.port = int(re.search(r"listening on \S+ port (\d+)", running.said())[1])
            wait_for(lambda: "sitl" in arguments or len(running.truth()["time_s"]))  # that one waits for SITL
            yield running
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


def least_gap(one, other):
    """The least distance between two emulated Herons' outlines while both ran, m. It is 0 if they touched."""
    mine, theirs = one.truth()["unix_time_s"], other.truth()["unix_time_s"]
    times = mine[(mine >= theirs[0]) & (mine <= theirs[-1])]
    outlines = [
        [Footprints.of_hull(state, Particulars()).polygons()[0] for state in boat.states(times)]
        for boat in (one, other)
    ]
    return float(shapely.distance(*outlines).min())
