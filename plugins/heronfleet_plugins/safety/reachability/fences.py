"""Lets a boat that starts on the wrong side of a fence back in."""

import math
from collections.abc import Mapping

from heronfleet.api import Region

_WELL_IN, _LEAVING, _ROOM_TO_TURN, _DETOUR = 2.5, 0.5, 10.0, 30.0  # m
_SETTLED_S = 1.0

_Place = tuple[float, float]


class WayIn:
    """Keeps the fences that raise no alarm yet, because a hold would leave the boat outside them."""

    def __init__(self, regions: Mapping[str, Region], dt: float) -> None:
        self._regions, self._dt = regions, dt
        self._started, self._certified_s = False, 0.0
        self.pending: dict[str, tuple[float, _Place]] = {}
        """For each such fence, the boat's best clearance so far, and where it had that."""

    def note_position(self, place: _Place) -> None:
        """A fence counts once the boat is well in, has come in and is leaving again, or is not coming."""
        if not self._started:
            self._started = True
            fences = {name: region.clearance(*place) for name, region in self._regions.items() if not region.solid}
            self.pending = {name: (clearance, place) for name, clearance in fences.items() if clearance < 0}
        for name, (best, best_at) in list(self.pending.items()):
            clearance = self._regions[name].clearance(*place)
            going_away = clearance < best - (_LEAVING if best > 0 else _ROOM_TO_TURN)
            if clearance > _WELL_IN or going_away or math.dist(place, best_at) > _DETOUR:
                del self.pending[name]
            elif clearance > best + (_LEAVING if clearance < 0 else 0.0):  # outside, noise must not pass for progress
                self.pending[name] = clearance, place

    def note_verdict(self, certified: bool) -> None:
        """It also counts once the tube has kept clear of it, since in a narrow lane a boat is never well in."""
        self._certified_s = self._certified_s + self._dt if certified else 0.0
        if self._certified_s > _SETTLED_S:
            self.pending.clear()
