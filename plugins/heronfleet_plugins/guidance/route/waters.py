"""Finds the way by water between two places, or says why there is none."""

import math
from collections.abc import Generator, Mapping
from typing import Any, TypeVar

import numpy as np
import shapely

from heronfleet.api import Region
from heronfleet_plugins.guidance.route.channels import Bottlenecks, MedialAxis, Places, coordinates, places_of
from heronfleet_plugins.guidance.route.roadmap import Roadmap, Room, lines

T = TypeVar("T")
Work = Generator[None, None, T]
"""A calculation that pauses every few milliseconds, so that it can be spread over ticks."""

_TOLERANCE = 0.05  # m, by which a line may come within the margin
_OPEN_SEA = 4e5  # m; beyond any place that a mission can name
_TIGHTENINGS = 4
_PULL_SPACING = 1.0  # m
_MOST_PULL_POINTS = 2000
_LINES_PER_PAUSE = 150


class NoWayError(Exception):
    """Its message says what is in the way."""


def finish(work: Work[T]) -> T:
    try:
        while True:
            next(work)
    except StopIteration as stop:
        result: T = stop.value
        return result


class Waters:
    """The water that a mission's regions leave. Making one is slow, and asking it is quick."""

    def __init__(self, regions: Mapping[str, Region], margin: float, least: float) -> None:
        self._regions, self._least, margin = regions, least, max(margin, least)
        inside, outside = ([r.area for r in regions.values() if r.keep == keep] for keep in ("inside", "outside"))
        land = shapely.union_all(outside)
        bounds = shapely.intersection_all(inside) if inside else shapely.box(*[-_OPEN_SEA] * 2, *[_OPEN_SEA] * 2)
        water = charted = _area(bounds.difference(land))
        if not inside:  # beyond the last obstacle every line is clear, so the roadmap need reach only a little past it
            charted = _area(shapely.box(*land.bounds).buffer(3 * margin + 10, join_style="mitre").difference(land))
        self._parts = shapely.get_parts(water)
        self._open, self._passable = (_eroded(water, reach - _TOLERANCE) for reach in (margin, least))
        shapely.prepare([charted, self._open, self._passable, *self._parts])
        if not self._passable.is_empty:
            axis = MedialAxis.of(charted)
            outline = shapely.simplify(_eroded(charted, margin + _TOLERANCE), _TOLERANCE)
            self._roadmap = Roadmap(outline, axis, Room(self._open, self._passable, margin, least))
            self._bottlenecks = Bottlenecks(axis)

    def _is_open(self, start: complex, goal: complex) -> bool:
        """Whether the straight line keeps the margin."""
        return bool(shapely.contains_properly(self._open, lines(start, goal)))

    def way(self, start: complex, goal: complex) -> Work[list[complex]]:
        """The vertices after `start`, ending with `goal`."""
        if self._is_open(start, goal):
            return [goal]
        for name, region in self._regions.items():
            if not region.is_clear(goal.real, goal.imag):
                side = "outside" if region.keep == "inside" else "inside"
                raise NoWayError(f"it is {side} the region {name}")
        if abs(goal - start) < _TOLERANCE:
            return [goal]
        if self._passable.is_empty:
            raise NoWayError(f"the water is nowhere {2 * self._least:.1f} m wide, as the boat needs")
        ends = self._afloat(start, "the boat", math.inf), self._afloat(goal, "it", 2 * self._least)
        yield
        if (found := self._roadmap.search(*ends)) is None:
            raise NoWayError(self._what_blocks(*ends))
        yield
        for _ in range(_TIGHTENINGS):
            found = (yield from self._pulled(found))[::-1]
        places = places_of(shapely.simplify(shapely.linestrings(coordinates([start, *found, goal])), _TOLERANCE))
        return [*places[1:-1].tolist(), goal]

    def _afloat(self, place: complex, whose: str, within: float) -> complex:
        """The place, or the nearest one at which the boat has room."""
        if shapely.contains_xy(self._passable, place.real, place.imag):
            return place
        edge = complex(places_of(shapely.shortest_line(self._passable, _point(place)))[0])
        solid = (r for r in self._regions.values() if r.solid and r.is_clear(place.real, place.imag))
        if abs(edge - place) > within or any(region.breached_by(lines(place, edge)) for region in solid):
            raise NoWayError(
                f"{whose} is cut off from water that is wide enough, {self._described(place, self._least)}"
            )
        return edge + (edge - place) / max(abs(edge - place), 1e-9) * _TOLERANCE

    def _pulled(self, path: Places) -> Work[Places]:
        """Pull the path taut from its start: go straight to the farthest place on it that is in clear sight."""
        line = shapely.linestrings(coordinates(path))
        places = places_of(shapely.segmentize(line, max(_PULL_SPACING, line.length / _MOST_PULL_POINTS)))
        is_open = shapely.contains_xy(self._open, places.real, places.imag)
        kept, tested = [0], 0
        while (here := kept[-1]) < len(places) - 1:
            seen, hidden = here + 1, len(places)
            while is_open[here] and hidden - seen > 1:
                tried = np.unique(np.geomspace(seen + 1 - here, hidden - 1 - here, 8).round().astype(int)) + here
                clear = tried[shapely.contains_properly(self._open, lines(places[here], places[tried]))]
                seen = clear.max(initial=seen)
                hidden = tried[tried > seen].min(initial=hidden)
                if (tested := tested + len(tried)) > _LINES_PER_PAUSE:
                    tested = 0
                    yield
            kept.append(seen)
        return places[kept]

    def _what_blocks(self, start: complex, goal: complex) -> str:
        needs = f"the boat needs {2 * self._least:.1f} m"
        own, other = (self._parts[shapely.intersects(self._parts, _point(end)).argmax()] for end in (start, goal))
        if own is not other:
            near, far = places_of(shapely.shortest_line(own, other)).tolist()
            return f"the water is closed {self._described((near + far) / 2, abs(far - near) / 2)}, with no gap"
        if not (gap := self._bottlenecks.between(start, goal)):
            return f"the narrowest gap is too fine to measure, and {needs}"
        return f"the narrowest gap is {gap[1]:.1f} m wide, {self._described(gap[0], gap[1] / 2)}, and {needs}"

    def _described(self, place: complex, within: float) -> str:
        names = [name for name, r in self._regions.items() if abs(r.clearance(place.real, place.imag)) <= within + 0.5]
        return f"at north {place.real:.1f}, east {place.imag:.1f}" + (f", by {' and '.join(names)}" if names else "")


def _point(place: complex) -> Any:
    return shapely.Point(place.real, place.imag)


def _area(geometry: Any) -> Any:
    """Regions that only touch leave lines and points, which are no water."""
    return shapely.MultiPolygon([part for part in shapely.get_parts(geometry) if part.area > 0])


def _eroded(water: Any, distance: float) -> Any:
    # Arcs are drawn finely enough to stay within the tolerance.
    return water.buffer(-distance, quad_segs=max(6, math.ceil(3 * math.sqrt(distance))))
