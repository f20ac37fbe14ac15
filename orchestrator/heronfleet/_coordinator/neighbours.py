"""Which craft matter to each boat, so that a boat's cost does not grow with the fleet."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from heronfleet._link.messages import Heard
from heronfleet._mission import Mission
from heronfleet.api import State

REFRESH_S = 1.0
_STALE_S = 2.0  # a craft that has been silent for longer is news to every boat
_USUAL_HORIZON_S = 5.0
_ESCAPE_HORIZON_S = 13.0  # for a boat that makes promises
_SPARE_S = 3.0  # for the refresh and the link's delay
_POSITION_ERROR = 2.0  # m, for two estimates together
_LONGEST_S = 1e4
_DISTURBING_RANGE = 60.0  # m


@dataclass(frozen=True, slots=True)
class Circle:
    """One boat's neighbours."""

    close: list[str]
    """Those that could soon reach it, whose tubes it needs."""
    near: list[str]
    others_away_until: float
    """The mission time before which no other craft can reach it, even with both at top speed."""


class Neighbours:
    def __init__(self, mission: Mission, partners: Mapping[str, str]) -> None:
        crafts = mission.crafts()
        self._names, self._boats = list(crafts), list(mission.vehicles)
        asked = {name: boat.hearing_range() for name, boat in mission.vehicles.items()}
        self._ranges = np.array([[max(mission.link.range_m, asked.get(name, 0.0))] for name in crafts])
        self._radii = np.array([craft.radius for craft in crafts.values()])
        self._speeds = np.array([craft.top_speed for craft in crafts.values()])
        self._always = np.array([[b in mission.obstacles or partners.get(a) == b for b in crafts] for a in crafts])
        self._horizons = dict.fromkeys(crafts, _USUAL_HORIZON_S)
        self._circles: dict[str, Circle] = {}
        self._due = -math.inf

    def of(self, name: str, time: float, heard: Mapping[str, Heard]) -> Circle:
        if len(heard) < len(self._names):  # one that has never been heard could be anywhere
            return Circle([other for other in heard if other != name], [], 0.0)
        if len(self._names) == 1:
            return Circle([], [], time + _LONGEST_S)
        if time >= self._due:
            self._refresh(time, [heard[other] for other in self._names])
        return self._circles[name]

    def _refresh(self, time: float, heard: list[Heard]) -> None:
        self._due = time + REFRESH_S
        for name, word in zip(self._names, heard, strict=True):
            if word.status.tube:
                self._horizons[name] = max(self._horizons[name], word.status.tube.horizon)
            if word.status.promise:
                self._horizons[name] = max(self._horizons[name], _ESCAPE_HORIZON_S)
        places = np.array([complex(word.status.state.north, word.status.state.east) for word in heard])
        ages = np.array([max(time - word.time, 0.0) for word in heard])
        too_fast = np.array([word.status.state.speed for word in heard]) > self._speeds
        unsure = (ages > _STALE_S) | too_fast | [word.status.lost for word in heard]
        reach = self._radii + self._speeds * ages
        distances = np.abs(places[:, None] - places)
        closing = np.maximum(self._speeds[:, None] + self._speeds, 1e-6)
        seconds = (distances - reach[:, None] - reach - _POSITION_ERROR) / closing
        close = seconds < np.array(list(self._horizons.values()))[:, None] + _SPARE_S
        near = ~close & (self._always | unsure | (distances <= self._ranges))
        np.fill_diagonal(close, False)
        np.fill_diagonal(near, False)
        np.fill_diagonal(seconds, _LONGEST_S)
        away = np.where(close | near, _LONGEST_S, seconds).min(axis=1)
        for i, name in enumerate(self._boats):
            listed = ([self._names[j] for j in np.flatnonzero(row[i])] for row in (close, near))
            self._circles[name] = Circle(next(listed), next(listed), time + float(away[i]))


class TrueNeighbours:
    """For disturbances: the true state of each boat that is near another."""

    def __init__(self, range_m: float) -> None:
        self._range = max(range_m, _DISTURBING_RANGE)
        self._near: dict[str, list[str]] = {}
        self._due = -math.inf

    def of(self, name: str, time: float, truths: Mapping[str, State]) -> dict[str, State]:
        if len(truths) == 1:
            return {}
        if time >= self._due or len(self._near) != len(truths):
            self._due, names = time + REFRESH_S, list(truths)
            places = np.array([complex(state.north, state.east) for state in truths.values()])
            near = np.abs(places[:, None] - places) <= self._range
            self._near = {a: [names[j] for j in np.flatnonzero(near[i]) if j != i] for i, a in enumerate(names)}
        return {other: truths[other] for other in self._near.get(name, ())}
