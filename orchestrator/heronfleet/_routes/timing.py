"""How long a mission needs."""

import math
from typing import Any

import numpy as np

from heronfleet._routes.afloat import detours
from heronfleet._routes.chart import Chart, Line
from heronfleet._routes.fences import Zone

_HALF_TURN = 40.0  # s allowed for each
_SHORTEST_ENDLESS = 600  # s
_LONGEST_RUN = 10**6  # s


def duration(line: Line, points: Any, speeds: dict[int, float], regions: dict[str, Zone], chart: Chart) -> int:
    """Half as long again as the legs take, and time for each turn and wait, in whole minutes."""
    if line.loop:
        points = np.vstack([points, points[line.loop.start]])
    legs = np.diff(points @ [1, 1j])
    leg_speeds = np.repeat(list(speeds.values()), np.diff([*speeds, len(legs)]))
    times = 1.5 * (np.abs(legs) + detours(points, regions)) / leg_speeds
    moving = np.flatnonzero(legs)
    times[moving[1:]] += _HALF_TURN * np.abs(np.diff(np.unwrap(np.angle(legs[moving])))) / math.pi
    times = np.append(times, _HALF_TURN * bool(line.loop))
    for index, wait in line.waits.items():
        times[index] += wait if wait < math.inf else 0.0
    seconds: float = times.sum()
    if line.loop:
        seconds += times[line.loop.start :].sum() * (line.loop.times - 1 if line.loop.times < math.inf else 1)
    if (limit := 60 * math.ceil(min(seconds, 1e12) / 60 + 1)) > _LONGEST_RUN:
        raise ValueError(f"its route needs {limit / 86_400:.0f} days, and a mission may last 11. Split it")
    if line.is_endless:
        limit = max(limit, _SHORTEST_ENDLESS)
        what = "loops" if line.loop else "waits at its last point"
        chart.notes.append(
            f"The route {what} for ever, so the mission ends at `duration_s`, {limit} s. Change that to suit."
        )
    return limit
