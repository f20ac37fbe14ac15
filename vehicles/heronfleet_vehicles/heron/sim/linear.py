"""`heron-linear`: the paper's linear design models as a boat, for checking the theory."""

import math

import numpy as np

from heronfleet import api
from heronfleet.api import Force, Maths, Particulars, Readings, State, Thrust, Truth, param
from heronfleet_vehicles.agent.control.allocation import FULL_RUDDER
from heronfleet_vehicles.heron.sim.simulator import LONGEST_SUBSTEP, SimulatedParams

# Speed, sway and yaw rate, driven by thrust and rudder.
_A = np.array([[-24.0, 0.0, 0.0], [0.0, -0.023, -0.0075], [0.0, 0.0, -61.0]])
_B = np.array([[0.618, 0.0], [0.0, -0.0009], [0.0, 0.90]])


class HeronLinear(api.Platform):
    """The paper's linear model, x' = A x + B lambda (u + g(x)). It feels no wind, current or other force."""

    class Params(SimulatedParams):
        thrust_effectiveness: float = param(1.0, "Lambda for speed", "", 0.05, 5)
        rudder_effectiveness: float = param(1.0, "Lambda for yaw rate", "", 0.05, 5)
        thrust_uncertainty: tuple[float, float, float] = param(
            (0.0, 0.0, 0.0), "a, b, c of the matched uncertainty a + b u + c u |u| in speed", "%"
        )
        rudder_uncertainty: tuple[float, float, float] = param(
            (0.0, 0.0, 0.0), "a, b, c of the matched uncertainty a + b r + c r |r| in yaw rate", "rudder"
        )

    params: Params

    @classmethod
    def particulars(cls, params: SimulatedParams) -> Particulars:
        return params.particulars()

    def launch(self, start: api.Start, environment: api.Environment, gusts: np.random.Generator) -> Thrust:
        from scipy.linalg import expm

        self._substeps = math.ceil(self.context.dt / LONGEST_SUBSTEP - 1e-9)
        self._h = self.context.dt / self._substeps
        # Exact for an input that is held through the substep.
        self._step = expm(self._h * np.block([[_A, _B], [np.zeros((2, 5))]]))[:3]
        self._state, self._steps_taken = start.state, 0
        self._sensors = self.params.make_sensors(self.context.random, gusts)
        self._sensors.observe(0.0, self._state)
        trim = float(-_A[0, 0] / _B[0, 0] * start.speed)
        return Thrust(trim, trim)

    def read(self) -> Readings:
        return self._sensors.take()

    def truth(self) -> Truth:
        return Truth(self._state)

    def write(self, thrust: Thrust, force: Force) -> None:
        # The model's inputs are those that the paper's mixer would have turned into this thrust.
        params, h, mean = self.params, self._h, (thrust.left + thrust.right) / 2
        rudder = FULL_RUDDER * (thrust.left - thrust.right) / (2 * max(abs(mean), 1.0))
        for _ in range(self._substeps):
            was = self._state
            inputs = (
                params.thrust_effectiveness * (mean + _matched(params.thrust_uncertainty, was.surge)),
                params.rudder_effectiveness * (rudder + _matched(params.rudder_uncertainty, was.yaw_rate)),
            )
            u, v, r = (self._step @ (was.surge, was.sway, was.yaw_rate, *inputs)).tolist()
            turn = h * (was.yaw_rate + r) / 2
            north, east = Maths().rotate(h * (was.surge + u) / 2, h * (was.sway + v) / 2, was.heading + turn / 2)
            self._state = State(was.north + north, was.east + east, (was.heading + turn) % math.tau, u, v, r)
            self._steps_taken += 1
            self._sensors.observe(self._steps_taken * h, self._state)


def _matched(terms: tuple[float, float, float], x: float) -> float:
    return terms[0] + terms[1] * x + terms[2] * x * abs(x)
