"""A recording on the control clock. No tick holds anything that was measured after it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heronfleet._errors import InputError
from heronfleet._recordings.recording import ANGLES, Recording, Series

Array = NDArray[np.float64]

DT = 0.1  # s
LONGEST_GAP_S = 2.5
_LONGEST_LOG_S = 86_400
_REPEAT_S = 1.0
_SLACK = 1e-3  # of a tick, for rounding in a log's times


@dataclass(frozen=True, eq=False)
class Channel:
    """The newest reading since the tick before, and its age in seconds. Both are NaN where there is none."""

    value: Array
    age: Array

    @property
    def heard(self) -> NDArray[np.bool_]:
        return np.isfinite(self.value)

    def joined(self) -> Array:
        """Straight lines through the readings. They look ahead, so no prediction may start from them."""
        ticks = np.arange(len(self.value))
        return np.interp(ticks, (ticks - self.age / DT)[self.heard], self.value[self.heard])

    def covered(self) -> NDArray[np.bool_]:
        """Whether each tick lies between two readings that are close enough to be joined."""
        ticks = np.arange(len(self.value), dtype=float)
        before = np.maximum.accumulate(np.where(self.heard, ticks, -np.inf))
        after = np.minimum.accumulate(np.where(self.heard, ticks, np.inf)[::-1])[::-1]
        return np.asarray(after - before <= LONGEST_GAP_S / DT)

    def with_gaps(self) -> Array:
        """As `joined`, but NaN where it is not `covered`."""
        return np.where(self.covered(), self.joined(), np.nan)


@dataclass(frozen=True, eq=False)
class Samples:
    """One log, tick by tick. Angles are unwrapped."""

    name: str
    ticks: int
    channels: Mapping[str, Channel]
    thrust: Array
    """Left and right in percent, from each tick to the next. NaN where the log does not say."""
    why_no_thrust: str = ""

    @property
    def has_thrust(self) -> bool:
        return bool(np.isfinite(self.thrust).all(axis=0).any())


def on_ticks(recording: Recording) -> Samples:
    series = {key: found for key, found in recording.series.items() if len(found.time)}
    if not series:
        raise InputError(f"{recording.name}: the log holds no readings")
    start = min(float(found.time[0]) for found in series.values())
    span = max(float(found.time[-1]) for found in series.values()) - start
    if span > _LONGEST_LOG_S:
        raise InputError(
            f"{recording.name}: the log spans {span / 3600:.0f} hours, and the limit is {_LONGEST_LOG_S // 3600}. "
            "Check the unit of its time, or cut it into parts"
        )
    ticks = math.ceil(span / DT - _SLACK) + 1
    thrust = np.array([_held(series.pop(side, None), start, ticks) for side in ("left", "right")])
    channels = {key: _newest(found, start, ticks, key in ANGLES) for key, found in series.items()}
    if "north" in channels:
        channels["north"], channels["east"] = _fresh_fixes(channels["north"], channels["east"])
    if "speed" not in channels and "north_speed" in channels and "east_speed" in channels:
        north, east = channels["north_speed"], channels["east_speed"]
        channels["speed"] = Channel(np.hypot(north.value, east.value), north.age)
    channels = {key: channel for key, channel in channels.items() if channel.heard.any()}
    return Samples(recording.name, ticks, channels, thrust, recording.why_no_thrust)


def _newest(series: Series, start: float, ticks: int, is_angle: bool) -> Channel:
    time, values = series.time - start, series.value
    due = np.ceil(time / DT - _SLACK).astype(int)
    last = np.diff(due, append=ticks) > 0
    value, age = np.full((2, ticks), np.nan)
    value[due[last]] = (np.unwrap(values) if is_angle else values)[last]
    age[due[last]] = np.maximum(due * DT - time, 0.0)[last]
    return Channel(value, age)


def _fresh_fixes(north: Channel, east: Channel) -> tuple[Channel, Channel]:
    """Drop a fix that a faster logger wrote out again. A boat that lies still keeps one a second."""
    heard = np.flatnonzero(north.heard)
    moved = np.diff(north.value[heard] + 1j * east.value[heard], prepend=np.nan) != 0
    repeats = (heard - np.maximum.accumulate(np.where(moved, heard, 0))) // round(_REPEAT_S / DT)
    stale = np.zeros(len(north.value), bool)
    stale[heard] = ~moved & (np.diff(repeats, prepend=0) == 0)
    first, second = (Channel(*np.where(stale, np.nan, (part.value, part.age))) for part in (north, east))
    return first, second


def _held(series: Series | None, start: float, ticks: int) -> Any:
    """A command stands until the next. But in a log that repeats its commands, a silence is a gap."""
    if series is None:
        return np.full(ticks, np.nan)
    now = start + DT * (np.arange(ticks) + 0.5)
    latest = np.searchsorted(series.time, now, side="right") - 1
    known = latest >= 0
    if len(series.time) > 2 and ((np.diff(series.value) == 0).any() or np.median(np.diff(series.time)) < 0.3):
        known &= now - series.time[latest] <= LONGEST_GAP_S
    return np.where(known, np.clip(series.value[latest], -100.0, 100.0), np.nan)


def rates(values: Any, seconds: float = 1.0) -> Any:
    """Centred differences over about this long. They look ahead."""
    ticks, reach = np.arange(len(values)), round(seconds / DT / 2)
    before, after = np.maximum(ticks - reach, 0), np.minimum(ticks + reach, len(values) - 1)
    return (values[after] - values[before]) / (np.maximum(after - before, 1) * DT)
