"""Kinds of GPS receiver, and the slow error that boats on the same water partly share."""

import math
from typing import Literal

import numpy as np

from heronfleet_vehicles.heron.sim.noise import Wander, normals

Receiver = Literal["rtk", "sbas", "uncorrected"]

# Assumed, for open sky. On the plane, 95 % of fixes are then within 5 cm, 1.5 m and 3.7 m.
RECEIVERS: dict[Receiver, dict[str, float]] = {
    "rtk": {"gps_noise": 0.01, "gps_wander": 0.02, "gps_wander_s": 60.0},
    "sbas": {"gps_noise": 0.1, "gps_wander": 0.6, "gps_wander_s": 300.0},
    "uncorrected": {"gps_noise": 0.1, "gps_wander": 1.5, "gps_wander_s": 600.0},
}
# Of the slow error's variance. Orbits, clocks and the ionosphere are common to all, and corrections remove them.
SHARED: dict[Receiver, float] = {"rtk": 0.3, "sbas": 0.5, "uncorrected": 0.7}

_STEP_S = 0.025


class SharedError:
    """North and east, with unit variance. It goes by the clock, so boats agree whatever their rates of fixes."""

    def __init__(self, fleet: np.random.Generator, time_constant: float) -> None:
        draws = normals(fleet.spawn(1)[0])  # a child stream, which leaves the parent's numbers as they were
        self._axes, self._steps = [Wander(draws, 1.0, time_constant, _STEP_S) for _ in range(2)], 0

    def at(self, time: float) -> list[float]:
        while self._steps < math.floor(time / _STEP_S + 1e-6):
            self._steps += 1
            for axis in self._axes:
                axis.advance()
        return [axis.value for axis in self._axes]
