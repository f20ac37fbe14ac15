"""One boat's part in one run, in real time."""

import contextlib
import dataclasses
import itertools
import math
import time
from collections import deque
from pathlib import Path
from typing import Any

from heronfleet._link.calls import Call
from heronfleet._link.client import Exchange
from heronfleet._link.messages import Assignment, Bulletin, Event, Inputs, Ready, Record, Step, Waiting
from heronfleet._log.writer import LogWriter
from heronfleet._mission.failsafes import Failsafes
from heronfleet.api import State
from heronfleet_vehicles.agent.agent import Agent
from heronfleet_vehicles.agent.plugin_runner import Group, PluginRunner, ThreadRunner
from heronfleet_vehicles.service.clock import MissionClock

OVERRUN_S = 0.02
"""A tick that starts later than this is counted, and so is one whose steering was late."""

_STEER_WITHIN, _JUDGE_WITHIN, _LEAST_WAIT = 0.6, 0.85, 0.15  # of a tick
_GUIDE_WITHIN, _PLANNING_S = 0.3, 60.0  # of a tick; and s, for which the boat holds while it plans a way by water
_EVENTS_AT_A_CALL = 8
_LINK_WATCHED_S = 10.0
_MOST_UNSENT_EVENTS = 2000


class RunSession:
    """An agent, with its clock and its own log. Making one, and launching it, may each take many seconds."""

    def __init__(self, run: str, assignment: Assignment, header: dict[str, Any]) -> None:
        self.run, self.assignment, self._header = run, assignment, header
        self._speed, self._dt = assignment.speed or 1.0, 1 / assignment.rate_hz
        self._clock = MissionClock(self._speed)
        self._tick, self._tick_began = 0, 0.0
        self._plugin_runners = self._runners()
        self._agent = Agent(assignment, self._plugin_runners, self._clock.now)
        self.ready: Ready = self._agent.prepare()
        self.launched = self.shore_has_ready = False
        self._log: LogWriter | None = None
        self._log_has_failed = False
        self._record: Record | None = None
        self._began: float | None = None
        self._bulletins: list[Bulletin] = []
        self._truths: dict[str, State] = {}
        self._events: list[tuple[float, Event]] = []
        self._answered_at: deque[float] = deque()
        self._events_had = self._overruns = self._late_tubes = 0

    def _runners(self) -> dict[Group, PluginRunner]:
        limits = Failsafes.model_validate(self.assignment.vehicle["failsafes"]).plugin_fault

        def until_thrust_is_due(group: Group) -> float:
            return max(self._tick_began + _STEER_WITHIN * self._dt - time.monotonic(), _LEAST_WAIT * self._dt)

        def until_verdict_is_due(group: Group) -> float:
            if group is Group.FILTER:
                return until_thrust_is_due(group)
            return max(self._clock.due((self._tick + _JUDGE_WITHIN) * self._dt) - time.monotonic(), 0.0)

        return {
            Group.GUIDANCE: ThreadRunner(until_thrust_is_due, limits.after_s),
            Group.TRANSIT: ThreadRunner(lambda group: _GUIDE_WITHIN * self._dt, _PLANNING_S, slow_is_fine=True),
            Group.CONTROLLER: ThreadRunner(until_thrust_is_due, limits.after_s),
            Group.DISTURBANCES: ThreadRunner(lambda group: _STEER_WITHIN * self._dt, limits.after_s),
            Group.SAFETY: ThreadRunner(until_verdict_is_due, limits.safety_after_s, slow_is_fine=True),
        }

    @property
    def is_real(self) -> bool:
        return self._agent.is_real

    @property
    def has_start(self) -> bool:
        return self._clock.is_set

    @property
    def under_power(self) -> bool:
        """Whether it is a real boat that is being steered."""
        return self.is_real and self._record is not None and self._record.mode not in ("disarmed", "stopped")

    def launch(self) -> None:
        self._agent.launch()
        self.launched = True

    def open_log(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._log = LogWriter(folder / "run.mcap", self._header)
        except OSError as error:
            self._note_log_failure(error)
            return
        self._log.plans({self.assignment.name: self.ready})
        self._log.inputs(0.0, self.assignment.name, self.assignment)

    def hear(self, exchange: Exchange) -> None:
        answer = exchange.answer
        self.shore_has_ready |= answer.has_ready
        if self.shore_has_ready and not self.has_start:
            self._answered_at.append(exchange.received)
        if answer.time is not None:
            self._clock.hear(answer.time, exchange.sent, exchange.received)
        self._bulletins = [*self._bulletins, *answer.bulletins][-100:]
        self._truths = self._truths if answer.truths is None else answer.truths
        if answer.events_had > self._events_had:
            del self._events[: answer.events_had - self._events_had]
            self._events_had = answer.events_had

    def next_due(self) -> float:
        """When its next tick falls, on the monotonic clock."""
        if not (self.launched and self.has_start):
            return math.inf
        if self._began is None and self.is_real:
            self._tick = math.ceil(self._clock.now() / self._dt)  # a real boat joins at the present time
        return self._clock.due(self._tick * self._dt)

    def idle(self) -> None:
        if self.launched and self._began is None:
            self._agent.idle(starts_soon=self.has_start)

    def step(self, due: float) -> None:
        now, name = time.monotonic(), self.assignment.name
        self._began, self._tick_began = self._began or now, now
        mission_time = self._tick / self.assignment.rate_hz
        # What the shore wrote after this tick's time waits for a later tick, for a boat that is catching up.
        delivered = tuple(bulletin for bulletin in self._bulletins if bulletin.time <= mission_time + self._dt / 2)
        self._bulletins = [bulletin for bulletin in self._bulletins if bulletin.time > mission_time + self._dt / 2]
        record = self._agent.tick(Step(self._tick, self._truths, delivered))
        sensed = record.sensed
        assert sensed
        self._overruns += now - due > OVERRUN_S or sensed.steered_late
        self._late_tubes += sensed.judged_late
        health = dataclasses.replace(
            record.health, overruns=self._overruns, late_tubes=self._late_tubes, lateness=max(now - due, 0.0)
        )
        record = dataclasses.replace(record, health=health, sensed=None)
        self._events += [(mission_time, event) for event in record.events][: _MOST_UNSENT_EVENTS - len(self._events)]
        if self._log:
            if self._agent.is_placed:
                self._log.record(mission_time, name, record)
            self._log.inputs(mission_time, name, Inputs(self._tick, delivered, sensed))
            self._log.flush()
            if self._log.failure:
                self._note_log_failure(self._log.failure)
        self._record = dataclasses.replace(record, events=()) if self._agent.is_placed else None
        self._tick += 1
        self._clock.tick()

    def _waiting(self, holder: "RunSession | None") -> Waiting:
        now, answers = time.monotonic(), self._answered_at
        while len(answers) > 1 and answers[1] < now - _LINK_WATCHED_S:
            answers.popleft()
        silence = max((after - before for before, after in itertools.pairwise([*answers, now])), default=0.0)
        return self._agent.waiting(now, silence, holder._agent if holder else None)

    def report(self, call: Call, holder: "RunSession | None") -> Call:
        """A call, filled in with the newest tick and the events that the shore lacks.

        `holder` is the session that has the boat, which until the start may be an earlier run's.
        """
        return dataclasses.replace(
            call,
            run=self.run,
            tick=max(self._tick - 1, 0),
            record=self._record,
            first_event=self._events_had,
            events=tuple(self._events[:_EVENTS_AT_A_CALL]),
            waiting=None if self.has_start else self._waiting(holder),
        )

    def close(self, outcome: str, reason: str) -> OSError | None:
        """Zero thrust first, and then the log. Gives the reason why the log is not whole, if there is one."""
        with contextlib.ExitStack() as afterwards:
            if log := self._log:
                took = time.monotonic() - self._began if self._began else 0.0
                afterwards.callback(log.close)
                afterwards.callback(log.ending, max(self._tick - 1, 0) * self._dt, outcome, reason, took, took)
            self._log = None
            self._agent.close()
        return log.failure if log else None

    def discard(self) -> None:
        """For one that was never launched."""
        for runner in self._plugin_runners.values():
            runner.close()

    def _note_log_failure(self, error: OSError) -> None:
        if not self._log_has_failed:
            self._log_has_failed = True
            event = Event("log-stopped", f"the boat's own log has stopped: {error.strerror}", self.assignment.name)
            self._events.append((self._tick * self._dt, event))
