"""Time and memory to read large MOOS and ArduPilot logs, and how they grow with size."""

import math
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from heronfleet._recordings import read_recording
from support.ardupilot_logs import WIRING, DataFlash, Tlog, circling

_SMALL, _LARGE = 50, 200  # MB
_LARGE_ARDUPILOT, _MINUTES = 500, 30


def write_alog(path: Path, megabytes: int) -> int:
    """A boat that circles. Every row is one that the reader keeps, the most for it to hold. Returns the fixes."""
    fixes = 0
    with path.open("w", encoding="ascii") as file:
        file.write("%% LOG FILE: circles.alog\n")
        while file.tell() < megabytes * 10**6:
            file.writelines(_postings(tick / 10) for tick in range(fixes, fixes + 1000))
            fixes += 1000
    return fixes


def _postings(now: float) -> str:
    north, east = 50 * math.cos(now / 50), 50 * math.sin(now / 50)
    heading = (90 + math.degrees(now / 50)) % 360
    values = {"NAV_X": east, "NAV_Y": north, "NAV_LAT": 42 + north / 111_073, "NAV_LONG": -71 + east / 82_851}
    values |= {"NAV_HEADING": heading, "NAV_SPEED": 1.0, "PYDIR_THRUST_L": 40.0, "PYDIR_THRUST_R": 38.0}
    return "".join(f"{now:<15.5f} {name:<20} {'iM200':<15} {value:<12.5f} \n" for name, value in values.items())


def write_ardupilot(kind: type, path: Path, megabytes: int) -> int:
    """The same half hour at any size. What makes up the size is IMU messages, which the reader steps over."""
    log, fixes = kind().parameters(WIRING), 0
    size = len(log.data)
    log.other()
    other = bytes(log.data[size:])
    with path.open("wb") as file:
        for fixes, moment in enumerate(circling(60 * _MINUTES), 1):
            file.write(log.sail([moment]).data)
            log.data.clear()
            file.write(other * int((megabytes * 10**6 * fixes / (600 * _MINUTES) - file.tell()) / len(other)))
    return fixes


def _read_and_report(path: Path) -> None:
    """In a process of its own, so that the peak memory is this reading's."""
    began = time.process_time()
    fixes = len(read_recording(path).series["north"].time)
    taken = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    began = time.process_time()
    if path.suffix == ".alog":
        with path.open(encoding="ascii") as file:
            for line in file:
                line.split(None, 3)
    print(fixes, taken, peak / 1e6, time.process_time() - began)


def _measure(megabytes: int, kind: type | None = None) -> list[float]:
    """Seconds of CPU, peak MB, and the seconds that only splitting its lines takes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"circles{kind.suffix if kind else '.alog'}")
        written = write_ardupilot(kind, path, megabytes) if kind else write_alog(path, megabytes)
        command = [sys.executable, "-m", "benchmarks.reading", str(path)]
        output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    fixes, *figures = map(float, output.split())
    if fixes != written:
        raise RuntimeError(f"read {fixes:.0f} of {written} fixes")
    return figures


def ardupilot_row(kind: type) -> tuple[str, str, str]:
    (_, small_mb, _), (large_s, large_mb, _) = _measure(_SMALL, kind), _measure(_LARGE_ARDUPILOT, kind)
    return (
        f"Reading a {_LARGE_ARDUPILOT} MB ArduPilot `{kind.suffix}` of {_MINUTES} minutes",
        f"{large_s:.1f} s of CPU; peak {large_mb:.0f} MB, and {small_mb:.0f} MB for the same track in {_SMALL} MB",
        "Level memory",
    )


def rows() -> list[tuple[str, str, str]]:
    (small_s, small_mb, _), (large_s, large_mb, split_s) = _measure(_SMALL), _measure(_LARGE)
    work, times = f"Reading a {_LARGE} MB `.alog`", f"{_LARGE / _SMALL:g} times"
    growth = f"{large_s / small_s:.1f} times the time, {large_mb / small_mb:.1f} times the memory"
    return [
        (work, f"{large_s:.1f} s of CPU; only splitting its lines takes {split_s:.1f} s", "30 s"),
        ("Peak memory in that", f"{large_mb:.0f} MB", "500 MB"),
        (f"The same against one of {_SMALL} MB", growth, f"About {times}"),
        *map(ardupilot_row, (DataFlash, Tlog)),
    ]


if __name__ == "__main__":
    if len(sys.argv) > 1:
        _read_and_report(Path(sys.argv[1]))
    else:
        print(*(" | ".join(row) for row in rows()), sep="\n")
