"""From a demand to thrust: the heading-to-yaw-rate filter, a controller and an allocator.

`InnerLoop` steers with them, and offers the same chain as one law for the safety plugins to bound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from heronfleet._link.validation import SAME_EFFORT
from heronfleet.api import Controller, Demand, Effort, Law, Maths, Sent, Setpoint, State, Thrust
from heronfleet_vehicles.agent.control.allocation import Allocator, allocate

NO_LIMIT = 1e3  # m/s; finite, because it enters bounds

_xp = Maths()


@dataclass(frozen=True)
class RateFilter:
    """The paper's filter: a yaw rate in proportion to the heading error, through a first-order lag."""

    gain: float
    blend: float  # 1 - exp(-dt / lag): the exact discretisation

    @classmethod
    def of(cls, gain: float, lag: float, dt: float) -> "RateFilter":
        return cls(gain, 1 - math.exp(-dt / lag))

    def __call__(self, xp: Maths, last_rate: Any, demand: Demand, speed: Any, state: State) -> Setpoint:
        if demand.heading is None:
            rate = 0.0 if demand.yaw_rate is None else demand.yaw_rate
            return Setpoint(speed, state.heading + rate / self.gain, rate / self.gain, rate)
        # The wrap's cut moves up to 18 degrees with the turn in hand, so noise near 180 cannot reverse it.
        lean = xp.clip(last_rate * (0.1 / self.gain), -0.1 * math.pi, 0.1 * math.pi)
        error = xp.wrap(demand.heading - state.heading - lean) + lean
        if demand.yaw_rate is not None:
            return Setpoint(speed, demand.heading, error, demand.yaw_rate)
        return Setpoint(speed, demand.heading, error, last_rate + self.blend * (self.gain * error - last_rate))


@dataclass(frozen=True)
class _ClosedLoop:
    """A step from state to thrust. Its memory is the guidance's, the controller's, the filter's, then `Sent`."""

    guidance: Callable[..., Any]
    guidance_size: int
    rate_filter: RateFilter
    controller: Callable[..., Any]
    allocator: Allocator

    def __call__(self, xp: Maths, memory: tuple[Any, ...], inputs: tuple[Any, ...], state: State) -> Any:
        guidance_inputs, controller_inputs, speed_limit = inputs
        demand, guidance_memory = self.guidance(xp, memory[: self.guidance_size], guidance_inputs, state)
        setpoint = self.rate_filter(xp, memory[-5], demand, xp.minimum(demand.speed, speed_limit), state)
        output, controller_memory = self.controller(
            xp, memory[self.guidance_size : -5], controller_inputs, state, setpoint, Sent(*memory[-4:])
        )
        sent = allocate(xp, self.allocator, output)
        return Thrust(sent.left, sent.right), (
            *guidance_memory,
            *controller_memory,
            *_tail(setpoint.yaw_rate, sent),
        )


def _tail(rate: Any, sent: Sent) -> tuple[Any, ...]:
    return rate, sent.left, sent.right, sent.surge_excess, sent.yaw_excess


class InnerLoop:
    """One controller with its filter and allocator."""

    def __init__(self, name: str, controller: Controller, allocator: Allocator, rate_filter: RateFilter) -> None:
        self.name, self.controller = name, controller
        self._allocator, self._rate_filter = allocator, rate_filter
        self._rate, self._sent = 0.0, Sent()
        self.strayed = False
        """Whether the last step differed from the law that was offered just before it."""

    def take_over(self, state: State, sent: Sent) -> None:
        # Carrying on from a hold's braking would leave an integrator to unwind before the boat moved.
        self._rate, self._sent = 0.0, Sent(max(sent.left, 0.0), max(sent.right, 0.0))
        self.controller.take_over(state, self._sent)

    def steer(self, state: State, demand: Demand, speed_limit: float, validate: bool = False) -> tuple[Setpoint, Sent]:
        offered = self.controller.law() if validate else None
        setpoint = self._rate_filter(_xp, self._rate, demand, min(demand.speed, speed_limit), state)
        output = self.controller.step(state, setpoint, self._sent)
        if not isinstance(output, (Effort, Thrust)) or not math.isfinite(output[0] + output[1]):
            raise ValueError(f"the controller '{self.name}' gave {output!r}, not a finite Effort or Thrust")
        output = type(output)(float(output[0]), float(output[1]))
        self.strayed = offered is not None and not self._kept_to(offered, output, state, setpoint)
        self._rate = setpoint.yaw_rate
        self._sent = allocate(_xp, self._allocator, output)
        return setpoint, self._sent

    def _kept_to(self, law: Law, output: Effort | Thrust, state: State, setpoint: Setpoint) -> bool:
        promised, memory = law.step(_xp, law.memory, law.inputs, state, setpoint, self._sent)
        now = self.controller.law()
        if type(promised) is not type(output) or now is None or len(now.memory) != len(memory):
            return False
        # Memory that is declared to wander may differ from what the law makes of it.
        steady = ((a, b) for a, b, *drift in zip_longest(memory, now.memory, law.drift) if not any(drift))
        return all(abs(a - b) <= SAME_EFFORT * (1 + abs(a)) for a, b in (*zip(promised, output, strict=True), *steady))

    def closed_loop(self, guidance: Law, speed_limit: float = NO_LIMIT) -> Law | str:
        """The whole chain under this guidance, or why it cannot be had."""
        controller = self.controller.law()
        if controller is None:
            return f"the controller '{self.name}' offers no law to certify"

        def joined(first: tuple[Any, ...], second: tuple[Any, ...], default: tuple[Any]) -> tuple[Any, ...]:
            first, second = first or default * len(guidance.memory), second or default * len(controller.memory)
            return (*first, *second, *default * 5)

        return Law(
            _ClosedLoop(guidance.step, len(guidance.memory), self._rate_filter, controller.step, self._allocator),
            memory=(*guidance.memory, *controller.memory, *_tail(self._rate, self._sent)),
            inputs=(guidance.inputs, controller.inputs, speed_limit),
            drift=joined(guidance.drift, controller.drift, (0.0,)),
            limits=joined(guidance.limits, controller.limits, ((-math.inf, math.inf),)),
        )
