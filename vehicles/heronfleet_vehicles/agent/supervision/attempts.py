"""Another attempt at the mission: from its beginning, after an aborted UNREP, or once its time has run out."""

import math
from collections.abc import Callable, Iterator

from heronfleet._link.messages import CLOSE_PHASES
from heronfleet.api import Orders, Situation
from heronfleet_vehicles.agent.control.mission_control import MissionControl
from heronfleet_vehicles.agent.inbox import Inbox
from heronfleet_vehicles.agent.supervision.homing import Homing
from heronfleet_vehicles.agent.supervision.requests import Action, Mode, Request, Source
from heronfleet_vehicles.agent.supervision.state_machine import StateMachine

_NO_ORDERS = Orders()
_PLANNING = Request(Action.HOLD, Source.PLAN, "planning its mission again")
_OUT_OF_TIME = Request(
    Action.HOLD, Source.PLAN, "duration_s has run out; holding this place. Resume allows the same time again"
)
_OUT_OF_TIME_ALONGSIDE = Request(Action.ABORT, Source.PLAN, "duration_s ran out during the pass")


class Attempts:
    """Two boats in an UNREP begin an attempt together: each says that it is ready, and waits for the shore."""

    def __init__(
        self,
        partner: str | None,
        limit_s: float | None,
        inbox: Inbox,
        mission: MissionControl,
        homing: Homing,
        machine: StateMachine,
        announce: Callable[[str, str], None],
    ) -> None:
        self.partner, self._inbox, self._announce = partner, inbox, announce
        self._mission, self._homing, self._machine = mission, homing, machine
        self._limit_s = self._ends_at = math.inf if limit_s is None else limit_s
        self.ready_for, self.afresh = 0, False
        self._is_planning = self.is_out_of_time = False
        self._next: int | None = None

    @property
    def orders(self) -> Orders:
        """The shore's, unless they are for an attempt that the boat has left."""
        return self._inbox.orders if self._next is None else _NO_ORDERS

    @property
    def is_pending(self) -> bool:
        return self._next is not None

    def is_breaking_away(self, has_aborted: bool) -> bool:
        """Or is about to, at this tick."""
        return self._machine.mode is Mode.BREAK_AWAY or (has_aborted and not self._machine.abort_reason)

    def begin(self, afresh: bool) -> None:
        self._next, self.afresh = self._inbox.attempt + 1, afresh or (self.is_pending and self.afresh)
        self.ready_for, self.is_out_of_time = self._inbox.attempt, False
        self._machine.lift_abort()
        if afresh:
            self._is_planning = True
            self._mission.discard_guidance()
            self._homing.unfinish()
            self._announce("mission-again", "it returns to where it began, to run its mission again")

    def extend(self, time: float) -> None:
        """A mission that has run out of time gets as long again."""
        if time >= self._ends_at - 1e-9:
            self._ends_at, self.is_out_of_time = time + self._limit_s, False

    def quiet_for(self, time: float) -> float:
        """Seconds until the mode could change."""
        if self.is_pending:
            return math.inf if self._homing.is_away else 0.0
        return self._ends_at - time if self._ends_at > time + 1e-9 else math.inf

    def update(self, time: float) -> None:
        """Call it once the mode has been picked."""
        if self._is_planning:
            # Planning shares a runner with trips, which is called once a tick at most.
            if self._machine.destination is None and self._mission.rebuild_guidance():
                self._is_planning = False
                self._homing.return_to_start()
        elif self._next is not None and not self._homing.is_away and self._machine.mode is not Mode.TURNING:
            self.ready_for = self._next
            if self.partner is None or self._inbox.attempt >= self._next:
                self._next, self._ends_at = None, time + self._limit_s
                if self.afresh:
                    self._machine.face(self._homing.first_heading)

    def requests(self, situation: Situation) -> Iterator[Request]:
        if self._is_planning:
            yield _PLANNING
        elif self.is_pending:
            yield Request(Action.HOLD, Source.PLAN, f"waiting for {self.partner}" if self.partner else "at its start")
        elif self.is_out_of_time or (situation.time >= self._ends_at - 1e-9 and self._is_on_mission()):
            if not self.is_out_of_time:
                self._announce("out-of-time", "duration_s has run out")
            self.is_out_of_time = True
            # Close to its partner there is no room to stop and wait.
            yield _OUT_OF_TIME_ALONGSIDE if situation.orders.phase in CLOSE_PHASES else _OUT_OF_TIME

    def _is_on_mission(self) -> bool:
        return not (self._homing.has_finished or self._homing.is_away or self._machine.abort_reason)
