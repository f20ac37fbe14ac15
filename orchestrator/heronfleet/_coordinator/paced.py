"""A run in real time, or at a multiple of it. A monotonic clock sets the pace, and nobody waits for anybody."""

import contextlib
import dataclasses
import math
import threading
import time as clock
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

from heronfleet._coordinator.agent_pool import AgentError
from heronfleet._coordinator.children import Children
from heronfleet._coordinator.clocks import Progress, RunTimes, run_to_end, share_done
from heronfleet._coordinator.commands import CommandQueue
from heronfleet._coordinator.launch import Launch
from heronfleet._coordinator.pace import Pace
from heronfleet._coordinator.sessions import Sessions
from heronfleet._coordinator.shore import Shore
from heronfleet._errors import InputError
from heronfleet._link import parts
from heronfleet._link.keys import fresh_keys
from heronfleet._link.messages import Event
from heronfleet._link.server import Server
from heronfleet._log.writer import LogWriter
from heronfleet._mission import Mission, load_mission, write_mission
from heronfleet._referee.contact import ContactJudge
from heronfleet._referee.outcome import Ending, OperatedOutcome, judge_ending
from heronfleet._registry import installed

_COUNTDOWN_S = {"local": 0.5, "remote": 2.0}  # for every boat to learn the start before it comes
_FAREWELL_S = 4.0
_FRESH_S = 1.0
_UNHEARD_S = 3.0
_GIVEN_UP_S = 30.0  # a run that is otherwise over waits this long for a silent boat
_NOTICE_SPACING_S = 10.0
_SECOND_INTERRUPT_S = 10.0
_AT_REST = ("aborted", "stopped", "disarmed", "taken-over")


