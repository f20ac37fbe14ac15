"""Lets a boat that starts on the wrong side of a fence back in."""

from collections.abc import Mapping

import numpy as np

from heronfleet.api import Region, Tube

_WELL_IN = 2.5  # m
_LEAST_GAIN = 0.1  # m
_STRIDE = 5  # steps between the places that are measured


class WayIn:
    """Such a fence is excused only for the part of a tube that takes the boat further in, and never once it is in."""

    def __init__(self, regions: Mapping[str, Region], hull_radius: float) -> None:
        self._regions, self._hull_radius = regions, hull_radius
        self._not_yet_in: list[str] | None = None

    def note_position(self, north: float, east: float) -> None:
        if self._not_yet_in is None:
            fences, least = [name for name, region in self._regions.items() if not region.solid], 0.0
        else:
            fences, least = self._not_yet_in, _WELL_IN
        self._not_yet_in = [name for name in fences if self._regions[name].clearance(north, east) < least]

    def excused(self, tube: Tube) -> dict[str, int]:
        """For each fence that the boat is coming in over, the number of steps for which it does not count."""
        found, last = {}, len(tube.sections) - 1
        for name in list(self._not_yet_in or ()):
            steps = [*range(0, last, _STRIDE), last]
            clearances = [self._regions[name].clearance(*place) for place in tube.sections[steps, :2].tolist()]
            if max(clearances) >= clearances[0] + _LEAST_GAIN:
                found[name] = steps[int(np.argmax(clearances))]
            elif clearances[0] > self._hull_radius and self._not_yet_in:  # in a narrow lane, it is never well in
                self._not_yet_in.remove(name)
        return found
