"""Clearpath's front-seat sentences, and the standard GPS ones that come with them."""

import functools
import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

LONGEST = 512  # bytes; a real sentence has about 100
KNOT = 1852 / 3600  # m/s
# By GGA's quality: the standard deviation of each axis when HDOP is 1, m. These are assumed, for open sky.
SIGMA_BY_QUALITY = {"1": 2.0, "2": 0.8, "3": 2.0, "4": 0.03, "5": 0.4, "9": 0.8}
_HAND_CONTROLLER = 3  # its mode in `$CPRCS`
_UNSTATED_HDOP = 2.0
_WORTHLESS = 1000.0  # m, the accuracy of a position that is not a fix

_FRAME = re.compile(r"\$([A-Z0-9]+(?:,[^$*\x00-\x1f\x7f-\U0010ffff]*)?)\*([0-9A-Fa-f]{2})")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_NO_VALUE = re.compile(r"|[-+]?(?:nan|inf)", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Sentence:
    """What one sentence says. A value that it does not carry, or leaves empty or `nan`, is None; all else is finite."""

    name: str  # such as CPNVG
    time: float | None = None  # s since midnight, by the sender's clock
    lat: float | None = None  # deg north; None without a fix
    lon: float | None = None  # deg east
    course_deg: float | None = None  # over ground. In CPNVG it is the compass heading below 0.2 m/s
    north_speed: float | None = None  # m/s over ground
    east_speed: float | None = None
    compass_deg: float | None = None  # as sent: Clearpath's last firmware sends (180 - heading) mod 360
    yaw_rate_deg_s: float | None = None  # to starboard
    battery_v: float | None = None
    left: float | None = None  # thrust, percent
    right: float | None = None
    accuracy: float | None = None  # m: three standard deviations of position, on its worse axis
    hand_controller: bool | None = None  # whether it has taken over


def parse(line: str | bytes) -> Sentence:
    """Read one sentence, `$BODY*HH`, as in `parse("$PYDIR,45,55*57").left`.

    Text round the sentence, such as a logger's time stamp, is ignored. A sentence of an unknown kind gives only its
    name. A bad frame, checksum or field raises ValueError, and nothing raises anything else.

    | Name     | Gives                                                              |
    | CPNVG    | time, lat, lon, course_deg                                         |
    | CPNVR    | time, north_speed, east_speed, yaw_rate_deg_s                      |
    | CPRCM    | time, compass_deg                                                  |
    | CPIMU    | time only, because the protocol does not define its axes           |
    | CPRBS    | time, battery_v                                                    |
    | CPRCS    | time, hand_controller                                              |
    | G?RMC    | time, lat, lon, course_deg, north_speed, east_speed                |
    | G?GGA    | time, lat, lon, and accuracy from the quality and HDOP             |
    | G?GST    | time, accuracy                                                     |
    | PYDIR    | left, right; it has no time                                        |
    """
    text = line.decode("latin-1") if isinstance(line, bytes) else line
    frame = _FRAME.search(text)
    if not frame or len(frame[0]) > LONGEST:
        raise ValueError("not a sentence of the form $BODY*HH")
    if int(frame[2], 16) != _checksum(frame[1]):
        raise ValueError(f"the checksum is {frame[2]}, but should be {_checksum(frame[1]):02X}")
    name, *fields = frame[1].split(",")
    decode = _DECODERS.get(name[2:] if name.startswith("G") and len(name) == 5 else name)
    try:
        return Sentence(name, **decode(fields)) if decode else Sentence(name)
    except IndexError:
        raise ValueError(f"{name} has too few fields") from None


def frame(*fields: str) -> bytes:
    """A sentence as it goes on the wire, from its name and its fields."""
    body = ",".join(fields)
    return f"${body}*{_checksum(body):02X}\r\n".encode("ascii")


def thrust_sentence(left: float, right: float) -> bytes:
    """`$PYDIR`. The boat does not clip, so this does; and if either side is not a number, both are zero."""
    if not (math.isfinite(left) and math.isfinite(right)):
        left = right = 0.0
    return frame("PYDIR", *(f"{round(max(-100.0, min(100.0, side)), 1) + 0.0:g}" for side in (left, right)))


class Splitter:
    """Cuts a byte stream into would-be sentences, however it was split or joined, in bounded memory."""

    _PIECE = re.compile(rb"\$[^$*]*(?:\*[^$]{0,2})?")

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The pieces that `data` completes. A piece ends with its checksum, or where the next `$` cuts it short."""
        pieces = self._PIECE.findall(self._rest + data)
        unfinished = pieces and pieces[-1][-3:-2] != b"*" and len(pieces[-1]) <= LONGEST
        self._rest = pieces.pop() if unfinished else b""
        return pieces


def _checksum(body: str) -> int:
    return functools.reduce(operator.xor, body.encode("ascii"), 0)


def _number(field: str, largest: float = 1e6) -> float | None:
    field = field.strip()
    if _NO_VALUE.fullmatch(field):
        return None
    if not _NUMBER.fullmatch(field) or abs(float(field)) > largest:
        raise ValueError(f"{field!r} is not a number between -{largest:g} and {largest:g}")
    return float(field)


def _bearing(field: str) -> float | None:
    value = _number(field, 720)
    return None if value is None else value % 360


def _time(field: str) -> float | None:
    """From hhmmss.sss. A stamp that makes no sense is None, since the rest of the sentence may still be good."""
    if not _NUMBER.fullmatch(field) or not 0 <= float(field) < 240000:
        return None
    hours, rest = divmod(float(field), 10000)
    minutes, seconds = divmod(rest, 100)
    return round(hours * 3600 + minutes * 60 + seconds, 6) if minutes < 60 and seconds < 61 else None


def _degrees(field: str, side: str, sides: tuple[str, str], largest: int) -> float | None:
    """From dddmm.m. It is read as a number, because the front seat does not pad it with zeros."""
    value = _number(field)
    if value is None:
        return None
    whole, minutes = divmod(value, 100)
    if value < 0 or minutes > 60 or whole + minutes / 60 > largest or side not in sides:
        raise ValueError(f"{field},{side} is not a latitude or longitude")
    return (whole + minutes / 60) * (1 if side == sides[0] else -1)


def _place(fields: list[str], has_fix: bool) -> dict[str, Any]:
    if not has_fix:
        return {}
    lat, lon = _degrees(fields[0], fields[1], ("N", "S"), 90), _degrees(fields[2], fields[3], ("E", "W"), 180)
    # Some receivers say that they have no fix by giving exactly 0, 0.
    return {} if lat is None or lon is None or lat == lon == 0 else {"lat": lat, "lon": lon}


def _navigation(fields: list[str]) -> dict[str, Any]:
    place = _place(fields[1:5], _number(fields[5]) != 0)
    return {"time": _time(fields[0]), "course_deg": _bearing(fields[8]), **place}


def _rates(fields: list[str]) -> dict[str, Any]:
    east, north = _number(fields[1], 1000), _number(fields[2], 1000)
    velocity = {} if east is None or north is None else {"north_speed": north, "east_speed": east}
    return {"time": _time(fields[0]), "yaw_rate_deg_s": _number(fields[6], 5000), **velocity}


def _recommended_minimum(fields: list[str]) -> dict[str, Any]:
    values = {"time": _time(fields[0]), **_place(fields[2:6], fields[1] == "A")}
    knots, course = _number(fields[6], 2000), _bearing(fields[7])
    if "lat" in values and knots is not None and course is not None:
        speed, angle = knots * KNOT, math.radians(course)
        values.update(course_deg=course, north_speed=speed * math.cos(angle), east_speed=speed * math.sin(angle))
    return values


def _gps_fix(fields: list[str]) -> dict[str, Any]:
    # Qualities 6 to 8 are dead reckoning, manual entry and simulation.
    sigma, hdop = SIGMA_BY_QUALITY.get(fields[5]), _largest(fields[7:8]) or _UNSTATED_HDOP
    accuracy = _WORTHLESS if sigma is None else min(3 * sigma * max(hdop, 0.5), _WORTHLESS)
    return {"time": _time(fields[0]), "accuracy": accuracy, **_place(fields[1:5], sigma is not None)}


def _error_statistics(fields: list[str]) -> dict[str, Any]:
    # The error ellipse's major axis, which many receivers leave empty, then latitude and longitude.
    sigma = _largest([fields[2], fields[5], fields[6]])
    return {"time": _time(fields[0]), "accuracy": sigma and min(3 * sigma, _WORTHLESS)}


def _largest(fields: list[str]) -> float | None:
    """Of those that are positive numbers. Receivers write 0 for an error that they do not know."""
    return max((float(field) for field in fields if _NUMBER.fullmatch(field) and float(field) > 0), default=None)


_DECODERS: dict[str, Callable[[list[str]], dict[str, Any]]] = {
    "CPNVG": _navigation,
    "CPNVR": _rates,
    "CPRCM": lambda fields: {"time": _time(fields[0]), "compass_deg": _bearing(fields[2])},
    "CPIMU": lambda fields: {"time": _time(fields[0])},
    "CPRBS": lambda fields: {"time": _time(fields[0]), "battery_v": _number(fields[2], 1000)},
    "CPRCS": lambda fields: {"time": _time(fields[0]), "hand_controller": _number(fields[1]) == _HAND_CONTROLLER},
    "RMC": _recommended_minimum,
    "GGA": _gps_fix,
    "GST": _error_statistics,
    "PYDIR": lambda fields: {"left": _number(fields[0]), "right": _number(fields[1])},
}