class Paced:
    """One run of a mission. Making one binds the shore's socket, so a bad address is found before anything starts."""

    def __init__(
        self, mission: Mission, pace: Pace, children: Children, foresee: Callable[[Mission], list[str]]
    ) -> None:
        self._mission, self._pace, self._children, self._foresee = mission, pace, children, foresee
        self._interrupted_at, self._must_hold = -math.inf, False
        self._first_contact: Ending | None = None
        self._in_contact = False
        self._yet_to_hold: set[str] = set()
        self._is_local = mission.link.address is None
        keys, self._boat_keys = fresh_keys(mission.vehicles) if self._is_local else (pace.keys, {})
        self._server = Server(mission.link.address, keys, pace.speed)
        self._times, self._asleep = RunTimes(), 0.0
        self._noticed: dict[str, tuple[int, float]] = {}
        self._logged_as_gone: set[str] = set()

    def close(self) -> None:
        self._server.close()

    def hold_instead_of_ending(self, can_be_repeated: bool) -> bool:
        """For a signal handler. Says whether the signal is taken as a hold, as a first Ctrl-C under `operate` is."""
        is_second = can_be_repeated and clock.monotonic() - self._interrupted_at < _SECOND_INTERRUPT_S
        if is_second or not self._pace.supervised or self._times.zero is None:
            return False
        self._interrupted_at, self._must_hold = clock.monotonic(), True
        return True

    def run(
        self,
        folder: Path,
        log: LogWriter,
        commands: CommandQueue,
        in_process: bool,
        interrupted: Callable[[], bool],
        progress: Progress | None,
    ) -> Ending:
        """Run to the end, log how it ended, and tell the boats."""
        self._log, self._commands, self._interrupted, self._progress = log, commands, interrupted, progress
        self._folder, commands.speed = folder, self._pace.speed
        self._take_up(self._mission)
        with self._agents(folder / "boats", in_process):
            return run_to_end(self._gather_and_loop, self._times, log, self._dismiss)

    def _gather_and_loop(self) -> Ending:
        return self._gather() or self._loop()

    def _take_up(self, mission: Mission) -> None:
        """The agents take new sessions for a new run, and build themselves again."""
        self._mission, self._shore = mission, Shore(mission, self._commands)
        self._sessions = Sessions(mission, self._shore, self._log, self._pace, self._now)
        warnings = self._foresee(mission) if self._pace.supervised else []
        self._launch = Launch(mission, warnings, self._pace, self._sessions, self._commands, self._log)

    def _revise(self, mission: Mission, news: str) -> None:
        write_mission(mission, self._folder / "mission.toml")
        self._log.begin_again(mission)
        self._log.event(0.0, Event("edited", news))
        self._take_up(mission)

    def _now(self) -> float | None:
        if self._times.zero is None:
            return None
        if not self._is_local and (slept := _time_asleep() - self._asleep) > 0.05:
            self._times.zero, self._asleep = self._times.zero - slept, self._asleep + slept  # the boats' clocks ran on
        return (clock.monotonic() - self._times.zero) * self._pace.speed

    @contextlib.contextmanager
    def _agents(self, folder: Path, in_process: bool) -> Iterator[None]:
        address = self._server.address
        with contextlib.ExitStack() as stack:
            stack.callback(self._children.close)
            for name, keys in self._boat_keys.items():
                if in_process:
                    service = installed().part(parts.SERVICE)(name, address, keys, folder / name, one_run=True)
                    thread = threading.Thread(target=service.run, name=name, daemon=True)
                    thread.start()
                    stack.callback(thread.join, 15.0)
                    stack.callback(service.leave)
                else:
                    secret, shore = keys.secret.decode(), next(iter(keys.trusted.values())).decode()
                    brief = {"address": address, "secret": secret, "shore": shore, "folder": str(folder / name)}
                    self._children.start(name, name=name, **brief)
            self._children.dismiss_spares()
            yield

    def _serve(self, until: float) -> None:
        self._server.serve(until, self._sessions.answer)
        self._log.flush()
        for cause, count in list(self._server.dropped.items()):
            self._notice("link-refused", cause, count, f"the link refused {cause} ({count} so far)")
        if self._log.failure:
            self._notice(
                "log-stopped", "log", 1, f"the log has stopped, and the run goes on: {self._log.failure.strerror}"
            )
        if self._interrupted():
            if not (self._pace.supervised and self._times.zero):
                raise KeyboardInterrupt
            self._commands.end_asked = True

    def _notice(self, name: str, topic: str, count: int, news: str) -> None:
        told, when = self._noticed.get(topic, (0, -math.inf))
        if count > told and clock.monotonic() - when >= _NOTICE_SPACING_S:
            self._noticed[topic] = count, clock.monotonic()
            self._pace.say(news)
            self._log.event(self._times.time, Event(name, news))

    def _gather(self) -> Ending | None:
        """Wait for every boat to be ready, and fix the start. Gives an ending if there is to be none."""
        while True:
            self._serve(clock.monotonic() + 0.05)
            if revision := self._commands.take_revision():
                self._revise(revision, "the operator edited the mission before the start")
            elif self._pace.supervised and (homes := self._launch.inherited_homes()):
                news = f"home for {' and '.join(homes)} is kept from the earlier run, which is still holding the boat"
                self._revise(
                    load_mission(self._mission, overrides={f"vehicles.{it}.home": homes[it] for it in homes}), news
                )
            for name, boat in self._sessions.boats.items():
                if boat.refusal:
                    raise AgentError(name, f"was refused: {boat.refusal}")
            for name, (how, details) in self._gone().items():
                raise AgentError(name, how, details)
            if verdict := self._launch.poll():
                break
        if isinstance(verdict, Ending):
            return verdict
        self._fix_start()
        return None

    def _fix_start(self) -> None:
        self._log.live("/started", {})
        self._asleep = _time_asleep()
        countdown = _COUNTDOWN_S["local" if self._is_local else "remote"]
        self._times.zero, start = clock.monotonic() + countdown, datetime.now(UTC) + timedelta(seconds=countdown)
        self._log.event(0.0, Event("started", start.isoformat(timespec="milliseconds").replace("+00:00", "Z")))

    def _gone(self) -> dict[str, tuple[str, str]]:
        """Each agent that has ended: how, and its traceback."""
        failures = {name: boat.failure for name, boat in self._sessions.boats.items() if boat.failure}
        died = {name: (how, "") for name, how in self._children.deaths().items()}
        return died | {name: (f"failed: {failure.reason}", failure.traceback) for name, failure in failures.items()}

    def _loop(self) -> Ending:
        mission, boats, log = self._mission, self._sessions.boats, self._log
        judge = ContactJudge(mission.regions, mission.crafts())
        endless = [name for name, boat in boats.items() if not (boat.ready and boat.ready.has_end)]
        has_end, self._outcome = len(endless) < len(boats), OperatedOutcome(boats, endless)
        assert self._times.zero is not None
        tick = 0
        while True:
            # Half a tick after the boats', when their statuses have come.
            self._serve(self._times.zero + (tick + 0.5) / mission.rate_hz / self._pace.speed)
            time = self._times.time = tick / mission.rate_hz
            for name in boats:
                self._shore.hear(name, time, None)
            for event in self._shore.update(time):
                log.event(time, event)
            self._commands.log_changes(time, log)
            log.clock(time)
            if log.is_followed and (pairs := self._shore.replenishments(time)):
                log.live("/unrep", {"pairs": pairs})
            self._hold_all(time)
            if ending := self._contact(judge, time) or self._ending(time, has_end):
                return ending
            if self._progress:
                self._progress(time, share_done(time / mission.duration_s, (boat.record for boat in boats.values())))
            # An overloaded shore skips ticks. Lagging, it would give commands that had already expired.
            tick = max(tick + 1, math.floor((self._now() or 0.0) * mission.rate_hz - 0.5))

    def _contact(self, judge: ContactJudge, time: float) -> Ending | None:
        truths = {
            name: boat.record.truth.after(time - boat.time)
            for name, boat in self._sessions.boats.items()
            if boat.record and abs(time - boat.time) <= _FRESH_S and not self._is_guessing(name)
        }
        contact = judge.check(truths, {name: craft.state_at(time) for name, craft in self._mission.obstacles.items()})
        if not (self._pace.supervised and self._log.header["real"]):
            return contact
        # To end the run would set every boat adrift. It is the outcome all the same, once the operator ends it.
        if contact and not self._in_contact:
            self._log.event(time, Event("contact", f"by the boats' estimates, {contact.reason}"))
        self._first_contact, self._in_contact = self._first_contact or contact, contact is not None
        return None

    def _hold_all(self, time: float) -> None:
        """A hold expires, so a boat is told only once it is heard."""
        if self._must_hold:
            self._must_hold, self._yet_to_hold = False, set(self._sessions.boats)
            self._pace.say(
                f"Holding every boat. Ctrl-C again within {_SECOND_INTERRUPT_S:g} s ends the run, and they drift."
            )
        for name in [name for name in self._yet_to_hold if time - self._sessions.boats[name].time <= _FRESH_S]:
            self._yet_to_hold.remove(name)
            if (record := self._sessions.boats[name].record) and record.mode not in _AT_REST:
                with contextlib.suppress(InputError):  # it has too many commands unanswered
                    self._commands.submit(name, "hold")

    def _is_guessing(self, name: str) -> bool:
        """An ending cuts the thrust, so it must not rest on an estimate that the boat itself doubts."""
        record = self._sessions.boats[name].record
        return name in self._log.header["real"] and record is not None and record.status.lost

    def _ending(self, time: float, has_end: bool) -> Ending | None:
        gone, boats = self._gone(), self._sessions.boats
        for name, (how, details) in gone.items():
            if name not in self._logged_as_gone:
                self._logged_as_gone.add(name)
                self._log.event(time, Event("error", f"the agent of {name} {how}\n{details}".strip(), name))
        silences = {name: time - max(boat.time, 0.0) for name, boat in boats.items() if name not in gone}
        records = {name: record for name in silences if (record := boats[name].record)}
        unheard = [name for name, silence in silences.items() if silence > _UNHEARD_S or name not in records]
        given_up = [name for name in unheard if silences[name] > _GIVEN_UP_S]
        failed = [f"the agent of {name} {how}" for name, (how, _) in gone.items()]
        if self._pace.supervised:
            standing = self._outcome.judge(records, failed)
            return (self._first_contact or standing) if self._commands.end_asked or len(gone) == len(boats) else None
        if self._commands.end_asked:
            return Ending("interrupted", "the operator ended the run")
        if gone or any(record.status.abort for record in records.values()):
            records = {name: record for name, record in records.items() if name not in given_up or record.status.abort}
            # A boat that went silent while it broke away has had time to finish.
            records = {n: dataclasses.replace(r, stood_down=r.stood_down or n in given_up) for n, r in records.items()}
        return judge_ending(records, has_end, time >= self._mission.duration_s - 1e-9, failed, unheard)

    def _dismiss(self, ending: Ending) -> None:
        """Tell each boat that the run is over, which zeroes its thrust."""
        self._sessions.ending = ending
        deadline, boats = clock.monotonic() + _FAREWELL_S, self._sessions.boats
        if self._times.zero is None and self._launch.leaves_boats_holding:
            self._sessions.not_dismissed = {name for name, boat in boats.items() if boat.is_held}

        def staying() -> list[str]:
            dead = self._children.deaths()
            return [name for name, boat in boats.items() if boat.boot and not boat.has_left and name not in dead]

        try:
            while set(staying()) - self._sessions.not_dismissed and clock.monotonic() < deadline:
                self._server.serve(clock.monotonic() + 0.05, self._sessions.answer)
        finally:
            if not self._is_local:
                self._report_unanswered(staying())

    def _report_unanswered(self, names: list[str]) -> None:
        news = "did not hear that the run is over, and may be holding under power"
        for name in names:
            self._log.event(self._times.time, Event("end-unheard", f"it {news}", name))
        self._log.live("/dismissed", {"staying": names})
        if names:
            self._pace.say(f"{' and '.join(names)} {news}")


def _time_asleep() -> float:
    """Rises by the time that this computer is suspended, which the monotonic clock leaves out on Linux and macOS."""
    running_on = getattr(clock, "CLOCK_BOOTTIME", getattr(clock, "CLOCK_MONOTONIC", None))
    if running_on is None:
        return 0.0
    return min(-clock.monotonic() + clock.clock_gettime(running_on) for _ in range(2))  # in case of a stall between
