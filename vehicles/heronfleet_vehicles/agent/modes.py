"""The one state machine that decides whether the mission or the agent steers."""

import math
from collections.abc import Callable, Mapping, Sequence

from heronfleet._mission.schema import Pause
from heronfleet.api import Law, Region, Situation
from heronfleet_vehicles.agent import manoeuvres
from heronfleet_vehicles.agent.pilot import NO_LIMIT
from heronfleet_vehicles.agent.watch import Alarm

_BREAK_AWAY_S = 12.0
_STOPPING_S = 5.0


class Modes:
    """From the most pressing: break-away and aborted, which are for good; then paused, hold, slow and mission."""

    def __init__(
        self,
        pauses: Sequence[Pause],
        partner: str | None,
        regions: Mapping[str, Region],
        announce: Callable[[str, str], None],
    ) -> None:
        self._pauses, self._partner, self._announce = pauses, partner, announce
        self._regions = regions
        self.mode = "mission"
        self.manoeuvre: Law | None = None
        """The guidance law that steers in the mission's place."""
        self.speed_limit = NO_LIMIT
        self.abort_reason: str | None = None
        self._since = 0.0

    def stood_down(self, time: float) -> bool:
        """Whether the boat has given up the mission, got clear and had time to stop."""
        return self.mode == "aborted" and time - self._since >= _STOPPING_S

    def lasts(self, time: float) -> float:
        """Seconds until the next change of mode that is known in advance."""
        if self.abort_reason:
            return self._since + _BREAK_AWAY_S - time if self.mode == "break-away" else math.inf
        changes = (change - time for pause in self._pauses for change in (pause.at_s, pause.resume_s))
        return min((wait for wait in changes if wait > 1e-9), default=math.inf)

    def update(self, situation: Situation, abort: str | None, alarm: Alarm | None) -> None:
        time, action = situation.time + 1e-9, alarm.params.on_alarm if alarm else None
        reason = f"alarm: {alarm.reason}" if alarm else ""
        self.speed_limit = alarm.params.slow_speed if alarm and action == "slow" else NO_LIMIT
        if self.abort_reason:
            if self.mode == "break-away" and time - self._since >= _BREAK_AWAY_S:
                self._enter("aborted", "clear; holding this place", situation)
        elif abort or action == "abort":
            self.abort_reason = abort or reason
            self._enter(
                "break-away" if self._partner in situation.peers else "aborted", self.abort_reason, situation, alarm
            )
        elif any(pause.at_s <= time < pause.resume_s for pause in self._pauses):
            self._enter("paused", "holding this place, as the mission asks", situation)
        elif action in ("hold", "slow"):
            self._enter(str(action), reason, situation, alarm)
        else:
            self._enter("mission", "the pause is over" if self.mode == "paused" else "the alarm is over", situation)

    def _enter(self, mode: str, reason: str, situation: Situation, alarm: Alarm | None = None) -> None:
        if mode == self.mode:
            return
        self.mode, self._since = mode, situation.time
        state = situation.state
        if mode in ("mission", "slow"):
            self.manoeuvre = None
        elif mode == "break-away":
            self.manoeuvre = manoeuvres.break_away(state, situation.peers[str(self._partner)].state)
        else:
            region = self._regions.get(str(alarm.conflict.conflict_with)) if alarm and alarm.conflict else None
            clear = region is not None and region.clearance(state.north, state.east) > 0
            self.manoeuvre = manoeuvres.hold(
                state, region.nearest_edge(state.north, state.east) if region and clear else None
            )
        self._announce(f"mode-{mode}", reason)
