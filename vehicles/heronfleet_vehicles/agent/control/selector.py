"""The one place that says who steers: the mission's controller, the agent's own, a safety filter, or nobody."""

import math
from typing import Literal

from heronfleet.api import Demand, Evidence, Law, Maths, Sent, Setpoint, Situation
from heronfleet_vehicles.agent.control.backup import Backup
from heronfleet_vehicles.agent.control.fallback import FallbackLoop
from heronfleet_vehicles.agent.control.helm import Decision
from heronfleet_vehicles.agent.control.inner_loop import NO_LIMIT
from heronfleet_vehicles.agent.control.manoeuvres import Manoeuvres
from heronfleet_vehicles.agent.control.mission_control import Loop, MissionControl, Steering, ordered_limit
from heronfleet_vehicles.agent.control.thrust_filter import ThrustFilter
from heronfleet_vehicles.agent.control.transit import Transit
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
        transit: Transit,
    ) -> None:
        self._machine, self._mission, self._manoeuvres, self._fallback = machine, mission, manoeuvres, fallback
        self._backup, self._filter, self._transit = backup, thrust_filter, transit
        self._last: Literal["mission", "backup", "transit", "driver", "fallback", "nobody"] = "nobody"
        self._setpoint: Setpoint | None = None
        self._passed = Sent()
        self._planned: tuple[Transition, Law] | None = None

    @property
    def veto(self) -> str:
        """Why this tick's thrust was replaced, if it was."""
        return self._filter.veto

    @property
    def decision(self) -> Decision | None:
        """What guidance asks for, even while something else steers: on the way to a point, or else on the mission."""
        return self._transit.decision if self._machine.task else self._mission.decision

    @property
    def shown_mode(self) -> str:
        """The state machine's mode, unless a safety filter or the backup controller steered."""
        if self.veto:
            return "escape"
        mode = self._machine.mode
        return "fallback" if self._last == "backup" and not mode.is_transit else mode.value

    def filter(self, evidence: Evidence | None) -> Sent:
        """Have the safety filters check the thrust in `evidence`. That is None if nothing steers the boat."""
        if evidence is None:
            self._filter.skip()
            return Sent()
        sent = self._filter.apply(evidence)
        if result := self._filter.result:
            mode = self._machine.mode
            self._backup.update(result, evidence, mode.is_on_mission or mode.is_transit)
        if not self.veto:
            self._passed = sent
        # A controller whose thrust was not sent must not learn from what the boat then does.
        if self.veto and self._last == "mission":
            self._last = "nobody"
        elif self.veto and self._last != "nobody":
            (self._backup.loop if self._last == "backup" else self._fallback).controller.undo_step()
        return sent

    def fallback_loops(self, transit: Law | None) -> list[Law]:
        """One closed loop of each kind that the agent may steer by, for a safety plugin to prepare."""
        loops = (self._fallback.closed_loop(law) for law in (*self._manoeuvres.samples(), transit) if law)
        return [loop for loop in loops if isinstance(loop, Law)]

    def select(
        self, situation: Situation, decision: Decision | None, sent: Sent, has_estimate: bool, alarmed: bool
    ) -> Steering:
        mode = self._machine.mode
        held_back = alarmed and mode in (Mode.HOLD, Mode.SLOW)
        task = self._machine.task
        if self._machine.destination != self._transit.destination or mode is Mode.MANUAL:
            self._backup.unblock()
        self._transit.guide(situation, task, mode.is_transit, self._backup.engaged)
        if not has_estimate:
            steering = self._no_thrust(situation, "waiting for a first fix")
        elif not mode.is_powered:
            why = "a person has taken over" if mode is Mode.TAKEN_OVER else f"the boat is {mode}, and nothing steers it"
            steering = self._no_thrust(situation, why)
        elif mode is Mode.MANUAL and task and task.demand:
            steering = self._by_driver(situation, task.demand, sent)
        elif mode.is_on_mission and self._backup.engaged:
            steering = self._by_backup(situation, decision or self._mission.decision, sent, ordered_limit(situation))
        elif mode.is_on_mission:
            steering = self._by_mission(situation, decision, sent, held_back)
        elif mode.is_transit and self._transit.decision and self._backup.engaged:
            steering = self._by_backup(situation, self._transit.decision, sent, NO_LIMIT)
        elif mode.is_transit and self._transit.decision:
            steering = self._by_transit(situation, self._transit.decision, sent)
        elif mode.is_transit:
            steering = self._by_fallback(situation, sent)
            steering.loop = "the way by water is being planned", 0.0
        else:
            steering = self._by_fallback(situation, sent)
            if held_back and self._transit.decision:
                steering.resumed = self._transit_loop(self._transit.decision, NO_LIMIT)
            elif held_back and decision:
                steering.resumed = self._mission.loop_on_resuming(situation, decision, sent)
        self._setpoint = steering.setpoint
        return steering

    def _no_thrust(self, situation: Situation, why: str) -> Steering:
        self._last = "nobody"
        return Steering(_at_rest(situation), Sent(), (why, 0.0))

    def _by_mission(self, situation: Situation, decision: Decision | None, sent: Sent, held_back: bool) -> Steering:
        # After a veto it starts again from its last thrust that passed, so that one veto does not stall the boat.
        take_over, limit = (
            None if self._last == "mission" else self._passed if self.veto else sent,
            self._machine.speed_limit,
        )
        if decision and (steering := self._mission.steer(situation, decision, limit, take_over, held_back)):
            self._last = "mission"
            return steering
        return Steering(self._setpoint or _at_rest(situation), None, ("the steering was late", 0.0))

    def _by_backup(self, situation: Situation, decision: Decision | None, sent: Sent, limit: float) -> Steering:
        if self._last != "backup":
            self._backup.loop.take_over(situation.state, sent)
        self._last, self._planned = "backup", None
        demand, limit = decision.demand if decision else Demand(0.0), min(limit, self._machine.speed_limit or NO_LIMIT)
        return Steering(*self._backup.steer(situation.state, demand, limit), ("the backup controller steers", 0.0))

    def _by_transit(self, situation: Situation, decision: Decision, sent: Sent) -> Steering:
        """By the agent's own controller, which can turn on the spot, and works if the mission's has failed."""
        state, limit = situation.state, self._machine.speed_limit or NO_LIMIT
        if self._last != "transit":
            self._fallback.take_over(state, sent)
            self._fallback.controller.start_trimmed(self._backup.usual_difference)
        self._last, self._planned = "transit", None
        return Steering(*self._fallback.steer(state, decision.demand, limit), self._transit_loop(decision, limit))

    def _by_driver(self, situation: Situation, demand: Demand, sent: Sent) -> Steering:
        if self._last != "driver":
            self._fallback.take_over(situation.state, sent)
        self._last = "driver"
        return Steering(*self._fallback.steer(situation.state, demand, NO_LIMIT), ("the operator is driving", 0.0))

    def _transit_loop(self, decision: Decision, limit: float) -> Loop:
        if decision.stray:
            return f"{decision.stray} does not follow the law that it offers", 0.0
        if isinstance(decision.law, str):
            return decision.law, 0.0
        return self._fallback.closed_loop(decision.law, limit), decision.law_lasts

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
