"""The front seat's two ways of giving a heading, and a check that the right one is set."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

Convention = Literal["plain", "mirrored"]


@dataclass(frozen=True)
class Compass:
    """Between the number in `$CPRCM` and a true heading, both in degrees."""

    convention: Convention = "plain"
    offset_deg: float = 0.0

    def heading(self, sent: float) -> float:
        return (self._mirror(sent) + self.offset_deg) % 360

    def sent(self, heading: float) -> float:
        return self._mirror(heading - self.offset_deg) % 360

    def _mirror(self, angle: float) -> float:
        return 180 - angle if self.convention == "mirrored" else angle


class CompassCheck:
    """Warns when a boat that runs ahead does not go where its compass points."""

    _UNDER_WAY = 0.5  # m/s
    _APART_DEG = 30.0  # a cross-current of half the boat's speed makes 27
    _FIXES = 15  # in a row, to raise the warning or to end it

    def __init__(self, compass: Compass, announce: Callable[[str, str], None]) -> None:
        self._compass, self._announce = compass, announce
        self._warned, self._run = False, 0

    def add(self, sent: float, north_speed: float, east_speed: float) -> None:
        if not math.hypot(north_speed, east_speed) >= self._UNDER_WAY:
            return
        course, heading = math.degrees(math.atan2(east_speed, north_speed)) % 360, self._compass.heading(sent)
        self._run = self._run + 1 if self._disagree(heading, course) != self._warned else 0
        if self._run < self._FIXES:
            return
        self._warned, self._run = not self._warned, 0
        if not self._warned:
            self._announce("compass-agrees", "the compass agrees with the GPS course again")
            return
        other = Compass("plain" if self._compass.convention == "mirrored" else "mirrored", self._compass.offset_deg)
        advice = (
            "Unless the current is strong, calibrate it or set the platform's compass_offset_deg"
            if self._disagree(other.heading(sent), course)
            else f'It would agree with the platform\'s compass = "{other.convention}"'
        )
        self._announce(
            "compass-disagrees", f"the compass says {heading:.0f} deg but the GPS course is {course:.0f}. {advice}"
        )

    def _disagree(self, heading: float, course: float) -> bool:
        return abs((heading - course + 180) % 360 - 180) > self._APART_DEG
