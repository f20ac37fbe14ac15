"""MAVLink's mission items, and the fences among them. Numbers and parameters are those of its common message set."""

import itertools
import math
from typing import NamedTuple

from heronfleet._routes.chart import Chart, Fence, Place, place

WAYPOINT, LOITER_FOREVER, LOITER_TURNS, LOITER_TIME, RETURN, LAND = 16, 17, 18, 19, 20, 21
LOITER_TO_ALTITUDE, ORBIT, SPLINE, VTOL_LAND, DELAY, CONDITION_DELAY = 31, 34, 82, 85, 93, 112
JUMP, CHANGE_SPEED, SET_HOME, PAUSE, SET_CURRENT, TAG, JUMP_TO_TAG = 177, 178, 179, 193, 224, 600, 601
_RETURN_POINT, _POLYGON_IN, _POLYGON_OUT, _CIRCLE_IN, _CIRCLE_OUT = _FENCES = (5000, 5001, 5002, 5003, 5004)
_GLOBAL_FRAMES = (0, 3, 5, 6, 10, 11)
_NAMES = {
    22: "a take-off",
    83: "a wait for an altitude",
    84: "a take-off",
    92: "a hand-over to another computer",
    113: "a wait for an altitude",
    114: "a wait for a distance, which holds back only the commands after it",
    115: "a change of yaw",
    176: "a change of mode",
    181: "a relay command",
    183: "a servo command",
    5100: "a rally point",
    42702: "a script",
    **dict.fromkeys((195, 197, 201), "a region of interest"),
    **dict.fromkeys((203, 205, 206, 530, 1000, 2000, 2001, 2500, 2501), "a camera command"),
}


class Item(NamedTuple):
    where: str
    number: float  # what a jump calls it
    command: float
    frame: float
    params: tuple[float, ...]  # seven, of which the fifth and sixth are lat and lon
    continues: bool = True  # without waiting for the operator

    @property
    def has_place(self) -> bool:
        """Zeros, or no value, mean wherever the vehicle is."""
        return any(value != 0 and not math.isnan(value) for value in self.params[4:6])

    @property
    def is_global(self) -> bool:
        return self.frame in _GLOBAL_FRAMES

    @property
    def place(self) -> Place:
        return place(self.params[4], self.params[5], self.where)

    @property
    def name(self) -> str:
        return f"{_NAMES.get(int(self.command), 'an item')}, command {self.command:g}"


def take_fences(items: list[Item], chart: Chart) -> list[Item]:
    """Add the fences to the chart, and return the other items."""
    pending = (item for item in items if item.command in _FENCES)
    for item in pending:
        if item.command == _RETURN_POINT:
            chart.home = item.place if item.has_place else None
            continue
        inside = item.command in (_POLYGON_IN, _CIRCLE_IN)
        fence = Fence("fence", [item.place], "inside" if inside else "outside", where=item.where)
        if item.command in (_CIRCLE_IN, _CIRCLE_OUT):
            fence.radius = item.params[0]
        else:
            count = int(item.params[0]) if 1 <= item.params[0] <= len(items) else 1
            fence.places += [v.place for v in itertools.islice(pending, count - 1) if v.command == item.command]
            if len(fence.places) != item.params[0]:
                raise ValueError(f"{item.where}: a fence of {item.params[0]:g} corners is not followed by that many")
        chart.fences.append(fence)
    return [item for item in items if item.command not in _FENCES]
