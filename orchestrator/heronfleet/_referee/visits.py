"""Which of its route's points a boat came to, in order, judged from its true track."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from heronfleet._log.gaps import UNHEARD
from heronfleet._log.reader import RunLog
from heronfleet._mission.waypoints import Waypoints

_NAVIGATION_ERROR = 1.0  # m beyond the capture radius, which the boat can judge only by its estimate
_MOST_READINGS = 32


@dataclass(frozen=True)
class Miss:
    number: int
    """Counted from 1, within its lap."""
    place: complex
    nearest: float
    """How near the boat came, between the points that it did reach, m."""
    skipped: bool
    """Whether it reached a later point."""
    left_behind: bool
    """Whether it ended well past its nearest."""


def missed_points(log: RunLog, name: str) -> list[Miss] | None:
    """None for a boat with no points to visit."""
    track, uses = log.tracks[name], log.header["mission"]["vehicles"][name]["guidance"]
    routes = [route for use in uses if (route := Waypoints.of(use))]
    places = track["north_m"] + 1j * track["east_m"]
    places = places[~np.isin(track["mode"], (UNHEARD, "home", "goto", "manual", "taken-over")) & np.isfinite(places)]
    if not routes or not len(places):
        return None
    return [miss for route in routes for miss in _misses(route, places)]


def _misses(route: Waypoints, track: Any) -> list[Miss]:
    within = route.capture_radius + _NAVIGATION_ERROR
    near, order = _ticks_near(np.array(route.places), track, within), _order(route, track, within)
    reached = _best_reading(order, near)
    last = max(reached, default=-1)
    misses, since, later = [], 0, iter(sorted(reached.values()))
    until = next(later, len(track))
    for step, index in enumerate(order if route.laps < math.inf else order[: last + 1]):
        if step in reached:
            since, until = until, next(later, len(track))
            continue
        gaps = np.abs(track[since : until + 1] - route.places[index])
        nearest = float(gaps.min())
        misses.append(Miss(index + 1, route.places[index], nearest, step < last, gaps[-1] > nearest + within))
    return misses


def _order(route: Waypoints, track: Any, within: float) -> list[int]:
    """The index of each point to visit. Laps that the boat cannot have begun are left out: there may be a million."""
    loop = np.array(route.places[route.repeat_from :])
    lap = max(np.abs(loop - np.roll(loop, 1)).sum(), 2 * within)
    laps = int(min(route.laps, math.ceil(2 * np.abs(np.diff(track)).sum() / lap) + 1))
    # `l1` and `trackline` join a first leg that they start abeam of. Joining most of the way along skips too much.
    joined = route.joins_at(complex(track[0]))
    first = 1 if joined is not None and joined <= 0.5 else 0
    return [*range(first, len(route.places)), *list(range(route.repeat_from, len(route.places))) * (laps - 1)]


def _ticks_near(points: Any, track: Any, within: float) -> list[Any]:
    tree = shapely.STRtree(shapely.points(track.real, track.imag))
    which, ticks = tree.query(shapely.points(points.real, points.imag), "dwithin", within)
    return [np.sort(part) for part in np.split(ticks, which.searchsorted(np.arange(1, len(points))))]


def _best_reading(order: list[int], near: list[Any]) -> dict[int, int]:
    """The tick at which each point was reached, for the most points that the track can be read as reaching in order.

    Taking each point's first visit would not do: a point that is missed on the way out may be met on the way back.
    """
    readings: list[tuple[int, int, Any]] = [(0, 0, None)]  # misses, the last visit's tick, and a chain of visits
    for step, index in enumerate(order):
        ticks = near[index]
        options = [(missed + 1, tick, chain) for missed, tick, chain in readings]
        for missed, tick, chain in readings:
            at = ticks.searchsorted(tick)
            # One visit cannot count for two laps, nor the launch for a return to it.
            if (order[chain[0]] == index and chain[0] < step - 1) if chain else step > 0:
                at += np.count_nonzero(ticks[at:] - np.arange(len(ticks) - at) == tick)
            if at < len(ticks):
                options.append((missed, int(ticks[at]), (step, int(ticks[at]), chain)))
        readings = []
        for option in sorted(options, key=lambda option: option[:2]):
            if len(readings) < _MOST_READINGS and (not readings or option[1] < readings[-1][1]):
                readings.append(option)
    reached, chain = {}, readings[0][2]
    while chain:
        step, tick, chain = chain
        reached[step] = tick
    return reached
