"""The moving-horizon estimator: the state, and the disturbance's mean and spread, from the last few seconds.

CasADi holds the least-squares problem and its derivatives. It is solved by Gauss-Newton steps, whose normal
equations are banded because each state is tied only to the next.
"""

import functools
import math
from typing import Any

import casadi
import numpy as np
from scipy.linalg import lapack

from heronfleet.api import Maths, Readings, State
from heronfleet_plugins.safety.reachability.estimation.model import (
    CURRENT,
    HEADING,
    Array,
    Estimate,
    Model,
    SensorNoise,
)
from heronfleet_plugins.safety.reachability.estimation.spread import Spread

MEASURED = 6  # north, east, heading, north speed, east speed, yaw rate
_MOST_STEPS = 12
# What the last Gauss-Newton step took off the cost, in units of variance. The problem is so nearly linear that
# after such a step, another would take off a few hundredths at most.
_CONVERGED = 5.0

_xp = Maths()


class _CasadiMaths(Maths):
    sin, cos, abs = staticmethod(casadi.sin), staticmethod(casadi.cos), staticmethod(casadi.fabs)


@functools.cache
def residuals(model: Model, steps: int) -> casadi.Function:
    """The cost is the sum of the squares of these: arrival, then each step's noise and readings.

    Inputs, one column to a step: the states; the forces, readings and their weights; and then the prior on the
    oldest state, its square-root information, and the weights of the process noise.
    """
    xp, symbol, size = _CasadiMaths(), casadi.SX.sym, model.size
    x, data = symbol("x", size, steps + 1), symbol("data", 2 + 2 * MEASURED, steps)
    prior, information, weights = (
        symbol("prior", size),
        symbol("information", size, size),
        symbol("weights", size),
    )
    parts = [information @ (x[:, 0] - prior)]
    for k in range(steps):
        forces, reading, trust = casadi.vertsplit(data[:, k], [0, 2, 2 + MEASURED, 2 + 2 * MEASURED])
        predicted = model.step(xp, casadi.vertsplit(x[:, k]), forces[0], forces[1])
        north, east, heading, u, v, r, *_ = casadi.vertsplit(x[:, k + 1])
        north_speed, east_speed = xp.rotate(u, v, heading)
        seen = casadi.vertcat(north, east, heading, north_speed, east_speed, r)
        parts += [weights * (x[:, k + 1] - casadi.vertcat(*predicted)), trust * (seen - reading)]
    return casadi.Function("residuals", [x, data, prior, information, weights], [casadi.vertcat(*parts)])


@functools.cache
def _normal_equations(model: Model, steps: int) -> tuple[casadi.Function, Any]:
    """For the residuals r: J'r, the lower triangle of J'J, and [J r] for the oldest step alone.

    With that function comes the place of each entry of the triangle in LAPACK's banded form.
    """
    function, size = residuals(model, steps), model.size
    first_rows = 2 * size + MEASURED
    inputs = function.sx_in()
    residual = function(*inputs)
    jacobian = casadi.jacobian(residual, casadi.vec(inputs[0]))
    hessian = casadi.tril(jacobian.T @ jacobian)
    rows, columns = (np.array(index) for index in hessian.sparsity().get_triplet())
    oldest = casadi.densify(casadi.horzcat(jacobian[:first_rows, : 2 * size], residual[:first_rows]))
    outputs = [casadi.densify(jacobian.T @ residual), casadi.vertcat(*hessian.nonzeros()), oldest]
    return casadi.Function("normal", inputs, outputs, {"cse": True}), columns * 2 * size + rows - columns


@functools.cache
def _process_noise(model: Model, steps: int) -> casadi.Function:
    """What each step needed, by the same inputs."""
    inputs, size = (function := residuals(model, steps)).sx_in(), model.size
    by_step = casadi.reshape(function(*inputs[:-1], 1)[size:], -1, steps)
    return casadi.Function("noise", inputs, [casadi.densify(by_step[:size, :])], {"cse": True})


class _InPlace:
    """Has CasADi read and write arrays in place, which saves most of the cost of a call."""

    def __init__(self, function: casadi.Function, inputs: list[Array]) -> None:
        self._outputs = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
        self._buffer, self._evaluate = function.buffer()
        for i, array in enumerate(inputs):
            self._buffer.set_arg(i, array.data)
        for i, array in enumerate(self._outputs):
            self._buffer.set_res(i, array.data)

    def __call__(self) -> list[Array]:
        self._evaluate()
        return self._outputs


