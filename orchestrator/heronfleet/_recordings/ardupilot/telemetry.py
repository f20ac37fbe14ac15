"""A ground station's log, of every system on its link. Times are the autopilot's own, which the link cannot delay."""

import dataclasses
import math
from collections import defaultdict
from pathlib import Path
from typing import BinaryIO

from heronfleet._errors import InputError
from heronfleet._recordings.ardupilot.dataflash import text
from heronfleet._recordings.ardupilot.gathered import Gathered
from heronfleet._recordings.ardupilot.scanning import Scanner
from heronfleet._recordings.ardupilot.tlog import Packet, packets
from heronfleet._recordings.recording import Recording
from heronfleet._recordings.vehicles import choose_vehicle

_AUTOPILOT_COMPONENT = 1
_ARDUPILOT, _NO_AUTOPILOT = 3, 8
_SURFACE_TYPES = (10, 11)  # rover and boat
_NO_HEADING = 65535
_WRAP_S = 2**32 / 1e6  # SERVO_OUTPUT_RAW's clock starts again every 72 minutes
_REMEDY = (
    "Use the autopilot's own .bin log, or record again: have the ground station fetch the parameters, and stream "
    "SERVO_OUTPUT_RAW"
)


class _Source:
    """One component of one system."""

    def __init__(self) -> None:
        self.gathered = Gathered()
        self._now: float | None = None
        self._is_rover = True  # until a heartbeat says otherwise

    def take(self, packet: Packet) -> None:
        boat = self.gathered
        match packet.name, packet.fields:
            case "HEARTBEAT", (kind, autopilot):
                self._is_rover = kind in _SURFACE_TYPES and autopilot == _ARDUPILOT
            case "PARAM_VALUE", (value, name):
                boat.outputs.add_parameter(boat.next_place, text(name), value)
            case "GPS_RAW_INT" | "GPS2_RAW", (fix_type,):
                boat.note_gps(packet.name == "GPS2_RAW", fix_type)
            case "EKF_STATUS_REPORT", (flags,):
                boat.note_ekf(flags)
            case "ATTITUDE", (ms, yaw):
                boat.add("heading", self._stamp(ms), yaw)
            case "GLOBAL_POSITION_INT", (ms, lat, lon, heading):
                boat.add_position(place := self._stamp(ms), lat * 1e-7, lon * 1e-7)
                if heading != _NO_HEADING:
                    boat.add("spare_heading", place, math.radians(heading / 100))
            case "RC_CHANNELS_SCALED", (ms, left, right) if self._is_rover and max(abs(left), abs(right)) <= 10_000:
                boat.add("spare_left", place := self._stamp(ms), left / 100)
                boat.add("spare_right", place, right / 100)
            case "SERVO_OUTPUT_RAW", (micros, *pulses) if self._now is not None:
                port, seconds = pulses.pop(8), micros / 1e6
                seconds += _WRAP_S * round((self._now - seconds) / _WRAP_S)
                boat.outputs.add_pulses(boat.stamp(seconds), 1 + len(pulses) * port, pulses)

    def _stamp(self, ms: int) -> int:
        self._now = ms / 1000
        return self.gathered.stamp(self._now)


def read_telemetry(path: Path, file: BinaryIO, vehicle: str | None) -> Recording:
    scanner = Scanner(file)
    sources: dict[tuple[int, int], _Source] = defaultdict(_Source)
    heartbeats: dict[tuple[int, int], tuple[int, ...]] = {}
    for packet in packets(scanner):
        key = packet.system, packet.component
        if packet.name == "PARAM_SET":
            target, name = packet.fields
            boat = sources[target, _AUTOPILOT_COMPONENT].gathered
            boat.outputs.note_setting(boat.next_place, text(name))
            continue
        if packet.name == "HEARTBEAT":
            heartbeats[key] = packet.fields
        is_autopilot = heartbeats[key][1] != _NO_AUTOPILOT if key in heartbeats else key[1] == _AUTOPILOT_COMPONENT
        if is_autopilot and vehicle in (None, str(packet.system)):
            sources[key].take(packet)
    if not (boats := _boats(heartbeats, sources, vehicle)):
        raise InputError(" ".join([f"{path}: this tlog holds nothing from an autopilot.", *scanner.notes()]))
    chosen = choose_vehicle(path, boats, vehicle)
    recording = sources[boats[chosen]].gathered.recording(path, scanner.notes(), _REMEDY, checksummed=True)
    return dataclasses.replace(recording, name=f"{recording.name} ({chosen})") if len(boats) > 1 else recording


def _boats(
    heartbeats: dict[tuple[int, int], tuple[int, ...]], sources: dict[tuple[int, int], _Source], wanted: str | None
) -> dict[str, tuple[int, int]]:
    """By system id. An aircraft or a submarine counts only if it is asked for, or there is no boat."""
    autopilots = [key for key, (_, autopilot) in heartbeats.items() if autopilot != _NO_AUTOPILOT]
    surface = [key for key in autopilots if heartbeats[key][0] in _SURFACE_TYPES]
    unannounced = [key for key, source in sources.items() if key not in heartbeats and source.gathered.next_place]
    keys = (surface or autopilots or unannounced) if wanted is None else autopilots + unannounced
    boats: dict[str, tuple[int, int]] = {}
    for key in sorted(keys):
        boats.setdefault(str(key[0]), key)
    return boats
