"""Areas that a boat must keep inside or outside."""

import math
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import shapely
from numpy.typing import NDArray
from pydantic import field_validator, model_validator

from heronfleet.api._params import FARTHEST, Params, Point, param

_ARC_SEGMENTS = 64  # to a quarter circle
_SURVEY_GRID = 2.0  # m
_MOST_SURVEYED = 50_000


def _coordinates(points: tuple[Point, ...]) -> list[tuple[float, float]]:
    return [(point.north, point.east) for point in points]


class Corridor(Params):
    """A band of even width about a centreline, cut square at its ends."""

    width: float = param(..., "From bank to bank", "m", 0.1, FARTHEST)
    points: tuple[Point, ...] = param(..., "The centreline")

    @field_validator("points")
    @classmethod
    def _has_length(cls, points: tuple[Point, ...]) -> tuple[Point, ...]:
        if len(set(points)) < 2:
            raise ValueError("a centreline needs at least two different points")
        return points


class Polygon(Params):
    """An area with straight sides."""

    points: tuple[Point, ...] = param(..., "The corners, in order round the edge")

    @field_validator("points")
    @classmethod
    def _is_simple(cls, points: tuple[Point, ...]) -> tuple[Point, ...]:
        if len(set(points)) < 3:
            raise ValueError("a polygon needs at least three different points")
        fault = shapely.is_valid_reason(shapely.Polygon(_coordinates(points)))
        if "[" in fault:
            north, east = (float(part) for part in fault[fault.index("[") + 1 : -1].split()[:2])
            raise ValueError(
                f"the polygon's edge crosses or touches itself at north {north:g}, east {east:g}. "
                "List the corners in order round the edge"
            )
        return points


class Circle(Point):
    """A disc about a point."""

    radius: float = param(..., "Radius", "m", 0.01, FARTHEST)


class Region(Params):
    """An area with one shape. Its shapely geometry has north as the first coordinate and east as the second."""

    keep: Literal["inside", "outside"] = param("inside", "The side that boats belong on")
    solid: bool = param(True, "Whether its edge grounds a boat. A fence is not solid")
    corridor: Corridor | None = param(None, "A band about a centreline")
    polygon: Polygon | None = param(None, "An area with straight sides")
    circle: Circle | None = param(None, "A disc")

    @model_validator(mode="before")
    @classmethod
    def _allow_bare_corners(cls, table: Any) -> Any:
        if isinstance(table, dict) and isinstance(table.get("polygon"), list):
            return {**table, "polygon": {"points": table["polygon"]}}
        return table

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if sum(shape is not None for shape in (self.corridor, self.polygon, self.circle)) != 1:
            raise ValueError("give exactly one shape: corridor, polygon or circle")
        return self

    @cached_property
    def area(self) -> Any:
        """The shape, as a prepared shapely polygon."""
        if self.corridor:
            line = shapely.LineString(_coordinates(self.corridor.points))
            area = line.buffer(self.corridor.width / 2, quad_segs=16, cap_style="flat")
        elif self.circle:
            # The polygon that stands for a circle errs toward less free water.
            grow = 1 / math.cos(math.pi / (4 * _ARC_SEGMENTS)) if self.keep == "outside" else 1.0
            centre = shapely.Point(self.circle.north, self.circle.east)
            area = centre.buffer(self.circle.radius * grow, quad_segs=_ARC_SEGMENTS)
        else:
            assert self.polygon
            area = shapely.polygons(_coordinates(self.polygon.points))
        shapely.prepare(area)
        return area

    @cached_property
    def edge(self) -> Any:
        """The boundary, as prepared shapely lines."""
        edge = self.area.boundary
        shapely.prepare(edge)
        return edge

    def breached_by(self, shapes: Any) -> NDArray[np.bool_]:
        """Which of these shapely geometries touch the edge or lie on its wrong side."""
        if self.keep == "inside":
            return ~np.asarray(shapely.contains_properly(self.area, shapes), bool)
        return np.asarray(shapely.intersects(self.area, shapes))

    def nearest_edge(self, north: float, east: float) -> tuple[float, float]:
        """The point of the edge that is nearest to a place."""
        found = shapely.get_coordinates(shapely.shortest_line(self.edge, shapely.Point(north, east)))[0]
        return float(found[0]), float(found[1])

    def clearance(self, north: float, east: float) -> float:
        """Distance from a place to the edge, m; negative on the wrong side."""
        distance = math.dist((north, east), self.nearest_edge(north, east))
        inside = bool(shapely.contains_xy(self.area, north, east))
        return distance if inside == (self.keep == "inside") else -distance

    def is_clear(self, north: float, east: float, radius: float = 0.0) -> bool:
        """Whether the clearance of a place is more than `radius`. Along a boat's track this is far quicker to ask."""
        # Clearance changes no faster than position, so its value at the nearest point of a grid usually decides.
        near = round(north / _SURVEY_GRID) * _SURVEY_GRID, round(east / _SURVEY_GRID) * _SURVEY_GRID
        if (surveyed := self._surveyed.get(near)) is None:
            if len(self._surveyed) >= _MOST_SURVEYED:
                self._surveyed.clear()
            surveyed = self._surveyed[near] = self.clearance(*near)
        if abs(surveyed - radius) > math.dist(near, (north, east)):
            return surveyed > radius
        return self.clearance(north, east) > radius

    @cached_property
    def _surveyed(self) -> dict[tuple[float, float], float]:
        return {}
