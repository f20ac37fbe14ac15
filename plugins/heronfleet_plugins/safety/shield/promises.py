"""Shares out the water between shielded boats, so that a lost link cannot bring them together.

A boat claims the water that it uses, and some more. It may use a part of its claim only once each peer has answered
that claim with one of its own that leaves the part free. If two boats claim the same part, neither gets it: each
would have had to hear the other's claim before that was made. A boat keeps what it has for as long as it claims it.

Water that a peer has not claimed, and cannot reach during an escape even at top speed, needs no answer.
"""

import cmath
import math
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from heronfleet.api import Peer, Promise, State
from heronfleet_plugins.safety.reachability.estimation.model import Array

_SIDES = 12
_DIRECTIONS = np.exp(2j * np.pi * np.arange(_SIDES) / _SIDES)
_ROOM, _LEAD_S = 9.0, 2.0  # it asks for this many metres round the place where it will be in this time
_NEUTRAL = 0.05  # m that it leaves on its own side of the line between two boats
_ANSWER_S = 10.0  # an answer to an older claim is of no use
_MOST_CORNERS = 48
_FAR = 1e4  # m


class Promises:
    def __init__(self, name: str) -> None:
        self._name = name
        self._claims: deque[tuple[float, Any]] = deque()
        self._heard: dict[str, tuple[float, Any, Any]] = {}  # each peer's newest promise: its time, area and claim
        self._granted: dict[str, Any] = {}
        self._unopposed: dict[str, float] = {}
        """For a peer that wants none of our claim, that claim's time. The water is worked out only if it is needed."""

    def hear(self, peers: Mapping[str, Peer]) -> None:
        for name, peer in peers.items():
            if (promise := peer.promise) and promise.time > self._heard.get(name, (-math.inf,))[0]:
                area, claim = (shapely.convex_hull(shapely.linestrings(part)) for part in (promise.area, promise.claim))
                self._heard[name] = promise.time, area, claim
                self._take_answer(name, dict(promise.heard).get(self._name), claim)

    def _take_answer(self, name: str, answered: float | None, theirs: Any) -> None:
        if answered is None or not self._claims or answered < self._claims[0][0]:
            return
        if not (since := self._claims_since(answered)):
            return
        if since[0].disjoint(theirs):  # so this answer grants all that any earlier one did
            self._unopposed[name] = answered
            self._granted.pop(name, None)
        else:
            earlier, granted = self.granted_by(name), shapely.intersection_all(since).difference(theirs)
            self._granted[name] = granted if earlier is None else granted.union(earlier)

    def _claims_since(self, answered: float) -> list[Any]:
        """Only water that has been claimed without a break since an answer is granted by it."""
        return [claim for time, claim in self._claims if time >= answered]

    def granted_by(self, name: str) -> Any:
        """The water that this peer has left to the boat, or None."""
        if name in self._unopposed:
            self._granted[name] = shapely.intersection_all(self._claims_since(self._unopposed.pop(name)))
        return self._granted.get(name)

    def plainly_allows(self, name: str, water: Any) -> bool:
        """A quick test that is true only where `allows` is. It passes for most peers that are far off."""
        return name in self._unopposed and all(it.covers(water) for it in self._claims_since(self._unopposed[name]))

    def allows(self, name: str, peer: Peer, water: Any, until: float) -> bool:
        """Whether the boat may use this water from now on. It stops moving at the time `until`."""
        if (granted := self.granted_by(name)) is not None and (water := water.difference(granted)).is_empty:
            return True
        promised_at, area, claim = self._heard[name]
        return bool(area.distance(water) > peer.particulars.top_speed * (until - promised_at) and claim.disjoint(water))

    def gap(self, name: str, water: Any) -> float:
        """To the water that the peer is using."""
        return float(self._heard[name][1].distance(water))

    def room(self, name: str, peer: Peer, places: Any, until: Array) -> Array:
        """Roughly how far inside the allowed water each complex place is. `until` has a time for each row."""
        promised_at, area, claim = self._heard[name]
        points = shapely.points(places.real, places.imag)
        reach = peer.particulars.top_speed * (until[:, None] - promised_at)
        room: Array = np.minimum(shapely.distance(area, points) - reach, _depth(claim, places, points) * -1)
        if (granted := self.granted_by(name)) is not None and not granted.is_empty:
            room = np.maximum(room, _depth(granted, places, points))
        return room

    def publish(self, time: float, corners: Array, state: State, peers: Mapping[str, Peer], firm: bool) -> Promise:
        """`corners` are of all the water that the boat now uses. What it does not claim again, it gives up."""
        area = _outline(corners[:, 0] + 1j * corners[:, 1], state.heading)
        ahead = state.after(_LEAD_S)
        wanted = _outline(
            complex(ahead.north, ahead.east) + _ROOM * _DIRECTIONS * cmath.rect(1, state.heading), state.heading
        )
        near = {name: heard for name, heard in self._heard.items() if name in peers}
        for _, theirs, _ in near.values():
            if theirs.distance(area) < 2 * (1.1 * _ROOM + _LEAD_S * state.speed):  # or half the gap is enough
                wanted = wanted.intersection(_own_side(area, theirs))
        claim = shapely.convex_hull(shapely.geometrycollections([area, wanted]))
        if shapely.get_num_coordinates(claim) > _MOST_CORNERS:
            claim = _outline(shapely.get_coordinates(claim) @ (1, 1j), state.heading)

        for name in [name for name, answered in self._unopposed.items() if answered < time - _ANSWER_S]:
            self.granted_by(name)  # before the claims that it rests on are forgotten
        self._claims.append((time, claim))
        while self._claims[0][0] < time - _ANSWER_S:
            self._claims.popleft()
        self._granted = {name: _tidy(granted.intersection(claim)) for name, granted in self._granted.items()}
        return Promise(time, _corners(area), _corners(claim), tuple((name, near[name][0]) for name in near), firm)


