"""The visits that a route makes: which point, how fast to get there, and how long to stay."""

import itertools
import math
from typing import NamedTuple

from heronfleet_plugins.guidance.route.settings import FOREVER, RouteParams

SAME_PLACE = 0.01  # m


class Visit(NamedTuple):
    """Places are north + 1j east, so that a positive angle is to starboard."""

    number: int
    """From 0, counting on through repeats."""
    point: int
    """Its index in `points`."""
    place: complex
    speed: float
    """On the way there, m/s."""
    wait_s: float
    is_last: bool


class Itinerary:
    def __init__(self, params: RouteParams) -> None:
        points, self._loop_start = params.points, params.repeat_from
        self._places = [complex(point.north, point.east) for point in points]
        self._waits = [math.inf if point.wait_s == FOREVER else float(point.wait_s) for point in points]
        self._loop_size = len(points) - self._loop_start

        loop = self._places[self._loop_start :]
        laps = math.inf if params.repeat == FOREVER else float(params.repeat)
        if all(abs(place - loop[0]) <= 10 * SAME_PLACE for place in loop):  # to repeat one place is to stay there
            if laps > 1:
                stay = sum(self._waits[self._loop_start :])
                self._waits[-1] += math.inf if laps == math.inf else (laps - 1) * stay
            laps = 1
        self.count = self._loop_start + laps * self._loop_size
        """How many visits there are. It may be infinite."""
        if math.inf in self._waits:
            self.count = self._waits.index(math.inf) + 1
        self.has_end = self.count < math.inf and math.inf not in self._waits

        # A speed set in the loop carries into the second lap, and every later lap is like the second.
        changes = (point.speed for point in (*points, *points[self._loop_start :]))
        self._speeds = list(itertools.accumulate(changes, lambda old, new: new or old, initial=params.speed))

    def __getitem__(self, number: int) -> Visit:
        size = len(self._places)
        within_two_laps = number if number < size else size + (number - size) % self._loop_size
        point = number if number < size else within_two_laps - self._loop_size
        speed = self._speeds[within_two_laps]
        assert speed
        return Visit(number, point, self._places[point], speed, self._waits[point], number == self.count - 1)

    def set_speed(self, speed: float) -> None:
        self._speeds = [speed] * len(self._speeds)

    def number_of(self, point: int, present: Visit) -> int:
        """The visit to a point in the lap that is under way. Points before the loop have only their first."""
        return point if point < self._loop_start else present.number - present.point + point

    def distinct_legs(self) -> list[tuple[Visit, Visit]]:
        """Each leg once: the first lap, and the way back to repeat it."""
        return list(itertools.pairwise(map(self.__getitem__, range(int(min(self.count, len(self._places) + 1))))))
