"""The time before a paced run's start: the boats join, are checked, and wait for the word."""

import math
import time as clock
from collections.abc import Sequence
from typing import Any

from heronfleet._coordinator.commands import CommandQueue
from heronfleet._coordinator.pace import Pace
from heronfleet._coordinator.prearm import Failed, PreArmChecks
from heronfleet._coordinator.sessions import BoatSession, Sessions
from heronfleet._link.messages import Event
from heronfleet._log.writer import LogWriter
from heronfleet._mission import Mission
from heronfleet._mission.schema import Vehicle
from heronfleet._referee.outcome import Ending
from heronfleet.api._params import FARTHEST

_SETTLING_S = 3.0  # under `run`, for sensors that report seldom
_SHOWN_EVERY_S = 0.2


class Launch:
    """`run` starts once every boat is ready, and `operate` at the operator's `start`."""

    def __init__(
        self,
        mission: Mission,
        warnings: Sequence[str],
        pace: Pace,
        sessions: Sessions,
        commands: CommandQueue,
        log: LogWriter,
    ) -> None:
        self._pace, self._boats, self._commands, self._log = pace, sessions.boats, commands, log
        self._checks, self._address = PreArmChecks(mission, pace, warnings), mission.link.address
        self._mission = mission
        self.leaves_boats_holding = pace.supervised
        """If it ends without starting: whether an earlier run goes on holding its boats."""
        self._awaited: list[str] = []
        self._ready_since, self._shown_at = math.inf, -math.inf
        self._said: list[Failed] | None = None

    def poll(self) -> Ending | bool:
        """Whether the run may start now, or how it has ended without starting."""
        now, failed = clock.monotonic(), self._checks.failed(self._boats)
        blocking, awaited = self._checks.blocking(failed), self._unready()
        self._ready_since = math.inf if awaited else min(self._ready_since, now)
        if now - self._shown_at >= _SHOWN_EVERY_S:
            self._shown_at = now
            calling = {name: boat for name, boat in self._boats.items() if boat.waiting and boat.is_calling}
            lying = {name: _lying(boat, self._mission.vehicles[name]) for name, boat in calling.items()}
            self._log.live(
                "/waiting",
                {
                    "boats": lying,
                    "held": [name for name, boat in self._boats.items() if boat.is_held],
                    "checks": [it.as_table() for it in failed],
                },
            )
        asked = self._commands.answer_before_start(self._why_not(blocking, awaited))
        self._commands.log_changes(0.0, self._log)
        if "stop" in asked or self._commands.end_asked:
            self.leaves_boats_holding = False
            return Ending("interrupted", "the run was stopped from outside")
        if self._pace.supervised:
            self._say_how_it_stands(blocking, settled=now - self._ready_since >= _SETTLING_S)
            starts = "start" in asked
        else:
            unsettled = any(it.boat and not it.waived for it in failed) and now - self._ready_since < _SETTLING_S
            starts = not (awaited or unsettled)
        if starts:
            self._record(failed, blocking)
        if starts and blocking:
            self.leaves_boats_holding = True
            return Ending("aborted", f"no boat was armed, because {_with_way_out(blocking[0])}")
        return starts

    def inherited_homes(self) -> dict[str, dict[str, float]]:
        """For boats that an earlier run holds, and that would otherwise take the middle of the water for home."""
        held = {name: boat.waiting.held_home for name, boat in self._boats.items() if boat.waiting}
        lacking = {name: home for name, home in held.items() if home and self._mission.vehicles[name].home is None}
        return {
            name: {"north": north, "east": east}
            for name, (north, east) in lacking.items()
            if max(abs(north), abs(east)) < FARTHEST
        }

    def _unready(self) -> list[str]:
        awaited = [name for name, boat in self._boats.items() if boat.ready is None]
        if awaited and awaited != self._awaited and self._address:
            self._pace.say(f"waiting on {self._address} for {' and '.join(awaited)}")
        self._awaited = awaited
        return awaited

    def _why_not(self, blocking: list[Failed], awaited: list[str]) -> str | None:
        if not self._pace.supervised:
            return "the run starts by itself"
        if blocking:
            return _with_way_out(blocking[0])
        return f"{awaited[0]} is not ready yet" if awaited else None

    def _say_how_it_stands(self, blocking: list[Failed], settled: bool) -> None:
        def names(checks: list[Failed]) -> list[tuple[str | None, str]]:
            return [(it.boat, it.check.name) for it in checks]

        is_worth_saying = settled if blocking else not self._awaited
        if is_worth_saying and (self._said is None or names(blocking) != names(self._said)):
            self._said = blocking
            for line in [*map(str, blocking)] or ["Every check passes. Press Start."]:
                self._pace.say(line)

    def _record(self, failed: list[Failed], blocking: list[Failed]) -> None:
        for it in failed:
            name = "check-waived" if it.waived else "check-failed"
            self._log.event(0.0, Event(name, f"{it.check.name}: {it.check.problem}", it.boat))
            if it not in blocking[:1]:
                self._pace.say(f"{'waived' if it.waived else 'warning'}: {it}")


def _with_way_out(failed: Failed) -> str:
    return f"{str(failed).rstrip('.')}. To go on regardless, give --waive {failed.check.name}"


def _lying(boat: BoatSession, vehicle: Vehicle) -> dict[str, Any]:
    assert boat.waiting
    volts = boat.waiting.battery
    if volts is None and not vehicle.is_real():  # a simulator gives no readings until its clock runs
        volts = vehicle.platform.settings.get("battery_v")
        volts = volts if isinstance(volts, int | float) else None
    reading: dict[str, Any] = {"battery_v": volts}
    if state := boat.waiting.state:
        reading |= {"north_m": state.north, "east_m": state.east, "heading_deg": math.degrees(state.heading) % 360}
    return reading
