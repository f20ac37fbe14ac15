"""Holds the boat to the tubes that it issued earlier."""

import math

import numpy as np

from heronfleet_plugins.safety.reachability.estimation.model import HEADING, VELOCITY, Array, ArrayMaths

# What is tested: position along and across, heading, surge, sway and yaw rate.
_CENTRES, _SIZES = np.array([[0, 1, 2, 6, 7, 8], [3, 4, 5, 9, 10, 11]])  # the columns of each one and of its bound
_TOLERANCE = np.array([0.08, 0.08, 0.025, 0.08, 0.08, 0.04])  # for the noise of the estimate that is tested
# A failure widens its own kind most: a boat that is short of speed needs a longer tube, not a wider one.
_KINDS = np.array(["ahead", "abeam", "turning", "ahead", "abeam", "turning"])
_KIN = _KINDS[:, None] == _KINDS
_WIDEN_KIN_BY, _WIDEN_ALL_BY = 2.0, 1.1
_WIDEST = 8.0
_PROBATION_S = 1.5
_RELAX_S = 4.0

_xp = ArrayMaths()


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
        self._widening = np.ones(len(_SIZES))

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
        errors = state[: VELOCITY.stop] - due[:, _CENTRES]  # NaN where nothing was promised, which fails no test
        errors[:, 0], errors[:, 1] = _xp.rotate(errors[:, 0], errors[:, 1], -due[:, HEADING])
        errors[:, HEADING] = _xp.wrap(errors[:, HEADING])
        failed = (np.abs(errors) > due[:, _SIZES] + _TOLERANCE).any(axis=0)
        due[:] = np.nan
        if failed.any():
            by = np.where(failed @ _KIN, _WIDEN_KIN_BY, _WIDEN_ALL_BY)
            self._widening, self._failed_at = np.minimum(self._widening * by, _WIDEST), self._tick
            self.forget()  # only the wider tubes are on trial now
        elif not self.withdrawn:
            self._widening = 1 + (self._widening - 1) * math.exp(-self._dt / _RELAX_S)

    @property
    def widening(self) -> float:
        return float(self._widening.max())

    def widened(self, sections: Array) -> Array:
        widened = sections.copy()
        widened[:, _SIZES] *= self._widening
        return widened

    def promise(self, sections: Array) -> None:
        """Keep this tick's sections, to be tested."""
        size = self._steps + 1
        self._promised[(self._tick + np.arange(1, len(sections))) % size, self._tick % size] = sections[1:]
