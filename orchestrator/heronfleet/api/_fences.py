"""What one boat remembers of each region's edge: whether it has been inside, and whether it is outside now."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from heronfleet.api._regions import Region

_BACK_IN = 0.5  # m inside the edge, so that noise does not carry a boat back and forth across it
_WELL_IN, _LEAVING, _ROOM_TO_TURN, _DETOUR = 2.5, 0.5, 10.0, 30.0  # m

_Place = tuple[float, float]


@dataclass(slots=True)
class _History:
    clearance: float = 0.0
    best: float = -math.inf
    outside: bool = False


class Fences:
    """The agent, its failsafes and its plugins share one of these for each boat, as `context.fences`."""

    def __init__(self, regions: Mapping[str, Region]) -> None:
        self._regions, self._time = regions, -math.inf
        self._histories = {name: _History() for name in regions}
        self._returning: dict[str, tuple[float, _Place]] = {}  # the best clearance on the way in, and where that was

    def update(self, time: float, north: float, east: float) -> None:
        """Note where the boat is. Only the first call for each time counts, and in a mission that is the agent's."""
        if time <= self._time:
            return
        first, self._time = self._time == -math.inf, time
        for name, region in self._regions.items():
            history = self._histories[name]
            if not history.outside and name not in self._returning and region.is_clear(north, east):
                history.clearance = history.best = 0.0  # how far inside does not matter, and is costly to find
                continue
            history.clearance = clearance = region.clearance(north, east)
            history.best = max(history.best, clearance)
            history.outside = clearance <= _BACK_IN if history.outside else clearance < 0
            if first and clearance < 0 and not region.solid:
                self._returning[name] = clearance, (north, east)
            if way_in := self._returning.get(name):
                self._follow_way_in(name, clearance, (north, east), *way_in)

    def _follow_way_in(self, name: str, clearance: float, place: _Place, best: float, best_at: _Place) -> None:
        going_away = clearance < best - (_LEAVING if best > 0 else _ROOM_TO_TURN)
        if clearance > _WELL_IN or going_away or math.dist(place, best_at) > _DETOUR:
            self._returning.pop(name, None)
        elif clearance > best + (_LEAVING if clearance < 0 else 0.0):  # outside, noise must not pass for progress
            self._returning[name] = clearance, place

    def is_outside(self, name: str) -> bool:
        """Whether the boat has crossed to a region's wrong side, and has not yet come half a metre back in."""
        return self._histories[name].outside

    def _has_left(self, name: str, margin: float) -> bool:
        """For the agent's failsafe: over `margin` metres past the edge, having been inside or within half of that."""
        history = self._histories[name]
        return history.best >= -margin / 2 and history.clearance < -margin

    def returning(self) -> tuple[str, ...]:
        """The fences that the boat started outside, until it is well in, is leaving again, or is not coming."""
        return tuple(self._returning)

    def end_return(self) -> None:
        """Say that the boat is surely in. In a narrow lane it is never well in, so a safety plugin has to tell."""
        self._returning.clear()
