"""A column's unit, where nothing states it, and its values in the units used inside."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heronfleet._recordings.mapping import Column, Pwm
from heronfleet._text.headers import UNITS

Values = NDArray[np.float64]

_USUAL = {"place": "deg", "length": "m", "speed": "m/s"}
_SLOWEST_LOG = 15.0  # s between rows; a longer step is more likely to be in milliseconds


def evident_unit(kind: str, values: Values) -> str | None:
    """The unit that a column's values show, or None if they leave it open."""
    values = values[np.isfinite(values)]
    size = float(np.max(np.abs(values), initial=0))
    if kind == "time":
        steps = np.diff(np.unique(values))
        return "s" if size < 1e11 and (not len(steps) or np.median(steps) <= _SLOWEST_LOG) else None
    if kind == "angle":
        return "deg" if 2 * math.pi + 0.01 < size <= 360 else None
    if kind == "thrust":
        return "percent" if 1 < size <= 100 or size == 0 else "fraction" if size <= 1 else None
    return _USUAL.get(kind)


def is_day_count(times: Values) -> bool:
    """Whether they fit a spreadsheet's dates of 1982 to 2064. As seconds, they would be a log at over 1 kHz."""
    distinct = np.unique(times)
    return len(distinct) > 1 and 30_000 < distinct[0] < 60_000 and bool(np.median(np.diff(distinct)) < 9e-4)


def turn_unit(time: Values, heading: Values, rate: Values) -> str | None:
    """The unit in which a yaw rate agrees with the change of a heading in radians, if there is one."""
    known = np.flatnonzero(np.isfinite(time + heading + rate))
    known = known[np.argsort(time[known])]
    turned = np.diff(np.unwrap(heading[known]))
    expected = np.diff(time[known]) * rate[known][1:]
    if not np.any(expected):
        return None
    factor = np.dot(turned, expected) / np.dot(expected, expected)
    return next((unit for unit in ("rad/s", "deg/s") if 0.5 < factor / UNITS["turn"][unit] < 2), None)


def from_ddmm(values: Any) -> Any:
    """Degrees, from NMEA's degrees times 100 plus minutes."""
    return np.trunc(values / 100) + np.fmod(values, 100) / 60


def converted(values: Values, kind: str, unit: str, column: Column, pwm: Pwm | None) -> Values:
    values = values * column.scale
    sign = -1 if column.reversed else 1
    if unit == "pwm":
        assert pwm is not None
        pulse = values + column.offset
        span = np.where(pulse > pwm.neutral, pwm.max - pwm.neutral, pwm.neutral - pwm.min)
        percent = np.clip(100 * (pulse - pwm.neutral) / np.maximum(span, 1e-9), -100, 100) * (span > 0)
        # An autopilot logs a pulse of 0 while its output is off, which is not full astern.
        return np.where((pulse == 0) & (pwm.min > 0), 0.0, sign * percent) + 0.0
    if unit == "ddmm":
        values = from_ddmm(values)
    return (sign * values + column.offset) * UNITS[kind][unit]
