"""When the agent's own controller takes over the mission from one that keeps being vetoed, and how it steers."""

import math
from collections.abc import Callable, Collection

from heronfleet.api import Demand, Evidence, FilterResult, Maths, Sent, Setpoint, State
from heronfleet_vehicles.agent.control.backup_loop import BackupLoop
from heronfleet_vehicles.agent.supervision.requests import Action, Request, Source

_VETOES_S = 0.5  # of vetoed thrust, after which the backup takes over
_FORGET_S = 20.0  # in which so much is forgotten
_QUIET_S, _LONGEST_QUIET_S = 8.0, 240.0  # with nothing in the way, before it hands back. Each relapse doubles it
_HEADWAY, _STALLED_S = 2.0, 30.0  # a boat that makes less than this many metres in this time is blocked
_GETTING_BY = 0.3  # m/s: unless it has just found its way
_TRIM_S = 5.0
_CLEAR_S, _RETRY_S = 1.0, 15.0
_HEADING_GAIN = 0.8  # 1/s
_TOP_YAW_RATE = 0.6  # rad/s

_xp = Maths()


class Backup:
    """Follows the mission's guidance, or the safety filter's detour. A boat that still gets nowhere asks to hold."""

    def __init__(self, loop: BackupLoop, regions: Collection[str], announce: Callable[[str, str], None]) -> None:
        self.loop, self._regions, self._announce = loop, regions, announce
        self._dt, self._pace = loop.controller.context.dt, loop.controller.params.pace
        self.engaged = False
        self.usual_difference = 0.0
        """Left less right, of the thrust that has lately been passed."""
        self._detour: Demand | None = None
        self._vetoed_s = self._quiet_s = self._stalled_s = self._headway = self._blocked_s = 0.0
        self._quiet_needed_s = _QUIET_S / 2
        self._obstacle = ""
        self._blocked: Request | None = None

    def requests(self) -> list[Request]:
        return [self._blocked] if self._blocked else []

    def unblock(self) -> None:
        """The boat is bound somewhere else, so what stood in its way may not now."""
        self._blocked, self._headway, self._stalled_s = None, 0.0, 0.0

    def steer(self, state: State, wanted: Demand, speed_limit: float) -> tuple[Setpoint, Sent]:
        return self.loop.steer(state, self._demand(wanted, state), speed_limit)

    def _demand(self, wanted: Demand, state: State) -> Demand:
        """It turns on the spot before it sets off, which needs far less room than a turn under way."""
        demand = self._detour or wanted
        if demand.heading is None:
            return demand
        error = _xp.wrap(demand.heading - state.heading)
        yaw_rate = _xp.clip(_HEADING_GAIN * self._pace * error, -_TOP_YAW_RATE, _TOP_YAW_RATE)
        return Demand(demand.speed * _xp.clip(3 * math.cos(error) - 1.5, 0.0, 1.0), demand.heading, yaw_rate)

    def update(self, result: FilterResult, evidence: Evidence, under_way: bool) -> None:
        """Call with each answer of the safety filter."""
        dt, vetoed = self._dt, result.thrust is not None
        self._detour, self._obstacle = result.detour, result.obstacle or self._obstacle
        self.loop.allocator.effectiveness = result.effectiveness or self.loop.allocator.effectiveness
        if under_way and not vetoed:
            self.usual_difference += dt / _TRIM_S * (evidence.sent.left - evidence.sent.right - self.usual_difference)
        obstructed = vetoed or result.detour is not None
        self._quiet_s = 0.0 if obstructed else self._quiet_s + dt
        if self._blocked:
            self._wait_for_a_way()
        elif not under_way:
            return
        elif not self.engaged:
            self._vetoed_s = max(self._vetoed_s + (dt if vetoed else -dt * _VETOES_S / _FORGET_S), 0.0)
            if self._vetoed_s >= _VETOES_S - 1e-9:
                self.engaged, self._quiet_needed_s = True, min(2 * self._quiet_needed_s, _LONGEST_QUIET_S)
                self._vetoed_s = self._stalled_s = self._headway = 0.0
                self._announce("fallback", f"the backup controller takes over, after vetoes: {result.reason}")
        elif self._quiet_s >= self._quiet_needed_s:
            self.engaged = False
            self._announce("fallback-over", "the way is clear, so the backup controller hands back")
        elif evidence.demand:
            self._watch_headway(evidence.state, evidence.demand, obstructed, result.reason)

    def _watch_headway(self, state: State, wanted: Demand, obstructed: bool, reason: str) -> None:
        (north, east), heading = state.velocity, state.heading if wanted.heading is None else wanted.heading
        made_good = north * math.cos(heading) + east * math.sin(heading)
        self._headway += self._dt * made_good
        self._stalled_s += self._dt * obstructed
        if self._headway >= _HEADWAY:
            self._headway = self._stalled_s = 0.0
        elif self._stalled_s >= _STALLED_S and made_good < _GETTING_BY:
            news = f"blocked by {self._obstacle}" if self._obstacle else f"blocked: {reason}"
            self._blocked, self._blocked_s = Request(Action.HOLD, Source.FILTER, news, self._obstacle), 0.0
            self._headway = self._stalled_s = 0.0
            self._announce("blocked", news)

    def _wait_for_a_way(self) -> None:
        """A craft may have moved enough to be got round, so that is tried again. A region will not have."""
        self._blocked_s += self._dt
        if self._quiet_s >= _CLEAR_S or (self._obstacle not in self._regions and self._blocked_s >= _RETRY_S):
            self._blocked = None
