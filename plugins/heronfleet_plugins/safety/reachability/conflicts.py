"""Checks a tube, grown by the hull's outline, against regions and against other craft."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from heronfleet.api import Footprints, Particulars, Peer, Region, Tube

_REPORTED_POSITION_ERROR = 1.0  # m, for a craft that gives no tube
_WELL_IN, _LEAVING = 2.5, 0.5  # m
_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


@dataclass(frozen=True)
class Conflict:
    step: int
    """The first step during which the hull may touch."""
    name: str
    described: str
    place: tuple[float, float]


class Hazards:
    """All that one boat must keep clear of."""

    def __init__(self, regions: Mapping[str, Region], craft: Particulars) -> None:
        self._regions, self._craft = regions, craft
        self._started = False
        self._let_in: dict[str, float] = {}  # each fence that does not count yet, and the best clearance so far

    def note_position(self, north: float, east: float) -> None:
        """A boat that starts on the wrong side of a fence is let back in. The fence counts once the boat is well in,
        or has come in and is leaving again.
        """
        if not self._started:
            self._started = True
            fences = (name for name, region in self._regions.items() if not region.solid)
            self._let_in = {name: -math.inf for name in fences if self._regions[name].clearance(north, east) < 0}
        for name, best in list(self._let_in.items()):
            clearance = self._regions[name].clearance(north, east)
            self._let_in[name] = max(best, clearance)
            if clearance > _WELL_IN or (best > 0 and clearance < best - _LEAVING):
                del self._let_in[name]

    @property
    def waived(self) -> list[str]:
        return list(self._let_in)

    def first_conflict(self, tube: Tube, peers: Mapping[str, Peer]) -> Conflict | None:
        own = tube.footprints(self._craft)
        conflicts = (*self._with_regions(own), *self._with_craft(own, tube, peers))
        return min(conflicts, key=lambda conflict: conflict.step, default=None)

    def _with_regions(self, own: Footprints) -> Iterator[Conflict]:
        if not self._regions:
            return
        corners = own.corners()
        whole = shapely.convex_hull(shapely.linestrings(corners.reshape(-1, 2)))
        for name, region in self._regions.items():
            breached = region.breached_by(shapely.polygons(corners)) if region.breached_by(whole) else np.zeros(1, bool)
            if breached.any() and name not in self._let_in:
                step = int(breached.argmax())
                north, east = own.rows[step, :2].tolist()
                place = region.nearest_edge(north, east)
                described = name
                if region.keep == "inside" and region.clearance(north, east) > 0:
                    point = round(math.atan2(place[1] - east, place[0] - north) / (math.pi / 4)) % 8
                    described = f"the {_POINTS[point]} {'bank' if region.solid else 'edge'} of {name}"
                yield Conflict(step, name, described, place)

    def _with_craft(self, own: Footprints, tube: Tube, peers: Mapping[str, Peer]) -> Iterator[Conflict]:
        for name, peer in peers.items():
            theirs = (
                peer.tube if peer.tube and math.isclose(peer.tube.step, tube.step) else _last_known(peer, tube.step)
            )
            # Footprints are compared at equal times. An age that falls between two steps is tried as both.
            lag = peer.age / tube.step
            for skip in {math.floor(lag + 1e-6), math.ceil(lag - 1e-6)}:
                other = theirs.footprints(peer.particulars, skip, len(own.rows))
                touching = own.gaps(other) <= 0
                if touching.any():
                    step = int(touching.argmax())
                    north, east = ((own.rows[step, :2] + other.rows[step, :2]) / 2).tolist()
                    described = name if theirs is peer.tube else f"{name}, which gives no tube,"
                    yield Conflict(step, name, described, (north, east))


def _last_known(peer: Peer, step: float) -> Tube:
    """A tube of one section, which then grows at the craft's top speed."""
    then, error = peer.state.after(-peer.age), _REPORTED_POSITION_ERROR
    return Tube(0.0, step, np.array([[then.north, then.east, then.heading, error, error, math.pi]]))
