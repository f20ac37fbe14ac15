"""Predictions 5 s ahead, from earlier readings and the logged thrust alone."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from heronfleet._identify.fit import Fit
from heronfleet._identify.windows import OWN, Ticks, Windows, motion, settle
from heronfleet._recordings.samples import DT, Array, Samples

PAST, AHEAD = 40, 50  # ticks
# The fit's noise on heading takes in the hull's own misses, but a forecast should start from where the bow points.
_MOST_HEADING_NOISE = 0.06  # rad


@dataclass(frozen=True, eq=False)
class Forecasts:
    """Arrays have a row for each forecast, and a column for each tick from its start. NaN for what is not logged."""

    log: Ticks
    start: Ticks
    model: Mapping[str, Array]
    reckoned: Mapping[str, Array]
    """Dead reckoning from the same start: speed and course held."""
    logged: Mapping[str, Array]

    def errors(self, of: Mapping[str, Array]) -> dict[str, Array]:
        """At the horizon's end: position in m, heading in degrees, speed in m/s; only those that were logged."""
        miss = {key: of[key][:, -1] - logged[:, -1] for key, logged in self.logged.items()}
        found: dict[str, Any] = {
            "position": np.hypot(miss["north"], miss["east"]) if "north" in miss else None,
            "heading": np.degrees(miss["heading"]) if "heading" in miss else None,
            "speed": miss.get("surge", miss.get("speed")),
        }
        return {key: errors for key, errors in found.items() if errors is not None and np.isfinite(errors).any()}


def rms(values: Any) -> float:
    return float(np.sqrt(np.nanmean(np.square(values))))


def forecast(fit: Fit, logs: Sequence[Samples], starts: Sequence[Ticks]) -> Forecasts:
    """`starts` are those of the stretches that are looked back on."""
    windows = Windows.cut(logs, starts, PAST + AHEAD)
    past = windows.up_to(PAST)
    past = dataclasses.replace(past, guess=_guess_from(past))
    noise = {key: fit.noise.get(key, 0.1) for key in past.readings}
    noise["heading"] = min(noise.get("heading", np.inf), _MOST_HEADING_NOISE)
    # A forecast is not told its log's mean current, only how strong those of the fitted logs were.
    current = float(np.hypot(OWN["current_north"], rms(fit.unknowns.currents(fit.x))))
    own = settle(fit.hull, past, past.guess, past.guess, noise, 4, current).own
    model = {key: rows[0, :, PAST:] for key, rows in motion([fit.hull], windows.thrust, own[None]).items()}
    elapsed = DT * np.arange(AHEAD + 1)
    reckoned = {key: rows[:, :1] + 0 * elapsed for key, rows in model.items()}
    for axis in ("north", "east"):
        reckoned[axis] = reckoned[axis] + elapsed * model[f"{axis}_speed"][:, :1]
    logged = {key: np.full((len(own), AHEAD + 1), np.nan) for key in windows.readings}
    for i, (log, first) in enumerate(zip(logs, starts, strict=True)):
        for key in logged.keys() & log.channels.keys():
            logged[key][windows.log == i] = log.channels[key].joined()[first[:, None] + PAST + np.arange(AHEAD + 1)]
    return Forecasts(windows.log, windows.start + PAST, model, reckoned, logged)


def _guess_from(past: Windows) -> Array:
    """A window's usual first guess is drawn through later readings. This one uses only the window's own."""
    guess, rows = np.zeros_like(past.guess), np.arange(len(past.guess))
    first, change = {}, {}
    for key, readings in past.readings.items():
        heard = np.isfinite(readings)
        oldest, newest = heard.argmax(axis=1), PAST - heard[:, ::-1].argmax(axis=1)
        first[key], change[key] = readings[rows, oldest], readings[rows, newest] - readings[rows, oldest]
    if "north" in first:
        course = np.arctan2(change["east"], change["north"])
        first["heading"] = np.where(np.isnan(first.get("heading", np.nan)), course, first.get("heading", 0.0))
        along = np.hypot(change["north"], change["east"]) * np.cos(course - first["heading"]) / (PAST * DT)
        first["surge"] = np.where(np.isnan(along), first.get("surge", np.nan), along)
    if "speed" in first:
        first["surge"] = np.where(np.isnan(first["speed"]), first.get("surge", np.nan), first["speed"])
    for column, key in enumerate(OWN):
        guess[:, column] = np.nan_to_num(first.get(key, 0.0))
    return guess
