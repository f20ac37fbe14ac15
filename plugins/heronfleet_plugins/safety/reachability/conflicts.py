"""Checks a tube, grown by the hull's outline, against regions and against other craft."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from heronfleet.api import Footprints, Particulars, Peer, Region, Tube

USUAL_PEER_ERROR = 1.0  # m, in the reported position of a craft that gives no tube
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

    def __init__(self, regions: Mapping[str, Region], craft: Particulars, peer_error: float = USUAL_PEER_ERROR) -> None:
        self._regions, self._craft, self.peer_error = regions, craft, peer_error

    def first_conflict(self, tube: Tube, peers: Mapping[str, Peer], names: Collection[str]) -> Conflict | None:
        """With these peers, and the regions that have these names."""
        if not names and not peers:
            return None
        # Most hazards are far off, and a circle or a rectangle round the whole tube rules them out.
        outline = tube.outline(self._craft, tube.horizon)
        circle = _circle(outline)
        regions = [name for name in names if not self._regions[name].is_clear(*circle)]
        if regions:
            (rectangle,) = outline.polygons()
            regions = [name for name in regions if self._regions[name].breached_by(rectangle)]
        tubes = {name: _tube_of(peer, tube.step, self.peer_error) for name, peer in peers.items()}
        seconds = tube.horizon + tube.step
        craft = [
            name
            for name, peer in peers.items()
            if not _are_apart(circle, _circle(tubes[name].outline(peer.particulars, peer.age + seconds)))
        ]
        if not regions and not craft:
            return None
        own = tube.footprints(self._craft)
        conflicts = list(self._with_regions(own, regions))
        for name in craft:
            conflicts += _with_craft(own, name, peers[name], tubes[name])
        return min(conflicts, key=lambda conflict: conflict.step, default=None)

    def _with_regions(self, own: Footprints, names: list[str]) -> Iterator[Conflict]:
        if not names:
            return
        corners = own.corners()
        whole = shapely.convex_hull(shapely.linestrings(corners.reshape(-1, 2)))
        for name in names:
            region = self._regions[name]
            if region.breached_by(whole) and (breached := region.breached_by(shapely.polygons(corners))).any():
                step = int(breached.argmax())
                north, east = own.rows[step, :2].tolist()
                place = region.nearest_edge(north, east)
                described = name
                if region.keep == "inside" and region.clearance(north, east) > 0:
                    point = round(math.atan2(place[1] - east, place[0] - north) / (math.pi / 4)) % 8
                    described = f"the {_POINTS[point]} {'bank' if region.solid else 'edge'} of {name}"
                yield Conflict(step, name, described, place)


def _circle(outline: Footprints) -> _Circle:
    north, east, _, half_length, half_width = outline.rows[0].tolist()
    return north, east, math.hypot(half_length, half_width)


def _are_apart(first: _Circle, second: _Circle) -> bool:
    return math.dist(first[:2], second[:2]) > first[2] + second[2]


def _with_craft(own: Footprints, name: str, peer: Peer, theirs: Tube) -> Iterator[Conflict]:
    # Footprints are compared at equal times. An age that falls between two steps is tried as both.
    lag = peer.age / theirs.step
    for skip in {math.floor(lag + 1e-6), math.ceil(lag - 1e-6)}:
        other = theirs.footprints(peer.particulars, skip, len(own.rows))
        touching = own.gaps(other) <= 0
        if touching.any():
            step = int(touching.argmax())
            north, east = ((own.rows[step, :2] + other.rows[step, :2]) / 2).tolist()
            described = name if theirs is peer.tube else f"{name}, which gives no tube,"
            yield Conflict(step, name, described, (north, east))


def _tube_of(peer: Peer, step: float, error: float) -> Tube:
    """Its own tube; or else a tube of one section, which then grows at the craft's top speed."""
    if peer.tube and math.isclose(peer.tube.step, step):
        return peer.tube
    then = peer.state.after(-peer.age)
    return Tube(0.0, step, np.array([[then.north, then.east, then.heading, error, error, math.pi]]))
