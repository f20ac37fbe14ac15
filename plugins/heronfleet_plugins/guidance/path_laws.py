"""The two laws that follow a stroke. The same functions steer the boat and are bounded by reachability."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from heronfleet.api import Demand, Maths, State
from heronfleet_plugins.guidance.strokes import Window

_FASTEST_PROGRESS = 8.0  # m/s; keeps a boat that is far from a curved path from skipping along it
_STOPPING_DISTANCE = 3.0  # m past the end, over which the speed falls to zero
_STEERAGE_WAY = 0.3  # m/s; below it, course over ground is mostly noise


@dataclass(frozen=True)
class PathLaw(ABC):
    """Memory: the distance along the stroke. Inputs: the window, the speed, and where the route ends."""

    dt: float
    lead: float

    def __call__(
        self, xp: Maths, memory: tuple[Any], inputs: tuple[Any, ...], state: State
    ) -> tuple[Demand, tuple[Any]]:
        (along,), (window, speed, route_end) = memory, inputs
        # One Newton step toward the nearest point. Tracking it, rather than searching, keeps the boat on the
        # right branch of a path that crosses itself.
        tangent_north = xp.interp(along, window.along, window.tangent_north)
        tangent_east = xp.interp(along, window.along, window.tangent_east)
        north, east = _from_boat(xp, window, along, state)
        most = _FASTEST_PROGRESS * self.dt
        along = along + xp.clip(-(north * tangent_north + east * tangent_east), -most, most)
        off_track = north * tangent_east - east * tangent_north
        speed = speed * xp.clip(1 - (along - route_end) / _STOPPING_DISTANCE, 0.0, 1.0)
        return self.aim(xp, window, along, off_track, speed, state), (along,)

    @property
    def reach(self) -> float:
        """The farthest that it ever looks ahead, m."""
        return self.lead

    @abstractmethod
    def aim(self, xp: Maths, window: Window, along: Any, off_track: Any, speed: Any, state: State) -> Demand: ...


def _from_boat(xp: Maths, window: Window, along: Any, state: State) -> tuple[Any, Any]:
    north, east = xp.interp(along, window.along, window.north), xp.interp(along, window.along, window.east)
    return north - state.north, east - state.east


def _course(xp: Maths, state: State) -> Any:
    return state.heading + xp.angle_to(xp.maximum(state.surge, _STEERAGE_WAY), state.sway, 0.0)


@dataclass(frozen=True)
class TracklineLaw(PathLaw):
    """Make for a point `lead` along the path. Within `damper` of the line the lead stretches, up to threefold.

    It steers the course over ground, which is what a Heron under way reports to MOOS-IvP as its heading.
    """

    damper: float

    @property
    def reach(self) -> float:
        return 3 * self.lead if self.damper else self.lead

    def aim(self, xp: Maths, window: Window, along: Any, off_track: Any, speed: Any, state: State) -> Demand:
        lead = self.lead
        if self.damper:
            lead = lead * xp.interp(off_track, (-self.damper, 0.0, self.damper), (1.0, 3.0, 1.0))
        turn = xp.angle_to(*_from_boat(xp, window, along + lead, state), _course(xp, state))
        return Demand(speed, heading=state.heading + turn)


@dataclass(frozen=True)
class L1Law(PathLaw):
    """r = 2 (u / L1) sin(eta), where eta runs from the course over ground to a point L1 along the path."""

    def aim(self, xp: Maths, window: Window, along: Any, off_track: Any, speed: Any, state: State) -> Demand:
        way = xp.maximum(state.surge, _STEERAGE_WAY)
        eta = xp.angle_to(*_from_boat(xp, window, along + self.lead, state), _course(xp, state))
        # A point abaft the beam calls for the tightest turn, not a slacker one.
        yaw_rate = 2 / self.lead * (way * xp.sin(xp.clip(eta, -math.pi / 2, math.pi / 2)))
        return Demand(speed, heading=state.heading + eta, yaw_rate=yaw_rate)
