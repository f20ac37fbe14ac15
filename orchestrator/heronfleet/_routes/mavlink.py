"""Follows a list of MAVLink mission items as an autopilot would, to find its route and its fences."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from heronfleet._routes.chart import MAX_READ_POINTS, Chart, Fence, Line, Place, place
from heronfleet.api import Origin

WAYPOINT = 16
_LOITER_FOR_EVER, _RETURN, _LAND, _SPLINE, _JUMP, _CHANGE_SPEED = 17, 20, 21, 82, 177, 178
_LOITERS = (_LOITER_FOR_EVER, 18, 19, 31)
_POLYGON_IN, _POLYGON_OUT, _CIRCLE_IN, _CIRCLE_OUT = _FENCES = (5001, 5002, 5003, 5004)
_GLOBAL_FRAMES = (0, 3, 5, 6, 10, 11)
_NAMES = {
    22: "a take-off",
    84: "a take-off",
    93: "a delay",
    112: "a delay",
    115: "a change of yaw",
    179: "a change of home",
    181: "a relay command",
    183: "a servo command",
    5100: "a rally point",
    **dict.fromkeys((195, 197, 201), "a region of interest"),
    **dict.fromkeys((203, 205, 206, 530, 1000, 2000, 2001, 2500, 2501), "a camera command"),
}
_NEAR_HOME = 2000.0  # m; planners often keep the home of some earlier site


class Item(NamedTuple):
    where: str
    number: float  # what a jump calls it
    command: float
    frame: float
    params: tuple[float, ...]  # seven, of which the fifth and sixth are lat and lon

    @property
    def has_place(self) -> bool:
        """Zeros, or no value, mean wherever the vehicle is."""
        return any(value != 0 and not math.isnan(value) for value in self.params[4:6])

    @property
    def place(self) -> Place:
        return place(self.params[4], self.params[5], self.where)


def follow(items: list[Item], home: Place | None, chart: Chart) -> Line:
    _add_fences([item for item in items if item.command in _FENCES], chart)
    items = [item for item in items if item.command not in _FENCES]
    line, returns = Line(), False
    unreached = set(range(len(items)))
    for index in _in_order(items, chart):
        item = items[index]
        if (loss := _obey(item, line)) and index in unreached:
            chart.skip(loss)
        unreached.discard(index)
        returns = item.command == _RETURN
        if item.command in (_RETURN, _LOITER_FOR_EVER):
            break
    chart.skip("an item that the mission never reaches", len(unreached))
    if line.places and (returns or len(set(line.places)) == 1):
        _launch(line, home, returns, chart)
    elif home and line.places and home != line.places[0]:
        chart.skip("the home position, since the route does not return to it")
    if before_any := line.speeds.pop(-1, None):  # it was set before the first waypoint
        line.speeds.setdefault(0, before_any)
    return line


def _obey(item: Item, line: Line) -> str | None:
    """Add what an item means for the route, and say what is lost of it."""
    command = item.command
    if command == _CHANGE_SPEED and item.params[0] not in (2, 3):  # those are rates of climb and descent
        if not item.params[1] > 0:
            return "a change of throttle, or back to the autopilot's own speed"
        line.speeds[len(line.places) - 1] = item.params[1]
        return None
    if command not in (WAYPOINT, _SPLINE, _LAND, *_LOITERS):
        return None if command in (_RETURN, _JUMP) else f"{_NAMES.get(int(command), 'an item')}, command {command:g}"
    if item.frame not in _GLOBAL_FRAMES:
        return f"a waypoint that is not in lat and lon, frame {item.frame:g}"
    if not item.has_place:
        return f"an item with no position, command {command:g}"
    line.add(item.place)
    if command == _SPLINE:
        return "the curve of a spline, whose point is kept"
    if command in _LOITERS or (command == WAYPOINT and item.params[0] > 0):
        return "the wait at a point, which is passed without stopping"
    return None


def _in_order(items: list[Item], chart: Chart) -> Iterator[int]:
    """The index of each item as it is run, through any jumps."""
    numbered = {item.number: index for index, item in enumerate(items)}
    taken: Counter[int] = Counter()
    index = 0
    for _ in range(MAX_READ_POINTS):
        if index == len(items):
            return
        yield index
        item, following = items[index], index + 1
        if item.command == _JUMP:
            target, repeats = numbered.get(item.params[0]), item.params[1]
            if target is None:
                raise ValueError(f"{item.where}: it jumps to item {item.params[0]:g}, and there is none")
            if repeats < 0 and target <= index and not taken[index]:
                chart.skip("all but one repeat of a loop that has no end")
            if taken[index] < repeats or (repeats < 0 and (target > index or not taken[index])):
                taken[index] += 1
                following = target
        index = following
    raise ValueError(f"with its jumps, the mission runs over {MAX_READ_POINTS:,} items. Repeat them less often")


def _launch(line: Line, home: Place | None, returns: bool, chart: Chart) -> None:
    """Start from home a route that goes back there, or that has only one point."""
    first = line.places[0]
    if home and (distance := math.hypot(*Origin(lat=first[0], lon=first[1]).to_local(*home))) > _NEAR_HOME:
        chart.skip(f"the home position, which is {distance / 1000:.0f} km from the first waypoint")
    elif home:
        line.places.insert(0, home)
        line.speeds = {index + 1: speed for index, speed in line.speeds.items()}
    if returns:
        line.add(line.places[0])


def _add_fences(items: list[Item], chart: Chart) -> None:
    pending = iter(items)
    for item in pending:
        inside = item.command in (_POLYGON_IN, _CIRCLE_IN)
        fence = Fence("fence", [item.place], "inside" if inside else "outside")
        if item.command in (_CIRCLE_IN, _CIRCLE_OUT):
            fence.radius = item.params[0]
        else:
            count = int(item.params[0]) if 1 <= item.params[0] <= len(items) else 1
            fence.places += [v.place for v in itertools.islice(pending, count - 1) if v.command == item.command]
            if len(fence.places) != item.params[0]:
                raise ValueError(f"{item.where}: a fence of {item.params[0]:g} corners is not followed by that many")
        chart.fences.append(fence)
