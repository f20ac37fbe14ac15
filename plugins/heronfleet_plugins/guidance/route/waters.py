"""Finds the way by water between two places, or says why there is none."""

from collections.abc import Generator, Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import shapely

from heronfleet.api import Region
from heronfleet_plugins.guidance.route.channels import MedialAxis, Places, coordinates, places_of
from heronfleet_plugins.guidance.route.roadmap import TOLERANCE, Roadmap, lines

T = TypeVar("T")
Work = Generator[None, None, T]
"""A calculation that pauses every few milliseconds, so that it can be spread over ticks."""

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
        self._regions, self._least, self._margin = regions, least, max(margin, least)
        inside, outside = ([r.area for r in regions.values() if r.keep == keep] for keep in ("inside", "outside"))
        land = shapely.union_all(outside)
        bounds = shapely.intersection_all(inside) if inside else shapely.box(*[-_OPEN_SEA] * 2, *[_OPEN_SEA] * 2)
        self._water = bounds.difference(land) if outside else bounds
        near = bounds if inside else shapely.box(*land.bounds).buffer(3 * self._margin + 10, join_style="mitre")
        # Beyond the last obstacle every line is clear, so the roadmap need only reach a little past it.
        self._charted = shapely.intersection(self._water, near).buffer(0)
        shapely.prepare([self._water, self._charted])
        self._shore = self._charted.boundary
        self._roadmap = Roadmap(self._charted, self._shore, self._margin, least)
        self._open, self._passable = self._roadmap.open_water, self._roadmap.passable
        if not inside:
            self._open, self._passable = (
                bounds.difference(land.buffer(reach - TOLERANCE, quad_segs=8)) for reach in (self._margin, least)
            )
            self._roadmap.open_water, self._roadmap.passable = self._open, self._passable
        shapely.prepare([self._open, self._passable])

    def is_open(self, start: complex, goal: complex) -> bool:
        """Whether the straight line keeps the margin."""
        return bool(shapely.contains_properly(self._open, lines(start, goal)))

    def way(self, start: complex, goal: complex) -> Work[list[complex]]:
        """The vertices after `start`, ending with `goal`."""
        if abs(goal - start) < TOLERANCE or self.is_open(start, goal):
            return [goal]
        for name, region in self._regions.items():
            if not region.is_clear(goal.real, goal.imag):
                side = "outside" if region.keep == "inside" else "inside"
                raise NoWayError(f"it is {side} the region {name}")
        if self._passable.is_empty:
            raise NoWayError(f"the water is nowhere {2 * self._least:.1f} m wide, as the boat needs")
        ends = self._afloat(start), self._afloat(goal)
        yield
        if (found := self._roadmap.search(*ends)) is None:
            raise NoWayError(self._what_blocks(*ends))
        yield
        for _ in range(_TIGHTENINGS):
            found = (yield from self._pulled(found))[::-1]
        places = places_of(shapely.simplify(shapely.linestrings(coordinates([start, *found, goal])), TOLERANCE))
        return [*places[1:-1].tolist(), goal]

    def _afloat(self, place: complex) -> complex:
        """The place, or the nearest one at which the boat has room."""
        if shapely.contains_xy(self._passable, place.real, place.imag):
            return place
        edge = complex(places_of(shapely.shortest_line(self._passable, shapely.Point(place.real, place.imag)))[0])
        return edge + (edge - place) / max(abs(edge - place), 1e-9) * TOLERANCE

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

    @cached_property
    def _axis(self) -> MedialAxis:
        return MedialAxis.of(self._charted, self._shore)

    def _what_blocks(self, start: complex, goal: complex) -> str:
        needs = f"the boat needs {2 * self._least:.1f} m"
        parts = shapely.get_parts(self._water)
        own, other = (parts[shapely.distance(parts, shapely.Point(p.real, p.imag)).argmin()] for p in (start, goal))
        if own is not other:
            place = complex(places_of(shapely.shortest_line(own, other)).mean())
            return f"the water is closed {self._described(place, own.distance(other) / 2)}: there is no gap"
        if not (gap := self._axis.bottleneck(start, goal)):
            return f"the narrowest gap is under {min(self._least, 0.5):.1f} m wide, and {needs}"
        return f"the narrowest gap is {gap[1]:.1f} m wide, {self._described(gap[0], gap[1] / 2)}, and {needs}"

    def _described(self, place: complex, within: float) -> str:
        point: Any = shapely.Point(place.real, place.imag)
        names = [name for name, region in self._regions.items() if region.edge.distance(point) <= within + 0.5]
        return f"at north {place.real:.1f}, east {place.imag:.1f}, by {' and '.join(names)}"
