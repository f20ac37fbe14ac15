"""How near each hull came to a region's edge or to another craft. Few ticks are measured; the rest are bounded."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from heronfleet._log.gaps import UNHEARD
from heronfleet._log.reader import RunLog
from heronfleet._mission.schema import Obstacle
from heronfleet.api import Footprints, Particulars, Region

Ticks = NDArray[np.intp]

_STRIDES = (256, 32, 4, 1)  # ticks
_BLOCK = 64  # ticks


@dataclass(frozen=True)
class Hull:
    """A craft's outline over time. Places are north, and east times j; NaN where it was not heard."""

    craft: Particulars
    places: NDArray[np.complexfloating]
    headings: NDArray[np.float64]

    def outlines(self, ticks: Ticks) -> Any:
        places, halves = self.places[ticks], np.tile([self.craft.length / 2, self.craft.beam / 2], (len(ticks), 1))
        return Footprints(np.column_stack([places.real, places.imag, self.headings[ticks], halves])).polygons()

    def swing(self, ticks: Ticks, since: Ticks) -> Any:
        """The most by which turning has moved any part of it, m."""
        return 2 * self.craft.radius * np.abs(np.sin((self.headings[ticks] - self.headings[since]) / 2))


def boat_hull(log: RunLog, name: str) -> Hull:
    track, craft = log.tracks[name], log.header["crafts"][name]
    known = (track["mode"] != UNHEARD) & np.isfinite(track["north_m"] + track["east_m"] + track["heading_deg"])
    places = np.where(known, track["north_m"] + 1j * track["east_m"], complex(math.nan, math.nan))
    return Hull(Particulars(craft["length"], craft["beam"]), places, np.radians(track["heading_deg"]))


def obstacle_hulls(log: RunLog, times: NDArray[np.float64]) -> dict[str, Hull]:
    hulls = {}
    for name, table in log.header["mission"].get("obstacles", {}).items():
        obstacle = Obstacle.model_validate(table)
        start = obstacle.state_at(0.0)
        places = complex(start.north, start.east) + complex(*start.velocity) * times
        hulls[name] = Hull(obstacle.particulars(), places, np.full(len(times), start.heading))
    return hulls


def least_clearances(log: RunLog) -> dict[str, float]:
    """For each boat, m. It is zero on contact or on the wrong side of a fence, and infinite with nothing to meet."""
    times, least = next(iter(log.tracks.values()))["time_s"], dict.fromkeys(log.tracks, math.inf)
    if not len(times):
        return least
    hulls = [*(boat_hull(log, name) for name in log.tracks), *obstacle_hulls(log, times).values()]
    regions = [Region.model_validate(table) for table in log.header["mission"].get("regions", {}).values()]
    edges, boxes = _sides(regions), np.array([_boxes(hull) for hull in hulls])
    for index, name in enumerate(log.tracks):
        own = hulls[index]
        best = _to_regions(own, regions, edges) if regions else math.inf
        bounds = _box_gaps(boxes[index], boxes)
        bounds[index] = math.inf
        for other in np.argsort(bounds):
            if bounds[other] >= best:
                break
            best = _to_craft(own, hulls[other], best)
        least[name] = best
    return least


def _sides(regions: list[Region]) -> Any:
    rings = [shapely.get_coordinates(ring) for region in regions for ring in shapely.get_parts(region.edge)]
    sides = [np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings]
    return shapely.STRtree(shapely.linestrings(np.concatenate(sides))) if sides else None


def _to_regions(own: Hull, regions: list[Region], edges: Any) -> float:
    heard = np.flatnonzero(np.isfinite(own.places))
    # It may have begun on the wrong side, or crossed while it was not heard.
    arrivals = own.outlines(heard[np.diff(heard, prepend=-2) > 1])
    if any(region.breached_by(arrivals).any() for region in regions):
        return 0.0

    def gaps(ticks: Ticks) -> Any:
        return edges.query_nearest(own.outlines(ticks), return_distance=True, all_matches=False)[1]

    return _least(heard, gaps, partial(_moved, own.places, [own]), math.inf)


def _to_craft(own: Hull, other: Hull, best: float) -> float:
    def gaps(ticks: Ticks) -> Any:
        return shapely.distance(own.outlines(ticks), other.outlines(ticks))

    offsets = other.places - own.places
    near = np.flatnonzero(np.abs(offsets) - own.craft.radius - other.craft.radius < best)
    return _least(near, gaps, partial(_moved, offsets, [own, other]), best)


def _moved(places: NDArray[np.complexfloating], hulls: list[Hull], ticks: Ticks, since: Ticks) -> Any:
    return np.abs(places[ticks] - places[since]) + sum(hull.swing(ticks, since) for hull in hulls)


def _least(ticks: Ticks, gaps: Callable[[Ticks], Any], moved: Callable[[Ticks, Ticks], Any], best: float) -> float:
    """A gap shrinks no faster than the hulls move, so each tick that is measured rules out many of those after it."""
    for stride in _STRIDES:
        if not len(ticks) or best <= 0:
            break
        measured, nearest = ticks[::stride], np.arange(len(ticks)) // stride
        found = gaps(measured)
        best = min(best, float(found.min()))
        ticks = ticks[found[nearest] - moved(ticks, measured[nearest]) < best]
    return best


def _boxes(hull: Hull) -> NDArray[np.float64]:
    """The least and the greatest north and east that the hull reaches, in each block of ticks."""
    places, starts = np.array([hull.places.real, hull.places.imag]), np.arange(0, len(hull.places), _BLOCK)
    low, high = (pick.reduceat(places, starts, axis=1) for pick in (np.fmin, np.fmax))
    return np.array([low - hull.craft.radius, high + hull.craft.radius])


def _box_gaps(own: NDArray[np.float64], others: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each other craft, a distance that it never came within."""
    apart = np.maximum(others[:, 0] - own[1], own[0] - others[:, 1]).max(axis=1)
    gaps: NDArray[np.float64] = np.fmin.reduce(apart, axis=1, initial=math.inf)
    return gaps
