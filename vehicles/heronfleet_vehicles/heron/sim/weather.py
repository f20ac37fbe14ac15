"""Gusting wind."""

import math

import numpy as np

from heronfleet.api import Maths
from heronfleet.api._environment import Wind
from heronfleet_vehicles.heron.sim.noise import Wander, normals


class GustingWind:
    """The mean wind, plus independent gusts along it and across it."""

    def __init__(self, wind: Wind, random: np.random.Generator, step: float) -> None:
        draws = normals(random)
        self._mean, self._toward = wind.speed, math.radians(wind.from_deg + 180)
        self._along, self._across = (Wander(draws, wind.gust * wind.speed, wind.gust_time_s, step) for _ in range(2))
        self.advance()

    def advance(self) -> None:
        self.velocity: tuple[float, float] = Maths().rotate(
            self._mean + self._along.advance(), self._across.advance(), self._toward
        )
