"""From latitude and longitude to the mission's flat frame, and back."""

import functools
import math
from typing import Any

import numpy as np

from heronfleet.api._params import Params, param


@functools.cache
def _earth() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


class Origin(Params):
    """The place from which north and east are measured. Every point keeps its true range and bearing from it."""

    lat: float = param(..., "Latitude, WGS 84", "deg", -90, 90)
    lon: float = param(..., "Longitude, WGS 84", "deg", -180, 180)

    def to_local(self, lat: Any, lon: Any) -> tuple[Any, Any]:
        """North and east in metres, from degrees. Takes numbers or arrays."""
        bearing, _, distance = _earth().inv(*self._like(lat), lon, lat)
        return distance * np.cos(np.radians(bearing)), distance * np.sin(np.radians(bearing))

    def to_lat_lon(self, north: Any, east: Any) -> tuple[Any, Any]:
        """Latitude and longitude in degrees, from metres. Takes numbers or arrays."""
        if type(north) is type(east) is float:
            way = self.lon, self.lat, math.degrees(math.atan2(east, north)), math.hypot(north, east)
        else:
            way = *self._like(north), np.degrees(np.arctan2(east, north)), np.hypot(north, east)
        lon, lat, _ = _earth().fwd(*way)
        return lat, lon

    def _like(self, values: Any) -> tuple[Any, Any]:
        shape = np.shape(values)
        return (np.full(shape, self.lon), np.full(shape, self.lat)) if shape else (self.lon, self.lat)
