"""Tells whether a sensor is alive, and whether its readings follow on from each other."""

import math
from collections.abc import Callable

_SPOKEN = {"gps": "GPS", "compass": "the compass", "gyro": "the gyro"}


class Liveness:
    """Notices a sensor that has gone silent, or that repeats one reading."""

    def __init__(self, sensor: str, patience: float, announce: Callable[[str, str], None]) -> None:
        self._sensor, self._patience, self._announce = sensor, patience, announce
        self._last: tuple[float, ...] | None = None
        self._heard_at = -math.inf
        self._noisy = self._lost = False

    @property
    def ever_heard(self) -> bool:
        return self._last is not None

    def is_new(self, time: float, reading: tuple[float, ...]) -> bool:
        # A noisy sensor never repeats itself exactly. One with no noise may, and is believed.
        if not math.isfinite(sum(reading)) or (self._noisy and reading == self._last):
            return False
        self._noisy = self._last is not None and math.dist(reading, self._last) > 1e-9
        self._last, self._heard_at = reading, time
        return True

    def doubt(self, time: float) -> str | None:
        lost = time - self._heard_at > self._patience
        spoken = _SPOKEN[self._sensor]
        if lost != self._lost:
            self._lost = lost
            name, news = ("lost", "is silent or frozen") if lost else ("back", "is back")
            self._announce(f"{self._sensor}-{name}", f"{spoken} {news}")
        return f"{spoken} is silent or frozen" if lost else None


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

    @property
    def doubt(self) -> str | None:
        if self.offset:
            return f"{_SPOKEN[self._sensor]} has jumped by {self._describe(abs(self.offset))}"
        return f"{_SPOKEN[self._sensor]} is jumping" if len(self._rejected) > 1 else None

    def admits(self, time: float, error: complex, variance: float) -> bool:
        spoken = _SPOKEN[self._sensor]
        if abs(error) <= self._floor + 4 * math.sqrt(variance):
            if self._rejected:
                count, size = len(self._rejected), self._describe(abs(self._rejected[0]))
                self._announce(f"{self._sensor}-outlier", f"rejected {count} from {spoken}, {size} out")
                self._rejected = []
            return True
        if not self._rejected:
            self._first_rejected_at = time
        self._rejected.append(error)
        if time - self._first_rejected_at >= self._SETTLE_S - 1e-9:
            self.offset += sum(self._rejected) / len(self._rejected)
            self._rejected = []
            if abs(self.offset) < self._floor:
                self.offset = 0j
                self._announce(f"{self._sensor}-back", f"{spoken} has jumped back")
            else:
                self._announce(f"{self._sensor}-jump", f"{self.doubt}; carrying on as before it")
        return False
