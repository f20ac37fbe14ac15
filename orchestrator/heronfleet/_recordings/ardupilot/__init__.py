"""ArduPilot's logs: DataFlash `.bin` from the autopilot, and MAVLink `.tlog` from a ground station.

They are parsed here, not by pymavlink, so they need no extra, and memory holds only the messages that are kept.
"""

from pathlib import Path

from heronfleet._recordings.ardupilot import dataflash, tlog
from heronfleet._recordings.ardupilot.onboard import read_onboard
from heronfleet._recordings.ardupilot.telemetry import read_telemetry
from heronfleet._recordings.recording import LOG_LIMIT, Recording
from heronfleet._text.decoding import opened_bytes

_HEAD = 2**16  # bytes


def read_ardupilot(path: Path, vehicle: str | None) -> Recording | None:
    """None if the file is neither kind of log. `vehicle` is a MAVLink system id."""
    with opened_bytes(path, LOG_LIMIT) as file:
        head = file.read(_HEAD)
        file.seek(0)
        # A tlog is tried first, because it may carry the download of a DataFlash log.
        if tlog.is_tlog(head):
            return read_telemetry(path, file, vehicle)
        return read_onboard(path, file) if dataflash.is_dataflash(head) else None
