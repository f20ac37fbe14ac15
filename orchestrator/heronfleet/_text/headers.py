"""What a column's header says: its name, and perhaps its unit."""

import math
import re

_DEGREE = math.pi / 180
UNITS = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0},
    "place": {"deg": 1.0, "dege7": 1e-7, "rad": 1 / _DEGREE, "ddmm": 1.0},
    "length": {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048},
    "angle": {"deg": _DEGREE, "rad": 1.0, "cdeg": _DEGREE / 100},
    "speed": {"m/s": 1.0, "kn": 1852 / 3600, "km/h": 1 / 3.6, "cm/s": 0.01, "mph": 0.44704, "ft/s": 0.3048},
    "turn": {"deg/s": _DEGREE, "rad/s": 1.0, "deg/min": _DEGREE / 60},
    "thrust": {"percent": 1.0, "fraction": 100.0, "pwm": 1.0},
}
"""For each kind of quantity, the factor from a unit to the one used inside. ddmm and pwm need more than a factor."""

_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec millis milliseconds",
    "us": "usec micros microseconds",
    "ns": "nsec nanoseconds",
    "deg": "degree degrees degs dd deg_n deg_e",
    "rad": "radian radians",
    "m": "metre metres meter meters",
    "ft": "feet",
    "m/s": "mps",
    "kn": "kt kts knot knots",
    "km/h": "kmh kph",
    "deg/s": "dps degps deg_sec",
    "rad/s": "radps rad_sec",
    "percent": "pct",
}
_UNIT_OF = {unit.replace("/", "_"): unit for units in UNITS.values() for unit in units} | {
    spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()
}


def _words(text: str) -> list[str]:
    text = re.sub(r"^\W*%(?=\w)", "", text).replace("°", " deg ").replace("%", " pct ")
    return re.findall(r"[^\W_]+", text.casefold().replace("\u03bc", "u"))


def plain(header: str) -> str:
    """A header without its letter case, spaces and punctuation."""
    return "".join(_words(header))


def unit_named(text: str) -> str | None:
    return _UNIT_OF.get("_".join(_words(text)))


def name_and_unit(header: str) -> tuple[str, str | None]:
    """'Yaw rate (deg/s)' and 'yaw_rate_deg_s' are both ('yawrate', 'deg/s'). A unit in brackets may be unknown."""
    if bracketed := re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]", header):
        return plain(bracketed[1]), unit_named(bracketed[2]) or bracketed[2]
    words = _words(re.sub(r"^Time(?=[MU]S$)", "Time ", header))  # ArduPilot's TimeUS
    for length in (2, 1):
        if len(words) > length and (unit := _UNIT_OF.get("_".join(words[-length:]))):
            return "".join(words[:-length]), unit
    return "".join(words), None


def says_south_or_west(header: str) -> bool:
    """Of a latitude or a longitude. Under such a header, 71.1 and -71.1 both mean 71.1 west. "E/W" says nothing."""
    words = _words(header)
    return words[-1:] in (["s"], ["south"], ["w"], ["west"]) and not {"n", "north", "e", "east"} & set(words)
