"""Holds the boat to the tubes that it issued earlier."""

import math

import numpy as np

from heronfleet.api import Tube
from heronfleet_plugins.safety.reachability.model import HEADING, VELOCITY, Array

# The estimate that is tested has noise of its own: in position, heading, surge, sway and yaw rate.
_TOLERANCE = (0.08, 0.025, 0.08, 0.08, 0.04)
_SIZES = (3, 4, 5, 9, 10, 11)  # the columns that widen
_WIDEN_BY = 1.3
_WIDEST = 8.0
_PROBATION_S = 1.5
_RELAX_S = 4.0


class SelfCheck:
    """A boat outside an earlier tube has disproved the assumptions. Its tubes then widen until they hold.

    The tubes that are tested leave out GPS bias, which moves the estimate and the tube alike.
    """

    def __init__(self, steps: int, dt: float) -> None:
        self._steps, self._dt = steps, dt
        # [tick it is for, tick it was issued], both modulo the horizon: a section, the velocities, their radii.
        self._promised = np.full((steps + 1, steps + 1, 12), np.nan)
        self._tick = 0
        self._failed_at = -math.inf
        self.widening = 1.0

    @property
    def withdrawn(self) -> bool:
        return (self._tick - self._failed_at) * self._dt < _PROBATION_S

    def forget(self) -> None:
        """Drop the earlier tubes, when they no longer speak of the law that steers."""
        self._promised[:] = np.nan

    def check(self, state: Array | None) -> None:
        """Test the newest estimate. Call once a tick, before `promise`."""
        self._tick += 1
        if state is None:
            return
        due = self._promised[self._tick % (self._steps + 1)]
        rows = due[~np.isnan(due[:, 0])]
        due[:] = np.nan
        off_heading = np.abs((state[HEADING] - rows[:, 2] + math.pi) % math.tau - math.pi)
        if (
            (Tube(0.0, self._dt, rows).excess(state[0], state[1]) > _TOLERANCE[0]).any()
            or (off_heading > rows[:, 5] + _TOLERANCE[1]).any()
            or (np.abs(state[VELOCITY] - rows[:, 6:9]) > rows[:, 9:] + _TOLERANCE[2:]).any()
        ):
            self.widening, self._failed_at = min(self.widening * _WIDEN_BY, _WIDEST), self._tick
            self.forget()  # only the wider tubes are on trial now
        elif not self.withdrawn:
            self.widening = 1 + (self.widening - 1) * math.exp(-self._dt / _RELAX_S)

    def widened(self, sections: Array) -> Array:
        widened = sections.copy()
        widened[:, _SIZES] *= self.widening
        return widened

    def promise(self, sections: Array) -> None:
        """Keep this tick's sections, to be tested."""
        size = self._steps + 1
        self._promised[(self._tick + np.arange(1, len(sections))) % size, self._tick % size] = sections[1:]
