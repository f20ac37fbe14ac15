"""The water that an escape may use."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from heronfleet.api import Footprints, Particulars, Region, Tube
from heronfleet_plugins.safety.reachability.estimation.model import Array

_SIDES = 12
_ROUND = np.exp(2j * np.pi * (np.arange(_SIDES) + 0.5) / _SIDES) / math.cos(math.pi / _SIDES)  # holds the unit circle


@dataclass(frozen=True)
class Water:
    """During each step, the hull is within `radii` of a rectangle in each of two sets.

    One set turns with the boat, and the other keeps its first heading. A rectangle that lies askew to a bank
    overstates its width by up to 40 %, and so would a square in place of each circle.
    """

    rectangles: tuple[Footprints, Footprints]
    radii: Array

    @classmethod
    def of(cls, tube: Tube, unturned: Array, craft: Particulars, gps_error: float, adrift: complex) -> "Water":
        if adrift:
            onward = np.array([adrift.real, adrift.imag, 0.0, 0.0, 0.0, 0.0])
            sections, unturned = (np.vstack([rows, rows[-1] + onward]) for rows in (tube.sections, unturned))
            tube = Tube(tube.time, tube.step, sections)
        any_heading = tube.sections[:, 5] >= math.pi
        radii = np.where(any_heading[:-1] & any_heading[1:], gps_error + craft.radius, gps_error)
        both = tube.footprints(craft), Tube(tube.time, tube.step, unturned).footprints(craft)
        for footprints in both:
            footprints.rows[:, 3:5] -= radii[:, None]
        return cls(both, radii)

    def first_in(self, region: Region) -> int | None:
        """The first step during which the hull may touch a region's edge, or be on its wrong side."""
        steps = np.arange(len(self.radii))
        for footprints in self.rectangles:
            corners, radii = footprints.corners()[steps], self.radii[steps]
            if not _breaches(region, shapely.convex_hull(shapely.linestrings(corners.reshape(-1, 2))), radii.max()):
                return None
            if not len(steps := steps[_breaches(region, shapely.polygons(corners), radii)]):
                return None
        return int(steps[0])

    def first_near(self, others: Array) -> int | None:
        """The first step during which it may touch that step's rectangle. After its own last, it stays where it is."""
        index = np.minimum(np.arange(len(others)), len(self.radii) - 1)
        gaps = np.maximum(*(Footprints(own.rows[index]).gaps(Footprints(others)) for own in self.rectangles))
        return int(touching.argmax()) if (touching := gaps <= self.radii[index]).any() else None

    def place_at(self, step: int) -> tuple[float, float]:
        north, east = self.rectangles[0].rows[min(step, len(self.radii) - 1), :2].tolist()
        return north, east

    def outline(self) -> Any:
        """A convex polygon round all of it."""
        outlines = []
        for footprints in self.rectangles:
            corners, parts = footprints.corners(), []
            for radius in np.unique(self.radii):
                core = shapely.convex_hull(shapely.linestrings(corners[self.radii == radius].reshape(-1, 2)))
                parts.append(((shapely.get_coordinates(core) @ (1, 1j))[:, None] + radius * _ROUND).ravel())
            points = np.concatenate(parts)
            outlines.append(shapely.convex_hull(shapely.linestrings(points.real, points.imag)))
        return shapely.intersection(*outlines)


def _breaches(region: Region, shapes: Any, radii: Any) -> Any:
    return region.breached_by(shapes) | shapely.dwithin(region.edge, shapes, radii)
