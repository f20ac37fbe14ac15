"""The one place that says who steers: the mission's controller, the agent's own, a safety filter, or nobody."""

import math
from typing import Literal

from heronfleet.api import Demand, Evidence, Law, Maths, Sent, Setpoint, Situation
from heronfleet_vehicles.agent.control.backup import Backup
from heronfleet_vehicles.agent.control.fallback import FallbackLoop
from heronfleet_vehicles.agent.control.helm import Decision
from heronfleet_vehicles.agent.control.inner_loop import NO_LIMIT
from heronfleet_vehicles.agent.control.manoeuvres import Manoeuvres
from heronfleet_vehicles.agent.control.mission_control import MissionControl, Steering, ordered_limit
from heronfleet_vehicles.agent.control.thrust_filter import ThrustFilter
from heronfleet_vehicles.agent.supervision.requests import Mode
from heronfleet_vehicles.agent.supervision.state_machine import StateMachine, Transition

_xp = Maths()


class Selector:
    """A controller that did not steer at the last tick takes over from the thrust last sent."""

    def __init__(
        self,
        machine: StateMachine,
        mission: MissionControl,
        manoeuvres: Manoeuvres,
        fallback: FallbackLoop,
        backup: Backup,
        thrust_filter: ThrustFilter,
    ) -> None:
        self._machine, self._mission, self._manoeuvres, self._fallback = machine, mission, manoeuvres, fallback
        self._backup, self._filter = backup, thrust_filter
        self._last: Literal["mission", "backup", "fallback", "nobody"] = "nobody"
        self._setpoint: Setpoint | None = None
        self._planned: tuple[Transition, Law] | None = None

    @property
    def veto(self) -> str:
        """Why this tick's thrust was replaced, if it was."""
        return self._filter.veto

    @property
    def shown_mode(self) -> str:
        """The state machine's mode, unless a safety filter or the backup controller steered."""
        if self.veto:
            return "escape"
        return "fallback" if self._last == "backup" else self._machine.mode.value

    def filter(self, evidence: Evidence | None) -> Sent:
        """Have the safety filters check the thrust in `evidence`. That is None if nothing steers the boat."""
        if evidence is None:
            self._filter.skip()
            return Sent()
        sent = self._filter.apply(evidence)
        if result := self._filter.result:
            self._backup.update(result, evidence, self._machine.mode.is_on_mission)
        # A controller whose thrust was not sent must not learn from what the boat then does.
        if self.veto and self._last == "mission":
            self._last = "nobody"
        elif self.veto and self._last != "nobody":
            self._fallback.undo_step()
        return sent

    def fallback_loops(self) -> list[Law]:
        """One closed loop of each kind that the agent may steer by, for a safety plugin to prepare."""
        loops = (self._fallback.closed_loop(law) for law in self._manoeuvres.samples())
        return [loop for loop in loops if isinstance(loop, Law)]

    def select(
        self, situation: Situation, decision: Decision | None, sent: Sent, has_estimate: bool, alarmed: bool
    ) -> Steering:
        mode = self._machine.mode
        held_back = alarmed and mode in (Mode.HOLD, Mode.SLOW)
        if not has_estimate:
            steering = self._no_thrust(situation, "waiting for a first fix")
        elif not mode.is_powered:
            steering = self._no_thrust(situation, f"the boat is {mode}, and nothing steers it")
        elif mode.is_on_mission and self._backup.engaged:
            steering = self._by_backup(situation, decision, sent)
        elif mode.is_on_mission:
            steering = self._by_mission(situation, decision, sent, held_back)
        else:
            steering = self._by_fallback(situation, sent)
            if held_back and decision:
                steering.resumed = self._mission.loop_on_resuming(situation, decision, sent)
        self._setpoint = steering.setpoint
        return steering

    def _no_thrust(self, situation: Situation, why: str) -> Steering:
        self._last = "nobody"
        return Steering(_at_rest(situation), Sent(), (why, 0.0))

    def _by_mission(self, situation: Situation, decision: Decision | None, sent: Sent, held_back: bool) -> Steering:
        take_over, limit = None if self._last == "mission" else sent, self._machine.speed_limit
        if decision and (steering := self._mission.steer(situation, decision, limit, take_over, held_back)):
            self._last = "mission"
            return steering
        return Steering(self._setpoint or _at_rest(situation), None, ("the steering was late", 0.0))

    def _by_backup(self, situation: Situation, decision: Decision | None, sent: Sent) -> Steering:
        if self._last != "backup":
            self._fallback.take_over(situation.state, sent)
            self._fallback.controller.start_trimmed(self._backup.usual_difference)
        self._last, decision = "backup", decision or self._mission.decision
        demand = self._backup.demand(decision.demand if decision else Demand(0.0), situation.state)
        limit = min(ordered_limit(situation), self._machine.speed_limit or NO_LIMIT)
        return Steering(*self._fallback.steer(situation.state, demand, limit), ("the backup controller steers", 0.0))

    def _by_fallback(self, situation: Situation, sent: Sent) -> Steering:
        entered, state = self._machine.entered, situation.state
        if self._planned is None or self._planned[0] is not entered:
            self._planned = entered, self._plan(entered, situation)
        if self._last != "fallback":
            self._fallback.take_over(state, sent)
        self._last, law = "fallback", self._planned[1]
        setpoint, thrust = self._fallback.steer(state, law.step(_xp, (), law.inputs, state)[0], NO_LIMIT)
        return Steering(setpoint, thrust, (self._fallback.closed_loop(law), math.inf))

    def _plan(self, entered: Transition, situation: Situation) -> Law:
        if entered.mode is Mode.TURNING:
            return self._manoeuvres.turn_to(entered.heading)
        if entered.mode is Mode.BREAK_AWAY and entered.away_from in situation.peers:
            return self._manoeuvres.break_away(situation, entered.away_from)
        return self._manoeuvres.hold(situation.state, entered.away_from)


def _at_rest(situation: Situation) -> Setpoint:
    return Setpoint(0.0, situation.state.heading, 0.0, 0.0)
