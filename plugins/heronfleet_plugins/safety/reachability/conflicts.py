"""Checks a tube, grown by the hull's outline, against regions and against other craft."""

import dataclasses
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from heronfleet.api import Footprints, Particulars, Peer, Region, State, Tube

USUAL_PEER_ERROR = 1.0  # m, in the reported position of a craft that gives no tube
_OPENING = 0.2  # m/s; a range that grows more slowly may be noise
_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")

_Circle = tuple[float, float, float]


@dataclass(frozen=True)
class Conflict:
    step: int
    """The first step during which the hull may touch."""
    name: str
    described: str
    place: tuple[float, float]


class Hazards:
    """All that one boat must keep clear of."""

    def __init__(
        self,
        regions: Mapping[str, Region],
        craft: Particulars,
        peer_error: float = USUAL_PEER_ERROR,
        compass_bias: float = math.radians(3),
    ) -> None:
        self._regions, self._craft, self.peer_error, self._compass_bias = regions, craft, peer_error, compass_bias

    def first_conflict(self, tube: Tube, peers: Mapping[str, Peer], names: Collection[str]) -> Conflict | None:
        """With these peers, and the regions that have these names."""
        if not names and not peers:
            return None
        # Most hazards are far off, and a circle or a rectangle round the whole tube rules them out.
        outline = tube.outline(self._craft, tube.horizon)
        circle = circle_round(outline)
        regions = [name for name in names if not self._regions[name].is_clear(*circle)]
        if regions:
            (rectangle,) = outline.polygons()
            regions = [name for name in regions if self._regions[name].breached_by(rectangle)]
        tubes = {name: self._tube_of(peer, tube) for name, peer in peers.items()}
        seconds = tube.horizon + tube.step
        craft = [
            name
            for name, peer in peers.items()
            if not _are_apart(circle, circle_round(tubes[name].outline(peer.particulars, peer.age + seconds)))
        ]
        if not regions and not craft:
            return None
        own = tube.footprints(self._craft)
        conflicts = list(self._with_regions(own, regions))
        for name in craft:
            conflicts += _with_craft(own, name, peers[name], tubes[name])
        return min(conflicts, key=lambda conflict: conflict.step, default=None)

    def is_clear_if_both_stand_on(self, tube: Tube, state: State, peer: Peer) -> bool:
        """With dead reckoning wherever either has no bound but its top speed. It proves nothing."""
        own, theirs = _reckoned(tube, state), self._tube_of(peer, tube)
        if theirs is not peer.tube:
            then = peer.state.after(-peer.age)
            first = [then.north, then.east, then.heading, self.peer_error, self.peer_error, 0.0]
            theirs = Tube(0.0, tube.step, np.array([first]))
        theirs = _reckoned(theirs, peer.state, len(own.sections) + math.ceil(Tube.LIFETIME / tube.step) + 1)
        return self.first_conflict(own, {"": dataclasses.replace(peer, tube=theirs)}, ()) is None

    def _tube_of(self, peer: Peer, own: Tube) -> Tube:
        """Its own tube; or else, from now on, all that its top speed can have reached since it was heard."""
        if peer.tube and math.isclose(peer.tube.step, own.step):
            return peer.tube
        then, craft = peer.state.after(-peer.age), peer.particulars
        seconds = peer.age + own.step * np.arange(len(own.sections))
        # Its ends swing round its centre no faster than its top speed, unless it is seen to be turning faster.
        yaw_rate = max(2 * craft.top_speed / craft.length, 2 * abs(then.yaw_rate))
        sections = np.empty((len(seconds), 6))
        sections[:, :3] = then.north, then.east, then.heading
        sections[:, 3] = sections[:, 4] = self.peer_error + craft.top_speed * seconds
        sections[:, 5] = np.minimum(self._compass_bias + yaw_rate * seconds, math.pi)
        return Tube(0.0, own.step, sections)

    def _with_regions(self, own: Footprints, names: list[str]) -> Iterator[Conflict]:
        if not names:
            return
        corners = own.corners()
        whole = shapely.convex_hull(shapely.linestrings(corners.reshape(-1, 2)))
        for name in names:
            region = self._regions[name]
            if region.breached_by(whole) and (breached := region.breached_by(shapely.polygons(corners))).any():
                step = int(breached.argmax())
                place, described = edge_near(name, region, *own.rows[step, :2].tolist())
                yield Conflict(step, name, described, place)


def edge_near(name: str, region: Region, north: float, east: float) -> tuple[tuple[float, float], str]:
    """The nearest point of a region's edge, and what to call that part of it."""
    place = region.nearest_edge(north, east)
    if region.keep == "inside" and region.clearance(north, east) > 0:
        point = round(math.atan2(place[1] - east, place[0] - north) / (math.pi / 4)) % 8
        return place, f"the {_POINTS[point]} {'bank' if region.solid else 'edge'} of {name}"
    return place, name


def circle_round(outline: Footprints) -> _Circle:
    north, east, _, half_length, half_width = outline.rows[0].tolist()
    return north, east, math.hypot(half_length, half_width)


def _are_apart(first: _Circle, second: _Circle) -> bool:
    return math.dist(first[:2], second[:2]) > first[2] + second[2]


def _with_craft(own: Footprints, name: str, peer: Peer, theirs: Tube) -> Iterator[Conflict]:
    # Footprints are compared at equal times. An age that falls between two steps is tried as both.
    lag = peer.age / theirs.step if theirs is peer.tube else 0.0
    for skip in {math.floor(lag + 1e-6), math.ceil(lag - 1e-6)}:
        other = theirs.footprints(peer.particulars, skip, len(own.rows))
        touching = own.gaps(other) <= 0
        if touching.any():
            step = int(touching.argmax())
            north, east = ((own.rows[step, :2] + other.rows[step, :2]) / 2).tolist()
            described = name if theirs is peer.tube else f"{name}, which gives no tube,"
            yield Conflict(step, name, described, (north, east))


def are_opening(own: State, other: State) -> bool:
    apart = complex(other.north - own.north, other.east - own.east)
    return ((complex(*other.velocity) - complex(*own.velocity)) * apart.conjugate()).real > _OPENING * abs(apart)


def _reckoned(tube: Tube, state: State, count: int | None = None) -> Tube:
    """The sections that bound the heading, and then the last of those, carried on at the craft's velocity."""
    unbounded = tube.sections[:, 5] >= math.pi
    last = max(int(unbounded.argmax()) - 1, 0) if unbounded.any() else len(unbounded) - 1
    index = np.arange(count or len(unbounded))
    sections = tube.sections[np.minimum(index, last)]
    sections[:, :2] += np.outer(np.maximum(index - last, 0) * tube.step, state.velocity)
    return Tube(tube.time, tube.step, sections)
