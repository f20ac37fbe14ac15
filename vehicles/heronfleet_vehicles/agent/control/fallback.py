"""The agent's own controller, for holds, break-aways and trips to a point.

It always uses the additive allocator, so it works whatever the mission's controller is, and at any speed.
"""

import math
from dataclasses import dataclass
from typing import Any

from heronfleet.api import Context, Controller, Effort, Hull, Law, Maths, Sent, Setpoint, State
from heronfleet_vehicles.agent.control.allocation import (
    THRUST_PER_RUDDER,
    Allocator,
    additive,
    allocator_for,
    mean_slope,
)
from heronfleet_vehicles.agent.control.inner_loop import InnerLoop, RateFilter

_xp = Maths()


@dataclass(frozen=True)
class Tuning:
    """PI gains on surge and yaw rate, which on a Heron cross over near 2 rad/s."""

    surge: tuple[float, float] = (110.0, 30.0)  # percent for each m/s, and for each m
    yaw: tuple[float, float] = (90.0, 60.0)  # rudder units for each rad/s, and for each rad
    pace: float = 1.0
    """The loops' bandwidth, as a share of a Heron's."""
    braking_s: float = 0.6
    """About the distance in which full reverse stops the boat, over its speed."""
    allocator: Allocator = additive

    @classmethod
    def of(cls, hull: Hull, dt: float) -> "Tuning":
        """A Heron's gains, scaled so that the loops keep their shape. A slower hull or thruster gets slower loops."""
        heron = Hull()
        surge, yaw, surge_drag, yaw_drag, braking, delay = (
            own / usual for own, usual in zip(_response(hull, dt), _response(heron, dt), strict=True)
        )
        pace = min(1.0, 1 / delay, 1 / math.sqrt(max(surge, yaw)))
        return cls(
            surge=(cls.surge[0] * surge * pace, cls.surge[1] * max(surge * pace, surge_drag) * pace),
            yaw=(cls.yaw[0] * yaw * pace, cls.yaw[1] * max(yaw * pace, yaw_drag) * pace),
            pace=pace,
            braking_s=cls.braking_s * min(max(braking, 1 / pace), 20.0),
            allocator=allocator_for("additive", hull),
        )


def _response(hull: Hull, dt: float) -> tuple[float, ...]:
    """Inertia and drag in surge and yaw, each over the slope of thrust; mass over reverse thrust; and all delay."""
    slope = mean_slope(hull)
    turning, (mass, _, inertia) = slope * hull.thruster_arm, hull.masses
    return (
        mass / slope,
        inertia / turning,
        (hull.surge_linear + 0.5 * hull.surge_quadratic) / slope,
        (hull.yaw_linear + 0.5 * hull.yaw_quadratic) / turning,
        mass / max(-hull.thrust_curve[0], 1e-3),
        hull.command_delay_s + hull.thruster_lag_s + dt,
    )


@dataclass(frozen=True)
class _VelocityLoop:
    """PI loops on surge and yaw rate, with anti-windup."""

    tuning: Tuning
    dt: float

    def __call__(
        self,
        xp: Maths,
        memory: tuple[Any, ...],
        inputs: tuple[()],
        state: State,
        setpoint: Setpoint,
        sent: Sent,
    ) -> tuple[Effort, tuple[Any, Any]]:
        (surge_p, surge_i), (yaw_p, yaw_i) = self.tuning.surge, self.tuning.yaw
        surge_error, yaw_error = setpoint.speed - state.surge, setpoint.yaw_rate - state.yaw_rate
        surge_trim = memory[0] + self.dt * (surge_i * surge_error - 2.0 * sent.surge_excess)
        yaw_trim = memory[1] + self.dt * (yaw_i * yaw_error - 2.0 * sent.yaw_excess)
        return Effort(surge_trim + surge_p * surge_error, yaw_trim + yaw_p * yaw_error), (surge_trim, yaw_trim)


class FallbackController(Controller):
    """Its `params` are a `Tuning`."""

    _trims = _earlier = (0.0, 0.0)

    def take_over(self, state: State, sent: Sent) -> None:
        self._trims = self._earlier = (0.0, 0.0)

    def start_trimmed(self, difference: float) -> None:
        """Begin with this many percent more thrust on the left than on the right, as a weak thruster needs."""
        self._trims = self._earlier = (0.0, difference / 2 / THRUST_PER_RUDDER)

    def undo_step(self) -> None:
        """The last thrust was not sent, so the integrators must not count it."""
        self._trims = self._earlier

    def step(self, state: State, setpoint: Setpoint, sent: Sent) -> Effort:
        self._earlier = self._trims
        effort, self._trims = _VelocityLoop(self.params, self.context.dt)(_xp, self._trims, (), state, setpoint, sent)
        return effort

    def law(self) -> Law:
        return Law(_VelocityLoop(self.params, self.context.dt), self._trims)


class FallbackLoop(InnerLoop):
    controller: FallbackController

    def __init__(self, tuning: Tuning, context: Context, rate_filter: RateFilter) -> None:
        super().__init__("fallback", FallbackController(tuning, context), tuning.allocator, rate_filter)
