"""The mission's own steering: its guidance, its controller, and the closed loop that they offer."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from heronfleet.api import Law, Plugin, Sent, Setpoint, Situation
from heronfleet_vehicles.agent.control.helm import Decision, Helm
from heronfleet_vehicles.agent.control.inner_loop import NO_LIMIT, InnerLoop

Loop = tuple[Law | str, float]
"""A closed loop, or why there is none; and the seconds for which it is sure to steer."""

_DISTRUST_S = 10.0


@dataclass(slots=True)
class MissionOutput:
    """All that the mission's plugins said at one tick."""

    decision: Decision
    steered: tuple[Setpoint, Sent] | None
    loop: Loop | None
    """The loop that steers, if the boat is on its mission and has a safety plugin."""
    resumed: Loop | None
    """The loop that would steer if no alarm held the boat back."""
    diagnostics: dict[str, float]


class MissionControl:
    """Every call to guidance or the controller is in `turn`, so that all can run on one thread and be given up on."""

    def __init__(self, helm: Helm, pilot: InnerLoop, certified: bool) -> None:
        self._helm, self._pilot, self._certified = helm, pilot, certified
        self._plugins = (*(behaviour for _, behaviour in helm.behaviours), pilot.controller)
        self._steering = False
        self._stray, self._stray_at = "", -math.inf

    def loops(self) -> list[Law]:
        """Those that can be known before the start."""
        laws = filter(None, (behaviour.law() for _, behaviour in self._helm.behaviours))
        return [loop for law in laws if isinstance(loop := self._pilot.closed_loop(law), Law)]

    def turn(self, situation: Situation, sent: Sent, speed_limit: float | None, held_back: bool) -> MissionOutput:
        """`speed_limit` is None while something else steers."""
        state, pilot = situation.state, self._pilot
        decision = self._helm.decide(situation, self._certified)
        ordered = NO_LIMIT if situation.orders.speed_limit is None else situation.orders.speed_limit
        steered = loop = resumed = stray = None
        if speed_limit is not None:
            if not self._steering:
                pilot.take_over(state, sent)
            steered = pilot.steer(state, decision.demand, min(ordered, speed_limit), self._certified and self._steering)
            stray = f"the controller '{pilot.name}'" if pilot.strayed else None
        self._steering = speed_limit is not None
        if stray := stray or decision.stray:
            self._stray, self._stray_at = f"{stray} does not follow the law that it offers", situation.time
        if self._certified and speed_limit is not None:
            loop = self._loop(situation.time, decision, min(ordered, speed_limit))
        if held_back:
            if not self._steering:
                pilot.take_over(state, sent)
            resumed = self._loop(situation.time, decision, ordered)
        return MissionOutput(decision, steered, loop, resumed, diagnostics_of(self._plugins))

    def _loop(self, time: float, decision: Decision, speed_limit: float) -> Loop:
        if time - self._stray_at < _DISTRUST_S:
            return self._stray, 0.0
        if isinstance(decision.law, str):
            return decision.law, 0.0
        return self._pilot.closed_loop(decision.law, speed_limit), decision.law_lasts


def diagnostics_of(plugins: Iterable[Plugin]) -> dict[str, float]:
    return {
        str(name): float(value)
        for plugin in plugins
        for name, value in plugin.diagnostics().items()
        if math.isfinite(value)
    }
