"""Estimates the state of the manoeuvring model, thruster effectiveness included."""

import math

import numpy as np

from heronfleet.api import Evidence, Hull, Maths, Readings
from heronfleet_plugins.safety.reachability.estimation.estimator import Estimator
from heronfleet_plugins.safety.reachability.estimation.leak import Leak
from heronfleet_plugins.safety.reachability.estimation.manoeuvring import (
    DAMPING,
    EFFECTIVENESS,
    WIND,
    ManoeuvringModel,
    drag,
)
from heronfleet_plugins.safety.reachability.estimation.model import (
    CURRENT,
    HEADING,
    SIZE,
    SURGE_FORCE,
    VELOCITY,
    YAW_MOMENT,
    Array,
    Drift,
    Estimate,
    Model,
    SensorNoise,
)

_WINDOW_S = 0.8
# Against the stated drift, which is for steady running: surge, sway, yaw rate, the force, the moment and the current.
_ROUGHER = np.array([1, 1, 1, 4, 4, 5, 1, 2, 0.7, 0.7])
_EFFECTIVENESS_DRIFT, _DAMPING_DRIFT = 0.015, 0.005  # standard deviations after one second
_GUSTS = 1.3  # the drift of the wind's force, against that of the force ahead
_SURPRISE, _MOST_HASTE = 0.45, 20.0
_CALMING_S = 1.0
_JUMP = 4.0  # m between this estimate and the agent's, as at a first fix, which must not be taken for motion

_xp = Maths()


class _ManoeuvringEstimator(Estimator):
    """A thruster fails at a stroke. So when the readings surprise the model, effectiveness is let change quickly."""

    _haste = 1.0
    _must_converge = False  # just after a fault it may not, and starting afresh would lose all that it has learnt

    def __init__(self, model: ManoeuvringModel, drift: Array, noise: SensorNoise) -> None:
        super().__init__(model, _WINDOW_S, drift, noise)
        self._leak = Leak(model)

    def estimate_from(self, state: Array, root: Array, window_noise: Array) -> Estimate:
        surprise = float(np.abs(window_noise[:, VELOCITY].mean(axis=0) / self._drift[VELOCITY]).max())
        calmer = 1 + (self._haste - 1) * math.exp(-self._model.dt / _CALMING_S)
        self._haste = min(max(calmer, (surprise / _SURPRISE) ** 3), _MOST_HASTE)
        self.problem[4][0, EFFECTIVENESS] = 1 / (self._drift[EFFECTIVENESS] * self._haste)
        covariance = root @ root.T
        self._arrival[0][:] += self._leak.step(state, covariance)
        return Estimate(state, covariance, np.sqrt(self._drift**2 + (window_noise**2).mean(axis=0)))


class Observer:
    """Follows the boat and its thrusters from the first tick. Several plugins may give it the same tick."""

    def __init__(self, hull: Hull, dt: float, drift: Drift, noise: SensorNoise) -> None:
        self.model, self.settings = ManoeuvringModel(hull, dt), (hull, drift, noise)
        slow = math.sqrt(dt) * np.array([_EFFECTIVENESS_DRIFT] * 2 + [_DAMPING_DRIFT] * 3)
        stated = drift.per_step(dt)
        self._drift = np.concatenate([stated * _ROUGHER, slow, [_GUSTS * stated[SURGE_FORCE]] * 2])
        self._estimator = _ManoeuvringEstimator(self.model, self._drift, noise)
        self.estimate: Estimate | None = None
        self.thrusters: tuple[float, ...] = ()
        """Their forces now, and those on their way, before this tick's command."""
        self.queued: tuple[float, ...] = ()
        """The same with this tick's command, once that is known."""
        self.forces = (0.0, 0.0)
        """Each thruster's nominal mean force over the last step."""
        self._observed_at = self._commanded_at = self._started_at = -math.inf

    @property
    def is_settling(self) -> bool:
        """Whether its window still holds a past that it did not see."""
        return self._observed_at - self._started_at < _WINDOW_S

    def observe(self, evidence: Evidence) -> None:
        if evidence.time <= self._observed_at:
            return
        self._observed_at, state, model = evidence.time, evidence.state, self.model
        if self.queued:
            self.forces, self.thrusters = model.thrust(self.queued)
        else:  # a boat that starts under way is taken to have been running steadily
            force = -drag(_xp, model.hull, state.surge, 0.0, 0.0)[0] * model.hull.masses[0] / 2
            self.forces = (force, force)
            self.thrusters = self.forces * (len(model.idle_thrusters(0.0, 0.0)) // 2)
        if self.estimate and math.dist(self.estimate.state[:2].tolist(), (state.north, state.east)) > _JUMP:
            self._estimator.restart()
        # An empty window is filled with a past that has no readings, so that there is an estimate at once.
        while self._estimator.ticks_to_fill > 1:
            self._started_at = evidence.time
            ago = (self._estimator.ticks_to_fill - 1) * model.dt
            self._estimator.update(evidence.time - ago, Readings(), state.after(-ago), self.forces)
        self.estimate = self._estimator.update(evidence.time, evidence.readings, state, self.forces)

    def note_sent(self, evidence: Evidence) -> None:
        if evidence.time > self._commanded_at:
            self._commanded_at = evidence.time
            self.queued = self.model.command(_xp, self.thrusters, evidence.sent.left, evidence.sent.right)

    def as_steady_running(self, steady: Model) -> tuple[Array, Array] | None:
        """The state of the smaller model that accelerates as this one now does, and a root of its covariance.

        Its disturbing force and moment take in whatever effectiveness and damping add at the present thrust and speed.
        The wind's force ahead joins them, and its force abeam counts as current.
        """
        if self.estimate is None:
            return None
        state, hull, (left, right) = self.estimate.state, self.model.hull, self.forces
        (mass, _, inertia), (surge, _, yaw_rate) = hull.masses, state[VELOCITY].tolist()
        bow = np.array(_xp.rotate(1.0, 0.0, state[HEADING]))
        flow, damping = float(bow @ state[CURRENT]), 1 + state[DAMPING.start]
        surge_drag, _, yaw_drag = drag(_xp, hull, surge - flow, 0.0, yaw_rate)

        linear, abeam = np.eye(SIZE, self.model.size), np.array([-bow[1], bow[0]])
        linear[CURRENT, WIND] = np.outer(abeam, abeam) / max(hull.sway_linear + 0.15 * hull.sway_quadratic, 1e-3)
        linear[SURGE_FORCE, SIZE:] = left, right, mass * surge_drag, 0.0, 0.0, *bow
        linear[YAW_MOMENT, SIZE : WIND.start] = (
            hull.thruster_arm * left,
            -hull.thruster_arm * right,
            0.0,
            0.0,
            inertia * yaw_drag,
        )
        smaller = linear @ state
        smaller[SURGE_FORCE] += mass * (surge_drag - drag(_xp, hull, surge, 0.0, 0.0)[0]) - steady.cruise_slope * flow
        slope = damping * (hull.surge_linear + 2 * hull.surge_quadratic * abs(surge - flow))
        linear[SURGE_FORCE, CURRENT] = (slope - steady.cruise_slope) * bow
        return smaller, linear @ np.linalg.cholesky(self.estimate.covariance + 1e-12 * np.eye(len(state)))
