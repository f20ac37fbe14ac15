"""The report's plots: what each shows, and its thinned series."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heronfleet._log.reader import RunLog
from heronfleet._referee.coverage import TubeScores
from heronfleet._referee.errors import separation, station_errors, tracking_errors
from heronfleet._report.thinning import extremes, rounded

_POINTS = 240_000  # in all plots together: about 3.5 MB
_POINTS_PER_SERIES = 6_000

GROUPS = ("Tracking", "Station keeping", "Thrust", "Adaptive terms", "Estimated bias", "Tubes", "Other diagnostics")
_TRACKING, _STATION, _THRUST, _ADAPTIVE, _BIAS, _TUBES, _OTHER = GROUPS


@dataclass(frozen=True)
class _Plot:
    group: str
    title: str
    axis: str


@dataclass(frozen=True)
class _Series:
    plot: _Plot
    boat: str | None
    values: NDArray[np.float64]
    label: str = ""
    secondary: bool = False


_ERRORS = {
    "cross_track_m": _Plot(_TRACKING, "Cross-track error", "To starboard (m)"),
    "speed_mps": _Plot(_TRACKING, "Speed error", "Above the demand (m/s)"),
    "heading_deg": _Plot(_TRACKING, "Heading error", "To starboard (deg)"),
    "yaw_rate_radps": _Plot(_TRACKING, "Yaw-rate error", "To starboard (rad/s)"),
}
_STATION_ERRORS = {
    "along_track_m": _Plot(_STATION, "UNREP station error, along track", "Ahead of station (m)"),
    "cross_track_m": _Plot(_STATION, "UNREP station error, across track", "To starboard of station (m)"),
}
_SEPARATION = _Plot(_STATION, "Separation of the nearest two boats", "Centre to centre (m)")
_HALF_WIDTH = _Plot(_TUBES, "Tube half-width at the horizon's end", "Across track (m)")
_DIAGNOSTICS = {
    "adaptive_surge_pct": _Plot(_ADAPTIVE, "Adaptive term, surge", "Thrust (%)"),
    "adaptive_yaw_rudder": _Plot(_ADAPTIVE, "Adaptive term, yaw", "Effort (rudder units)"),
    "model_error_speed": _Plot(_ADAPTIVE, "Reference-model error, speed", "Norm (mixed units)"),
    "model_error_yaw": _Plot(_ADAPTIVE, "Reference-model error, yaw rate", "Norm (mixed units)"),
    "bias_surge_n": _Plot(_BIAS, "Estimated surge force", "Forward (N)"),
    "bias_yaw_nm": _Plot(_BIAS, "Estimated yaw moment", "To starboard (N m)"),
    "current_north_mps": _Plot(_BIAS, "Estimated current, north", "Toward north (m/s)"),
    "current_east_mps": _Plot(_BIAS, "Estimated current, east", "Toward east (m/s)"),
    "left_effectiveness": _Plot(_THRUST, "Left thruster's estimated effectiveness", "Share of nominal"),
    "right_effectiveness": _Plot(_THRUST, "Right thruster's estimated effectiveness", "Share of nominal"),
    "logged_speed_mps": _Plot(_TRACKING, "Logged speed", "Over ground (m/s)"),
    "logged_heading_deg": _Plot(_TRACKING, "Logged heading", "From north (deg)"),
    "logged_yaw_rate_radps": _Plot(_TRACKING, "Logged yaw rate", "To starboard (rad/s)"),
    "tube_widening": _Plot(_TUBES, "Tube widening, after the boat left a tube", "Factor (no unit)"),
}
_GROUP_OF_PREFIX = {"adaptive": _ADAPTIVE, "bias": _BIAS, "current": _BIAS, "tube": _TUBES}
_UNIT_OF_SUFFIX = {"pct": "%", "mps": "m/s", "radps": "rad/s", "n": "N", "nm": "N m"} | {
    unit: unit for unit in ("m", "s", "deg", "rad")
}


def plots(log: RunLog, tubes: Mapping[str, TubeScores], sharing: int) -> list[dict[str, Any]]:
    """Every plot that has data, in the order of the page."""
    time = next(iter(log.tracks.values()))["time_s"]
    found = [series for series in _all_series(log, tubes) if np.isfinite(series.values).any()]
    limit = min(_POINTS // sharing // max(len(found), 1), _POINTS_PER_SERIES)
    drawn: dict[_Plot, list[dict[str, Any]]] = {}
    for series in sorted(found, key=lambda series: GROUPS.index(series.plot.group)):
        drawn.setdefault(series.plot, []).append(_thinned(series, time, limit))
    return [vars(plot) | {"series": series} for plot, series in drawn.items()]


def _all_series(log: RunLog, tubes: Mapping[str, TubeScores]) -> Iterator[_Series]:
    for pair in log.header["replenishments"]:
        errors = station_errors(log, pair)
        yield from (_Series(plot, pair["approach"], errors[key]) for key, plot in _STATION_ERRORS.items())
    if (gaps := separation(log)) is not None:
        yield _Series(_SEPARATION, None, gaps)
    for name, track in log.tracks.items():
        errors = tracking_errors(log, name)
        yield from (_Series(plot, name, errors[key]) for key, plot in _ERRORS.items())
        for side in ("left", "right"):
            plot = _Plot(_THRUST, f"{side.capitalize()} thruster", "Thrust (%)")
            yield _Series(plot, name, track[f"{side}_pct"], "commanded")
            yield _Series(plot, name, track[f"applied_{side}_pct"], "applied", secondary=True)
        yield _Series(_HALF_WIDTH, name, tubes[name].half_width)
        yield from (_Series(_diagnostic_plot(key), name, values) for key, values in log.diagnostics[name].items())


def _diagnostic_plot(key: str) -> _Plot:
    """A stranger's diagnostic keeps its own name; its first word may give a group, and its last a unit."""
    words = key.split("_")
    unit = _UNIT_OF_SUFFIX.get(words[-1]) if len(words) > 1 else None
    generic = _Plot(_GROUP_OF_PREFIX.get(words[0], _OTHER), key, f"Value ({unit})" if unit else "Value")
    return _DIAGNOSTICS.get(key, generic)


def _thinned(series: _Series, time: NDArray[np.float64], limit: int) -> dict[str, Any]:
    values = np.where(np.isfinite(series.values), series.values, np.nan)
    ticks = extremes(values, limit)
    ticks = ticks[~(np.isnan(values[ticks]) & np.isnan(values[np.roll(ticks, 1)]))]  # one null makes a break
    spread = float(np.nanmax(values) - np.nanmin(values)) or float(np.nanmax(np.abs(values))) or 1.0
    decimals = 3 - math.floor(math.log10(min(max(spread, 1e-12), 1e3)))
    return {
        "boat": series.boat,
        "label": series.label,
        "secondary": series.secondary,
        "time_s": rounded(time[ticks], 3),
        "values": rounded(values[ticks], decimals),
    }
