"""`lqr-pi`: the paper's baseline servo, on speed and on yaw rate."""

import math
import operator
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from heronfleet import api
from heronfleet.api import Context, Effort, Hull, Law, Maths, Sent, Setpoint, State, param
from heronfleet_plugins.controllers.design import Servo
from heronfleet_plugins.controllers.linearised import Plant, effort_scale, linearise, lost_damping

Weight = Annotated[float, Field(gt=0, le=1e9)]

_xp = Maths()


class LqrPiParams(api.Params):
    speed_a: float = param(-24.0, "Design model: speed's own pole", "1/s", -1e3, -1e-3)
    speed_b: float = param(0.618, "Design model: acceleration for each percent of thrust", "m/s^2", 1e-6, 1e3)
    speed_q: tuple[Weight, Weight] = param((150.0, 1.0), "LQR weights on the error's integral and on speed")
    speed_r: float = param(2.0, "LQR weight on thrust", "", 1e-6, 1e6)
    speed_anti_windup: float = param(0.1407, "Back-calculation gain", "", 0, 100)
    speed_filter_s: float = param(1.0, "Time constant of the filter on the demanded speed", "s", 0.001, 60)
    yaw_a: tuple[tuple[float, float], tuple[float, float]] = param(
        ((-0.023, -0.0075), (0.0, -61.0)), "Design model: A, for sway and yaw rate"
    )
    yaw_b: tuple[float, float] = param((-0.0009, 0.90), "Design model: B, for sway and yaw rate")
    yaw_q: tuple[Weight, Weight, Weight] = param(
        (100.0, 10.0, 10.0), "LQR weights on the error's integral, sway and yaw rate"
    )
    yaw_r: float = param(0.01, "LQR weight on rudder", "", 1e-6, 1e6)
    yaw_anti_windup: float = param(1.1667, "Back-calculation gain", "", 0, 100)
    hull: Hull | None = param(None, "Design for this hull instead, keeping the bandwidths that the keys above give")
    design_speed: float = param(1.0, "The speed at which `hull` is linearised", "m/s", 0.1, 10)

    def servos(self) -> tuple[Servo, Servo]:
        return (
            self._servo(0, Plant(((self.speed_a,),), (self.speed_b,)), self.speed_q, self.speed_r),
            self._servo(1, Plant(self.yaw_a, self.yaw_b), self.yaw_q, self.yaw_r),
        )

    def _servo(self, loop: int, stated: Plant, q: tuple[float, ...], r: float) -> Servo:
        if self.hull is None:
            return Servo.design(stated.a, stated.b, q, r)
        own = linearise(self.hull, self.design_speed)[loop]
        return Servo.design(own.a, own.b, q, r, effort_scale(stated, own, math.sqrt(q[0] / r), self.hull))

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if all(getattr(self, key) == field.default for key, field in LqrPiParams.model_fields.items()):
            return self  # the paper's design, and solving it would cost the import of scipy
        if self.hull:
            linearise(self.hull, self.design_speed)  # it has a message of its own
        try:
            self.servos()
        except (np.linalg.LinAlgError, ValueError, ZeroDivisionError) as error:
            raise ValueError("no gains stabilise this design model. Check yaw_a and yaw_b") from error
        return self


@dataclass(frozen=True)
class Loop:
    """One discrete PI loop. Its memory is the integral term, in units of effort."""

    integral_gain: float
    state_gains: tuple[float, ...]
    unwind: float  # share of the excess effort that is taken off the integral term at each tick
    dt: float

    @classmethod
    def of(cls, servo: Servo, anti_windup: float, dt: float) -> "Loop":
        integral_gain, *state_gains = servo.gains.tolist()
        unwind = 1 - math.exp(-abs(integral_gain) / servo.scale * anti_windup * dt)
        return cls(integral_gain, tuple(state_gains), unwind, dt)

    def proportional(self, x: tuple[Any, ...]) -> Any:
        return -sum(map(operator.mul, self.state_gains, x))

    def __call__(self, integral: Any, x: tuple[Any, ...], command: Any, excess: Any) -> tuple[Any, Any]:
        """u = -K [integral, x], and the next integral term."""
        integral = integral - self.unwind * excess
        return integral + self.proportional(x), integral + self.integral_gain * self.dt * (command - x[-1])


@dataclass(frozen=True)
class YawDamper:
    """Gives back the damping that a hull with skegs loses below its design speed.

    The yaw loop is nearly all integral and leans on that damping, so without this it rings as the boat slows.
    """

    speeds: tuple[float, ...]
    gains: tuple[float, ...]

    @classmethod
    def of(cls, hull: Hull | None, speed: float) -> "YawDamper | None":
        if hull is None or not hull.yaw_under_way:
            return None
        shares = np.linspace(-1.0, 1.0, 9)
        return cls(tuple((speed * shares).tolist()), tuple((lost_damping(hull, speed) * (1 - shares**2)).tolist()))

    def __call__(self, xp: Maths, state: State) -> Any:
        return -xp.interp(state.surge, self.speeds, self.gains) * state.yaw_rate


@dataclass(frozen=True)
class LqrPiLaw:
    """Memory: the filtered speed demand, and the two integral terms."""

    speed: Loop
    yaw: Loop
    speed_blend: float
    damper: YawDamper | None = None

    def __call__(
        self,
        xp: Maths,
        memory: tuple[Any, ...],
        inputs: tuple[Any, ...],
        state: State,
        setpoint: Setpoint,
        sent: Sent,
    ) -> tuple[Effort, tuple[Any, ...]]:
        speed = memory[0] + self.speed_blend * (setpoint.speed - memory[0])
        surge, speed_integral = self.speed(memory[1], (state.surge,), speed, sent.surge_excess)
        yaw, yaw_integral = self.yaw(memory[2], (state.sway, state.yaw_rate), setpoint.yaw_rate, sent.yaw_excess)
        if self.damper:
            yaw = yaw + self.damper(xp, state)
        return Effort(surge, yaw), (speed, speed_integral, yaw_integral)


class LqrPi(api.Controller):
    """PI loops on speed and yaw rate, with LQR gains and anti-windup."""

    Params = LqrPiParams

    def __init__(self, params: LqrPiParams, context: Context) -> None:
        super().__init__(params, context)
        dt, self.servos = context.dt, params.servos()
        self.baseline = LqrPiLaw(
            Loop.of(self.servos[0], params.speed_anti_windup, dt),
            Loop.of(self.servos[1], params.yaw_anti_windup, dt),
            1 - math.exp(-dt / params.speed_filter_s),
            YawDamper.of(params.hull, params.design_speed),
        )
        self.memory: tuple[float, ...] = (0.0, 0.0, 0.0)

    def take_over(self, state: State, sent: Sent) -> None:
        # Thrust carries on from where it was. The yaw trim is kept: it still answers for any weak thruster.
        thrust = (sent.left + sent.right) / 2
        self.memory = (state.surge, thrust - self.baseline.speed.proportional((state.surge,)), self.memory[2])

    def step(self, state: State, setpoint: Setpoint, sent: Sent) -> Effort:
        effort, self.memory = self.baseline(_xp, self.memory, (), state, setpoint, sent)
        return effort

    def law(self) -> Law:
        return Law(self.baseline, self.memory)
