"""How wrong GPS may be: the larger of what the receiver reports and what the mission assumes."""

import math
from collections import deque

from heronfleet.api import Evidence

_MEMORY_S = 5.0  # an estimate still leans on fixes this old
_WORST = 1000.0  # m
_WANDER_S = 300.0  # time constant of a receiver's slow error, which no receiver reports


class GpsError:
    """A worse report counts at once, and a better one only when the estimate has forgotten the fixes before it."""

    def __init__(self, gps_bias: float) -> None:
        self._gps_bias = gps_bias
        self._reports: deque[tuple[float, float]] = deque()
        self.reported: float | None = None
        """The receiver's own figure, m. None if it has never given one, so that all rests on `gps_bias`."""

    def update(self, evidence: Evidence) -> float:
        """The bound on each axis, m. Showing it the same tick twice does no harm."""
        for fix in evidence.readings.gps:
            if fix.accuracy is not None and fix.accuracy > 0:  # false for NaN
                self._reports.append((evidence.time, min(fix.accuracy, _WORST)))
        if self._reports:
            # Counted from the newest report, since a receiver that stops reporting has not got better.
            while self._reports[0][0] < self._reports[-1][0] - _MEMORY_S:
                self._reports.popleft()
            self.reported = max(accuracy for _, accuracy in self._reports)
        return max(self._gps_bias, self.reported or 0.0)

    def wander(self, dt: float) -> float:
        """The standard deviation of the change in the reported error over a short time, m."""
        return (self.reported or 0.0) / 3 * math.sqrt(2 * dt / _WANDER_S)
