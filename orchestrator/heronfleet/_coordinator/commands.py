"""The shore's queue of the operator's commands. Each is repeated until the boat answers it or it expires."""

import dataclasses
import itertools
import threading
from collections.abc import Iterable
from typing import Any

from pydantic import TypeAdapter, ValidationError

from heronfleet._errors import InputError, suggest
from heronfleet._link.commands import COMMANDS, Payload, Trigger, known_command
from heronfleet._link.messages import Command, Event, Receipt
from heronfleet._log.writer import LogWriter
from heronfleet._mission import Mission

LIFETIME_S = 3.0
_RECEIPT_GRACE_S = 1.0  # for a receipt that is already on its way
_MOST_PENDING = 30


class CommandQueue:
    """`submit` may be called from any thread. The other methods belong to the thread that runs the mission."""

    def __init__(self, mission: Mission) -> None:
        self._disturbances = {
            name: [use.plugin for use in boat.disturbances] for name, boat in mission.vehicles.items()
        }
        self._ids = itertools.count(1)
        self._lock = threading.Lock()
        self._submitted: list[tuple[str, Command]] = []
        self._pending: dict[str, dict[int, Command]] = {name: {} for name in mission.vehicles}
        self._expired: dict[str, dict[int, Command]] = {name: {} for name in mission.vehicles}
        self._answer_due: dict[int, tuple[str, float]] = {}
        self._changes: list[tuple[str, Command, str, str]] = []

    def submit(self, vehicle: str, name: str, **fields: Any) -> int:
        """Give a command with the fields of its payload, and get its id."""
        if vehicle not in self._disturbances:
            raise InputError(f"the mission has no vehicle named {vehicle!r}. {suggest(vehicle, self._disturbances)}")
        payload = self._payload(vehicle, name, fields)
        with self._lock:
            waiting = [*self._pending[vehicle].values(), *(item[1] for item in self._submitted if item[0] == vehicle)]
            if not COMMANDS[name].expires:  # it always gets through, and one that stands already is not doubled
                if same := [command for command in waiting if (command.name, command.payload) == (name, payload)]:
                    return same[0].id
            elif len(waiting) >= _MOST_PENDING:
                raise InputError(
                    f"{vehicle} has not answered its last {len(waiting)} commands. Wait for them to expire"
                )
            command = Command(next(self._ids), name, None, payload)
            self._submitted.append((vehicle, command))
        return command.id

    def _payload(self, vehicle: str, name: str, fields: dict[str, Any]) -> Payload:
        try:
            kind = COMMANDS[known_command(name)].payload
            payload = TypeAdapter(kind).validate_python(fields) if kind else None
        except ValidationError as error:
            problem = error.errors()[0]
            raise InputError(f"`{name}`: {problem['loc'][0]}: {problem['msg']}") from None
        except ValueError as error:
            raise InputError(str(error)) from None
        if isinstance(payload, Trigger) and payload.target >= (count := len(self._disturbances[vehicle])):
            raise InputError(f"`trigger` needs the index of one of the {count} disturbances of {vehicle}")
        return payload

    def standing(self, vehicle: str) -> tuple[Command, ...]:
        return tuple(self._pending[vehicle].values())

    def take_receipts(self, vehicle: str, receipts: Iterable[Receipt]) -> None:
        for receipt in receipts:
            if receipt.id in self._pending[vehicle]:
                self._answer_due.pop(receipt.id, None)
            # One that was obeyed in time is acknowledged even if the news of that comes late.
            if command := self._pending[vehicle].pop(receipt.id, None) or self._expired[vehicle].pop(receipt.id, None):
                self._changes.append(
                    (vehicle, command, "refused" if receipt.refusal else "acknowledged", receipt.refusal or "")
                )

    def refuse_all(self) -> bool:
        """Before the start no boat takes commands. Says whether one was a stop, which calls the run off."""
        with self._lock:
            submitted, self._submitted = self._submitted, []
        for vehicle, command in submitted:
            answer = ("acknowledged", "") if command.name == "stop" else ("refused", "the run has not started")
            self._changes.append((vehicle, command, *answer))
        return any(command.name == "stop" for _, command in submitted)

    def update(self, time: float) -> None:
        """Send what has been submitted, and give up on what has had no answer."""
        if not (self._submitted or any(self._pending.values())):
            return
        with self._lock:
            submitted, self._submitted = self._submitted, []
            for vehicle, command in submitted:
                if COMMANDS[command.name].expires:
                    command = dataclasses.replace(command, expires=time + LIFETIME_S)
                self._pending[vehicle][command.id] = command
                self._answer_due[command.id] = vehicle, time + LIFETIME_S + _RECEIPT_GRACE_S
                self._changes.append((vehicle, command, "sent", ""))
        for number, (vehicle, due) in list(self._answer_due.items()):
            if time > due:
                del self._answer_due[number]
                self._note_no_answer(vehicle, self._pending[vehicle][number])

    def _note_no_answer(self, vehicle: str, command: Command) -> None:
        if command.expires is None:
            self._changes.append((vehicle, command, "sent", "the boat has not answered. It is repeated until it does"))
        else:
            self._expired[vehicle][command.id] = self._pending[vehicle].pop(command.id)
            self._changes.append((vehicle, command, "expired", "the boat did not answer"))

    def log_changes(self, time: float, log: LogWriter) -> None:
        changes, self._changes = self._changes, []
        for vehicle, command, state, reason in changes:
            what, payload = command.name, command.payload
            body: dict[str, Any] = {"id": command.id, "vehicle": vehicle, "name": what, "time_s": time, "target": None}
            log.command(body | (dataclasses.asdict(payload) if payload else {}) | {"state": state, "reason": reason})
            if isinstance(payload, Trigger):
                what = f"trigger {self._disturbances[vehicle][payload.target]}"
            log.event(time, Event("command", f"{what}: {state}{': ' * bool(reason)}{reason}", vehicle))
