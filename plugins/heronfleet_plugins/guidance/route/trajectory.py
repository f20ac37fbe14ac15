"""A path, timed within the boat's limits and sampled into tables for the law.

Each stage is a generator that looks only a little ahead, so a route of any length costs the same at each tick.
"""

import itertools
import math
from array import array
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from heronfleet_plugins.guidance.route.corners import Piece, Vertex, pieces_of
from heronfleet_plugins.guidance.route.handling import Handling
from heronfleet_plugins.guidance.route.itinerary import Visit

KNOT_S = 0.5
_KNOTS, _KNOTS_BEHIND, _KNOTS_PER_SHIFT = 56, 4, 4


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
    turn_rate: Sequence[float]
    """From each knot to the next."""
    speed: Sequence[float]
    holding: Sequence[float]
    """1 where it waits at a point, and 0 under way."""


def _with_exit_speeds(pieces: Iterator[Piece], acceleration: float) -> Iterator[tuple[Piece, float]]:
    """Each piece, with the greatest speed at its end from which every later limit can be met."""
    ahead: deque[Piece] = deque()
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

    def __init__(self, vertices: Iterable[Vertex], heading: float, handling: Handling, cut: float) -> None:
        self.passings: deque[Passing] = deque()
        """Of the points that the window has come to. The caller takes them off as it deals with them."""
        self._handling = handling
        self._coming = self._sampled(pieces_of(vertices, heading, handling, cut))
        self._knots = deque([next(self._coming)] * _KNOTS_BEHIND, maxlen=_KNOTS)
        self._knots.append(self._knots[0])
        self._next, self._window = 1, Window(*[()] * 7)

    def window(self, time: float) -> Window:
        """The knots keep their times as the window slides, so the law does not depend on where it is."""
        first = math.floor(time / KNOT_S / _KNOTS_PER_SHIFT) * _KNOTS_PER_SHIFT - _KNOTS_BEHIND
        if self._next < first + _KNOTS:
            self._knots.extend(next(self._coming) for _ in range(self._next, first + _KNOTS))
            self._next = first + _KNOTS
            knots = list(self._knots)
            rates = ((after.course - before.course) / KNOT_S for before, after in itertools.pairwise(knots))
            rows = [
                (KNOT_S * index, knot.place.real, knot.place.imag, knot.course, rate, knot.speed, knot.holding)
                for index, (knot, rate) in enumerate(zip(knots, rates, strict=False), first)
            ]
            self._window = Window(*(array("d", column) for column in zip(*rows, strict=True)))
        return self._window

    def at(self, time: float) -> _Knot:
        """The nearest knot of the last window."""
        return self._knots[round((time - self._window.time[0]) / KNOT_S)]

    def _sampled(self, pieces: Iterator[Piece]) -> Iterator[_Knot]:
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
