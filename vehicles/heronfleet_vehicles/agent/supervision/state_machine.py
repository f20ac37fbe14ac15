"""The one state machine that decides whether the mission steers, the agent steers, or nothing does."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence

from heronfleet._link.messages import ON_MISSION
from heronfleet._mission.schema import Pause
from heronfleet.api import Law, Maths, Region, Situation, State
from heronfleet_vehicles.agent.control import fallback as manoeuvres
from heronfleet_vehicles.agent.control.inner_loop import NO_LIMIT
from heronfleet_vehicles.agent.supervision.failsafes import Failsafe
from heronfleet_vehicles.agent.supervision.safety_monitor import Alarm

_BREAK_AWAY_S = 12.0
_STOPPING_S = 5.0
_SWUNG, _FACING = math.radians(30), math.radians(10)
_TURNING_S = 12.0
_FASTEST_TURN = 1.0  # rad/s
_UNPOWERED = ("disarmed", "stopped", "drifting")

_xp = Maths()


class Modes:
    """Most pressing first: disarmed, stopped, drifting, break-away, aborted, hold, paused, turning, slow and mission.

    A boat that is disarmed, stopped or aborted stays so for the run.
    """

    def __init__(
        self,
        pauses: Sequence[Pause],
        partner: str | None,
        regions: Mapping[str, Region],
        armed: bool,
        announce: Callable[[str, str], None],
    ) -> None:
        self._pauses, self._partner, self._regions, self._announce = pauses, partner, regions, announce
        self.mode = "mission"
        self.manoeuvre: Law | None = None
        """The guidance law that steers in the mission's place."""
        self.speed_limit = NO_LIMIT
        self.abort_reason: str | None = None
        self._armed = armed
        self._stop_reason: str | None = None
        self._operator: str | None = None
        self._leaving: str | None = None
        self._moor_anew = False
        self._since = 0.0
        self._halted_on: float | None = None
        self._still_to_turn = 0.0

    @property
    def powered(self) -> bool:
        return self.mode not in _UNPOWERED

    @property
    def on_mission(self) -> bool:
        return self.mode in ON_MISSION

    def stood_down(self, time: float) -> bool:
        """Whether the boat has given up the mission, got clear if it could, and had time to stop."""
        return self.abort_reason is not None and self.mode != "break-away" and time - self._since >= _STOPPING_S

    def lasts(self, time: float) -> float:
        """Seconds until the next change of mode that is known in advance."""
        if self.abort_reason:
            return self._since + _BREAK_AWAY_S - time if self.mode == "break-away" else math.inf
        changes = (change - time for pause in self._pauses for change in (pause.at_s, pause.resume_s))
        soonest = min((wait for wait in changes if wait > 1e-9), default=math.inf)
        if self.mode == "turning":
            return min(soonest, (self._still_to_turn - _FACING) / _FASTEST_TURN, self._since + _TURNING_S - time)
        return soonest

    def give_up(self, reason: str, leaving: str | None = None) -> None:
        if self.abort_reason is None:
            self.abort_reason, self._leaving = reason, leaving or self._partner

    def stop(self, reason: str) -> None:
        self._stop_reason = self._stop_reason or reason
        self.give_up(reason)

    def obey(self, command: str) -> str | None:
        """Take an operator's command, or say why not."""
        if command == "stop":
            self.stop("stopped by the operator")
        elif not self._armed:
            return "the boat is disarmed; start a run with --arm"
        elif self._stop_reason:
            return "the boat is stopped, and stays so for this run"
        elif command == "abort":
            self.give_up("aborted by the operator")
        elif self.abort_reason:
            return "the boat has given up its mission"
        else:
            self._operator = {"pause": "paused", "hold": "hold", "resume": None}[command]
            self._moor_anew = command == "hold"
        return None

    def update(self, situation: Situation, alarm: Alarm | None, failsafes: Collection[Failsafe]) -> None:
        time, on_alarm = situation.time + 1e-9, alarm.params.on_alarm if alarm else None
        self._latch(situation, alarm, failsafes)
        asked = {failsafe.action: failsafe for failsafe in failsafes}
        self.speed_limit = alarm.params.slow_speed if alarm and on_alarm == "slow" else NO_LIMIT
        if self.mode == "break-away" and (time - self._since >= _BREAK_AWAY_S or self._shoaling(situation.state)):
            self._leaving = None
        hazard = alarm.conflict.conflict_with if alarm and alarm.conflict else None
        if self._halted_on is None:
            self._halted_on = situation.state.heading
        self._still_to_turn = abs(_xp.wrap(self._halted_on - situation.state.heading))

        if not self._armed:
            self._enter("disarmed", self.abort_reason or "no thrust is sent without --arm", situation)
        elif self._stop_reason:
            self._enter("stopped", self._stop_reason, situation)
        elif "drift" in asked:
            self._enter("drifting", asked["drift"].reason, situation)
        elif self.abort_reason and self._leaving in situation.peers:
            self._enter("break-away", self.abort_reason, situation)
        elif self.abort_reason:
            reason = "clear; holding this place" if self.mode == "break-away" else self.abort_reason
            self._leaving = None
            self._enter("aborted", reason, situation, hazard)
        elif "hold" in asked:
            self._enter("hold", asked["hold"].reason, situation, hazard)
        elif self._operator:
            self._enter(self._operator, "holding this place, as the operator asks", situation)
        elif self._pauses and any(pause.at_s <= time < pause.resume_s for pause in self._pauses):
            self._enter("paused", "holding this place, as the mission asks", situation)
        elif self._must_turn_back(situation):
            self._enter("turning", "back to the heading that it had when it halted", situation)
        else:
            self._halted_on = None
            if alarm and on_alarm in ("hold", "slow"):
                self._enter(str(on_alarm), f"alarm: {alarm.reason}", situation, hazard)
            else:
                self._enter("mission", "nothing holds it back now", situation)

    def _latch(self, situation: Situation, alarm: Alarm | None, failsafes: Collection[Failsafe]) -> None:
        if situation.orders.abort:
            self.give_up(situation.orders.abort)
        if alarm and alarm.params.on_alarm == "abort":
            self.give_up(f"alarm: {alarm.reason}")
        # Alongside there is no room to stop and wait, so whatever would halt the boat ends the manoeuvre.
        close = situation.orders.phase in ("approach", "alongside", "break-away")
        for failsafe in failsafes:
            if failsafe.action == "stop":
                self.stop(failsafe.reason)
            elif failsafe.action == "abort" or (close and failsafe.action != "warn"):
                self.give_up(failsafe.reason, failsafe.subject if failsafe.name == "peer-lost" else None)

    def _must_turn_back(self, situation: Situation) -> bool:
        """A halted boat swings to the wind. Setting off from there, it would need a wide turn to regain its path."""
        if self.mode == "turning":
            return self._still_to_turn > _FACING and situation.time - self._since < _TURNING_S
        return self._still_to_turn > _SWUNG

    def _shoaling(self, state: State) -> bool:
        """Whether running on would soon take the boat to an edge."""
        ahead = state.after(2.5)
        return any(
            region.clearance(ahead.north, ahead.east) < min(1.5, region.clearance(state.north, state.east) - 0.2)
            for region in self._regions.values()
        )

    def _enter(self, mode: str, reason: str, situation: Situation, hazard: str | None = None) -> None:
        if mode == self.mode and not (self._moor_anew and mode == "hold"):
            return
        self.mode, self._since, self._moor_anew = mode, situation.time, False
        if self.on_mission or not self.powered:
            self.manoeuvre = None
        elif mode == "turning":
            self.manoeuvre = manoeuvres.turn_to(self._halted_on or 0.0)
        elif mode == "break-away":
            self.manoeuvre = manoeuvres.break_away(situation, str(self._leaving), self._regions.values())
        else:
            self.manoeuvre = manoeuvres.hold(situation.state, self._edge_of(hazard, situation.state))
        self._announce(f"mode-{mode}", reason)

    def _edge_of(self, hazard: str | None, state: State) -> tuple[float, float] | None:
        region = self._regions.get(str(hazard))
        clear = region is not None and region.clearance(state.north, state.east) > 0
        return region.nearest_edge(state.north, state.east) if region and clear else None
