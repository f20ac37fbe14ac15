"""The shore's sessions with the boats in real time: which have joined, and what each last reported."""

import dataclasses
import secrets
import time as clock
from collections.abc import Callable
from dataclasses import dataclass, field

from heronfleet._coordinator.neighbours import TrueNeighbours
from heronfleet._coordinator.pace import Pace
from heronfleet._coordinator.shore import Shore
from heronfleet._errors import suggest
from heronfleet._link.calls import Answer, Call
from heronfleet._link.messages import Event, Failure, Heard, Ready, Record, Waiting
from heronfleet._log.header import one_boat
from heronfleet._log.writer import LogWriter
from heronfleet._mission import Mission
from heronfleet._referee.outcome import Ending
from heronfleet.api import State

_ALIVE_S = 2.0
_AHEAD_S = 1.0  # real seconds by which a boat's tick may seem early, while its clock is still being set


@dataclass
class BoatSession:
    """What the shore knows of one boat."""

    boot: str | None = None
    called_at: float = -_ALIVE_S
    ready: Ready | None = None
    waiting: Waiting | None = None
    time: float = -1.0
    record: Record | None = None
    events_had: int = 0
    failure: Failure | None = None
    refusal: str | None = None
    has_left: bool = False
    logged: set[int] = field(default_factory=set)

    @property
    def is_held(self) -> bool:
        """Whether, before the start, an earlier run still has it under power."""
        return self.waiting is not None and self.waiting.held_home is not None

    @property
    def is_calling(self) -> bool:
        return clock.monotonic() - self.called_at < _ALIVE_S


class Sessions:
    """Answers each call. A boat is armed only as the agent that first joined under its name."""

    def __init__(
        self, mission: Mission, shore: Shore, log: LogWriter, pace: Pace, now: Callable[[], float | None]
    ) -> None:
        self.boats = {name: BoatSession() for name in mission.vehicles}
        self.ending: Ending | None = None
        self.not_dismissed: set[str] = set()
        self._mission, self._shore, self._log, self._speed, self._now = mission, shore, log, pace.speed, now
        self._run = secrets.token_hex(4)
        self._assignments = shore.assignments(
            speed=pace.speed,
            armed=pace.arm,
            waived=pace.waived,
            supervised_s=mission.duration_s if pace.supervised else None,
        )
        self._crafts = mission.crafts()
        self._truths: dict[str, State] = {}
        self._near = TrueNeighbours(mission.link.range_m)

    def answer(self, call: Call) -> Answer:
        blank, boat = Answer(call.number, self._run), self.boats.get(call.vehicle)
        if boat is None:
            refusal = f"the mission has no vehicle named {call.vehicle!r}. {suggest(call.vehicle, self.boats)}"
            return dataclasses.replace(blank, refusal=refusal)
        if call.vehicle in self.not_dismissed:
            return blank
        if self.ending:
            boat.has_left |= call.run != self._run
            return dataclasses.replace(blank, ending=(self.ending.outcome, self.ending.reason[:2000]))
        if call.run is None and call.versions:
            return self._admit(call, boat, blank)
        if call.run != self._run:
            return blank  # it is still in an earlier orchestrator's run, and will now ask for this one
        if call.boot != boat.boot:
            return dataclasses.replace(blank, ending=("interrupted", f"another agent has joined as {call.vehicle}"))
        boat.called_at, boat.failure = clock.monotonic(), boat.failure or call.failure
        if call.ready and boat.ready is None:
            boat.ready = call.ready
            self._log.plans({call.vehicle: call.ready})
        boat.waiting = call.waiting or boat.waiting
        self._take_events(call, boat)
        now = self._now()
        answer = dataclasses.replace(blank, has_ready=boat.ready is not None, time=now, events_had=boat.events_had)
        return answer if now is None or now < 0 else self._exchange(call, boat, now, answer)

    def _admit(self, call: Call, boat: BoatSession, blank: Answer) -> Answer:
        name, now = call.vehicle, self._now()
        assignment, is_new = self._assignments[name], boat.boot not in (None, call.boot)
        if refusal := self._mismatch(name, call.versions or {}):
            boat.refusal = refusal
        elif is_new and boat.is_calling:
            refusal = f"another agent is running as {name}"
        elif is_new and now is not None and name not in self._log.header["real"]:
            refusal = "a simulated boat cannot rejoin a run that has started"
        if refusal:
            return dataclasses.replace(blank, refusal=refusal)
        if is_new:
            # Under `operate`, the operator has yet to see its checks and to start it.
            if name in self._log.header["real"] and not (now is None and assignment.supervised_s):
                assignment = self._assignments[name] = dataclasses.replace(assignment, armed=False, restarted=True)
                self._log.event(max(now or 0.0, 0.0), Event("rejoined", "its agent restarted, and is disarmed", name))
            boat.events_had, boat.failure, boat.waiting = 0, None, None
            boat.ready = None if now is None else boat.ready
        boat.boot, boat.called_at, boat.refusal = call.boot, clock.monotonic(), None
        return dataclasses.replace(blank, assignment=assignment, header=one_boat(self._log.header, name))

    def _mismatch(self, name: str, theirs: dict[str, str]) -> str | None:
        ours = self._log.header["versions"]
        for part in ("heronfleet", *(use.plugin for _, _, use in self._mission.vehicles[name].uses())):
            if theirs.get(part) != ours.get(part):
                has = f"has {theirs[part][:100]!r}" if part in theirs else "lacks it"
                return f"for '{part}' the shore has {ours.get(part)!r}, and {name} {has}. Install the same on both"
        return None

    def _take_events(self, call: Call, boat: BoatSession) -> None:
        if call.first_event <= boat.events_had:
            for time, event in call.events[boat.events_had - call.first_event :]:
                self._log.event(time, dataclasses.replace(event, vehicle=call.vehicle))
                boat.events_had += 1

    def _exchange(self, call: Call, boat: BoatSession, now: float, answer: Answer) -> Answer:
        name, time, record = call.vehicle, call.tick / self._mission.rate_hz, call.record
        if record and time <= now + _AHEAD_S * self._speed and call.tick not in boat.logged:
            # A boat speaks only for itself, and cannot tell its peers that it is smaller or slower than it is.
            status = dataclasses.replace(record.status, particulars=self._crafts[name])
            record = dataclasses.replace(record, status=status, events=())
            boat.logged = {call.tick, *(tick for tick in boat.logged if tick > call.tick - 200)}
            self._log.record(time, name, record)
            if time > boat.time:
                boat.time, boat.record, self._truths[name] = time, record, record.next_truth
                self._shore.hear(name, now, Heard(time, status))
        self._shore.send_commands(now)
        self._shore.tell(name, now)
        truths = None if name in self._log.header["real"] else self._near.of(name, now, self._truths)
        return dataclasses.replace(answer, bulletins=self._shore.delivered_to(name, now), truths=truths)
