"""Tells whether a sensor is alive, and whether its readings follow on from each other."""

import math
from collections import deque
from collections.abc import Callable

_NAMES = {"gps": "GPS", "compass": "the compass", "gyro": "the gyro"}


class Liveness:
    """Notices a sensor that has gone silent, or that repeats one reading."""

    _PROBATION_S = 1.0

    def __init__(self, sensor: str, patience: float, announce: Callable[[str, str], None]) -> None:
        self._sensor, self._patience, self._announce = sensor, patience, announce
        self._last: tuple[float, ...] | None = None
        self.ever_heard = False
        self.heard_at = self._silent_at = -math.inf
        self._first_asked_at = math.inf
        self._lost = False

    def is_silent(self, time: float) -> bool:
        return time - self.heard_at > self._patience

    def is_new(self, time: float, reading: tuple[float, ...], may_repeat: bool) -> bool:
        if reading == self._last and not may_repeat:
            return False
        self._last, self.heard_at, self.ever_heard = reading, time, True
        return True

    def doubt(self, time: float) -> str | None:
        sensor, self._first_asked_at = _NAMES[self._sensor], min(self._first_asked_at, time)
        if not self.ever_heard and time - self._first_asked_at <= self._patience:
            return f"{sensor} has given no reading yet"
        if self.is_silent(time):
            self._silent_at = time
        lost = time - self._silent_at <= self._PROBATION_S
        if lost != self._lost:
            self._lost = lost
            name, news = ("lost", "is silent or frozen") if lost else ("back", "is back")
            self._announce(f"{self._sensor}-{name}", f"{sensor} {news}")
        return f"{sensor} is silent or frozen" if lost else None


class JumpGate:
    """Rejects a reading that is far from the estimate. Complex numbers stand for north and east.

    A jump that lasts becomes an offset that is taken off later readings, because the boat cannot have moved so
    fast. Nobody can tell on board which side of the jump was right, so the doubt stays until it jumps back.
    """

    _SETTLE_S = 1.0

    def __init__(
        self,
        sensor: str,
        floor: float,
        describe: Callable[[float], str],
        announce: Callable[[str, str], None],
    ) -> None:
        self._sensor, self._floor, self._describe, self._announce = sensor, floor, describe, announce
        self._rejected: list[complex] = []
        self._first_rejected_at = 0.0
        self.offset = 0j
        self.jump_times: deque[float] = deque(maxlen=10)

    @property
    def doubt(self) -> str | None:
        if self.offset:
            return f"{_NAMES[self._sensor]} has jumped by {self._describe(abs(self.offset))}"
        return f"{_NAMES[self._sensor]} is jumping" if len(self._rejected) > 1 else None

    def admits(self, time: float, error: complex, variance: float) -> bool:
        sensor = _NAMES[self._sensor]
        if abs(error) <= self._floor + 4 * math.sqrt(variance):
            if self._rejected:
                count, size = len(self._rejected), self._describe(abs(self._rejected[0]))
                self._announce(
                    f"{self._sensor}-outlier",
                    f"rejected {count} of the readings from {sensor}, {size} off the estimate",
                )
                self._rejected = []
            return True
        if not self._rejected:
            self._first_rejected_at = time
        self._rejected.append(error)
        if time - self._first_rejected_at >= self._SETTLE_S - 1e-9:
            self.offset += sum(self._rejected) / len(self._rejected)
            self._rejected = []
            self.jump_times.append(time)
            if abs(self.offset) < self._floor:
                self.offset = 0j
                self._announce(f"{self._sensor}-back", f"{sensor} has jumped back")
            else:
                self._announce(f"{self._sensor}-jump", f"{self.doubt}; navigation ignores the jump")
        return False


class StepDetector:
    """Adds up steps in GPS position that are too small for the gate, and doubts once they come to too much.

    The filter follows such a step within a few seconds, and meanwhile its errors all lie to one side.
    """

    _FIXES = 5
    _ONE_SIDED = 0.33  # m, in the mean of that many errors
    _TAIL = 8  # further fixes, in which the filter finishes following
    _TOO_MUCH = 0.6  # m
    _FORGET = 1 - 1 / 3000  # at each fix, so that rare chance runs of noise do not add up

    def __init__(self, scale: float, announce: Callable[[str, str], None]) -> None:
        """`scale` is how many times as noisy as a Heron's the receiver is."""
        self.scale, self._announce = scale, announce
        self._errors: deque[complex] = deque(maxlen=self._FIXES)
        self._uncounted: deque[complex] = deque(maxlen=self._FIXES)
        self._following, self._slip = 0, 0j
        self.doubt: str | None = None

    def add(self, error: complex, correction: complex) -> None:
        self._errors.append(error)
        self._uncounted.append(correction)
        one_sided = abs(sum(self._errors)) / self._FIXES > self._ONE_SIDED * self.scale
        self._following = self._TAIL if one_sided else max(self._following - 1, 0)
        if self._following:
            self._slip += sum(self._uncounted)
            self._uncounted.clear()
        elif not self.doubt:
            self._slip *= self._FORGET
        doubt = f"GPS has stepped by {abs(self._slip):.1f} m" if abs(self._slip) > self._TOO_MUCH * self.scale else None
        if bool(doubt) != bool(self.doubt):
            self._announce(*(("gps-jump", doubt) if doubt else ("gps-back", "GPS has stepped back")))
        self.doubt = doubt
