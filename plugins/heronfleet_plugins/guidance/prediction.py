"""Where each choice of speed and heading would take the boat. Complex numbers stand for north + i east."""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heronfleet import api
from heronfleet.api import Maths, State, param

Grid = NDArray[Any]
"""A value for each speed (row) and heading (column), perhaps under a leading axis of time."""

ESTIMATE_SLACK = 1.0  # m by which a fix may move a boat's estimate, over and above the boat's own travel

_SWING_S = 1.0  # time constant of the yaw rate
_TRUST_IN_SLOWING = 0.1
_SLIP_S = 0.4  # in a turn the course trails the heading by this much

_xp = Maths()


class Handling(api.Params):
    """How the boat answers the helm."""

    turn_time_s: float = param(5.0, "Time constant of a change of heading: 1 / helm.heading_gain", "s", 0.1, 100)
    speed_time_s: float = param(4.0, "Time constant of a change of speed", "s", 0.1, 100)
    turning_radius: float = param(2.5, "Radius of its tightest turn through the water", "m", 0.01, 1000)


def place(state: State) -> complex:
    return complex(state.north, state.east)


def velocity(state: State) -> complex:
    return complex(*state.velocity)


def turn_to(headings: Grid, heading: float) -> Grid:
    """The shortest turn to starboard from one heading to each of many."""
    return np.asarray(_xp.wrap(headings - heading))


def predict(handling: Handling, state: State, speeds: Grid, headings: Grid, times: Grid, drift: float = 0.0) -> Grid:
    """The boat's displacement at each of `times`, which rise from zero. Speed and heading lag their demands.

    `drift` is headway that may be owed to wind or current, and so gives no steerage.
    """
    demanded, turn = speeds.astype(np.float32), turn_to(headings, state.heading).astype(np.float32)
    # A boat that stops has no steerage left if it is then blown on, so slowing below twice the drift counts for little.
    settled = np.maximum(demanded, 2 * drift + _TRUST_IN_SLOWING * (demanded - 2 * drift))
    speed, rate, turned = np.full_like(demanded, state.surge), np.float32(state.yaw_rate), np.float32(0.0)
    path = np.zeros((len(times), speeds.size, headings.size), np.complex64)
    for i, step in enumerate(np.diff(times).tolist()):
        speed_change = (settled - speed) * -math.expm1(-step / handling.speed_time_s)
        mean_speed, speed = speed + speed_change / 2, speed + speed_change
        # The mixer steers by sharing out thrust, so a boat that is slow, or slowing, turns slowly.
        fastest = np.maximum(np.minimum(mean_speed, (mean_speed + demanded) / 2) - drift, 0.0) / handling.turning_radius
        wanted = np.clip((turn - turned) * (-math.expm1(-step / handling.turn_time_s) / step), -fastest, fastest)
        rate_change = (wanted - rate) * -math.expm1(-step / _SWING_S)
        swing, rate = wanted * step - _SWING_S * rate_change, rate + rate_change
        course, turned = state.heading + turned + swing * (0.5 - _SLIP_S / step), turned + swing
        path[i + 1].real = path[i].real + mean_speed * step * np.cos(course)
        path[i + 1].imag = path[i].imag + mean_speed * step * np.sin(course)
    # Sway that the turn does not explain is wind or current, and will last.
    leeway = cmath.rect(state.sway + _SLIP_S * state.surge * state.yaw_rate, state.heading + math.pi / 2)
    path += (leeway * times).astype(np.complex64)[:, None, None]
    return path
