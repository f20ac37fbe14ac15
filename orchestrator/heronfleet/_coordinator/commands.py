"""The shore's queue of the operator's commands. Each is repeated until the boat answers it or it expires."""

import dataclasses
import itertools
import threading
import time as clock
from collections.abc import Iterable
from typing import Any

from pydantic import TypeAdapter, ValidationError

from heronfleet._errors import InputError, suggest
from heronfleet._link.commands import COMMANDS, Payload, Trigger, known_command
from heronfleet._link.messages import Command, Event, Receipt
from heronfleet._log.writer import LogWriter
from heronfleet._mission import Mission

LIFETIME_S = 3.0
_STREAM_LIFETIME_S = 0.5  # from the operator's input to the first tick that no longer follows it
_KEPT_OF_A_STREAM = 100
_RECEIPT_GRACE_S = 1.0  # for a receipt that is already on its way
_MOST_PENDING = 30


class CommandQueue:
    """`submit` may be called from any thread. The other methods belong to the thread that runs the mission."""

    def __init__(self, mission: Mission) -> None:
        self._disturbances = {
            name: [use.plugin for use in boat.disturbances] for name, boat in mission.vehicles.items()
        }
        self._tick_s = 1 / mission.rate_hz
        self.speed = 0.0
        """Mission seconds to each real one, or 0 in lockstep."""
        self.end_asked = False
        """Any thread may set it."""
        self._revision: Mission | None = None
        self._has_started = False
        self._ids = itertools.count(1)
        self._lock = threading.Lock()
        self._submitted: list[tuple[str, Command, float]] = []
        self._streamed: dict[str, dict[int, Command]] = {name: {} for name in mission.vehicles}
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
            self._submitted.append((vehicle, command, clock.monotonic()))
        return command.id

    def _payload(self, vehicle: str, name: str, fields: dict[str, Any]) -> Payload:
        try:
            kind = COMMANDS[known_command(name)].payload
            payload = TypeAdapter(kind).validate_python(fields) if kind else None
        except ValidationError as error:
            problem = error.errors()[0]
            raise InputError(f"`{name}`: {'.'.join(map(str, problem['loc']))}: {problem['msg']}") from None
        except ValueError as error:
            raise InputError(str(error)) from None
        if isinstance(payload, Trigger) and payload.target >= (count := len(self._disturbances[vehicle])):
            raise InputError(f"`trigger` needs the index of one of the {count} disturbances of {vehicle}")
        return payload

    def standing(self, vehicle: str) -> tuple[Command, ...]:
        """In the order in which they were given."""
        pending, newest = self._pending[vehicle].values(), next(reversed(self._streamed[vehicle].values()), None)
        return tuple(sorted([*pending, newest], key=lambda command: command.id) if newest else pending)

    def take_receipts(self, vehicle: str, receipts: Iterable[Receipt]) -> None:
        for receipt in receipts:
            if receipt.id in self._pending[vehicle]:
                self._answer_due.pop(receipt.id, None)
            # One that was obeyed in time is acknowledged even if the news of that comes late.
            if command := self._pending[vehicle].pop(receipt.id, None) or self._unanswered(vehicle, receipt.id):
                self._changes.append(
                    (vehicle, command, "refused" if receipt.refusal else "acknowledged", receipt.refusal or "")
                )

    def _unanswered(self, vehicle: str, number: int) -> Command | None:
        return self._expired[vehicle].pop(number, None) or self._streamed[vehicle].pop(number, None)

    def revise(self, mission: Mission) -> bool:
        """From any thread: put an edited mission in place of one that has not started. Says whether it was in time."""
        with self._lock:
            self._revision = None if self._has_started else mission
            return not self._has_started

    def take_revision(self) -> Mission | None:
        with self._lock:
            revision, self._revision = self._revision, None
        return revision

    def answer_before_start(self, cannot_start: str | None) -> set[str]:
        """No boat takes commands yet. Gives those that count: a stop, which calls the run off, and a start."""
        with self._lock:
            submitted, self._submitted = self._submitted, []
            refusals = {"stop": None, "start": "the mission has just been edited" if self._revision else cannot_start}
            self._has_started = not refusals["start"] and any(it[1].name == "start" for it in submitted)
        for vehicle, command, _ in submitted:
            refusal = refusals.get(command.name, "the run has not started")
            self._changes.append((vehicle, command, "refused" if refusal else "acknowledged", refusal or ""))
        return {name for name in refusals if not refusals[name] and any(it[1].name == name for it in submitted)}

    def send(self, time: float) -> None:
        """Make what has been submitted stand."""
        with self._lock:
            submitted, self._submitted = self._submitted, []
            for vehicle, command, given_at in submitted:
                spec = COMMANDS[command.name]
                if spec.streams:
                    given = time - (clock.monotonic() - given_at) * self.speed
                    command = dataclasses.replace(command, expires=given + _STREAM_LIFETIME_S - self._tick_s)
                    recent = list(self._streamed[vehicle].items())[-_KEPT_OF_A_STREAM:]
                    self._streamed[vehicle] = dict([*recent, (command.id, command)])
                else:
                    command = dataclasses.replace(command, expires=time + LIFETIME_S if spec.expires else None)
                    self._pending[vehicle][command.id] = command
                    self._answer_due[command.id] = vehicle, time + LIFETIME_S + _RECEIPT_GRACE_S
                self._changes.append((vehicle, command, "sent", ""))

    def update(self, time: float) -> None:
        """Send what has been submitted, and give up on what has had no answer."""
        if self._submitted:
            self.send(time)
        for stream in filter(None, self._streamed.values()):
            if next(reversed(stream.values())).has_expired(time - LIFETIME_S):
                stream.clear()
        for number, (vehicle, due) in list(self._answer_due.items()):
            if time > due:
                del self._answer_due[number]
                self._note_no_answer(vehicle, self._pending[vehicle][number])

    def _note_no_answer(self, vehicle: str, command: Command) -> None:
        if command.expires is None:
            self._changes.append(
                (vehicle, command, "sent", "the boat has not answered. The command is resent until it does")
            )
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
            if COMMANDS[command.name].streams and state == "sent":
                continue
            log.event(time, Event("command", f"{what}: {state}{': ' * bool(reason)}{reason}", vehicle))
