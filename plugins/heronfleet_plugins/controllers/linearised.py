"""Design models made from a hull, and the scale of effort that keeps each loop's bandwidth."""

import math
from dataclasses import dataclass

import numpy as np

from heronfleet.api import Hull

_FULL_RUDDER = 50.0
_ADDITIVE_SPLIT = 0.776  # percent to each side for a unit of rudder; the mixer's is thrust over full rudder
_SECANT = 10.0  # percent, either side of cruise
_OWN_DELAY_S = 0.15  # of the navigation filter and the control tick
_MOST_PHASE = 0.6  # rad that delay may take at a loop's natural frequency
_MOST_PHASE_WITH_SKEGS = 0.52  # such a hull is damped by feedback at low speed, which delay undoes


@dataclass(frozen=True)
class Plant:
    """x' = a x + b u, whose last state is tracked."""

    a: tuple[tuple[float, ...], ...]
    b: tuple[float, ...]


def linearise(hull: Hull, speed: float) -> tuple[Plant, Plant]:
    """Surge against thrust, and sway and yaw rate against rudder, for straight running at this speed."""
    percents, forces = hull.thrust_table
    cruise = float(np.interp((hull.surge_linear + hull.surge_quadratic * speed) * speed / 2, forces, percents))
    low, high, idle = np.interp([cruise - _SECANT, cruise + _SECANT, 0.0], percents, forces).tolist()
    # A flat stretch of the curve would ask for gains that are far too high everywhere else.
    slope = max((high - low) / (2 * _SECANT), (float(forces[-1]) - idle) / 200)
    if slope <= 0:
        raise ValueError("hull.thrust_curve gives no thrust ahead, so no gains can be designed for it")
    split = max(cruise / _FULL_RUDDER, _ADDITIVE_SPLIT)  # the stronger allocator's, so that both are stable
    m_u, m_v, m_r = hull.masses
    sway = (-hull.sway_linear / m_v, -m_u * speed / m_v)
    yaw = ((m_u - m_v) * speed / m_r, -(hull.yaw_linear + hull.yaw_under_way * speed**2) / m_r)
    return (
        Plant(((-(hull.surge_linear + 2 * hull.surge_quadratic * speed) / m_u,),), (2 * slope / m_u,)),
        Plant((sway, yaw), (0.0, 2 * slope * split * hull.thruster_arm / m_r)),
    )


def lost_damping(hull: Hull, speed: float) -> float:
    """The damping in yaw that the hull has at this speed and not at rest, as rudder for each rad/s."""
    return hull.yaw_under_way * speed**2 / hull.masses[2] / linearise(hull, speed)[1].b[-1]


def effort_scale(stated: Plant, own: Plant, integral_gain: float, hull: Hull) -> float:
    """The factor on the integral gain that gives `own` the bandwidth of `stated`, as far as delay allows."""
    bandwidth = abs(stated.b[-1]) * integral_gain / max(-stated.a[-1][-1], 1e-3)
    frequency = math.sqrt(bandwidth * max(-own.a[-1][-1], bandwidth))
    phase = _MOST_PHASE_WITH_SKEGS if hull.yaw_under_way and len(own.b) > 1 else _MOST_PHASE
    frequency = min(frequency, phase / (hull.command_delay_s + hull.thruster_lag_s + _OWN_DELAY_S))
    return frequency**2 / own.b[-1] / integral_gain
