"""The autopilot's own log. Position and heading are its filter's, which unlike the GPS's do not lag."""

import math
from pathlib import Path
from typing import Any, BinaryIO

from heronfleet._recordings.ardupilot.dataflash import messages, text
from heronfleet._recordings.ardupilot.gathered import Gathered
from heronfleet._recordings.ardupilot.scanning import Scanner
from heronfleet._recordings.recording import Recording

_FIRST_CHANNELS = {"RCOU": 1, "RCO2": 15, "RCO3": 19}
_WANTED = {
    "PARM": ("Name", "Value"),
    "POS": ("TimeUS", "Lat", "Lng"),
    "ATT": ("TimeUS", "Yaw"),
    "GPS": ("TimeUS", "Status", "Lat", "Lng"),
    "XKF4": ("C", "PI", "SS"),
    **{name: ("TimeUS", f"C{first}") for name, first in _FIRST_CHANNELS.items()},
}
_REMEDY = "Thrust is read from PARM and RCOU messages, of a boat with two thrusters. LOG_BITMASK must include RC output"
_LONGEST_UPTIME_S = 1e8


def read_onboard(path: Path, file: BinaryIO) -> Recording:
    scanner, boat = Scanner(file), Gathered()
    for name, fields in messages(scanner, _WANTED):
        if name == "PARM":
            boat.outputs.add_parameter(boat.next_place, text(fields["Name"]), fields["Value"])
        elif name == "XKF4":
            if fields["C"] == fields["PI"] and isinstance(fields["SS"], int):  # the core that is in use
                boat.note_ekf(fields["SS"])
        elif 0 <= (seconds := fields["TimeUS"] / 1e6) < _LONGEST_UPTIME_S:
            _take(boat, boat.stamp(seconds), name, fields)
    return boat.recording(path, scanner.notes(), _REMEDY, checksummed=False)


def _take(boat: Gathered, place: int, name: str, fields: dict[str, Any]) -> None:
    if name == "POS":
        boat.add_position(place, fields["Lat"], fields["Lng"])
    elif name == "ATT":
        boat.add("heading", place, math.radians(fields["Yaw"]))
    elif name == "GPS":
        boat.note_gps(receiver := fields.get("I", 0), fields["Status"])
        if receiver == 0 and fields["Status"] >= 3:
            boat.add("spare_lat", place, fields["Lat"])
            boat.add("spare_lon", place, fields["Lng"])
    else:
        pulses = [value for column, value in fields.items() if column != "TimeUS"]
        if all(isinstance(pulse, int) and 0 <= pulse < 2**16 for pulse in pulses):
            boat.outputs.add_pulses(place, _FIRST_CHANNELS[name], pulses)
