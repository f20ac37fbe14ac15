"""Seeded noise."""

import math
from collections.abc import Iterator

import numpy as np


def normals(random: np.random.Generator) -> Iterator[float]:
    """Standard normal numbers, drawn in blocks because one at a time is slow."""
    while True:
        yield from random.standard_normal(1024).tolist()


class Wander:
    """A first-order Gauss-Markov process, sampled exactly and stationary from its first value."""

    def __init__(self, draws: Iterator[float], sigma: float, time_constant: float, step: float) -> None:
        self._draws = draws
        self._keep = math.exp(-step / time_constant)
        self._kick = sigma * math.sqrt(1 - self._keep**2)
        self.value = sigma * next(draws)

    def advance(self) -> float:
        self.value = self._keep * self.value + self._kick * next(self._draws)
        return self.value
