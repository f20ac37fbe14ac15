"""Gathers the requests of every source, and has the state machine pick the mode."""

import math
from collections.abc import Iterator, Sequence

from heronfleet._link.messages import Command
from heronfleet._mission.schema import Pause
from heronfleet.api import Situation
from heronfleet_vehicles.agent.control.backup import Backup
from heronfleet_vehicles.agent.control.output import OutputStage
from heronfleet_vehicles.agent.supervision.commands import OperatorCommands
from heronfleet_vehicles.agent.supervision.failsafes import Failsafes
from heronfleet_vehicles.agent.supervision.homing import Homing
from heronfleet_vehicles.agent.supervision.requests import Action, Request, Source
from heronfleet_vehicles.agent.supervision.safety_monitor import SafetyMonitor
from heronfleet_vehicles.agent.supervision.state_machine import StateMachine

_PLANNED_PAUSE = Request(Action.PAUSE, Source.PLAN, "holding this place, as the mission asks")


class Supervisor:
    def __init__(
        self,
        machine: StateMachine,
        commands: OperatorCommands,
        failsafes: Failsafes,
        monitor: SafetyMonitor,
        output: OutputStage,
        pauses: Sequence[Pause],
        backup: Backup,
        homing: Homing,
        from_the_start: Sequence[Request],
    ) -> None:
        self._machine, self._commands, self._failsafes = machine, commands, failsafes
        self._backup, self._homing = backup, homing
        self._monitor, self._output, self._pauses, self._from_the_start = monitor, output, pauses, from_the_start

    def obey(self, command: Command) -> str | None:
        """Carry out an operator's command, or say why not."""
        own = (request.action for request in self._own_requests())  # at the first tick these have not yet latched
        return self._commands.obey(command, {*self._machine.latched, *own})

    def update(self, situation: Situation, guidance_abort: str | None) -> None:
        self._machine.update(situation, self._requests(situation, guidance_abort))

    def mode_lasts(self, time: float) -> float:
        """Seconds until the first change of mode that can be foreseen."""
        waits = [change - time for pause in self._pauses for change in (pause.at_s, pause.resume_s)]
        pauses = not (self._machine.abort_reason or self._failsafes.homeward)
        planned = min((wait for wait in waits if wait > 1e-9 and pauses), default=math.inf)
        return min(planned, self._machine.lasts(time), self._failsafes.quiet_for, self._homing.quiet_for(time))

    def _own_requests(self) -> list[Request]:
        return [*self._from_the_start, *self._output.requests()]

    def _requests(self, situation: Situation, guidance_abort: str | None) -> Iterator[Request]:
        yield from self._own_requests()
        yield from self._commands.take_requests()
        yield from self._failsafes.requests(situation.orders)
        yield from self._monitor.requests()
        yield from self._backup.requests()
        yield from self._homing.requests(situation.time)
        if situation.orders.abort:
            yield Request(Action.ABORT, Source.SHORE, situation.orders.abort, allows_home=True)
        if guidance_abort:
            yield Request(Action.ABORT, Source.GUIDANCE, guidance_abort, allows_home=True)
        paused = any(pause.at_s <= situation.time + 1e-9 < pause.resume_s for pause in self._pauses)
        if paused and not self._failsafes.homeward:  # the pause belongs to the mission, which the boat has left
            yield _PLANNED_PAUSE
