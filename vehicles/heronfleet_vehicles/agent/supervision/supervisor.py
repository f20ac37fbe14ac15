"""Gathers the requests of every source, and has the state machine pick the mode."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from heronfleet._link.messages import Command
from heronfleet._mission.schema import Pause
from heronfleet.api import Situation
from heronfleet_vehicles.agent.control.backup import Backup
from heronfleet_vehicles.agent.control.output import OutputStage
from heronfleet_vehicles.agent.supervision.attempts import Attempts
from heronfleet_vehicles.agent.supervision.commands import OperatorCommands
from heronfleet_vehicles.agent.supervision.directions import Directions
from heronfleet_vehicles.agent.supervision.failsafes import Failsafes
from heronfleet_vehicles.agent.supervision.homing import Homing
from heronfleet_vehicles.agent.supervision.requests import Action, Request, Source
from heronfleet_vehicles.agent.supervision.safety_monitor import SafetyMonitor
from heronfleet_vehicles.agent.supervision.state_machine import StateMachine

_PLANNED_PAUSE = Request(Action.PAUSE, Source.PLAN, "holding this place, as the mission asks")


@dataclass
class Supervisor:
    machine: StateMachine
    commands: OperatorCommands
    directions: Directions
    attempts: Attempts
    failsafes: Failsafes
    monitor: SafetyMonitor
    output: OutputStage
    pauses: Sequence[Pause]
    backup: Backup
    homing: Homing
    _refused: list[Request] = field(default_factory=list)
    _dangers: set[tuple[Source, str]] = field(default_factory=set)

    def refuse_to_arm(self, reason: str) -> None:
        self.output.disarm()
        self._refused.append(Request(Action.ABORT, Source.AGENT, reason))

    def obey(self, time: float, command: Command) -> str | None:
        """Carry out an operator's command, or say why not."""
        own = (request.action for request in self._own_requests())  # at the first tick these have not yet latched
        return self.commands.obey(command, time, {*self.machine.latched, *own})

    def update(self, situation: Situation, guidance_abort: str | None) -> None:
        urgent = [*self.failsafes.requests(situation.orders), *self.monitor.requests()]
        self.directions.update(situation.time, self.failsafes.homeward is not None)
        self._end_task_on_danger(urgent)
        self.machine.update(situation, [*urgent, *self._other_requests(situation, guidance_abort)])
        self.attempts.update(situation.time)

    def _end_task_on_danger(self, urgent: list[Request]) -> None:
        """The operator may direct a boat that has aborted, but only in the knowledge of why it did."""
        earlier = self._dangers
        self._dangers = {(it.source, it.reason) for it in urgent if it.action in (Action.ABORT, Action.STAND_DOWN)}
        if self.directions.task and (new := self._dangers - earlier):
            self.directions.hold(min(new)[1])

    def mode_lasts(self, time: float) -> float:
        """Seconds until the first change of mode that can be foreseen."""
        waits = [change - time for pause in self.pauses for change in (pause.at_s, pause.resume_s)]
        pauses = not (self.machine.abort_reason or self._has_left_mission)
        planned = min((wait for wait in waits if wait > 1e-9 and pauses), default=math.inf)
        timers = self.failsafes.quiet_for, self.homing.quiet_for(time), self.attempts.quiet_for(time)
        return min(planned, self.machine.lasts(time), *timers)

    @property
    def _has_left_mission(self) -> bool:
        return self.failsafes.homeward is not None or self.directions.is_off_mission

    def _own_requests(self) -> list[Request]:
        return [*self._refused, *self.output.requests()]

    def _other_requests(self, situation: Situation, guidance_abort: str | None) -> Iterator[Request]:
        yield from self._own_requests()
        yield from self.commands.endings.values()
        yield from self.directions.take_requests()
        yield from self.backup.requests()
        yield from self.homing.requests(situation.time)
        yield from self.attempts.requests(situation)
        if situation.orders.abort:
            yield Request(Action.ABORT, Source.SHORE, situation.orders.abort, allows_home=True)
        if guidance_abort:
            yield Request(Action.ABORT, Source.GUIDANCE, guidance_abort, allows_home=True)
        paused = any(pause.at_s <= situation.time + 1e-9 < pause.resume_s for pause in self.pauses)
        if paused and not self._has_left_mission:  # the pause belongs to the mission
            yield _PLANNED_PAUSE
