"""One loop's adaptive term: reference model, radial basis functions, dead zone and projection."""

import math
from array import array
from operator import mul, sub
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heronfleet.api import Maths, Params, param
from heronfleet_plugins.controllers.design import Servo
from heronfleet_plugins.controllers.lqr_pi import Loop

Array = NDArray[np.float64]

_KNOTS_PER_CENTRE = 4
_SWAY_WEIGHT = 1e-6  # the design model's sway is nothing like a hull's, so its error must not drive adaptation


class AdaptationParams(Params):
    """Gains are in units that do not depend on the design model: P B is scaled so that its first entry is 1."""

    bias_rate: float = param(..., "Gamma for the constant term", "effort/s per unit of error", 0, 1e4)
    basis_rate: float = param(..., "Gamma for each radial basis function", "effort/s per unit of error", 0, 1e4)
    gain_rate: float = param(..., "Gamma for the term in the baseline effort", "", 0, 10)
    rate_weight: float = param(..., "Lyapunov Q on the tracked state, where Q on its integral is 1", "", 1e-6, 1e6)
    dead_zone: float = param(..., "No adaptation below this size of error; in full from twice it", "", 0, 10)
    limit: float = param(..., "Projection bound on the constant and on each basis weight", "effort", 0, 200)
    gain_limit: float = param(..., "Projection bound on the weight of the baseline effort", "", 0, 0.9)


def adaptive_effort(xp: Maths, inputs: tuple[Any, ...], baseline: Any, tracked: Any) -> Any:
    """u_ad = -Theta' Phi, for the weights as they stand."""
    gain, knots, values = inputs
    return -gain * baseline - xp.interp(tracked, knots, values)


class Adaptation:
    """Theta' = Gamma Phi e' P B, with Phi = [baseline effort, 1, Gaussians of the tracked state]."""

    def __init__(self, params: AdaptationParams, servo: Servo, loop: Loop, centres: Array) -> None:
        self._params, self._loop = params, loop
        # Each row gives a state's next value, from the states and then the effort.
        self._plant: list[list[float]] = np.column_stack(servo.sampled_plant(loop.dt)).tolist()
        weights = servo.error_weights([1.0, *[_SWAY_WEIGHT] * (len(servo.b) - 2), params.rate_weight])
        self._pb = (weights / abs(weights[0])).tolist()

        # The Gaussians are tabulated, so that their whole sum is one table that can be bounded exactly.
        width = centres[1] - centres[0]
        count = _KNOTS_PER_CENTRE * (len(centres) + 5) + 1
        knots = np.linspace(centres[0] - 3 * width, centres[-1] + 3 * width, count)
        gaussians = np.exp(-0.5 * ((knots[:, None] - centres) / width) ** 2)
        self._basis = np.column_stack([np.ones(count), gaussians])
        self._knots = array("d", knots)
        rates = loop.dt * servo.scale * np.array([params.bias_rate, *[params.basis_rate] * len(centres)])
        self._gamma_phi = rates * self._basis

        self.gain, self.weights = 0.0, np.zeros(len(centres) + 1)
        self.inputs: tuple[Any, ...] = (0.0, self._knots, array("d", [0.0] * count))
        self.error = 0.0
        self.reset(0.0, (0.0,) * len(self._plant))

    def reset(self, integral: float, x: tuple[float, ...]) -> None:
        """Start the reference model from where the boat is, in trim."""
        self._x_ref, (*_, pole, push) = x, self._plant[-1]
        trim = x[-1] * (1 - pole) / push
        self._integral_ref = float(trim - self._loop.proportional(x))
        # What the real integrator already carries beyond the model's is no fresh error.
        self._carried = integral - self._integral_ref

    def update(self, integral: float, x: tuple[float, ...], command: float, baseline: float, saturated: bool) -> None:
        """Adapt to this tick's error, given the integral term that it began with; then step the reference."""
        params, loop = self._params, self._loop
        if saturated:
            # The boat cannot follow the model, and that is not for the weights to mend.
            self.reset(integral, x)
        x_ref = self._x_ref
        integral_error = (self._integral_ref + self._carried - integral) / loop.integral_gain
        errors = (integral_error, *map(sub, x, x_ref))
        self.error = math.hypot(errors[0], errors[-1])
        share = min(max(self.error / params.dead_zone - 1, 0.0), 1.0) if params.dead_zone else 1.0
        if share:
            drive = share * sum(map(mul, errors, self._pb))
            gain = self.gain + loop.dt * params.gain_rate * baseline * drive
            self.gain = min(max(gain, -params.gain_limit), params.gain_limit)
            self.weights += self._change(x[-1], drive)
            if max(map(abs, self.weights.tolist())) > params.limit:
                self.weights = self.weights.clip(-params.limit, params.limit)
            self.inputs = (self.gain, self._knots, array("d", self._basis.dot(self.weights).tobytes()))
        effort, self._integral_ref = loop(self._integral_ref, x_ref, command, 0.0)
        known = (*x_ref, effort)
        self._x_ref = tuple([sum(map(mul, row, known)) for row in self._plant])

    def _change(self, tracked: float, drive: float) -> Array:
        """Gamma Phi times the drive, from the two knots either side."""
        knots = self._knots
        place = min(max((tracked - knots[0]) / (knots[1] - knots[0]), 0.0), len(knots) - 1.000001)
        row, share = int(place), place % 1
        change: Array = np.dot((drive * (1 - share), drive * share), self._gamma_phi[row : row + 2])
        return change
