"""From a path's vertices to a timed trajectory, with rounded corners, speed limits and waits.

Each stage is a generator that looks only a little ahead, so a route of any length costs the same at each tick.
"""

import cmath
import math
from array import array
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from heronfleet_plugins.guidance.route.handling import Handling
from heronfleet_plugins.guidance.route.itinerary import SAME_PLACE, Visit

KNOT_S = 0.5
_KNOTS, _KNOTS_BEHIND, _KNOTS_PER_SHIFT = 56, 6, 4
_CORNER_CUT = 0.34  # m from a corner to its arc, for a Heron that can pivot
_SHARP = math.radians(60)
_SETTLING_LEG = 5.0  # m
_EASY_TURN = 0.4  # of the turn rate: no arc need be gentler than this


class Vertex(NamedTuple):
    place: complex
    speed: float
    """On the way to it."""
    visit: Visit | None = None


class Passing(NamedTuple):
    """When the trajectory comes to a point and leaves it, and how far along it that is."""

    visit: Visit
    arrives: float
    leaves: float
    along: float


class Window(NamedTuple):
    """The part of a trajectory near the boat, as tables of one size."""

    time: Sequence[float]
    north: Sequence[float]
    east: Sequence[float]
    course: Sequence[float]
    """Unwrapped."""
    speed: Sequence[float]
    holding: Sequence[float]
    """1 where it waits at a point, and 0 under way."""


@dataclass
class _Piece:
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


def _pieces(vertices: Iterable[Vertex], heading: float, handling: Handling, capture: float) -> Iterator[_Piece]:
    """Lines joined by arcs. It ends with a wait that lasts for ever."""
    remaining = iter(vertices)
    corner = next(remaining)
    here, course, last_leg = corner.place, heading, 0.0
    visits = [corner.visit] if corner.visit else []
    for after in remaining:
        leg = after.place - corner.place
        if abs(leg) > SAME_PLACE:
            turn = cmath.phase(leg / cmath.rect(1, course))
            if any(visit.wait_s for visit in visits) or not last_leg:
                yield from _stop(here, course, corner, visits)
                yield _Piece(corner.place, course, turn=turn if last_leg else 0.0)
                here = corner.place
            else:
                room = min(abs(corner.place - here), abs(leg) / 2)
                speed = min(corner.speed, after.speed)
                radius = _radius(abs(turn), room, speed, handling, capture)
                line = max(abs(corner.place - here) - radius * math.tan(abs(turn) / 2), 0.0)
                yield _Piece(here, course, line, top_speed=corner.speed)
                if handling.pivots and abs(turn) > 0.01:
                    speed = min(speed, handling.turn_rate * max(radius, KNOT_S * speed / abs(turn) * (radius > 0.05)))
                    if abs(turn) > _SHARP:  # sharp turns close together leave no time to settle between them
                        shortest = min(abs(leg), last_leg) / (_SETTLING_LEG * handling.slowness)
                        speed *= min(max(shortest**2, 0.4), 1.0)
                first = _Piece(here + cmath.rect(line, course), course, radius * abs(turn) / 2, turn / 2, speed)
                second = _Piece(*first.pose(1.0), first.length, first.turn, speed, visits=visits)
                yield from (first, second)
                here = second.pose(1.0)[0]
            corner, course, last_leg, visits = after, course + turn, abs(leg), []
        visits += [after.visit] if after.visit else []
    yield from _stop(here, course, corner, visits)
    yield _Piece(corner.place, course, wait_s=math.inf)


def _stop(here: complex, course: float, corner: Vertex, visits: list[Visit]) -> Iterator[_Piece]:
    yield _Piece(here, course, abs(corner.place - here), top_speed=corner.speed)
    for visit in visits:
        yield _Piece(corner.place, course, wait_s=visit.wait_s, visits=[visit])


def _radius(turn: float, room: float, speed: float, handling: Handling, capture: float) -> float:
    """The widest arc that passes close to its corner and fits between its neighbours."""
    cut = min(_CORNER_CUT * handling.slowness, capture / 2) if handling.pivots else 0.6 * capture
    easy = speed / handling.turn_rate / (_EASY_TURN if handling.pivots else 1.0)
    return min(easy, cut / max(1 / math.cos(turn / 2) - 1, 1e-9), room / max(math.tan(turn / 2), 1e-9))


