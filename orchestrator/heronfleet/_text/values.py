"""Numbers, angles and times as people write them. Each reader raises ValueError with the cause."""

import contextlib
import functools
import math
import re
from datetime import UTC, datetime
from typing import Literal

from heronfleet._text.headers import unit_named

Axis = Literal["lat", "lon"]

DAY = 86_400.0  # s

_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " "})
_SIGNS |= {ord("\uff01") + i: chr(ord("!") + i) for i in range(94)}  # full-width forms
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ',.\u2019])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([NSEW])? ?([-+])? ?{_PART}(?:(?: ?(?:[°º˚:-]|DEG|D) ?| ){_PART}(?:(?: ?['′’´:-] ?| ){_PART})?)?"  # noqa: RUF001
    r" ?(?:[°º˚'′’´\"″”]{1,2}|DEG)? ?([NSEW])?"  # noqa: RUF001
)
_CLOCK = re.compile(r"(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?) ?([AP]M)?Z?", re.IGNORECASE)
_LOCAL_DATE = re.compile(r"\d{1,4}[./-]\d\d?[./-]\d{1,4}[ T,]+")
_CLOCK_AND_ZONE = re.compile(r"(\d\d?:\d\d)(:\d\d(?:[.,]\d+)?)?( ?[AP]M)? ?(?:UTC|GMT|Z)? ?([-+]\d\d:?\d\d)?", re.I)
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|at|of|st|nd|rd|th|t", re.IGNORECASE)
_DATES = ("%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y")
_WITH_UNIT = re.compile(r"(.*\d)\s?([%°]|[%°]?[^\W\d_][^\s\d]*)")


def number(text: str) -> float:
    """A number with a decimal point or a decimal comma, and perhaps with its thousands grouped."""
    try:
        return float(text)
    except ValueError:
        plain = text.translate(_SIGNS).strip().removeprefix("'")
    grouped = _GROUPED.fullmatch(plain)
    if grouped and (grouped[1] not in ",." or sum(map(plain.count, ",.")) > 1):
        plain = plain.replace(grouped[1], "")
    try:
        return float(plain.replace(",", "."))
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not a number") from None


def measure(text: str) -> tuple[float, str | None]:
    """A number, and its unit if one follows it, as in 40% or 3 kn."""
    try:
        return number(text), None
    except ValueError:
        found = _WITH_UNIT.fullmatch(text.strip()) if len(text) < 80 else None
        if not found or not (unit := unit_named(found[2])):
            raise
    return number(found[1]), unit


def degrees(text: str, axis: Axis) -> float:
    """A latitude or a longitude: decimal, or degrees and minutes and perhaps seconds, with a sign or a letter."""
    try:
        return float(text)
    except ValueError:
        plain = " ".join(text.translate(_SIGNS).upper().split()).removeprefix("'")
    found = _SEXAGESIMAL.fullmatch(plain) if len(plain) < 80 else None
    if not found or (found[1] and found[6]):
        example = "42.3584 or 42 21.506 N" if axis == "lat" else "-71.0874 or 71 05.247 W"
        raise ValueError(f"{text[:40]!r} is not an angle such as {example}")
    letter, sign = found[1] or found[6], found[2]
    parts = [float(part.replace(",", ".")) for part in found.group(3, 4, 5) if part]
    if letter and letter not in ("NS" if axis == "lat" else "EW"):
        raise ValueError(f"{text!r} has the letter {letter}, so lat and lon may be swapped")
    if letter and sign:
        raise ValueError(f"{text!r} has both a sign and a letter. Keep one")
    if letter and len(parts) == 1 and len(re.split("[.,]", found[3])[0]) >= 4:
        parts = list(divmod(parts[0], 100))  # NMEA's ddmm.mmm
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise ValueError(f"in {text!r}, minutes and seconds must be under 60, and only the last part can have decimals")
    size = sum(part / 60.0**i for i, part in enumerate(parts))
    return -size if sign == "-" or letter in ("S", "W") else size


def on_earth(lat: float, lon: float) -> tuple[float, float]:
    """The same place, if it is one."""
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        swapped = ". They may be swapped" * (abs(lon) <= 90 and abs(lat) <= 180)
        raise ValueError(f"lat {lat:.10g}, lon {lon:.10g} is out of range: -90 to 90 and -180 to 180 degrees{swapped}")
    return lat, lon


def seconds(text: str) -> float:
    """A date and time, or a time of day. In 01/02/2024 either could be the month, so such a date is ignored."""
    plain = text.strip().removesuffix(" UTC")
    try:
        moment = datetime.fromisoformat(plain)
    except ValueError:
        date = _LOCAL_DATE.match(plain)
        clock = _CLOCK.fullmatch(plain, date.end() if date else 0)
    else:
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if clock:
        return _of_day(clock)
    if len(plain) < 80 and (stamp := _with_named_month(plain)) is not None:
        return stamp
    raise ValueError(
        f"{text[:40]!r} is not a time such as 12.5, 14:03:12.5, 2024-06-01T14:03:12.5 or 1 Jun 2024 14:03:12.5"
    )


def _of_day(clock: re.Match[str]) -> float:
    hours = int(clock[1] or 0)
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].upper() == "PM")
    return hours * 3600 + int(clock[2]) * 60 + number(clock[3])


def _with_named_month(text: str) -> float | None:
    """The clock may stand anywhere, since C's asctime puts it before the year."""
    if not (found := _CLOCK_AND_ZONE.search(text)):
        return _midnight(text, "+0000")
    clock = _CLOCK.fullmatch(f"{found[1]}{found[2] or ':00'}{found[3] or ''}")
    midnight = _midnight(f"{text[: found.start()]} {text[found.end() :]}", found[4] or "+0000")
    return midnight + _of_day(clock) if clock and midnight is not None else None


@functools.lru_cache(maxsize=64)  # a log has few dates, and strptime is slow
def _midnight(date: str, zone: str) -> float | None:
    words = [word for word in re.findall(r"\d+|[^\W\d_]+", date) if not _WEEKDAY.fullmatch(word)]
    if len(words) != 3:
        return None
    short = " ".join(word if word.isdigit() else word[:3] for word in words)
    for form in _DATES:
        with contextlib.suppress(ValueError):
            return datetime.strptime(f"{short} {zone}", f"{form} %z").timestamp()
    return None


def is_value(text: str) -> bool:
    """Whether a cell holds data rather than a name."""
    if not any(map(str.isdigit, text)):
        return False
    for read in (
        lambda cell: measure(cell)[0],
        seconds,
        lambda cell: degrees(cell, "lat"),
        lambda cell: degrees(cell, "lon"),
    ):
        try:
            return math.isfinite(read(text))
        except ValueError:
            continue
    return False
