"""The one state machine that picks the boat's mode from the requests that stand."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from heronfleet.api import Maths, Region, Situation, State
from heronfleet_vehicles.agent.supervision.requests import Action, Mode, Request, Source, in_order, mode_for, rank

_BREAK_AWAY_S = 12.0
_STOPPING_S = 5.0
_SWUNG, _FACING = math.radians(30), math.radians(10)
_TURNING_S = 12.0
_FASTEST_TURN = 1.0  # rad/s
_TURN_BACK = Request(Action.TURN_BACK, Source.AGENT, "back to the heading that it had when it halted")
_GO_ON = Request(Action.WARN, Source.AGENT, "nothing is halting the boat any more")

_xp = Maths()


@dataclass(frozen=True, slots=True, eq=False)
class Transition:
    """One entry into a mode, with what is needed to plan that mode's manoeuvre."""

    mode: Mode
    time: float
    away_from: str = ""
    """The boat to break away from, or the hazard to back off from in a hold."""
    heading: float = 0.0
    """For `turning`: the heading to regain."""


class StateMachine:
    """Follows the table in `requests.py`. Disarm and stop latch for the whole run, and abort until a retry."""

    def __init__(self, partner: str | None, regions: Collection[Region], announce: Callable[[str, str], None]) -> None:
        self._partner, self._regions, self._announce = partner, regions, announce
        self.entered = Transition(Mode.MISSION, 0.0)
        self.speed_limit: float | None = None
        self.latched: dict[Action, Request] = {}
        self.task: Request | None = None
        """What the boat is to do in place of its mission, even while something more pressing halts it."""
        self._may_go_home, self._was_directed = True, False
        self._leaving: str | None = None
        self._halted_on: float | None = None
        self._still_to_turn = 0.0

    @property
    def mode(self) -> Mode:
        return self.entered.mode

    @property
    def abort_reason(self) -> str | None:
        """Why the boat has given up its mission, if it has."""
        return request.reason if (request := self.latched.get(Action.ABORT)) else None

    @property
    def destination(self) -> tuple[float, float] | None:
        return self.task.place if self.task else None

    def lift_abort(self) -> None:
        self.latched.pop(Action.ABORT, None)
        self._may_go_home, self._was_directed, self._leaving = True, False, None

    def face(self, heading: float) -> None:
        """Turn to this heading before going on with the mission, rather than to the one at which it was left."""
        self._halted_on = heading

    def stood_down(self, time: float) -> bool:
        """Whether the boat has given up the mission, got clear if it could, and had time to stop."""
        settled = self.mode is not Mode.BREAK_AWAY and time - self.entered.time >= _STOPPING_S
        return Action.ABORT in self.latched and settled

    def lasts(self, time: float) -> float:
        """Seconds before the present mode could end by itself."""
        if self.mode is Mode.BREAK_AWAY:
            return self.entered.time + _BREAK_AWAY_S - time
        if self.mode is Mode.TURNING:
            return min((self._still_to_turn - _FACING) / _FASTEST_TURN, self.entered.time + _TURNING_S - time)
        return math.inf

    def update(self, situation: Situation, requests: Iterable[Request]) -> None:
        standing = in_order(requests)
        self._latch(standing)
        task = self.task = self._task(situation, standing)
        turn_back = [_TURN_BACK] if self._must_turn_back(situation) and not task else []
        # Of a kind that latches, the first request stands for all later ones.
        latched = (request for request in self.latched.values() if not (task and request.action is Action.ABORT))
        others = (request for request in standing if request.action not in self.latched)
        winner = min([*latched, *turn_back, _GO_ON, *others], key=rank)
        if rank(winner) > rank(_TURN_BACK) and not task:
            self._halted_on = None
        slowed = (request.speed_limit for request in standing if request.action is Action.SLOW)
        self.speed_limit = next(slowed, None) if winner is task else winner.speed_limit

        mode, reason, away_from = mode_for(winner), winner.reason, ""
        if mode is Mode.DISARMED:
            reason = self.abort_reason or reason
        elif mode is Mode.ABORTED and (leaving := self._boat_to_leave(situation)):
            mode, away_from = Mode.BREAK_AWAY, leaving
        elif mode is Mode.ABORTED or (mode is Mode.HOLD and winner.source is not Source.OPERATOR):
            reason = "clear; holding this place" if self.mode is Mode.BREAK_AWAY else reason
            away_from = next((request.subject for request in standing if request.source is Source.ALARM), "")
        if mode is not self.mode or (mode is Mode.HOLD and any(request.is_new for request in standing)):
            self.entered = Transition(mode, situation.time, away_from, self._halted_on or 0.0)
            self._announce(f"mode-{mode}", reason)

    def _task(self, situation: Situation, standing: list[Request]) -> Request | None:
        """After an abort, only the operator or a failsafe sends the boat anywhere, and only once it has broken away."""
        task = next((it for it in standing if mode_for(it).is_transit or it.action is Action.DRIVE), None)
        if task and Action.ABORT in self.latched:
            self._was_directed |= task.source is Source.OPERATOR
            may_go_home = task.source is Source.FAILSAFE and (self._may_go_home or self._was_directed)
            allowed = task.source is Source.OPERATOR or may_go_home
            return task if allowed and not self._boat_to_leave(situation) else None
        return task

    def _latch(self, standing: list[Request]) -> None:
        for request in sorted(standing, key=lambda request: request.source):
            if request.action in (Action.STOP, Action.ABORT) and not request.allows_home:
                self._may_go_home = False
            if request.action in (Action.DISARM, Action.STOP):
                self.latched.setdefault(request.action, request)
            if request.action in (Action.STOP, Action.ABORT) and Action.ABORT not in self.latched:
                self.latched[Action.ABORT] = Request(Action.ABORT, request.source, request.reason)
                lost = request.subject if request.source is Source.FAILSAFE else ""
                self._leaving = lost or self._partner

    def _boat_to_leave(self, situation: Situation) -> str | None:
        """After an abort, until the break-away has run its time or nears an edge. It is never begun again."""
        over = self.mode is Mode.BREAK_AWAY and self.lasts(situation.time) <= 1e-9
        if over or self._leaving not in situation.peers or self._nears_an_edge(situation.state):
            self._leaving = None
        return self._leaving

    def _must_turn_back(self, situation: Situation) -> bool:
        """A halted boat swings to the wind. Setting off from there, it would need a wide turn to regain its path."""
        if self._halted_on is None:
            self._halted_on = situation.state.heading
        self._still_to_turn = abs(_xp.wrap(self._halted_on - situation.state.heading))
        if self.mode is Mode.TURNING:
            return self._still_to_turn > _FACING and situation.time - self.entered.time < _TURNING_S
        return self._still_to_turn > _SWUNG

    def _nears_an_edge(self, state: State) -> bool:
        ahead = state.after(2.5)
        return any(
            region.clearance(ahead.north, ahead.east) < min(1.5, region.clearance(state.north, state.east) - 0.2)
            for region in self._regions
        )
