"""`mrac`: the LQR-PI baseline with an adaptive term on each loop."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import model_validator

from heronfleet.api import Context, Effort, Law, Maths, Sent, Setpoint, State, param
from heronfleet_plugins.controllers.adaptation import Adaptation, AdaptationParams, adaptive_effort
from heronfleet_plugins.controllers.lqr_pi import LqrPi, LqrPiLaw, LqrPiParams

_SPEED_CENTRES = np.linspace(0.5, 1.5, 11)  # m/s
_YAW_RATE_CENTRES = np.radians(np.linspace(-20, 20, 21))

# Moderate on purpose: the hull lags its design model by seconds, and fast adaptation then diverges.
_SPEED = AdaptationParams(
    bias_rate=0.5, basis_rate=0.05, gain_rate=1e-4, rate_weight=80, dead_zone=0.03, limit=50, gain_limit=0.5
)
_YAW = AdaptationParams(
    bias_rate=12, basis_rate=0.6, gain_rate=1e-4, rate_weight=2, dead_zone=0.01, limit=40, gain_limit=0.5
)

_xp = Maths()


class MracParams(LqrPiParams):
    speed_adaptation: AdaptationParams = param(_SPEED, "The adaptive term on speed")
    yaw_adaptation: AdaptationParams = param(_YAW, "The adaptive term on yaw rate")

    @model_validator(mode="before")
    @classmethod
    def _keep_other_defaults(cls, table: Any) -> Any:
        for key, default in (("speed_adaptation", _SPEED), ("yaw_adaptation", _YAW)):
            if isinstance(table, dict) and isinstance(table.get(key), dict):
                table = {**table, key: {**default.model_dump(), **table[key]}}
        return table


def _augmented(xp: Maths, inputs: tuple[Any, ...], baseline: Effort, state: State) -> Effort:
    return Effort(
        baseline.surge + adaptive_effort(xp, inputs[0], baseline.surge, state.surge),
        baseline.yaw + adaptive_effort(xp, inputs[1], baseline.yaw, state.yaw_rate),
    )


@dataclass(frozen=True)
class _MracLaw:
    """The baseline plus the adaptive terms as they stand. They go on adapting, but slowly beside a horizon."""

    baseline: LqrPiLaw

    def __call__(
        self,
        xp: Maths,
        memory: tuple[Any, ...],
        inputs: tuple[Any, ...],
        state: State,
        setpoint: Setpoint,
        sent: Sent,
    ) -> tuple[Effort, tuple[Any, ...]]:
        effort, memory = self.baseline(xp, memory, (), state, setpoint, sent)
        return _augmented(xp, inputs, effort, state), memory


class Mrac(LqrPi):
    """Model-reference adaptive control: LQR-PI, plus terms that learn faults and loads."""

    Params = MracParams

    def __init__(self, params: MracParams, context: Context) -> None:
        super().__init__(params, context)
        speeds = _SPEED_CENTRES * (params.design_speed if params.hull else 1.0)
        self.speed = Adaptation(params.speed_adaptation, self.servos[0], self.baseline.speed, speeds)
        self.yaw = Adaptation(params.yaw_adaptation, self.servos[1], self.baseline.yaw, _YAW_RATE_CENTRES)
        self._law, self._adaptive = _MracLaw(self.baseline), (0.0, 0.0)

    def take_over(self, state: State, sent: Sent) -> None:
        # Leave to the baseline only that part of the present thrust which the adaptive term will not give.
        thrust = (sent.left + sent.right) / 2 - adaptive_effort(_xp, self.speed.inputs, 0.0, state.surge)
        thrust /= 1 - self.speed.gain
        super().take_over(state, Sent(thrust, thrust))
        self.speed.reset(self.memory[1], (state.surge,))
        self.yaw.reset(self.memory[2], (state.sway, state.yaw_rate))

    def step(self, state: State, setpoint: Setpoint, sent: Sent) -> Effort:
        _, speed_integral, yaw_integral = self.memory
        baseline = super().step(state, setpoint, sent)
        effort = _augmented(_xp, (self.speed.inputs, self.yaw.inputs), baseline, state)
        self._adaptive = (effort.surge - baseline.surge, effort.yaw - baseline.yaw)

        at_limit = max(abs(sent.left), abs(sent.right)) >= 100 - 1e-6 or abs(sent.surge_excess) > 1e-6
        self.speed.update(speed_integral, (state.surge,), self.memory[0], baseline.surge, at_limit)
        at_limit = at_limit or abs(sent.yaw_excess) > 1e-6
        self.yaw.update(yaw_integral, (state.sway, state.yaw_rate), setpoint.yaw_rate, baseline.yaw, at_limit)
        return effort

    def law(self) -> Law:
        return Law(self._law, self.memory, (self.speed.inputs, self.yaw.inputs))

    def diagnostics(self) -> dict[str, float]:
        return {
            "adaptive_surge_pct": self._adaptive[0],
            "adaptive_yaw_rudder": self._adaptive[1],
            "model_error_speed": self.speed.error,
            "model_error_yaw": self.yaw.error,
        }
