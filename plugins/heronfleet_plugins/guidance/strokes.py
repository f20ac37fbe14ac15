"""A planned path, cut into strokes that one smooth law can follow."""

import cmath
import math
from array import array
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heronfleet.api import Maths

Array = NDArray[np.float64]
Table = Sequence[float]  # an array.array: one input to jax, as numpy's is, and quicker to look up in

WINDOW_KNOTS = 80
_KNOTS_BEHIND = 12
_KNOTS_PER_SHIFT = 4
_SHARP_CORNER = math.radians(40)
_HAIRPIN = math.radians(100)  # of turning within one lead
_BEND = math.radians(15)


class Window(NamedTuple):
    """The part of a stroke near the boat, as tables of one size however long the route is."""

    along: Table
    north: Table
    east: Table
    tangent_north: Table
    tangent_east: Table


class Stroke:
    """A polyline without sharp corners, carried on in a straight line beyond both ends."""

    def __init__(self, points: Array, spacing: float) -> None:
        legs = np.diff(points, axis=0)
        lengths = np.hypot(*legs.T)
        along = np.concatenate([[0.0], np.cumsum(lengths)])
        self.length, self.end, self._spacing = (
            float(along[-1]),
            (float(points[-1, 0]), float(points[-1, 1])),
            spacing,
        )
        far = 1e6
        before, after = points[0] - far * legs[0] / lengths[0], points[-1] + far * legs[-1] / lengths[-1]
        self._along = np.concatenate([[-far], along, [self.length + far]])
        self._north, self._east = np.ascontiguousarray(np.vstack([before, points, after]).T)
        self._corners, self._directions = along.tolist(), np.unwrap(np.arctan2(legs[:, 1], legs[:, 0]))
        self._leg, self._next_bend = -1, 0.0
        self._first_knot: int | None = None

    def window(self, progress: float) -> Window:
        """The knots keep their places as the window slides, so the law does not depend on where it is."""
        first = math.floor(progress / self._spacing / _KNOTS_PER_SHIFT) * _KNOTS_PER_SHIFT - _KNOTS_BEHIND
        if first != self._first_knot:
            along = self._spacing * np.arange(first - 1, first + WINDOW_KNOTS + 1, dtype=np.float64)
            north, east = (
                np.interp(along, self._along, self._north),
                np.interp(along, self._along, self._east),
            )
            tangents = ((values[2:] - values[:-2]) / (2 * self._spacing) for values in (north, east))
            columns = (along[1:-1], north[1:-1], east[1:-1], *tangents)
            self._first_knot, self._window = first, Window(*(array("d", column.tobytes()) for column in columns))
        return self._window

    def straight_ahead(self, progress: float) -> float:
        """Metres until the path has bent away from its present direction, or has ended."""
        leg = min(max(bisect_left(self._corners, progress) - 1, 0), len(self._directions) - 1)
        if leg != self._leg:
            bent = np.flatnonzero(np.abs(self._directions[leg:] - self._directions[leg]) > _BEND)
            self._leg, self._next_bend = (
                leg,
                self._corners[leg + bent[0]] if len(bent) else self.length,
            )
        return max(self._next_bend - progress, 0.0)


def _turns(legs: Array) -> Array:
    """The angle at each corner between these legs."""
    turns: Array = Maths().wrap(np.diff(np.arctan2(legs[:, 1], legs[:, 0])))
    return np.abs(turns)


def distinct(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """The points, less any that repeat the one before."""
    kept = list(points[:1])
    for point in points[1:]:
        if math.dist(point, kept[-1]) > 1e-3:
            kept.append(point)
    return kept


def rounded(points: Sequence[tuple[float, float]], within: float, reach: float) -> list[tuple[float, float]]:
    """Put an arc in place of each sharp corner where one passes `within` of it that a law of this reach can follow.

    One law then steers through the corner, and so a tube can see round it.
    """
    places = [complex(*point) for point in points]
    smooth = places[:1]
    for before, corner, after in zip(places, places[1:], places[2:], strict=False):
        turn = cmath.phase((after - corner) / (corner - before))
        if _SHARP_CORNER < abs(turn) <= _HAIRPIN:
            room = min(abs(corner - before), abs(after - corner)) / 2 / math.tan(abs(turn) / 2)
            radius = min(0.75 * within / (1 / math.cos(turn / 2) - 1), room, reach)
            if radius >= 0.4 * reach:
                direction = (corner - before) / abs(corner - before)
                start = corner - direction * radius * math.tan(abs(turn) / 2)
                centre = start + 1j * direction * math.copysign(radius, turn)
                smooth += [centre + (start - centre) * cmath.rect(1, turn * k / 12) for k in range(13)]
                continue
        smooth.append(corner)
    return distinct([(place.real, place.imag) for place in (*smooth, places[-1])])


def split_into_strokes(points: Sequence[tuple[float, float]], lead: float, spacing: float) -> list[Stroke]:
    """Cut at sharp corners and within hairpins, where aiming a lead ahead would skip part of the path."""
    places = np.array(points, float)
    legs = np.diff(places, axis=0)
    along = np.concatenate([[0.0], np.cumsum(np.hypot(*legs.T))])
    directions = np.unwrap(np.arctan2(legs[:, 1], legs[:, 0]))
    a_lead_back = np.maximum(along.searchsorted(along - lead) - 1, 0)
    cuts = [0]
    for corner, turn in enumerate(_turns(legs).tolist(), start=1):
        recent = abs(directions[corner] - directions[max(a_lead_back[corner], cuts[-1])])
        if turn > _SHARP_CORNER or recent > _HAIRPIN:
            cuts.append(corner)
    ends = [*cuts[1:], len(places) - 1]
    return [Stroke(places[start : end + 1], spacing) for start, end in zip(cuts, ends, strict=True)]
