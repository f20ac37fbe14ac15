"""What the operator has told the boat to do in place of its mission: go somewhere, be driven, or wait."""

import dataclasses
import math
from collections.abc import Iterator

from heronfleet.api import Demand
from heronfleet_vehicles.agent.supervision.requests import Action, Request, Source

_HOLDING = "holding this place, as the operator asks"
_LET_GO = "manual driving input has stopped; holding this place"
_ASTERN = 0.5  # of the speed ahead
_TOP_YAW_RATE = 0.6  # rad/s
_NEW_DRIVE_S = 1.5  # a shorter gap between inputs may be the link's


class Directions:
    """A trip and a drive replace each other. A pause keeps the trip for later, and a hold ends it."""

    def __init__(self, speed: float) -> None:
        self.speed = speed
        """For trips and driving, m/s."""
        self.task: Request | None = None
        self.is_off_mission = False
        """From the first trip or drive until the operator sends it back to its mission."""
        self._halt: Request | None = None
        self._driven_until, self._must_let_go = -math.inf, False

    @property
    def is_paused(self) -> bool:
        return self._halt is not None and self._halt.action is Action.PAUSE

    def is_driving(self, time: float) -> bool:
        return time - self._driven_until < _NEW_DRIVE_S

    def send(self, trip: Request) -> None:
        self.task, self._halt, self.is_off_mission = trip, None, True

    def drive(self, ahead: float, turn: float, time: float, until: float) -> str | None:
        """A halt stands against a button that is still held, which may be stuck, or in someone else's hand."""
        self._must_let_go, self._driven_until = self._must_let_go and self.is_driving(time), until
        if self._must_let_go:
            return "it was halted while being driven. Release the controls for two seconds, and then drive again"
        demand = Demand(self.speed * ahead * (1.0 if ahead > 0 else _ASTERN), yaw_rate=_TOP_YAW_RATE * turn)
        self.send(Request(Action.DRIVE, Source.OPERATOR, "driven by the operator", demand=demand))
        return None

    def pause(self) -> None:
        self._halt, self._must_let_go = Request(Action.PAUSE, Source.OPERATOR, _HOLDING), True

    def hold(self, reason: str = _HOLDING) -> None:
        self.task, self._halt = None, Request(Action.HOLD, Source.OPERATOR, reason, is_new=True)
        self._must_let_go |= reason != _LET_GO

    def go_on(self) -> None:
        self._halt = None

    def back_to_mission(self) -> None:
        self.task, self._halt, self.is_off_mission = None, None, False

    def update(self, time: float, is_sent_home: bool) -> None:
        """Nobody asked for the hold that follows a drive, so a failsafe may still bring the boat home."""
        if self.task and self.task.action is Action.DRIVE and time > self._driven_until + 1e-9:
            self.hold(_LET_GO)
        if is_sent_home and self._halt and self._halt.reason == _LET_GO:
            self._halt = None

    def take_requests(self) -> Iterator[Request]:
        """A hold is new only the first time that it is taken. `homing.py` raises the task."""
        if halt := self._halt:
            self._halt = dataclasses.replace(halt, is_new=False) if halt.is_new else halt
            yield halt
