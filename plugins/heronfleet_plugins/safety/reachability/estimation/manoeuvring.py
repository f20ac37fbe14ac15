"""A model for hard manoeuvres, in which it matters how far the boat differs from its nominal hull.

To the states of `Model` it adds each thruster's effectiveness, a factor on the damping in surge, sway and yaw, and
the wind's force, north and east.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

from heronfleet.api import Hull, Maths
from heronfleet_plugins.safety.reachability.estimation.model import (
    CURRENT,
    SIZE,
    Array,
    Model,
    library_of,
)

EFFECTIVENESS, DAMPING, WIND = slice(SIZE, SIZE + 2), slice(SIZE + 2, SIZE + 5), slice(SIZE + 5, SIZE + 7)


@dataclass(frozen=True)
class ManoeuvringModel(Model):
    """Effectiveness and damping are departures from 1. The current enters exactly, at any speed and on any heading."""

    size: ClassVar[int] = SIZE + 7
    first_guess: ClassVar[tuple[float, ...]] = (2, 2, 0.5, 0.5, 0.3, 0.3, 1.5, 1, 0.17, 0.17, *[0.2] * 5, 2.5, 2.5)

    def step(
        self, xp: Maths, x: Any, left: Any, right: Any, sway_force: Any = 0.0, more_flow: Any = (0.0, 0.0)
    ) -> tuple[Any, ...]:
        """`more_flow` is added to the current, ahead and to starboard."""
        _, _, heading, u, v, r, surge_force, yaw_moment, *current, more_left, more_right = x[: DAMPING.start]
        hull, (m_u, m_v, m_r) = self.hull, self.hull.masses
        flow_u, flow_v = xp.rotate(current[0], current[1], -heading)
        flow_u, flow_v = flow_u + more_flow[0], flow_v + more_flow[1]
        wind_u, wind_v = xp.rotate(x[WIND][0], x[WIND][1], -heading)
        load = surge_force + wind_u, sway_force + wind_v, yaw_moment
        driven = hull.accelerations(xp, (0.0, 0.0, 0.0), left * (1 + more_left), right * (1 + more_right), load)
        # The Coriolis terms are written for velocities over ground, where most of the current's share cancels.
        turning = [m_v / m_u * (v * r), -m_u / m_v * (u * r), 0.0]
        if m_u != m_v:
            turning[0] += (1 - m_v / m_u) * (flow_v * r)
            turning[1] -= (1 - m_u / m_v) * (flow_u * r)
            turning[2] -= (m_v - m_u) / m_r * ((u - flow_u) * (v - flow_v))
        parts = zip(driven, turning, drag(xp, hull, u - flow_u, v - flow_v, r), x[DAMPING], strict=True)
        return self.integrate(xp, x, [push + turn + (1 + more) * slowing for push, turn, slowing, more in parts])


def drag(xp: Maths, hull: Hull, surge: Any, sway: Any, yaw_rate: Any) -> tuple[Any, Any, Any]:
    """The accelerations that damping alone gives, at these velocities through the water."""
    (m_u, m_v, m_r), square = hull.masses, xp.signed_square
    turning = hull.yaw_linear * yaw_rate + hull.yaw_quadratic * square(yaw_rate)
    if hull.yaw_under_way:
        turning = turning + hull.yaw_under_way * (xp.abs(square(surge)) * yaw_rate)
    return (
        (hull.surge_linear * surge + hull.surge_quadratic * square(surge)) / -m_u,
        (hull.sway_linear * sway + hull.sway_quadratic * square(sway)) / -m_v,
        turning / -m_r,
    )


def drift_of(hull: Hull, state: Array) -> Any:
    """North + 1j east: how fast wind and current would carry the boat sideways, if it lay across them."""
    resistance = max(hull.sway_linear + 0.15 * hull.sway_quadratic, 1e-3)
    north, east = state[CURRENT] + state[WIND] / (library_of(state).maximum(1 + state[DAMPING][1], 0.5) * resistance)
    return north + 1j * east
