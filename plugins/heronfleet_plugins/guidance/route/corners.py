"""From a path's vertices to lines, arcs, pivots and waits that a boat can follow."""

import cmath
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from heronfleet_plugins.guidance.route.handling import Handling
from heronfleet_plugins.guidance.route.itinerary import SAME_PLACE, Visit

_EASY_TURN = 0.4  # of the turn rate: no arc need be gentler than this
_BRIEF_S = 0.5  # a turn that can be made in this time is not worth slowing for
_WIDE = 0.28  # m outside its corner
_WIDENED_TURNS = math.radians(60), math.radians(110)
_WIDENING_RUN = 4.0  # m


class Vertex(NamedTuple):
    place: complex
    speed: float
    """On the way to it."""
    visit: Visit | None = None
    wide: float = 0.0
    """How far it has been moved outside the path's own corner, m."""


@dataclass
class Piece:
    """A line, an arc, a pivot or a wait."""

    start: complex
    course: float
    length: float = 0.0
    turn: float = 0.0
    top_speed: float = 0.0
    wait_s: float = 0.0
    visits: list[Visit] = field(default_factory=list)
    """Those made at its start."""

    def pose(self, share: float) -> tuple[complex, float]:
        half = self.turn * share / 2
        chord = self.length * share * (math.sin(half) / half if half else 1.0)
        return self.start + cmath.rect(chord, self.course + half), self.course + 2 * half


def pieces_of(vertices: Iterable[Vertex], heading: float, handling: Handling, cut: float) -> Iterator[Piece]:
    """Arcs pass within `cut` of their corners. The last piece is a wait that lasts for ever."""
    remaining = _widened(vertices) if handling.pivots else iter(vertices)
    corner = next(remaining)
    here, course, moving = corner.place, heading, False
    visits = [corner.visit] if corner.visit else []
    for after in remaining:
        leg = after.place - corner.place
        if abs(leg) > SAME_PLACE:
            turn = cmath.phase(leg / cmath.rect(1, course))
            if any(visit.wait_s for visit in visits) or not moving:
                yield from _stop(here, course, corner, visits)
                yield Piece(corner.place, course, turn=turn if moving else 0.0)
                here = corner.place
            else:
                room = min(abs(corner.place - here), abs(leg) / 2)
                speed = min(corner.speed, after.speed)
                radius = _radius(abs(turn), room, speed, handling, cut + corner.wide)
                line = max(abs(corner.place - here) - radius * math.tan(abs(turn) / 2), 0.0)
                yield Piece(here, course, line, top_speed=corner.speed)
                if handling.pivots and abs(turn) > 0.01:
                    swept = max(radius, _BRIEF_S * speed / abs(turn) * (radius > 0.05))
                    speed = min(speed, handling.speed_round(swept))
                first = Piece(here + cmath.rect(line, course), course, radius * abs(turn) / 2, turn / 2, speed)
                second = Piece(*first.pose(1.0), first.length, first.turn, speed, visits=visits)
                yield from (first, second)
                here = second.pose(1.0)[0]
            corner, course, moving, visits = after, course + turn, True, []
        visits += [after.visit] if after.visit else []
    yield from _stop(here, course, corner, visits)
    yield Piece(corner.place, course, wait_s=math.inf)


def _stop(here: complex, course: float, corner: Vertex, visits: list[Visit]) -> Iterator[Piece]:
    yield Piece(here, course, abs(corner.place - here), top_speed=corner.speed)
    for visit in visits:
        yield Piece(corner.place, course, wait_s=visit.wait_s, visits=[visit])


def _radius(turn: float, room: float, speed: float, handling: Handling, cut: float) -> float:
    """The widest arc that passes close to its corner and fits between its neighbours."""
    easy = speed / handling.turn_rate_at(speed) / (_EASY_TURN if handling.pivots else 1.0)
    return min(easy, cut / max(1 / math.cos(turn / 2) - 1, 1e-9), room / max(math.tan(turn / 2), 1e-9))


def _widened(vertices: Iterable[Vertex]) -> Iterator[Vertex]:
    """Take square corners a little wide. A larger arc then fits within the same distance of the path."""
    remaining = iter(vertices)
    yield (before := next(remaining))
    for corner, after in itertools.pairwise(itertools.chain(remaining, [None])):
        assert corner
        into, onward = corner.place - before.place, after.place - corner.place if after else 0j
        turn = abs(cmath.phase(onward * into.conjugate()))
        stops = corner.visit and corner.visit.wait_s
        if after and not stops and min(abs(into), abs(onward)) > 1 and _WIDENED_TURNS[0] < turn < _WIDENED_TURNS[1]:
            ahead, outward = into / abs(into), into / abs(into) - onward / abs(onward)
            if abs(into) > 3 * _WIDENING_RUN:
                yield Vertex(corner.place - ahead * _WIDENING_RUN, corner.speed)
            yield corner._replace(place=corner.place + outward / abs(outward) * _WIDE, wide=_WIDE)
            if abs(onward) > 3 * _WIDENING_RUN:
                yield Vertex(corner.place + onward / abs(onward) * _WIDENING_RUN, after.speed)
        else:
            yield corner
        before = corner
