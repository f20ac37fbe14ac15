"""How much thrust the boat has in hand."""

import math
from collections.abc import Callable

from heronfleet.api import Sent

_SMOOTHING_S = 0.5
_SHORT_BELOW = 3.0  # percent
_ENOUGH_ABOVE = 10.0


class ThrustReserve:
    """The percent left on the harder-worked thruster, and whether that is too little."""

    def __init__(self, dt: float, announce: Callable[[str, str], None]) -> None:
        self._blend, self._announce = 1 - math.exp(-dt / _SMOOTHING_S), announce
        self.percent, self.short = 100.0, False

    def update(self, sent: Sent) -> None:
        self.percent += self._blend * (100.0 - max(sent.left, sent.right, 0.0) - self.percent)
        if not self.short and self.percent < _SHORT_BELOW:
            self.short = True
            self._announce("short-of-thrust", "a thruster is at its limit")
        elif self.short and self.percent > _ENOUGH_ABOVE:
            self.short = False
            self._announce("thrust-in-hand", "both thrusters have thrust to spare again")
