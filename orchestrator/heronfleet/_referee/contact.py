"""Groundings and collisions, from the hulls' true outlines."""

import itertools
import math
from collections.abc import Mapping

from heronfleet._referee.outcome import Ending
from heronfleet.api import Footprints, Particulars, Region, State


class ContactJudge:
    """Checks every hull against solid regions and against the others."""

    def __init__(self, regions: Mapping[str, Region], crafts: Mapping[str, Particulars]) -> None:
        self._solid = {name: region for name, region in regions.items() if region.solid}
        self._crafts = crafts
        # For each boat, a place and how far from it the boat can go before it could touch anything.
        self._free_water: dict[str, tuple[tuple[float, float], float]] = {}

    def check(self, truths: Mapping[str, State], obstacles: Mapping[str, State]) -> Ending | None:
        for name, state in truths.items():
            if region := self._grounded_on(name, state):
                return Ending(
                    "aground",
                    f"{name} ran aground on {region}, at north {state.north:.1f} m, east {state.east:.1f} m",
                )
        pairs = (
            *itertools.combinations(truths.items(), 2),
            *itertools.product(truths.items(), obstacles.items()),
        )
        for (first, a), (second, b) in pairs:
            one, other = self._crafts[first], self._crafts[second]
            near = math.hypot(a.north - b.north, a.east - b.east) <= one.radius + other.radius
            if near and Footprints.of_hull(a, one).gaps(Footprints.of_hull(b, other))[0] <= 0:
                return Ending("collision", f"{first} and {second} collided")
        return None

    def _grounded_on(self, name: str, state: State) -> str | None:
        place, craft = (state.north, state.east), self._crafts[name]
        centre, room = self._free_water.get(name, (place, 0.0))
        if math.dist(place, centre) < room:
            return None
        clearance = min((region.clearance(*place) for region in self._solid.values()), default=math.inf)
        self._free_water[name] = (place, clearance - craft.radius)
        if clearance > craft.radius:
            return None
        outline = Footprints.of_hull(state, craft).polygons()
        return next((label for label, region in self._solid.items() if region.breached_by(outline)[0]), None)