def _with_exit_speeds(pieces: Iterator[_Piece], acceleration: float) -> Iterator[tuple[_Piece, float]]:
    """Each piece, with the greatest speed at its end from which every later limit can be met."""
    ahead: deque[_Piece] = deque()
    while piece := ahead.popleft() if ahead else next(pieces, None):
        squared, distance, index = piece.top_speed**2, 0.0, 0
        while 2 * acceleration * distance < squared:
            if index == len(ahead):
                ahead.append(next(pieces))
            later, index = ahead[index], index + 1
            squared = min(squared, later.top_speed**2 + 2 * acceleration * distance)
            distance += later.length
        yield piece, math.sqrt(squared)


class _Knot(NamedTuple):
    place: complex
    course: float
    speed: float
    holding: float
    along: float
    straight_ahead: float


class Trajectory:
    """Where the boat should be at each time. That time is the law's, which slows if the boat falls behind."""

    def __init__(self, vertices: Iterable[Vertex], heading: float, handling: Handling, capture: float) -> None:
        self.passings: deque[Passing] = deque()
        """Of the points that the window has come to. The caller takes them off as it deals with them."""
        self._handling = handling
        self._coming = self._sampled(_pieces(vertices, heading, handling, capture))
        self._knots = deque([next(self._coming)] * _KNOTS_BEHIND, maxlen=_KNOTS)
        self._knots.append(self._knots[0])
        self._next, self._window = 1, Window(*[()] * 6)

    def window(self, time: float) -> Window:
        """The knots keep their times as the window slides, so the law does not depend on where it is."""
        first = math.floor(time / KNOT_S / _KNOTS_PER_SHIFT) * _KNOTS_PER_SHIFT - _KNOTS_BEHIND
        if self._next < first + _KNOTS:
            self._knots.extend(next(self._coming) for _ in range(self._next, first + _KNOTS))
            self._next = first + _KNOTS
            rows = [
                (KNOT_S * index, knot.place.real, knot.place.imag, knot.course, knot.speed, knot.holding)
                for index, knot in enumerate(self._knots, first)
            ]
            self._window = Window(*(array("d", column) for column in zip(*rows, strict=True)))
        return self._window

    def at(self, time: float) -> _Knot:
        """The nearest knot of the last window."""
        return self._knots[round((time - self._window.time[0]) / KNOT_S)]

    def _sampled(self, pieces: Iterator[_Piece]) -> Iterator[_Knot]:
        rate, began, along, knot, speed = self._handling.acceleration, 0.0, 0.0, 0, math.inf
        for piece, exit_speed in _with_exit_speeds(pieces, rate):
            self.passings.extend(Passing(visit, began, began + piece.wait_s, along) for visit in piece.visits)
            if piece.length < 1e-6:
                lasts = piece.wait_s + abs(piece.turn) / self._handling.turn_rate
                while (time := knot * KNOT_S - began) < lasts:
                    pose = piece.pose(time / lasts)
                    yield _Knot(*pose, 0.0, float(piece.wait_s > 0), along, 0.0)
                    knot, speed = knot + 1, 0.0
            else:
                profile = _Trapezoid.of(piece.length, speed, piece.top_speed, exit_speed, rate)
                lasts, speed = profile.lasts, profile.exit
                while (time := knot * KNOT_S - began) < lasts:
                    gone, now = profile.at(time)
                    straight = 0.0 if piece.turn else piece.length - gone
                    yield _Knot(*piece.pose(gone / piece.length), now, 0.0, along + gone, straight)
                    knot += 1
            began, along = began + lasts, along + piece.length


class _Trapezoid(NamedTuple):
    """Speed up, cruise, and slow down."""

    entry: float
    peak: float
    exit: float
    rate: float
    cruise_s: float

    @classmethod
    def of(cls, length: float, entry: float, top: float, exit_: float, rate: float) -> "_Trapezoid":
        change = 2 * rate * length
        entry = min(entry, top, math.sqrt(exit_**2 + change))
        exit_ = min(exit_, math.sqrt(entry**2 + change))
        peak = min(top, math.sqrt((change + entry**2 + exit_**2) / 2))
        return cls(entry, peak, exit_, rate, (length - (2 * peak**2 - entry**2 - exit_**2) / (2 * rate)) / peak)

    @property
    def lasts(self) -> float:
        return self.cruise_s + (2 * self.peak - self.entry - self.exit) / self.rate

    def at(self, time: float) -> tuple[float, float]:
        """Distance and speed."""
        rise_s = (self.peak - self.entry) / self.rate
        to_rise, fallen = max(rise_s - time, 0.0), max(time - rise_s - self.cruise_s, 0.0)
        lost = self.rate * (rise_s**2 - to_rise**2 + fallen**2) / 2
        return self.peak * time - lost, self.peak - self.rate * (to_rise + fallen)