def _outline(points: Any, heading: float) -> Any:
    """A convex polygon with few sides round some complex points."""
    directions = _DIRECTIONS * cmath.rect(1, heading)
    reach = (points[:, None] / directions).real.max(axis=0) + 1e-3
    step = math.tau / _SIDES
    corners = directions * (reach + 1j * (np.roll(reach, -1) - reach * math.cos(step)) / math.sin(step))
    return shapely.convex_hull(shapely.linestrings(corners.real, corners.imag))


def _own_side(own: Any, theirs: Any) -> Any:
    """The half-plane on this boat's side of the middle of the gap between two areas."""
    here, there = shapely.get_coordinates(shapely.shortest_line(own, theirs)) @ (1, 1j)
    middle = (here + there) / 2
    if abs(there - here) < 1e-3:
        here, there = shapely.get_coordinates([own.centroid, theirs.centroid]) @ (1, 1j)
        middle = (here + there) / 2
    toward = cmath.rect(1, cmath.phase(there - here))
    corners = middle + toward * (np.array([1j, -1j, -1 - 1j, -1 + 1j]) * _FAR - _NEUTRAL)
    return shapely.polygons(np.column_stack([corners.real, corners.imag]))


def _tidy(granted: Any) -> Any:
    """Only its areas, with fewer corners, and never more water."""
    if granted.geom_type != "Polygon":
        granted = granted.buffer(0)
    if shapely.get_num_coordinates(granted) > _MOST_CORNERS:
        simpler = granted.buffer(-0.03, quad_segs=4).simplify(0.025)
        # GEOS only approximates a buffer, and on a jagged edge its result can cross itself or the original.
        if simpler.is_valid and granted.covers(simpler):
            return simpler
    return granted


def _depth(polygon: Any, places: Any, points: Any) -> Array:
    distance = shapely.distance(polygon.boundary, points)
    return np.asarray(np.where(shapely.contains_xy(polygon, places.real, places.imag), distance, -distance))


def _corners(polygon: Any) -> tuple[tuple[float, float], ...]:
    return tuple(map(tuple, shapely.get_coordinates(polygon)[:-1].tolist()))
