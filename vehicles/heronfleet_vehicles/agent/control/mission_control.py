"""The mission's own steering: its guidance, its controller, and the closed loop that they offer to be certified."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from heronfleet._link.validation import validate_path
from heronfleet.api import Guidance, Law, Plugin, Sent, Setpoint, Situation
from heronfleet_vehicles.agent.control.helm import Decision, Helm
from heronfleet_vehicles.agent.control.inner_loop import NO_LIMIT, InnerLoop
from heronfleet_vehicles.agent.plugin_runner import Group, PluginCalls

Loop = tuple[Law | str, float]
"""A closed loop, or why there is none; and the seconds for which it is sure to steer."""

_DISTRUST_S = 10.0
_CLOSE_BY = 3.0  # m


@dataclass(slots=True)
class Steering:
    """One tick's thrust, together with the law that it follows."""

    setpoint: Setpoint
    sent: Sent | None
    """None if it came too late to use."""
    loop: Loop
    resumed: Loop | None = None
    """The loop that would steer if no alarm held the boat back."""


class MissionControl:
    """Every call to the mission's guidance or controller is made here, through their runners."""

    def __init__(
        self, make_helm: Callable[[], Helm], inner_loop: InnerLoop, calls: PluginCalls, certified: bool
    ) -> None:
        self._make_helm, self._inner_loop, self._calls, self._certified = make_helm, inner_loop, calls, certified
        self._helm, self._rebuilt = make_helm(), list[Helm]()
        self.paths: tuple[tuple[tuple[float, float], ...], ...] = ()
        self._speed: float | None = None
        self._amendments: list[Callable[[], None]] = []
        """The operator's changes to the behaviours. They are made on guidance's runner, until it answers in time."""
        self.decision: Decision | None = None
        """The newest that came in time."""
        self._diagnostics: dict[Group, dict[str, float]] = {Group.GUIDANCE: {}, Group.CONTROLLER: {}}
        self._stray, self._stray_at = "", -math.inf

    @property
    def diagnostics(self) -> dict[str, float]:
        return self._diagnostics[Group.GUIDANCE] | self._diagnostics[Group.CONTROLLER]

    @property
    def behaviours(self) -> Sequence[tuple[str, Guidance]]:
        return self._helm.behaviours

    @property
    def fault(self) -> str | None:
        return self._calls.first_fault

    def plan(self) -> None:
        """Slow work, for before the start."""
        self.paths = tuple(path for name, behaviour in self.behaviours if (path := validate_path(name, behaviour)))

    def first_heading(self, here: tuple[float, float], otherwise: float) -> float:
        """Toward the first place on its path that is not close by."""
        north, east = next((at for path in self.paths[:1] for at in path[1:] if math.dist(at, here) > _CLOSE_BY), here)
        return otherwise if (north, east) == here else math.atan2(east - here[1], north - here[0])

    def set_speed(self, speed: float) -> bool:
        """Says whether any behaviour can change its speed."""
        able = [it for _, it in self.behaviours if type(it).set_speed is not Guidance.set_speed]
        self._amendments.extend(functools.partial(behaviour.set_speed, speed) for behaviour in able)
        self._speed = speed if able else None
        return bool(able)

    def skip_to(self, behaviour: int, point: int) -> None:
        self._amendments.append(functools.partial(self.behaviours[behaviour][1].skip_to, point))
        self.decision = None

    def discard_guidance(self) -> None:
        self.decision, self._rebuilt = None, []

    def rebuild_guidance(self) -> bool:
        """Make the behaviours anew, which may take many ticks. Says whether that is done."""
        rebuilt = self._rebuilt

        def work() -> Helm:
            if not rebuilt:
                rebuilt.append(self._make_helm())
            return rebuilt[0]

        if helm := self._calls.call(Group.TRANSIT, work):
            self._helm, self._amendments = helm, []
            if self._speed:
                self.set_speed(self._speed)
        return helm is not None

    def loops(self) -> list[Law]:
        """The closed loops that can be compiled before the mission starts."""
        laws = filter(None, (behaviour.law() for _, behaviour in self.behaviours))
        return [loop for law in laws if isinstance(loop := self._inner_loop.closed_loop(law), Law)]

    def guide(self, situation: Situation) -> Decision | None:
        """Ask the helm, whatever the mode. None if guidance is late, or if it or the controller has failed."""

        amendments = list(self._amendments)

        def work() -> tuple[Decision, dict[str, float]]:
            for amend in amendments:
                amend()
                self._helm.forget_laws()
            decision = self._helm.decide(situation, self._certified)
            return decision, diagnostics_of(behaviour for _, behaviour in self.behaviours)

        if Group.CONTROLLER in self._calls.faults or not (answer := self._calls.call(Group.GUIDANCE, work)):
            return None
        self.decision, self._diagnostics[Group.GUIDANCE] = answer
        self._amendments.clear()
        if self.decision.stray:
            self._distrust(self.decision.stray, situation.time)
        return self.decision

    def steer(
        self, situation: Situation, decision: Decision, limit: float | None, take_over: Sent | None, held_back: bool
    ) -> Steering | None:
        """Run the controller. `take_over` is the thrust to start from, if it did not steer at the last tick."""
        inner_loop, ordered = self._inner_loop, ordered_limit(situation)
        speed_limit = ordered if limit is None else min(ordered, limit)

        def work() -> tuple[Steering, dict[str, float]]:
            if take_over:
                inner_loop.take_over(situation.state, take_over)
            validate = self._certified and not take_over
            setpoint, sent = inner_loop.steer(situation.state, decision.demand, speed_limit, validate)
            if inner_loop.strayed:
                self._distrust(f"the controller '{inner_loop.name}'", situation.time)
            loop = self._loop(situation.time, decision, speed_limit)
            resumed = self._loop(situation.time, decision, ordered) if held_back else None
            return Steering(setpoint, sent, loop, resumed), diagnostics_of([inner_loop.controller])

        if not (answer := self._calls.call(Group.CONTROLLER, work)):
            return None
        steering, self._diagnostics[Group.CONTROLLER] = answer
        return steering

    def loop_on_resuming(self, situation: Situation, decision: Decision, sent: Sent) -> Loop | None:
        """While the agent holds the boat: the loop that would steer if the mission took over now."""

        def work() -> Loop:
            self._inner_loop.take_over(situation.state, sent)
            return self._loop(situation.time, decision, ordered_limit(situation))

        return self._calls.call(Group.CONTROLLER, work)

    def _distrust(self, plugin: str, time: float) -> None:
        self._stray, self._stray_at = f"{plugin} does not follow the law that it offers", time

    def _loop(self, time: float, decision: Decision, speed_limit: float) -> Loop:
        if not self._certified:
            return "the boat has no safety plugin", 0.0
        if time - self._stray_at < _DISTRUST_S:
            return self._stray, 0.0
        if isinstance(decision.law, str):
            return decision.law, 0.0
        return self._inner_loop.closed_loop(decision.law, speed_limit), decision.law_lasts


def ordered_limit(situation: Situation) -> float:
    return NO_LIMIT if situation.orders.speed_limit is None else situation.orders.speed_limit


def diagnostics_of(plugins: Iterable[Plugin]) -> dict[str, float]:
    return {
        str(name): float(value)
        for plugin in plugins
        for name, value in plugin.diagnostics().items()
        if math.isfinite(value)
    }
