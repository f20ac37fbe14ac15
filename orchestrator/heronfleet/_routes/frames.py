"""A chart's places in metres, and as a mission writes them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heronfleet._routes.chart import Place
from heronfleet.api import Origin
from heronfleet.api._params import FARTHEST


@dataclass(frozen=True)
class Frame:
    """A mission keeps the file's own coordinates, so that its owner knows them again."""

    origin: Origin | None  # None if the places are north and east already

    def metres(self, places: Sequence[Place]) -> NDArray[np.complex128]:
        """North as the real part and east as the imaginary, so that an angle is a heading."""
        first, second = np.array(places, float).reshape(-1, 2).T
        north, east = self.origin.to_local(first, second) if self.origin else (first, second)
        points = np.asarray(north + 1j * east)
        if len(far := np.flatnonzero(np.abs(points) > FARTHEST)):
            raise ValueError(
                f"the point at {first[far[0]]:.10g}, {second[far[0]]:.10g} is {abs(points[far[0]]) / 1000:.0f} km "
                f"from the origin, and the limit is {FARTHEST / 1000:g} km. Correct it, or split the route"
            )
        return points

    def pairs(self, places: Sequence[Place]) -> NDArray[np.float64]:
        """North and east, as shapely takes them."""
        points = self.metres(places)
        return np.column_stack([points.real, points.imag])

    def place_at(self, north: float, east: float) -> Place:
        return self.origin.to_lat_lon(north, east) if self.origin else (north, east)

    def keys(self, place: Place) -> dict[str, float]:
        """To a millimetre."""
        names, digits = (("lat", "lon"), 8) if self.origin else (("north", "east"), 3)
        return {name: round(float(value), digits) + 0.0 for name, value in zip(names, place, strict=True)}
