"""The fit's charts, as plotly figures."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from heronfleet._identify.forecast import AHEAD, Forecasts
from heronfleet._recordings.samples import DT, Array, Samples, rates
from heronfleet.api import Hull

Figure = dict[str, Any]

_LOGGED, _FORECAST = "#8793a1", "#1763c6"
_MOST_POINTS, _MOST_DRAWN = 6000, 150


def thrust_chart(hull: Hull) -> Figure:
    percents, forces = hull.thrust_table
    return _figure("Thrust (%)", "One thruster's force (N)", _line("fitted", percents, forces, _FORECAST))


def held_out_charts(log: Samples, forecasts: Forecasts, rows: Any) -> Iterator[Figure]:
    """The log in grey, and over it those forecasts that do not overlap."""
    drawn = rows[np.unique(forecasts.start[rows] // AHEAD, return_index=True)[1]]
    drawn = drawn[:: len(drawn) // _MOST_DRAWN + 1]
    model = {key: values[drawn] for key, values in forecasts.model.items()}
    logged = {key: part.with_gaps() for key, part in log.channels.items()}
    time, times = DT * np.arange(log.ticks), DT * (forecasts.start[drawn, None] + np.arange(AHEAD + 1))

    def against_time(title: str, measured: Array, foretold: Array) -> Figure:
        return _figure("Time (s)", title, *_pair((time, measured), (times, foretold)))

    if "north" in logged:
        figure = _figure("East (m)", "North (m)", *_pair(*((of["east"], of["north"]) for of in (logged, model))))
        figure["layout"]["yaxis"]["scaleanchor"] = "x"
        yield figure
        yield against_time("Speed (m/s)", np.abs(rates(logged["north"] + 1j * logged["east"])), model["speed"])
    elif key := next((key for key in ("surge", "speed") if key in logged), None):
        yield against_time("Speed (m/s)", logged[key], model[key])
    if (turning := rates(logged["heading"]) if "heading" in logged else logged.get("yaw_rate")) is not None:
        yield against_time("Yaw rate (deg/s)", np.degrees(turning), np.degrees(model["yaw_rate"]))


def _pair(logged: tuple[Any, Any], foretold: tuple[Any, Any]) -> tuple[Figure, Figure]:
    x, y = (values[:: len(values) // _MOST_POINTS + 1] for values in logged)
    broken = [np.pad(values[:, ::2], ((0, 0), (0, 1)), constant_values=np.nan).ravel() for values in foretold]
    return _line("logged", x, y, _LOGGED), _line("forecast", broken[0], broken[1], _FORECAST)


def _line(name: str, x: Array, y: Array, colour: str) -> Figure:
    style = {"color": colour, "width": 1.6}
    return {"name": name, "x": x.round(2).tolist(), "y": y.round(3).tolist(), "mode": "lines", "line": style}


def _figure(across: str, up: str, *lines: Figure) -> Figure:
    axes = {axis: {"title": {"text": text}, "zeroline": False} for axis, text in (("xaxis", across), ("yaxis", up))}
    return {"data": lines, "layout": axes | {"margin": {"l": 60, "r": 10, "t": 10, "b": 45}}}
