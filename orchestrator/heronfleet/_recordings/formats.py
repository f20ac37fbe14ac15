"""Tells a log's format from its contents."""

import dataclasses
import re
from pathlib import Path

from heronfleet._errors import InputError
from heronfleet._recordings.alog import read_alog
from heronfleet._recordings.ardupilot import read_ardupilot
from heronfleet._recordings.delimited import read_csv
from heronfleet._recordings.nmea import read_nmea
from heronfleet._recordings.own import own_log, read_own
from heronfleet._recordings.recording import LOG_LIMIT, Recording
from heronfleet._text.decoding import read_head

_ALOG = re.compile(r"^%% LOG|^ *-?\d+[.,]\d+[ \t]+(NAV|DESIRED|NODE|DB)_\w+[ \t]+\S+[ \t]", re.MULTILINE | re.I)
_NMEA = re.compile(r"\$(G[A-Z]{4}|CP[A-Z]{3}|PY[A-Z]{3}|[A-Z]{2}HDT),", re.I)
_DATAFLASH_AS_TEXT = re.compile(r"FMT, *128,")
_ROUTE = re.compile(r"\s*(QGC WPL|<|\{)", re.I)


def is_boat_log(head: str) -> bool:
    """Whether a text file that begins so is a boat's log, and not a table."""
    return bool(_ALOG.search(head) or _NMEA.search(head) or _DATAFLASH_AS_TEXT.match(head))


def read_recording(path: Path, mapping: Path | None = None, vehicle: str | None = None) -> Recording:
    """Read a log, or a run's folder. `mapping` describes a CSV, and `vehicle` picks one boat of several."""
    recording = _read_unless_table(path, vehicle)
    if recording is None:
        return read_csv(path, mapping, vehicle)
    unused = ("The mapping was not used, because it is only for a CSV.",) if mapping else ()
    return dataclasses.replace(recording, notes=(*recording.notes, *unused))


def _read_unless_table(path: Path, vehicle: str | None) -> Recording | None:
    if log := own_log(path):
        return read_own(log, vehicle)
    if recording := read_ardupilot(path, vehicle):
        return recording
    head = read_head(path, LOG_LIMIT)
    if _DATAFLASH_AS_TEXT.match(head):
        raise InputError(f"{path}: this is an ArduPilot log that was turned into text. Name the .bin that it came from")
    if _ALOG.search(head):
        return read_alog(path, vehicle)
    if _NMEA.search(head):
        return read_nmea(path)
    if _ROUTE.match(head):
        raise InputError(
            f"{path}: this is a plan, JSON or XML, and a log is a run's folder, an ArduPilot .bin or .tlog, a MOOS "
            ".alog, an NMEA capture or a CSV. If it holds a route, `heronfleet import` makes a mission of it"
        )
    return None
