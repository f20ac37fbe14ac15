"""The output stage: the only code that writes to the platform, and the owner of the thrust last sent."""

import contextlib
import math
from collections.abc import Callable

from heronfleet.api import Force, Platform, Sent, Thrust
from heronfleet_vehicles.agent.supervision.requests import Action, Mode, Request, Source

Disturb = Callable[[Thrust], tuple[Thrust, Force]]
Veto = Callable[[Sent | None], Sent]
"""Given the thrust that is about to be sent, or None if the boat has no power, it gives the thrust to send."""

_NO_THRUST, _NO_FORCE = Thrust(0.0, 0.0), Force()
_DISARMED = Request(Action.DISARM, Source.AGENT, "no thrust is sent without --arm")
_NOT_FINITE = Request(Action.STOP, Source.AGENT, "the thrust was not a finite number, so it is cut")


class OutputStage:
    """It fails closed. It keeps arming and the stop latch itself, so that no fault upstream can undo either."""

    def __init__(self, platform: Platform, armed: bool) -> None:
        self._platform, self._armed = platform, armed
        self._stopped = self._was_not_finite = False
        self.sent = Sent()
        """The thrust last sent, before any disturbance."""
        self.applied = _NO_THRUST

    def start_from(self, in_effect: Thrust) -> None:
        self.sent = Sent(*in_effect)

    def disarm(self) -> None:
        self._armed = False

    def take_control(self) -> None:
        if self._armed and not self._stopped:
            self._platform.take_control()

    def requests(self) -> list[Request]:
        """Why it lets no thrust through, so that the mode can say so."""
        return [_DISARMED] * (not self._armed) + [_NOT_FINITE] * self._was_not_finite

    def send(self, mode: Mode, wanted: Sent | None, disturb: Disturb, veto: Veto | None = None) -> None:
        """Write one tick's thrust. With None, because the steering was late, the last is sent again."""
        sent = wanted or self.sent
        self._was_not_finite |= not math.isfinite(sent.left + sent.right + sent.surge_excess + sent.yaw_excess)
        self._stopped |= mode is Mode.STOPPED or self._was_not_finite
        powered = self._armed and mode.is_powered and not self._stopped
        if veto:
            sent = veto(sent if powered else None)
        self.sent = sent if powered and math.isfinite(sent.left + sent.right) else Sent()
        disturbed, force = disturb(Thrust(self.sent.left, self.sent.right))
        self.applied = disturbed if powered else _NO_THRUST  # no disturbance may turn a stopped boat's thrusters
        self._platform.write(self.applied, force)

    def idle(self) -> None:
        self._platform.write(_NO_THRUST, _NO_FORCE)

    def shut_down(self) -> None:
        """Leave the thrusters at zero, whatever the platform's own `close` does."""
        self._stopped = True
        if self.applied != _NO_THRUST:
            with contextlib.suppress(Exception):  # the platform's failure may be why the run is ending
                self.idle()
