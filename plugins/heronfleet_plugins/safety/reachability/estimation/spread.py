"""How much noise the next seconds are expected to bring, from what the last few brought."""

import math
from collections import deque

import numpy as np

from heronfleet_plugins.safety.reachability.estimation.model import SURGE_FORCE, Array

_LAG_S = 10.0  # long, or the estimate's own noise would pass for change
_MEMORY_S = 10.0
_CALMEST = 1 / 4


class Spread:
    """A standard deviation for each state's noise at one step.

    For position, heading and velocity it is the stated drift, plus the noise that the window needed. For the
    disturbance it is how fast the estimate has lately been changing, between a quarter of the stated drift and all of
    it. The cap is there because one sudden fault does not foretell another.
    """

    def __init__(self, drift: Array, dt: float) -> None:
        self._drift, self._blend = drift, 1 - math.exp(-dt / _MEMORY_S)
        self._history: deque[Array] = deque(maxlen=round(_LAG_S / dt))
        self._share = np.ones(len(drift) - SURGE_FORCE)  # of the stated variance

    def update(self, state: Array, window_noise: Array) -> Array:
        disturbance, stated = state[SURGE_FORCE:].copy(), self._drift[SURGE_FORCE:]
        if self._history:
            seen = ((disturbance - self._history[0]) / stated) ** 2 / len(self._history)
            self._share = np.minimum(self._share + self._blend * (seen - self._share), 1.0)
        self._history.append(disturbance)
        spread = np.sqrt(self._drift**2 + (window_noise**2).sum(axis=0) / len(window_noise))
        spread[SURGE_FORCE:] = stated * np.maximum(np.sqrt(self._share), _CALMEST)
        return np.asarray(spread)
