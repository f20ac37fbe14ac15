"""The front seat's two ways of giving a heading, and checks that the right one is set."""

import cmath
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from heronfleet.api import FailedCheck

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


def _apart(one: float, other: float) -> float:
    return abs((one - other + 180) % 360 - 180)


def _other(convention: Convention) -> Convention:
    return "plain" if convention == "mirrored" else "mirrored"


class ConventionFinder:
    """At rest `$CPNVG` carries the plain heading, so the convention of `$CPRCM` is the one that matches it.

    The two conventions agree when the bow points east or west. Near those it may find nothing until the bow has swung.
    """

    _PAIRS = 5
    _MATCH_DEG = 25.0  # allows for a declination in one sentence and not the other
    _SAME_DEG = 0.1  # both sentences then carry the very same reading

    def __init__(self) -> None:
        self.found: Convention | None = None
        self._errors: deque[tuple[float, float]] = deque(maxlen=self._PAIRS)

    def add(self, sent: float, plain: float) -> None:
        self._errors.append((_apart(sent, plain), _apart(180 - sent, plain)))
        if len(self._errors) == self._PAIRS:
            as_plain, mirrored = (sum(errors) / self._PAIRS for errors in zip(*self._errors, strict=True))
            best, worst = sorted((as_plain, mirrored))
            if any(best < limit < worst / 2 for limit in (self._SAME_DEG, self._MATCH_DEG)):
                self.found = "plain" if as_plain < mirrored else "mirrored"


class CompassCheck:
    """Warns when a boat that runs ahead does not go where its compass points, and says when that is past doubt."""

    _UNDER_WAY = 0.5  # m/s
    _APART_DEG = 30.0  # a cross-current of half the boat's speed makes 27
    _WRONG_DEG, _MOST_CURRENT = 45.0, 1.2  # m/s: the current that it would take to explain the course
    _FIXES = 15  # in a row, to raise the warning or to end it

    def __init__(self, compass: Compass, announce: Callable[[str, str], None]) -> None:
        self._compass, self._announce = compass, announce
        self._warned, self._run, self._wrong_run = False, 0, 0
        self._wrong_under_way: str | None = None

    def failed(self, found: Convention | None) -> FailedCheck | None:
        """`found` is the convention that the front seat has shown at rest."""
        if found == _other(self._compass.convention):
            return FailedCheck(
                "compass",
                f"the Heron's compass follows the '{found}' convention. Set the platform's compass = \"{found}\"",
            )
        if self._wrong_under_way:
            return FailedCheck("compass", self._wrong_under_way)
        unsure = "the compass's convention is not known yet. Keep the boat still, with the bow near north or south"
        return None if found else FailedCheck("compass", unsure, refuses=False)

    def add(
        self, sent: float, north_speed: float, east_speed: float, found: Convention | None, through_water: float
    ) -> None:
        """`through_water` is the speed that its thrust should give."""
        if not math.hypot(north_speed, east_speed) >= self._UNDER_WAY:
            return
        course, heading = math.degrees(math.atan2(east_speed, north_speed)) % 360, self._compass.heading(sent)
        other, off = Compass(_other(self._compass.convention), self._compass.offset_deg), _apart(heading, course)
        other_fits = found != self._compass.convention and _apart(other.heading(sent), course) <= self._APART_DEG
        advice = (
            f'It would agree with the platform\'s compass = "{other.convention}"'
            if other_fits
            else "Unless the current is strong, calibrate it or set the platform's compass_offset_deg"
        )
        news = f"the compass says {heading:.0f} deg but the GPS course is {course:.0f}. {advice}"
        current = abs(complex(north_speed, east_speed) - cmath.rect(through_water, math.radians(heading)))
        self._wrong_run = self._wrong_run + 1 if off > self._WRONG_DEG and current > self._MOST_CURRENT else 0
        if self._wrong_run == self._FIXES:
            self._wrong_under_way = news
        self._run = self._run + 1 if (off > self._APART_DEG) != self._warned else 0
        if self._run < self._FIXES:
            return
        self._warned, self._run = not self._warned, 0
        if self._warned:
            self._announce("compass-disagrees", news)
        else:
            self._wrong_under_way = None
            self._announce("compass-agrees", "the compass agrees with the GPS course again")
