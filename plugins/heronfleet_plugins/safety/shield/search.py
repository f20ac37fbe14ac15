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
_WORTH_MOVING, _WORTH_CHANGING = 0.2, 0.2  # m
_ALWAYS_TRIED = [
    i
    for i, escape in enumerate(ESCAPES)
    if not (escape.run_s and escape.steers) or (0 < escape.speed < 1 and abs(escape.turn) > 1.5)
]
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
    """The escape that was last in hand, or that was found too late."""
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

    def least_harmful(self, begun: BoundedEscape | None) -> BoundedEscape:
        """The best few by their plans, and some that suit a damaged boat, are ranked again by the model.

        `begun` is the rest of the escape being followed, and is kept unless another is clearly better. A boat that
        began afresh each time would only ever do the first moments of an escape, such as its turn and never its run.
        """
        by_plan = self._costs(self._paths[0], self._room_at_end) + 2 * self._preference
        few = list(dict.fromkeys([*np.argsort(by_plan)[:_TRIES].tolist(), *_ALWAYS_TRIED]))
        paths, times = self.planner.nominal_paths([ESCAPES[i] for i in few], self.estimate), self.planner.times
        needed = self.gps_error + self.radius + _USUAL_WIDTH + _ENOUGH
        room = self.surroundings.clearances(self._origin, paths, times, np.zeros(len(few)), needed)
        ends = np.minimum(room[:, -1] + _ENOUGH - needed, self._room_at_end[few] + _ENOUGH)
        costs = self._costs(paths, ends) + 2 * self._preference[few]
        if begun and begun.is_finite and begun.holds(self.estimate):
            path = self.planner.path_of(begun)[None]
            end = self.surroundings.clearances(self._origin, path, times, np.zeros(1), needed)[:, -1]
            if self._costs(path, end + _ENOUGH - needed)[0] < costs.min() + _WORTH_CHANGING:
                return begun
        return self.bound(ESCAPES[few[int(costs.argmin())]], None)

    def _costs(self, paths: Any, room_at_end: Array) -> Array:
        margin = self.radius + 2 * _USUAL_WIDTH
        harm = self.surroundings.harm(self._origin, paths, self.planner.times, self.gps_error, margin)
        return _HARM * harm + np.clip(_ENOUGH - room_at_end, 0.0, 4 * _ENOUGH)

    def clear_to_more_room(self) -> BoundedEscape | None:
        """For a boat that is safe where it lies, but has too little room there to do anything else."""
        room = np.minimum(self._room_at_end, 2 * _ENOUGH)
        gains = (room > room[ESCAPES.index(STOP)] + _WORTH_MOVING) & (self._room[:, 1:].min(axis=1) > _HOPELESS)
        ranked = [ESCAPES[i] for i in np.argsort(2 * self._preference - room) if gains[i]]
        bounded = (self.bound(escape, None) for escape in ranked[: 2 * _TRIES])
        return next((found for found in bounded if self.surroundings.obstruction(found) is None), None)

    def _candidates(self) -> Iterator[Escape]:
        # The plain stop is the cheapest to bound, so the search comes back to it twice a second.
        first = STOP if self.evidence.time % 0.5 < 1e-6 and not self.evidence.filter_was_late else self.last
        yield first
        tried = {first, self.last}
        if self.last != first:
            yield self.last
        room = self._room[:, 1:].min(axis=1)
        ranked = (ESCAPES[i] for i in np.argsort(self._preference - np.minimum(room, _ENOUGH)) if room[i] > _HOPELESS)
        # A turn on the spot needs all the room that a stop does.
        yield from [escape for escape in ranked if escape not in tried and not escape.is_on_the_spot][:_TRIES]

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

    @property
    def _room_at_end(self) -> Array:
        ends = np.minimum(np.searchsorted(self.planner.times, self._paths[1]), len(self.planner.times) - 1)
        return np.asarray(self._room[np.arange(len(ends)), ends])
