"""What the boat does with each of the operator's commands. `heronfleet._link.commands` says what each needs."""

import dataclasses
from collections.abc import Callable, Collection
from typing import Any

from heronfleet._link.commands import COMMANDS, Needs, Trigger
from heronfleet._link.messages import Command
from heronfleet_vehicles.agent.disturbances import DisturbanceSchedule
from heronfleet_vehicles.agent.supervision.failsafes import Failsafes
from heronfleet_vehicles.agent.supervision.requests import Action, Request, Source

_REFUSALS = (
    (Action.DISARM, Needs.THRUST, "the boat is disarmed; start a run with --arm"),
    (Action.STOP, Needs.THRUST, "the boat is stopped, and stays so for this run"),
    (Action.ABORT, Needs.MISSION, "the boat has given up its mission"),
)
_HOLDING = "holding this place, as the operator asks"


class OperatorCommands:
    """Turns commands into standing requests. The handler of the command NAME is the method `_on_NAME`."""

    def __init__(self, failsafes: Failsafes, disturbances: DisturbanceSchedule) -> None:
        self._failsafes, self._disturbances = failsafes, disturbances
        self._handlers: dict[str, Callable[[Any], str | None]] = {
            name: getattr(self, f"_on_{name}") for name in COMMANDS
        }
        self._endings: dict[Action, Request] = {}
        self._halt: Request | None = None

    def obey(self, command: Command, latched: Collection[Action]) -> str | None:
        """Carry out a command, or say why not."""
        for action, blocked, refusal in _REFUSALS:
            if COMMANDS[command.name].needs >= blocked and (action in latched or action in self._endings):
                return refusal
        return self._handlers[command.name](command.payload)

    def take_requests(self) -> list[Request]:
        """Those that stand. A hold is new only the first time that it is taken."""
        halt = self._halt
        if halt and halt.is_new:
            self._halt = dataclasses.replace(halt, is_new=False)
        return [*self._endings.values(), *filter(None, [halt])]

    def _on_stop(self, _: None) -> None:
        self._endings[Action.STOP] = Request(Action.STOP, Source.OPERATOR, "stopped by the operator")

    def _on_abort(self, _: None) -> None:
        self._endings[Action.ABORT] = Request(Action.ABORT, Source.OPERATOR, "aborted by the operator")

    def _on_pause(self, _: None) -> None:
        self._halt = Request(Action.PAUSE, Source.OPERATOR, _HOLDING)

    def _on_hold(self, _: None) -> None:
        self._halt = Request(Action.HOLD, Source.OPERATOR, _HOLDING, is_new=True)

    def _on_resume(self, _: None) -> None:
        self._halt = None
        self._failsafes.resume()

    def _on_trigger(self, trigger: Trigger) -> str | None:
        return self._disturbances.trigger(trigger.target)
