"""Keeps what steady running cannot measure from drifting away.

On a straight run, thrust, damping and a current along the track cannot be told from a force. The sensors' noise then
biases their estimates without limit: in a quarter of an hour, the thrusters would seem twice as strong as they are.
"""

import math

import numpy as np

from heronfleet_plugins.safety.reachability.estimation.manoeuvring import DAMPING, EFFECTIVENESS, ManoeuvringModel
from heronfleet_plugins.safety.reachability.estimation.model import CURRENT, HEADING, SURGE_FORCE, Array

_LEAK_S = 20.0  # the time constant, for a state that is as uncertain as it was at first
_LEARNING_S = 40.0  # after the start or a turn, in which the readings tell much and the bias is still slight
_TURN = math.radians(20)
_OF_THE_HULL = slice(EFFECTIVENESS.start, DAMPING.stop)


class Leak:
    """Draws the hull's factors toward nominal, and the current ahead toward what the last turn showed.

    It moves the estimate along its covariance, so it spares what has been measured, and it claims no more certainty.
    """

    def __init__(self, model: ManoeuvringModel) -> None:
        self._dt, self._variances = model.dt, np.square(model.first_guess)
        self._age_s = self._straight_s = self._heading = 0.0
        self._current = np.zeros(2)

    def step(self, state: Array, covariance: Array) -> Array:
        """What to add to the state, for one tick. Position and velocity are left alone."""
        heading, departures = float(state[HEADING]), np.zeros(len(state))
        if not self._age_s or abs(heading - self._heading) > _TURN:
            self._heading, self._straight_s = heading, 0.0
        self._age_s += self._dt
        self._straight_s += self._dt

        if self._age_s > _LEARNING_S:
            departures[_OF_THE_HULL] = state[_OF_THE_HULL]
            departures[EFFECTIVENESS] = np.maximum(state[EFFECTIVENESS], 0.0)  # a weak thruster is not taken to recover
        if self._straight_s > _LEARNING_S:
            bow = np.array([math.cos(heading), math.sin(heading)])
            departures[CURRENT] = bow * (bow @ (state[CURRENT] - self._current))
        else:
            self._current = state[CURRENT].copy()
        change: Array = covariance @ (departures / self._variances) * (-self._dt / _LEAK_S)
        change[:SURGE_FORCE] = 0.0
        return change
