"""Finds a clear escape by bounding as few as it can, or else the least harmful."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from heronfleet.api import Evidence, Thrust
from heronfleet_plugins.safety.reachability.estimation.model import Array, Estimate
from heronfleet_plugins.safety.shield.escapes import ESCAPES, STOP, Escape
from heronfleet_plugins.safety.shield.planner import BoundedEscape, Planner
from heronfleet_plugins.safety.shield.surroundings import Obstruction, Surroundings

_TRIES = 3  # of the best-ranked escapes, besides the one in hand
# Of a tube: m at first, and m/s. After a turn the current along the old track, which is little known, lies abeam.
_USUAL_WIDTH = 0.15
_USUAL_GROWTH = np.array([[0.1 + 0.12 * min(abs(escape.turn), 1.0)] for escape in ESCAPES])
_ENOUGH, _HOPELESS = 0.8, -0.6  # m of room beyond such a tube
_FOR_EACH_SECOND, _TO_PORT = 0.03, 0.02  # m of room that a longer escape, or a turn to port, must gain to be chosen
_HARM = 10.0  # how much more a metre towards a hazard counts than one that is left to go to clear water


@dataclass
class Search:
    """For one tick."""

    planner: Planner
    surroundings: Surroundings
    evidence: Evidence
    estimate: Estimate
    gps_error: float
    radius: float
    last: Escape
    """The escape that was last in hand."""
    obstruction: Obstruction | None = None
    """What was in the way of the first escape that was tried."""
    is_confirmed: bool = True

    def clear_after(self, first: Thrust | None, lenient: bool = False) -> BoundedEscape | None:
        """`lenient` accepts an escape that lacks only word from another craft."""
        for escape in self._candidates():
            bounded = self.bound(escape, first)
            obstruction = self.surroundings.obstruction(bounded, with_time_to_spare=first is not None)
            self.obstruction = self.obstruction or obstruction
            if obstruction is None or (lenient and obstruction.unconfirmed):
                self.is_confirmed = obstruction is None
                return bounded
        return None

    def least_harmful(self) -> BoundedEscape:
        (paths, durations), times = self._paths, self.planner.times
        harm = self.surroundings.harm(self._origin, paths, times, self.gps_error, self.radius + 2 * _USUAL_WIDTH)
        ends = np.minimum(np.searchsorted(times, durations), len(times) - 1)
        left_to_go = np.clip(_ENOUGH - self._room[np.arange(len(ends)), ends], 0.0, 4 * _ENOUGH)
        return self.bound(ESCAPES[int((_HARM * harm + left_to_go + 2 * self._preference).argmin())], None)

    def _candidates(self) -> Iterator[Escape]:
        # The plain stop is the cheapest to bound, so the search comes back to it twice a second.
        first = STOP if self.evidence.time % 0.5 < 1e-6 else self.last
        yield first
        tried = {first, self.last}
        if self.last != first:
            yield self.last
        room = self._room[:, 1:].min(axis=1)
        ranked = (ESCAPES[i] for i in np.argsort(self._preference - np.minimum(room, _ENOUGH)) if room[i] > _HOPELESS)
        yield from [escape for escape in ranked if escape not in tried][:_TRIES]

    def bound(self, escape: Escape, first: Thrust | None) -> BoundedEscape:
        return self.planner.bound(escape, self.estimate, self.evidence.time, self.evidence.state, first, self.gps_error)

    @property
    def _origin(self) -> complex:
        return complex(*self.estimate.state[:2])

    @cached_property
    def _paths(self) -> tuple[Any, Array]:
        return self.planner.paths(ESCAPES, self.estimate)

    @cached_property
    def _preference(self) -> Array:
        return _FOR_EACH_SECOND * self._paths[1] + _TO_PORT * np.array([escape.turn < 0 for escape in ESCAPES])

    @cached_property
    def _room(self) -> Array:
        """At each point of each path, beyond the hull and a tube of the usual width."""
        (paths, durations), times = self._paths, self.planner.times
        needed = self.gps_error + self.radius + _USUAL_WIDTH + _USUAL_GROWTH * np.minimum(times, durations[:, None])
        clearances = self.surroundings.clearances(self._origin, paths, times, durations, float(needed.max()) + _ENOUGH)
        return np.asarray(clearances - needed)
