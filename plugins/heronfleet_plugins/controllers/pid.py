"""`pid`: the Heron's stock controller, the paper's baseline."""

import math
from dataclasses import dataclass
from typing import Any

from heronfleet import api
from heronfleet.api import Context, Effort, Law, Maths, Sent, Setpoint, State, param

_DIFFERENCES = 9
_STOCK_TICK = 0.1  # s

_xp = Maths()


class PidParams(api.Params):
    yaw_kp: float = param(0.9, "Rudder for each degree of heading error", "1/deg", 0, 100)
    yaw_ki: float = param(0.3, "Integral gain", "1/(deg s)", 0, 100)
    yaw_kd: float = param(0.6, "Derivative gain", "s/deg", 0, 100)
    yaw_integral_limit: float = param(0.3, "Clamp on the integral term", "rudder", 0, 50)
    max_rudder: float = param(50.0, "Clamp on the rudder", "rudder", 1, 50)
    speed_gain: float = param(1.0, "Thrust added every 0.1 s for each m/s of error", "% s/m", 0, 100)


@dataclass(frozen=True)
class _PidLaw:
    """Memory: thrust, the integral term, then the last nine heading errors in degrees, oldest first."""

    gains: PidParams
    dt: float

    def __call__(
        self,
        xp: Maths,
        memory: tuple[Any, ...],
        inputs: tuple[()],
        state: State,
        setpoint: Setpoint,
        sent: Sent,
    ) -> tuple[Effort, tuple[Any, ...]]:
        gains, (thrust, integral, oldest, *newer) = self.gains, memory
        thrust = thrust + gains.speed_gain * self.dt / _STOCK_TICK * (setpoint.speed - state.surge)
        thrust = xp.clip(thrust, 0.0, 100.0)
        error = setpoint.heading_error * (180 / math.pi)
        limit = gains.yaw_integral_limit
        integral = xp.clip(integral + gains.yaw_ki * self.dt * error, -limit, limit)
        derivative = (error - oldest) / (_DIFFERENCES * self.dt)  # the mean of nine differences telescopes
        rudder = gains.yaw_kp * error + integral + gains.yaw_kd * derivative
        return Effort(thrust, xp.clip(rudder, -gains.max_rudder, gains.max_rudder)), (
            thrust,
            integral,
            *newer,
            error,
        )


class Pid(api.Controller):
    """The stock controller: PID on heading with almost no integral, and an integrator on speed."""

    Params = PidParams

    def __init__(self, params: PidParams, context: Context) -> None:
        super().__init__(params, context)
        self._law = _PidLaw(params, context.dt)
        self.take_over(State(0.0, 0.0, 0.0), Sent())

    def take_over(self, state: State, sent: Sent) -> None:
        self._memory = (max((sent.left + sent.right) / 2, 0.0), 0.0, *[0.0] * _DIFFERENCES)
        self._has_history = False

    def step(self, state: State, setpoint: Setpoint, sent: Sent) -> Effort:
        if not self._has_history:
            self._memory = (*self._memory[:2], *[math.degrees(setpoint.heading_error)] * _DIFFERENCES)
            self._has_history = True
        effort, self._memory = self._law(_xp, self._memory, (), state, setpoint, sent)
        return effort

    def law(self) -> Law:
        return Law(self._law, self._memory)
