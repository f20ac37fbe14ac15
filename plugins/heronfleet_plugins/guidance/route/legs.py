"""The planned path of each leg of a route, and the way onto it from wherever the boat is."""

import itertools
from collections.abc import Iterator

from heronfleet.api import Context
from heronfleet_plugins.guidance.route.itinerary import SAME_PLACE, Itinerary, Visit
from heronfleet_plugins.guidance.route.settings import RouteParams
from heronfleet_plugins.guidance.route.trajectory import Vertex
from heronfleet_plugins.guidance.route.waters import NoWayError, Waters, Work, finish

_HULL_ROOM = 0.2  # m beyond the hull's corners, below which a gap is no way
_AT_THE_START = 1.0  # m


class Legs:
    def __init__(self, visits: Itinerary, params: RouteParams, context: Context) -> None:
        self._visits, self._context, self._capture = visits, context, params.capture_radius
        self._start = complex(context.start.north, context.start.east) if context.start else None
        self._waters: Waters | None = None
        if context.regions:
            # Shared, so that a route made under way finds the slow work done.
            key = f"heronfleet_plugins.route.waters.{params.margin}"
            if key not in context.shared:
                context.shared[key] = Waters(context.regions, params.margin, context.particulars.radius + _HULL_ROOM)
            self._waters = context.shared[key]
        self._ways: dict[tuple[int, int], list[complex]] = {}
        self._refusal: NoWayError | None = None
        self._lengths = [0.0]
        try:
            for before, visit in visits.distinct_legs():
                way = self._ways[before.point, visit.point] = finish(self._way(before.place, visit.place, visit))
                self._lengths.append(self._lengths[-1] + _length([before.place, *way]))
        except NoWayError as error:
            self._refusal = error
        self._run_in: float | None = None
        self._most = 0.0

    def _way(self, start: complex, goal: complex, visit: Visit) -> Work[list[complex]]:
        try:
            return (yield from self._waters.way(start, goal)) if self._waters else [goal]
        except NoWayError as error:
            raise NoWayError(f"there is no way by water to point {visit.point + 1}: {error}") from None

    def whole_path(self) -> list[complex]:
        """From the mission's start, with each leg once."""
        first, start = self._visits[0], self._start
        solid = (region for region in self._context.regions.values() if region.solid)
        if start is None or not all(region.is_clear(start.real, start.imag) for region in solid):
            start = first.place  # a real boat's `start` may be anywhere
        places = [start, *finish(self._way(start, first.place, first))]
        if self._refusal:
            raise self._refusal
        places += itertools.chain.from_iterable(self._ways.values())
        return [start, *(after for before, after in itertools.pairwise(places) if abs(after - before) > SAME_PLACE)]

    def joining(self, here: complex, visit: Visit, direct: bool) -> Work[list[complex]]:
        """From about here to a visit's point. Unless `direct`, it rejoins a straight leg, so as to survey the rest."""
        if self._refusal:
            raise self._refusal
        if visit.number == 0 and not direct:
            if abs(here - visit.place) <= self._capture:
                return [visit.place]
            if self._start is not None and abs(here - self._start) <= _AT_THE_START:
                here = self._start
        elif not direct and len(self._way_to(visit)) == 1:
            leg = visit.place - self._visits[visit.number - 1].place
            abeam = (here - visit.place) * leg.conjugate() / max(abs(leg), SAME_PLACE)
            if (left := min(-abeam.real - abs(abeam.imag), abs(leg))) > self._capture:
                rejoin = visit.place - leg / abs(leg) * left
                return [here, *(yield from self._way(here, rejoin, visit)), visit.place]
        return [here, *(yield from self._way(here, visit.place, visit))]

    def _way_to(self, visit: Visit) -> list[complex]:
        return self._ways[self._visits[visit.number - 1].point, visit.point]

    def vertices(self, way: list[complex], visit: Visit) -> Iterator[Vertex]:
        """Along this way to a visit, and on through all the later ones."""
        while True:
            yield from (Vertex(place, visit.speed) for place in way[:-1])
            yield Vertex(way[-1], visit.speed, visit)
            if visit.is_last:
                return
            visit = self._visits[visit.number + 1]
            way = self._way_to(visit)

    def progress(self, visit: Visit, here: complex) -> float:
        """The share of the route's length that is behind a boat that is making this visit. It never falls."""
        if self._refusal:
            return 0.0
        left = abs(here - visit.place)
        self._run_in = left if self._run_in is None else self._run_in
        whole = self._run_in + self._length_to(self._visits[int(self._visits.count) - 1])
        self._most = max(self._most, (self._run_in + self._length_to(visit) - left) / max(whole, SAME_PLACE))
        return min(self._most, 0.999)

    def _length_to(self, visit: Visit) -> float:
        if visit.number == visit.point:
            return self._lengths[visit.point]
        loop_start = self._visits[len(self._lengths) - 1].point
        laps = (visit.number - visit.point) / (len(self._lengths) - 1 - loop_start)
        return self._lengths[visit.point] + laps * (self._lengths[-1] - self._lengths[loop_start])


def _length(places: list[complex]) -> float:
    return sum(abs(after - before) for before, after in itertools.pairwise(places))
