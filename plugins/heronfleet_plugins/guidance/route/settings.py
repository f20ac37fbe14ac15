"""The settings of `route`, and the order in which they have it visit its points."""

from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from heronfleet.api import Params, param
from heronfleet_plugins.guidance.following import Waypoint

FOREVER = "forever"
_MOST = 1_000_000


class RoutePoint(Waypoint):
    """A point of a route."""

    wait_s: float | Literal["forever"] = param(0.0, 'How long to stay here, or "forever"', "s")

    @field_validator("wait_s", mode="before")
    @classmethod
    def _is_a_time(cls, wait: Any) -> Any:
        if wait != FOREVER and not (type(wait) in (int, float) and 0 <= wait <= _MOST):
            raise ValueError(f'give a time from 0 to {_MOST} s, or "forever"')
        return wait


class RouteParams(Params):
    points: tuple[RoutePoint, ...] = param(..., "One or more points to go through, in order")
    speed: float = param(1.0, "Speed over ground", "m/s", 0.05, 10)
    repeat: int | Literal["forever"] = param(1, 'Times through the points in all, or "forever"')
    repeat_from: int = param(0, "The index of the point that each repeat goes back to; the first is 0", "", 0, _MOST)
    margin: float = param(3.0, "From the boat's centre to any region's edge, where there is room", "m", 0, 1000)
    capture_radius: float = param(2.0, "A point is reached within this distance", "m", 0.1, 100)
    corner_cut: float = param(
        0.27, "How far inside a corner it plans to pass. From 0.5 to 1, steering also softens", "m", 0.05, 100
    )
    weight: float = param(100.0, "Its weight at the helm", "", 0.001, 1e6)

    @field_validator("points")
    @classmethod
    def _has_a_point(cls, points: tuple[RoutePoint, ...]) -> tuple[RoutePoint, ...]:
        if not points:
            raise ValueError("a route needs at least one point")
        return points

    @field_validator("repeat", mode="before")
    @classmethod
    def _is_a_count(cls, repeat: Any) -> Any:
        if repeat != FOREVER and not (type(repeat) is int and 1 <= repeat <= _MOST):
            raise ValueError(f'give a whole number from 1 to {_MOST}, or "forever"')
        return repeat

    @model_validator(mode="after")
    def _goes_back_to_a_point(self) -> Self:
        if self.repeat_from >= len(self.points):
            raise ValueError(f"repeat_from must be the index of a point, from 0 to {len(self.points) - 1}")
        return self
