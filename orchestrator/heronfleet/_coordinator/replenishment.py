"""The shore's part in UNREP: the phases, the speed agreement and the abort. It sees only what the link brings."""

import math
from collections.abc import Mapping
from typing import Any

import shapely

from heronfleet._link.messages import Event, Heard, Status
from heronfleet.api import Footprints, Orders, Replenishment
from heronfleet.api._situations import Phase

ON_STATION = 1.0  # m
_APPROACH_RANGE = 40.0  # m
ROOM_TO_APPROACH = 45.0  # m of the guide's straight path
ROOM_TO_BREAK_AWAY = 20.0  # m
_CLEAR_BY = 4.0  # m beyond the station's distance
_FRESH_S = 2.0

_IN_HAND = 0.92  # of the speed that a boat makes with a thruster at its limit
_AMPLE_RESERVE = 15.0  # percent
_RECOVERY = 0.003  # m/s^2, while both have that much
_WAIT_FOR_LAG = 0.06  # m/s off the guide's speed for each metre that the other boat lags
_WAIT_FOR_SPEED = 1.0  # and for each m/s by which it is falling behind


class ReplenishmentRunner:
    """Runs one pair of boats through rendezvous, approach, alongside, break-away and turn."""

    def __init__(self, approach: str, plan: Replenishment, dt: float) -> None:
        self.approach, self.plan, self._dt = approach, plan, dt
        self.attempt = self._passes_done = 0
        self._events: list[Event] = []
        self._reset()

    def _reset(self) -> None:
        self._phase: Phase | None = None
        self._since = self._alongside_s = 0.0
        self._agreed: float | None = None
        self._wait = 0.0
        self._slowed = False
        self._aborted: str | None = None

    def update(self, time: float, heard: Mapping[str, Heard]) -> tuple[dict[str, Orders], list[Event]]:
        """The standing orders for both boats, and what has just happened."""
        self._events = []
        names = (self.plan.guide, self.approach)
        statuses = [heard[name].status for name in names if name in heard]
        if [status.attempt for status in statuses] == [self.attempt + 1] * 2:
            self._try_again(afresh=any(status.afresh for status in statuses))
        if self._phase is None:
            self._enter("rendezvous", time, f"{self.approach} heads for {self.plan.guide}")
        if not self._aborted and all(name in heard for name in names):
            guide, own = (heard[name] for name in names)
            if reason := guide.status.abort or own.status.abort:
                self._abort(reason)
            elif time - min(guide.time, own.time) <= _FRESH_S:
                self._watch(time, guide, own)
        limit = None if self._agreed is None else max(self._agreed - self._wait, self._floor)
        return {
            name: Orders(
                phase=self._phase,
                passes_done=self._passes_done,
                agreed_speed=self._agreed,
                speed_limit=limit if name == self.plan.guide else None,
                abort=self._aborted,
            )
            for name in names
        }, self._events

    def progress(self, time: float, heard: Mapping[str, Heard]) -> dict[str, Any]:
        """For the console."""
        words = [heard.get(name) for name in (self.plan.guide, self.approach)]
        fresh = [word for word in words if word and time - word.time <= _FRESH_S]
        return {
            "guide": self.plan.guide,
            "approach": self.approach,
            "phase": self._phase,
            "aborted": self._aborted,
            "gap_m": round(_gap(time, *fresh), 2) if len(fresh) == 2 else None,
            "alongside_s": round(self._alongside_s, 1),
            "asked_s": self.plan.alongside_s,
            "agreed_speed_mps": self._agreed,
            "passes_done": self._passes_done,
            "passes": len(self.plan.stations),
        }

    def _try_again(self, afresh: bool) -> None:
        self.attempt += 1
        self._reset()
        if afresh or self._passes_done == len(self.plan.stations):
            self._passes_done = 0 if afresh else self._passes_done - 1
        self._events.append(Event("unrep-afresh" if afresh else "unrep-again", "both boats are ready", self.approach))

    @property
    def _floor(self) -> float:
        return self.plan.least_speed or 0.0

    def _watch(self, time: float, guide: Heard, own: Heard) -> None:
        states = [heard.status.state.after(time - heard.time) for heard in (guide, own)]
        ahead, starboard = states[0].offset_of(states[1])
        crafts = (guide.status.particulars, own.status.particulars)
        near = math.hypot(ahead, starboard) - crafts[0].radius - crafts[1].radius <= self.plan.abort_gap
        if near and _gap(time, guide, own) <= self.plan.abort_gap:
            self._abort(f"the hulls of {self.plan.guide} and {self.approach} came within {self.plan.abort_gap:g} m")
            return
        if self._phase == "alongside":
            self._since += self._dt * (guide.status.halted or own.status.halted)  # a halt is no part of the pass
            self._alongside_s = time - self._since
        self._advance(time, guide.status, ahead, starboard)
        if self.plan.least_speed is not None:
            self._agree_on_speed(guide.status, own.status, ahead)

    def _advance(self, time: float, guide: Status, ahead: float, starboard: float) -> None:
        if self._phase == "finished":
            return
        stations, distance = self.plan.stations, math.hypot(ahead, starboard)
        station = stations[min(self._passes_done, len(stations) - 1)]
        room = math.inf if guide.straight_ahead is None else guide.straight_ahead
        wanted = self._passes_done < len(stations)
        match self._phase:
            case "rendezvous" | "turn" if guide.done and guide.straight_ahead is not None:
                self._abort(f"{self.plan.guide} reached the end of its path before the last pass was complete")
            case "rendezvous" if (
                room >= ROOM_TO_APPROACH and distance <= _APPROACH_RANGE and starboard / station >= 0.6
            ):
                self._enter("approach", time, f"{self.approach} closes on the {_side(station)} side")
            case "approach" if math.hypot(ahead, starboard - station) <= ON_STATION:
                self._enter("alongside", time, f"{self.approach} is on station")
            case "approach" if room < ROOM_TO_BREAK_AWAY:
                self._enter("break-away", time, "the guide's straight leg ended before the station was reached")
            case "alongside" if time - self._since >= self.plan.alongside_s or room < ROOM_TO_BREAK_AWAY:
                self._passes_done += 1
                self._enter("break-away", time, f"pass {self._passes_done} of {len(stations)} is complete")
            case "break-away" if distance >= abs(station) + _CLEAR_BY or guide.state.speed < 0.1:
                self._enter("turn" if wanted else "finished", time, f"{self.approach} is clear")
            case "turn" if room >= ROOM_TO_APPROACH:
                self._enter("rendezvous", time, f"{self.plan.guide} is on a straight leg again")

    def _agree_on_speed(self, guide: Status, own: Status, ahead: float) -> None:
        """Settle a little below what a boat that is short of thrust can make, and creep back up if it recovers."""
        wanted = guide.wanted_speed
        agreed = self._agreed if self._agreed is not None and self._slowed else wanted
        if min(guide.thrust_reserve, own.thrust_reserve) > _AMPLE_RESERVE:
            agreed += _RECOVERY * self._dt
        agreed = min([agreed, *(_IN_HAND * boat.state.surge for boat in (guide, own) if boat.short_of_thrust)])
        self._agreed = min(max(agreed, self._floor), wanted)
        if (self._agreed < wanted) != self._slowed:
            self._slowed = not self._slowed
            news = (
                "the pair slows until both have thrust to spare" if self._slowed else "the pair is back to full speed"
            )
            self._events.append(Event("speed-agreement", news, self.approach))
        # Alongside, the guide also waits for a boat that has fallen behind, which may have no thrust to catch up.
        behind = -_WAIT_FOR_LAG * ahead + _WAIT_FOR_SPEED * (guide.state.surge - own.state.surge)
        self._wait = max(behind - 0.05, 0.0) if self._phase == "alongside" else 0.0

    def _enter(self, phase: Phase, time: float, message: str) -> None:
        self._phase, self._since = phase, time
        self._events.append(Event(f"unrep-{phase}", message, self.approach))

    def _abort(self, reason: str) -> None:
        self._aborted = reason
        self._events.append(Event("unrep-abort", reason, self.approach))


def _gap(time: float, one: Heard, other: Heard) -> float:
    """Between their hulls, m."""
    hulls = (Footprints.of_hull(it.status.state.after(time - it.time), it.status.particulars) for it in (one, other))
    return float(shapely.distance(*(hull.polygons()[0] for hull in hulls)))


def _side(station: float) -> str:
    return "starboard" if station > 0 else "port"
