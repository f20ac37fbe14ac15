"""What every log is read into."""

from array import array
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heronfleet._errors import InputError
from heronfleet._text.decoding import Limit
from heronfleet.api import Origin
from heronfleet.api._params import FARTHEST

LOG_LIMIT = Limit("a log", 2000, "Split it")
ANGLES = ("heading", "course", "demand_heading")

_LONGEST_SILENCE = 86_400.0  # s; a time farther than this from all the others is a clock that was not yet set


@dataclass(frozen=True)
class Series:
    """One quantity at its own rate. Times are seconds from the log's start, and rise strictly. Values are finite."""

    time: NDArray[np.float64]
    value: NDArray[np.float64]


@dataclass(frozen=True)
class Recording:
    """One boat's log, in SI units, radians and north-east-down.

    `series` holds those of these that were logged: north and east (which share their times), heading (where the
    bow points), course, speed, surge, sway, north_speed, east_speed, yaw_rate, left and right (percent),
    demand_speed and demand_heading. Angles are not unwrapped. `notes` says what was skipped or assumed.
    """

    name: str
    origin: Origin | None
    notes: tuple[str, ...]
    series: Mapping[str, Series]
    why_no_thrust: str = ""
    """With the remedy, if the reader can tell."""


class Gathering:
    """A series as it is gathered, at 16 bytes a sample."""

    def __init__(self) -> None:
        self.times, self.values = array("d"), array("d")

    def add(self, time: float, value: float) -> None:
        self.times.append(time)
        self.values.append(value)


def tidy(time: ArrayLike, value: ArrayLike) -> Series:
    """Sort by time and drop what is not finite. Of samples with one time, the last stands."""
    times, values = np.asarray(time, float), np.asarray(value, float)
    finite = np.isfinite(times) & np.isfinite(values)
    times, values = times[finite], values[finite]
    order = np.argsort(times, kind="stable")
    order = order[np.diff(times[order], append=np.inf) > 0]
    return Series(times[order], values[order])


def paired(first: Series, second: Series) -> tuple[Series, Series]:
    """Two halves of a position at the first's times. A logger may stamp them a moment apart, or drop one."""
    if np.array_equal(first.time, second.time):
        return first, second
    if min(len(first.time), len(second.time)) < 2:
        return tidy([], []), tidy([], [])
    nearest = np.searchsorted((second.time[1:] + second.time[:-1]) / 2, first.time)
    near = np.abs(second.time[nearest] - first.time) < np.median(np.diff(first.time)) / 2
    return Series(first.time[near], first.value[near]), Series(first.time[near], second.value[nearest[near]])


class Draft:
    """A recording while it is read. Times are on the log's own clock, and positions may still be lat and lon."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.origin: Origin | None = None
        self.notes: list[str] = []
        self.series: dict[str, Series] = {}
        self._skipped: dict[str, list[int]] = defaultdict(lambda: [0, 0])

    def put(self, key: str, time: ArrayLike, value: ArrayLike) -> None:
        if len((series := tidy(time, value)).time):
            self.series[key] = series

    def skip(self, line: int, cause: str) -> None:
        tally = self._skipped[cause]
        tally[:] = tally[0] + 1, tally[1] or line

    def skipped(self) -> list[str]:
        return [
            f"Skipped line {line}: {cause}." if count == 1 else f"Skipped {count} lines, from line {line}: {cause}."
            for cause, (count, line) in self._skipped.items()
        ]

    def check_clock(self, time: NDArray[np.float64]) -> None:
        """Note a clock that was set back, given its readings in the file's order."""
        steps = np.diff(time[np.isfinite(time)])
        if np.any(steps < -5) and np.mean(steps < 0) < 0.5:
            self.notes.append(f"Time runs back by {-steps.min():.0f} s. If this is two logs joined, split it.")

    def finish(self, name: str | None = None) -> Recording:
        self._drop_stray_times()
        self._place()
        notes = (*self.skipped(), *self.notes)
        if not self.series:
            raise InputError(" ".join((f"{self.path}: it holds no position, heading, speed or thrust.", *notes)))
        start = min(series.time[0] for series in self.series.values())
        # Rounding hides the error of subtracting two large clock readings.
        series = {key: tidy(np.round(s.time - start, 6), s.value) for key, s in self.series.items()}
        return Recording(name or self.path.stem, self.origin, notes, series)

    def _drop_stray_times(self) -> None:
        strays = 0
        for key, series in self.series.items():
            spell = np.cumsum(np.diff(series.time, prepend=series.time[0]) > _LONGEST_SILENCE)
            kept = np.bincount(spell)[spell] > len(spell) / 100
            if kept.any() and not kept.all():
                strays = max(strays, int(np.sum(~kept)))
                self.series[key] = Series(series.time[kept], series.value[kept])
        if strays:
            self.notes.append(f"Skipped {strays} samples stamped more than a day from the rest.")

    def _place(self) -> None:
        lat, lon = self._take("lat", "lon")
        north, east = self._take("north", "east")
        time = north.time
        if len(lat.time):
            time, north_m, east_m = self._localise(lat, lon)
        else:
            north_m, east_m = north.value, east.value
        self.put("north", time, north_m)
        self.put("east", time, east_m)

    def _take(self, *keys: str) -> tuple[Series, Series]:
        return paired(*(self.series.pop(key, tidy([], [])) for key in keys))

    def _localise(self, lat: Series, lon: Series) -> tuple[NDArray[np.float64], ...]:
        fixed = (lat.value != 0) | (lon.value != 0)  # receivers write 0, 0 until they have a fix
        good = fixed & (np.abs(lat.value) <= 90) & (np.abs(lon.value) <= 360)
        if good.sum() < fixed.sum() / 2:
            raise InputError(
                f"{self.path}: lat {lat.value[fixed & ~good][0]:.10g}, lon {lon.value[fixed & ~good][0]:.10g} is not "
                "in degrees. Give the right columns and their unit in a mapping file, with --mapping"
            )
        lats, lons, time = lat.value[good], (lon.value[good] + 180) % 360 - 180, lat.time[good]
        if len(time):
            middle = np.argsort(lats)[len(lats) // 2]
            near = np.hypot(*Origin(lat=float(lats[middle]), lon=float(lons[middle])).to_local(lats, lons)) < FARTHEST
            lats, lons, time = lats[near], lons[near], time[near]
            self.origin = self.origin or Origin(lat=round(float(lats[0]), 9), lon=round(float(lons[0]), 9))
        if lost := len(lat.time) - len(time):
            self.notes.append(f"Skipped {lost} positions with no fix, or over {FARTHEST / 1000:g} km from the rest.")
        return (time, *self.origin.to_local(lats, lons)) if self.origin else (time, lats, lons)
