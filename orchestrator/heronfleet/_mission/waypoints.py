"""The points that a boat is to visit, read from the settings of the built-in path followers."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from heronfleet._mission.schema import Use, Vehicle

FOLLOWERS = ("l1", "trackline", "route")
"""Those whose `points` are each to be visited. The two of `legrun` only mark out its leg."""

_USUAL_SPEED, _SLOWEST_TRANSIT = 1.0, 0.5  # m/s
_TRANSIT_CAPTURE = 1.0  # m


@dataclass(frozen=True)
class Waypoints:
    """One follower's points, as north, and east times j."""

    plugin: str
    places: tuple[complex, ...]
    capture_radius: float
    laps: float
    """It may be infinite."""
    repeat_from: int

    @classmethod
    def of(cls, use: Mapping[str, Any]) -> "Waypoints | None":
        """From a guidance entry with its defaults filled in, as a log holds it, so that no plugin need be loaded."""
        if use["plugin"] not in FOLLOWERS:
            return None
        points, repeat = use["points"], use.get("repeat", 1)
        if stays := [i for i, point in enumerate(points) if point.get("wait_s") == "forever"]:
            points, repeat = points[: stays[0] + 1], 1
        places = tuple(complex(point["north"], point["east"]) for point in points)
        laps = math.inf if repeat == "forever" else repeat
        return cls(use["plugin"], places, use["capture_radius"], laps, use.get("repeat_from", 0))

    def joins_at(self, start: complex) -> float | None:
        """The share of the first leg that lies behind a boat that starts abeam of it, and so joins it there."""
        leg = next((place - self.places[0] for place in self.places if place != self.places[0]), None)
        if self.plugin == "route" or leg is None:
            return None
        share, slack = ((start - self.places[0]) / leg).real, self.capture_radius / abs(leg)
        return max(share, 0.0) if -slack <= share <= max(1 - slack, 0.5) else None


def _followers(vehicle: Vehicle) -> list[Use]:
    return [use for use in vehicle.guidance if use.plugin in (*FOLLOWERS, "legrun")]


def transit_speed(vehicle: Vehicle) -> float:
    """For whatever a boat does apart from its mission, until the operator sets another."""
    speeds = (use.settings.get("speed", _USUAL_SPEED) for use in _followers(vehicle))
    return float(max(max(speeds, default=_USUAL_SPEED), _SLOWEST_TRANSIT))


def route_through(vehicle: Vehicle, places: Iterable[tuple[float, float]], speed: float | None = None) -> Use:
    """The guidance that takes a boat through some places by water, with its mission's margin."""
    margins = [use.settings["margin"] for use in _followers(vehicle) if "margin" in use.settings]
    return Use.model_validate(
        {
            "plugin": "route",
            "points": [{"north": north, "east": east} for north, east in places],
            "speed": speed or transit_speed(vehicle),
            "capture_radius": _TRANSIT_CAPTURE,
            **({"margin": margins[0]} if margins else {}),
        }
    )
