"""The one state machine that decides whether the mission or the agent steers."""

from collections.abc import Callable, Sequence

from heronfleet._mission.schema import Pause
from heronfleet.api import Law, Situation
from heronfleet_vehicles.agent import manoeuvres

_BREAK_AWAY_S = 12.0
_STOPPING_S = 5.0


class Modes:
    """Modes: mission, paused, break-away and aborted. An abort is for good."""

    def __init__(self, pauses: Sequence[Pause], partner: str | None, announce: Callable[[str, str], None]) -> None:
        self._pauses, self._partner, self._announce = pauses, partner, announce
        self.mode = "mission"
        self.manoeuvre: Law | None = None
        """The guidance law that steers in the mission's place."""
        self.abort_reason: str | None = None
        self._since = 0.0

    def stood_down(self, time: float) -> bool:
        """Whether the boat has given up the mission, got clear and had time to stop."""
        return self.mode == "aborted" and time - self._since >= _STOPPING_S

    def update(self, situation: Situation, abort: str | None) -> None:
        time, state = situation.time + 1e-9, situation.state
        if self.abort_reason:
            if self.mode == "break-away" and time - self._since >= _BREAK_AWAY_S:
                self._enter("aborted", "clear; holding this place", situation, manoeuvres.hold(state))
        elif abort:
            self.abort_reason = abort
            if partner := situation.peers.get(self._partner or ""):
                self._enter("break-away", abort, situation, manoeuvres.break_away(state, partner.state))
            else:
                self._enter("aborted", abort, situation, manoeuvres.hold(state))
        elif any(pause.at_s <= time < pause.resume_s for pause in self._pauses):
            self._enter("paused", "holding this place, as the mission asks", situation, manoeuvres.hold(state))
        else:
            self._enter("mission", "resuming", situation, None)

    def _enter(self, mode: str, reason: str, situation: Situation, manoeuvre: Law | None) -> None:
        if mode != self.mode:
            self.mode, self.manoeuvre, self._since = mode, manoeuvre, situation.time
            self._announce(f"mode-{mode}", reason)
