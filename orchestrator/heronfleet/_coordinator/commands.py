"""The operator's commands: each is repeated until the boat answers it or it expires."""

import itertools
import threading
from collections.abc import Iterable
from typing import Any, cast, get_args

from heronfleet._errors import InputError, suggest
from heronfleet._link.messages import Command, CommandName, Event, Receipt
from heronfleet._log.writer import LogWriter
from heronfleet._mission import Mission

LIFETIME_S = 3.0
_RECEIPT_GRACE_S = 1.0  # for a receipt that is already on its way
_MOST_PENDING = 30


class CommandQueue:
    """`submit` may be called from any thread. The rest belongs to the run's own."""

    def __init__(self, mission: Mission) -> None:
        self._disturbances = {
            name: [use.plugin for use in boat.disturbances] for name, boat in mission.vehicles.items()
        }
        self._ids = itertools.count(1)
        self._lock = threading.Lock()
        self._submitted: list[tuple[str, int, CommandName, int | None]] = []
        self._pending: dict[str, dict[int, Command]] = {name: {} for name in mission.vehicles}
        self._expired: dict[str, dict[int, Command]] = {name: {} for name in mission.vehicles}
        self._changes: list[tuple[str, Command, str, str]] = []

    def submit(self, vehicle: str, name: str, target: int | None = None) -> int:
        """Give a command, and get its id."""
        if vehicle not in self._disturbances:
            raise InputError(f"the mission has no vehicle named {vehicle!r}. {suggest(vehicle, self._disturbances)}")
        if name not in get_args(CommandName):
            raise InputError(f"there is no command {name!r}. {suggest(name, get_args(CommandName))}")
        count = len(self._disturbances[vehicle])
        if name == "trigger" and not (type(target) is int and 0 <= target < count):
            raise InputError(f"`trigger` needs the index of one of the {count} disturbances of {vehicle}")
        with self._lock:
            waiting = len(self._pending[vehicle]) + sum(item[0] == vehicle for item in self._submitted)
            if waiting >= _MOST_PENDING * (2 if name == "stop" else 1):
                raise InputError(f"{vehicle} has not answered its last {waiting} commands. Wait for them to expire")
            number = next(self._ids)
            self._submitted.append((vehicle, number, cast(CommandName, name), target if name == "trigger" else None))
        return number

    def standing(self, vehicle: str) -> tuple[Command, ...]:
        return tuple(self._pending[vehicle].values())

    def take_receipts(self, vehicle: str, receipts: Iterable[Receipt]) -> None:
        for receipt in receipts:
            # One that was obeyed in time is acknowledged even if the news of that comes late.
            if command := self._pending[vehicle].pop(receipt.id, None) or self._expired[vehicle].pop(receipt.id, None):
                self._changes.append(
                    (vehicle, command, "refused" if receipt.refusal else "acknowledged", receipt.refusal or "")
                )

    def turn_away(self) -> bool:
        """Before the start no boat takes commands. Says whether one was a stop, which calls the run off."""
        with self._lock:
            submitted, self._submitted = self._submitted, []
        for vehicle, number, name, target in submitted:
            answer = ("acknowledged", "") if name == "stop" else ("refused", "the run has not started")
            self._changes.append((vehicle, Command(number, name, 0.0, target), *answer))
        return any(name == "stop" for _, _, name, _ in submitted)

    def update(self, time: float) -> None:
        """Send what has been submitted, and give up on what has had no answer."""
        if not (self._submitted or any(self._pending.values())):
            return
        with self._lock:
            submitted, self._submitted = self._submitted, []
        for vehicle, number, name, target in submitted:
            command = self._pending[vehicle][number] = Command(number, name, time + LIFETIME_S, target)
            self._changes.append((vehicle, command, "sent", ""))
        for vehicle, pending in self._pending.items():
            for command in [command for command in pending.values() if time > command.expires + _RECEIPT_GRACE_S]:
                self._expired[vehicle][command.id] = pending.pop(command.id)
                self._changes.append((vehicle, command, "expired", "the boat did not answer"))

    def log_changes(self, time: float, log: LogWriter) -> None:
        changes, self._changes = self._changes, []
        for vehicle, command, state, reason in changes:
            body: dict[str, Any] = {"id": command.id, "vehicle": vehicle, "name": command.name}
            log.command(body | {"time_s": time, "target": command.target, "state": state, "reason": reason})
            what = command.name if command.target is None else f"trigger {self._disturbances[vehicle][command.target]}"
            log.event(time, Event("command", f"{what}: {state}{': ' * bool(reason)}{reason}", vehicle))
