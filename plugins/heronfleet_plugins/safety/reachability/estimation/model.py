"""The certifier's model of the boat: one definition, for the estimator and for the tube.

The state is position, heading, velocity over ground, and then the disturbance: a surge force, a yaw moment and
a current, which also stands for wind abeam. The disturbance drifts, and noise enters every state at every step.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heronfleet.api import Hull, Maths, Params, param

Array = NDArray[np.float64]

SIZE = 10
POSITION, HEADING, VELOCITY, SURGE_FORCE, YAW_MOMENT, CURRENT = slice(0, 2), 2, slice(3, 6), 6, 7, slice(8, 10)

_CRUISE_SPEED = 1.0  # m/s
_ROUNDING = 10.0  # percent, either side


class ArrayMaths(Maths):
    """For turning many vectors at once, each by its own angle."""

    sin, cos = staticmethod(np.sin), staticmethod(np.cos)
    abs = staticmethod(abs)


def library_of(array: Any) -> Any:
    """`numpy`, or `jax.numpy` for an array within compiled code."""
    return array.__array_namespace__()


class Drift(Params):
    """How far each state is taken to stray from the model: a standard deviation after one second."""

    position: float = param(0.06, "Position, as GPS sees it", "m", 1e-4, 10)
    heading_deg: float = param(0.1, "Heading", "deg", 1e-3, 90)
    velocity: float = param(0.004, "Surge and sway", "m/s", 1e-4, 10)
    yaw_rate_deg_s: float = param(0.25, "Yaw rate", "deg/s", 1e-3, 90)
    surge_force: float = param(0.35, "The disturbing force ahead", "N", 1e-3, 1e3)
    yaw_moment: float = param(0.22, "The disturbing moment", "N m", 1e-3, 1e3)
    current: float = param(0.008, "The current", "m/s", 1e-5, 10)

    def per_step(self, dt: float) -> Array:
        turning = math.radians(self.heading_deg), math.radians(self.yaw_rate_deg_s)
        motion = (self.position, self.position, turning[0], self.velocity, self.velocity, turning[1])
        return math.sqrt(dt) * np.array([*motion, self.surge_force, self.yaw_moment, *[self.current] * 2])


class SensorNoise(Params):
    """The white noise that the estimator expects of each sensor, as a standard deviation."""

    gps: float = param(0.1, "Position", "m", 1e-3, 100)
    gps_speed: float = param(0.03, "Velocity", "m/s", 1e-3, 10)
    compass_deg: float = param(0.6, "Heading", "deg", 1e-2, 90)
    gyro_deg_s: float = param(0.6, "Yaw rate", "deg/s", 1e-2, 90)


class Estimate(NamedTuple):
    """The newest state with its covariance, and the standard deviation of the noise to expect at each step."""

    state: Array
    covariance: Array
    spread: Array


@dataclass(frozen=True)
class Model:
    """A nominal hull, stepped at the control rate."""

    hull: Hull
    dt: float

    size: ClassVar[int] = SIZE
    first_guess: ClassVar[tuple[float, ...]] = (2.0, 2.0, 0.5, 0.5, 0.3, 0.3, 10.0, 5.0, 0.2, 0.2)
    """What is known before any reading: a standard deviation for each state."""

    def step(self, xp: Maths, x: Any, left: Any, right: Any, sway_force: Any = 0.0) -> tuple[Any, ...]:
        """The next state, given each thruster's mean force over the step."""
        _, _, heading, u, v, r, surge_force, yaw_moment, *current = x
        hull = self.hull
        flow_u, flow_v = xp.rotate(current[0], current[1], -heading)
        # Abeam the current enters exactly. Ahead it enters as a force, by the slope of drag at cruise: otherwise
        # the estimator would explain a fault as a current, to get a different slope.
        surge_force = surge_force + self.cruise_slope * flow_u + hull.masses[1] * (flow_v * r)
        rates = hull.accelerations(xp, (u, v - flow_v, r), left, right, (surge_force, sway_force, yaw_moment))
        return self.integrate(xp, x, rates)

    def integrate(self, xp: Maths, x: Any, rates: Any) -> tuple[Any, ...]:
        """The next state, given the accelerations. All that follows the velocities in it stays as it is."""
        (north, east, heading, u, v, r, *disturbance), hull, dt = x, self.hull, self.dt
        # The trapezoidal rule on linear damping, and the midpoint rule on position: nearly second order, for
        # one evaluation of the nonlinear terms, each of which costs the tube some slack.
        damping = (hull.surge_linear, hull.sway_linear, hull.yaw_linear + hull.yaw_under_way * _CRUISE_SPEED**2)
        du, dv, dr = (
            rate * (dt / (1 + dt * d / (2 * m))) for rate, d, m in zip(rates, damping, hull.masses, strict=True)
        )
        turn = dt * (r + dr / 2)
        north_speed, east_speed = xp.rotate(u + du / 2, v + dv / 2, heading + turn / 2)
        return (
            north + dt * north_speed,
            east + dt * east_speed,
            heading + turn,
            u + du,
            v + dv,
            r + dr,
            *disturbance,
        )

    @property
    def cruise_slope(self) -> float:
        return self.hull.surge_linear + 2 * self.hull.surge_quadratic * _CRUISE_SPEED

    def surge_bias(self, x: Array) -> float:
        """The whole disturbing force ahead, N. How it is split with the current is known only after a turn."""
        return float(x[SURGE_FORCE] + self.cruise_slope * Maths().rotate(x[-2], x[-1], -x[HEADING])[0])

    @cached_property
    def thrust_table(self) -> tuple[Array, Array]:
        """The hull's thrust curve with its corners rounded. They are where it was measured, not where a thruster
        changes its ways, and each one that a tube straddles would cost it slack at every step.
        """
        knots, (percents, forces) = np.linspace(-100.0, 100.0, 81), self.hull.thrust_table
        reach = np.minimum(_ROUNDING, 100 - np.abs(knots))[:, None] * np.linspace(-1.0, 1.0, 21)
        return knots, np.interp(knots[:, None] + reach, percents, forces).mean(axis=1)

    def idle_thrusters(self, left: float, right: float) -> tuple[float, ...]:
        """Thruster state for a command that has long been in effect: the forces now, then those on their way."""
        forces = tuple(Maths().interp(percent, *self.thrust_table) for percent in (left, right))
        return forces * (2 + round(self.hull.command_delay_s / self.dt))

    def command(self, xp: Maths, thrusters: tuple[Any, ...], left: Any, right: Any) -> tuple[Any, ...]:
        """Put a new command at the back of the queue."""
        table = self.thrust_table
        return (*thrusters[:2], *thrusters[4:], xp.interp(left, *table), xp.interp(right, *table))

    def thrust(self, thrusters: tuple[Any, ...]) -> tuple[tuple[Any, Any], tuple[Any, ...]]:
        """Each thruster's mean force over the next step, through its lag, and the state after it."""
        lag = self.hull.thruster_lag_s
        left_over = math.exp(-self.dt / lag)
        on_average = lag / self.dt * (1 - left_over)
        (left, right), (left_due, right_due) = thrusters[:2], thrusters[2:4]
        mean = (left_due + on_average * (left - left_due), right_due + on_average * (right - right_due))
        after = (left_due + left_over * (left - left_due), right_due + left_over * (right - right_due))
        return mean, (*after, *thrusters[2:])