class Estimator:
    """Slides a window over the readings. What leaves the window is folded into the arrival cost."""

    _must_converge = True

    def __init__(self, model: Model, window_s: float, drift: Array, noise: SensorNoise) -> None:
        self._model, self._steps, self._noise = model, max(round(window_s / model.dt), 2), noise
        function, self._band_index = _normal_equations(model, self._steps)
        self.problem = [np.zeros(function.size_in(i)[::-1]) for i in range(function.n_in())]
        self._normal_equations = _InPlace(function, self.problem)
        self._process_noise = _InPlace(_process_noise(model, self._steps), self.problem)
        self._band = np.zeros(self.problem[0].size * 2 * model.size)
        self._upper = np.triu(np.ones((model.size, model.size + 1)))
        rows, columns = np.indices((model.size, model.size))
        self._last_block = (self._steps * model.size + rows) * 2 * model.size + np.maximum(columns - rows, 0)
        self.problem[4][:] = 1 / drift
        self._drift, self._spread = drift, Spread(drift, model.dt)
        self._ticks = 0
        self.failed = False
        """Whether the last solve failed. The window then fills afresh."""

    @property
    def warming_up(self) -> bool:
        return self._ticks <= self._steps

    @property
    def ticks_to_fill(self) -> int:
        """How many more updates it takes to get an estimate."""
        return max(self._steps + 1 - self._ticks, 1)

    def restart(self) -> None:
        self._ticks = 0

    def update(self, time: float, readings: Readings, seen: State, forces: tuple[float, float]) -> Estimate | None:
        """Add a tick, given the forces that led to it. None while the window fills, or if the solve fails."""
        x, data, prior, information, _ = self.problem
        x[:-1], data[:-1] = x[1:], data[1:]
        if self.warming_up:
            heading = x[-2, HEADING] + _xp.wrap(seen.heading - x[-2, HEADING]) if self._ticks else seen.heading
            x[-1] = (
                seen.north,
                seen.east,
                heading,
                seen.surge,
                seen.sway,
                seen.yaw_rate,
                *[0.0] * (self._model.size - MEASURED),
            )
            if not self._ticks:
                self._arrival = (x[-1].copy(), np.diag(1 / np.array(self._model.first_guess)))
        else:
            x[-1] = self._model.step(_xp, x[-2].tolist(), *forces)
        data[-1] = (*forces, *self._reading(time, readings, seen, float(x[-1, HEADING])))
        self._ticks += 1
        if self.warming_up:
            return None
        prior[0], information.T[:] = self._arrival
        estimate = self._solve()
        self.failed = estimate is None
        if self.failed:
            self.restart()
        return estimate

    def _reading(self, time: float, readings: Readings, seen: State, heading: float) -> list[float]:
        """This tick's readings, brought forward to the tick, and then their weights: zero for one not had."""
        values, weights, noise = [0.0] * MEASURED, [0.0] * MEASURED, self._noise
        if readings.gps:
            fix = readings.gps[-1]
            age = time - fix.time
            values[:2] = fix.north + age * fix.north_speed, fix.east + age * fix.east_speed
            values[3:5] = fix.north_speed, fix.east_speed
            weights[:2], weights[3:5] = [1 / noise.gps] * 2, [1 / noise.gps_speed] * 2
        if count := len(readings.compass):
            # Each residual is wrapped here, against a heading that is never wrapped.
            turns = (_xp.wrap(value + (time - when) * seen.yaw_rate - heading) for when, value in readings.compass)
            values[2], weights[2] = (
                heading + sum(turns) / count,
                math.sqrt(count) / math.radians(noise.compass_deg),
            )
        if readings.gyro:
            values[5], weights[5] = readings.gyro[-1].value, 1 / math.radians(noise.gyro_deg_s)
        return values + weights

    def _solve(self) -> Estimate | None:
        x, size = self.problem[0], self._model.size
        for _ in range(_MOST_STEPS):
            gradient, hessian, oldest = self._normal_equations()
            self._band[self._band_index] = hessian
            factor, step, failed = lapack.dpbsv(self._band.reshape(-1, 2 * size).T, gradient, lower=1)
            gain = float(step @ gradient)  # not finite if any part of the step is not
            if failed or not math.isfinite(gain):
                return None
            x -= step.reshape(x.shape)
            if gain < _CONVERGED:
                break
        else:
            if self._must_converge:
                return None
        # Eliminating the oldest state from its own residuals leaves the arrival cost on the next.
        triangle = lapack.dgeqrf(oldest.reshape(-1, 2 * size + MEASURED).T)[0][size : 2 * size, size:] * self._upper
        linearised_at = x[1] + step[size : 2 * size]
        self._arrival = (
            linearised_at - lapack.dtrtrs(triangle[:, :-1], triangle[:, -1])[0],
            triangle[:, :-1],
        )
        # The factor's last block is the square-root information of the newest state.
        root = factor.T.take(self._last_block)
        noise = self._process_noise()[0].reshape(self._steps, size)
        return self.estimate_from(x[-1].copy(), lapack.dtrtri(root * self._upper[:, :-1])[0], noise)

    def estimate_from(self, state: Array, root: Array, window_noise: Array) -> Estimate:
        """`root` times its own transpose is the newest state's covariance."""
        # On a straight run a current ahead cannot be told from a surge force, and it makes no odds which it is.
        # So the force carries all the doubt about their sum, and the current's own is kept apart, for the next bend.
        bow = np.array(_xp.rotate(1.0, 0.0, state[HEADING]))
        ahead = bow @ root[CURRENT]
        root = root - (root @ ahead)[:, None] * (ahead / (ahead @ ahead))
        covariance = root @ root.T
        covariance[CURRENT, CURRENT] += (ahead @ ahead) * np.outer(bow, bow)
        return Estimate(state, covariance, self._spread.update(state, window_noise))
