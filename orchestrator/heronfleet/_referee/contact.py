"""Groundings and collisions, from the hulls' true outlines."""

import math
from collections.abc import Mapping

import numpy as np

from heronfleet._referee.outcome import Ending
from heronfleet.api import Footprints, Particulars, Region, State

_SLACK = 2.0  # m


class ContactJudge:
    """Checks every hull against solid regions and against the others."""

    def __init__(self, regions: Mapping[str, Region], crafts: Mapping[str, Particulars]) -> None:
        self._solid = {name: region for name, region in regions.items() if region.solid}
        self._crafts = crafts
        self._sought_at: Mapping[str, State] = {}
        self._pairs: list[tuple[str, str]] = []

    def check(self, truths: Mapping[str, State], obstacles: Mapping[str, State]) -> Ending | None:
        for name, state in truths.items():
            if region := self._grounded_on(name, state):
                return Ending(
                    "aground",
                    f"{name} ran aground on {region}, at north {state.north:.1f} m, east {state.east:.1f} m",
                )
        states = {**truths, **obstacles}
        for first, second in self._near_pairs(truths, states) if len(states) > 1 else ():
            a, b = states[first], states[second]
            one, other = self._crafts[first], self._crafts[second]
            near = math.hypot(a.north - b.north, a.east - b.east) <= one.radius + other.radius
            if near and Footprints.of_hull(a, one).gaps(Footprints.of_hull(b, other))[0] <= 0:
                return Ending("collision", f"{first} and {second} collided")
        return None

    def _near_pairs(self, boats: Mapping[str, State], states: Mapping[str, State]) -> list[tuple[str, str]]:
        """The pairs that could touch. They are sought anew only when some craft has moved far enough to matter."""
        moved = states.keys() != self._sought_at.keys() or any(
            math.hypot(state.north - then.north, state.east - then.east) > _SLACK
            for state, then in zip(states.values(), self._sought_at.values(), strict=True)
        )
        if moved:
            self._sought_at, names = states, list(states)
            places = np.array([complex(state.north, state.east) for state in states.values()])
            reach = np.array([self._crafts[name].radius + _SLACK for name in names])
            near = np.triu(np.abs(places[:, None] - places) <= reach[:, None] + reach, 1)
            self._pairs = [(names[i], names[j]) for i, j in np.argwhere(near) if names[i] in boats]
        return self._pairs

    def _grounded_on(self, name: str, state: State) -> str | None:
        craft = self._crafts[name]
        if all(region.is_clear(state.north, state.east, craft.radius) for region in self._solid.values()):
            return None
        outline = Footprints.of_hull(state, craft).polygons()
        return next((label for label, region in self._solid.items() if region.breached_by(outline)[0]), None)
