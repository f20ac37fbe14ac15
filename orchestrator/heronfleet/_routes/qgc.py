"""QGroundControl's `.plan`, and the `QGC WPL` text that Mission Planner also writes."""

import math
import re
from collections.abc import Iterator
from typing import Any

from heronfleet._routes.autopilot import follow
from heronfleet._routes.chart import Chart, Fence, Place, place
from heronfleet._routes.json_values import as_list, as_number, as_object
from heronfleet._routes.mavlink import WAYPOINT, Item
from heronfleet._routes.speeds import FASTEST
from heronfleet._text.values import number

WPL_HEADER = re.compile(r'^[ \t"]*QGC\s+WPL\s+(\d+).*', re.IGNORECASE | re.MULTILINE)

_ROVER, _BOAT = 10, 11


def read_wpl(text: str) -> Chart:
    header = WPL_HEADER.search(text)
    assert header
    if header[1] not in ("110", "120"):
        raise ValueError(f"this is QGC WPL {header[1][:10]}, and heronfleet reads 110 and 120. Save it again")
    rows = enumerate(text[header.end() :].split("\n"), text.count("\n", 0, header.end()) + 1)
    items = [_row(row, f"line {line}") for line, row in rows if row.strip(" \t,;") and row.lstrip()[0] != "#"]
    chart, home = Chart(), None
    # Version 110 keeps home in row 0, and 120 has none.
    if header[1] == "110" and items and items[0].number == 0 and items[0].command in (0, WAYPOINT):
        first = items.pop(0)
        home = first.place if first.has_place else None
    chart.lines.append(follow(items, home, chart))
    return chart


def _row(row: str, where: str) -> Item:
    splits = (row.replace(";", " ").split(), row.strip(", \t").split(","))
    cells = next((cells for cells in splits if len(cells) in (11, 12)), None)
    if cells is None:
        raise ValueError(f"{where} has {max(map(len, splits))} fields, and an item has 12. Is it cut off?")
    try:
        index, _, frame, command, *params = (number(cell.strip('", ')) for cell in cells)
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None
    return _item(where, index, command, frame, params[:7])._replace(continues=params[7:] != [0])


def _item(where: str, index: float, command: float, frame: float, params: list[float]) -> Item:
    if not math.isfinite(command):
        raise ValueError(f"{where} has no command")
    return Item(where, index, command, frame, tuple(params))


def read_plan(plan: dict[str, Any]) -> Chart:
    """A plan; or just its mission or its fence, as older versions saved them."""
    chart = Chart()
    mission = as_object(plan.get("mission", plan), "mission")
    given = mission.get("plannedhomeposition")
    home = _pair(given.get("coordinate") if isinstance(given, dict) else given, "the home position") if given else None
    items = list(_items(mission.get("items"), "mission.items", chart))
    line = follow(items, home if home != (0, 0) else None, chart)
    cruise = as_number(mission.get("cruisespeed"), "mission.cruiseSpeed")
    if line.places and 0 not in line.speeds and cruise > 0:
        # The planner fills this in for an aircraft unless it is told otherwise.
        if cruise <= FASTEST or (mission.get("vehicletype") in (_ROVER, _BOAT) and cruise < 5):
            line.speeds[0] = cruise
        else:
            chart.skip(f"the cruise speed of {cruise:g} m/s, which is not a small boat's")
    chart.lines.append(line)
    chart.fences += _fences(as_object(plan.get("geofence", plan), "geoFence"))
    rally = as_object(plan.get("rallypoints"), "rallyPoints")
    chart.skip("a rally point", len(as_list(rally.get("points"), "rallyPoints.points")))
    return chart


def _pair(value: Any, where: str) -> Place:
    lat, lon, *_ = as_list(value, where, 2)
    return place(lat, lon, where)


def _items(entries: Any, path: str, chart: Chart) -> Iterator[Item]:
    for i, given in enumerate(as_list(entries, path)):
        where = f"{path}[{i}]"
        entry = as_object(given, where)
        pattern = as_object(entry.get("transectstylecomplexitem"), where)
        if "command" in entry:
            yield _simple_item(entry, where)
        elif pattern.get("items"):
            yield from _items(pattern["items"], f"{where}.Items", chart)
        elif pattern.get("visualtransectpoints"):
            for point in as_list(pattern["visualtransectpoints"], f"{where}.VisualTransectPoints"):
                yield Item(where, math.nan, WAYPOINT, 0, (0, 0, 0, 0, *_pair(point, where), 0))
        else:
            chart.skip(f"a pattern whose waypoints are not in the file, {str(entry.get('complexitemtype'))[:40]!r}")


def _simple_item(entry: dict[str, Any], where: str) -> Item:
    params = as_list(entry.get("params", [entry.get(f"param{i}") for i in range(1, 5)]), f"{where}.params", 4)
    params = [*params, *as_list(entry.get("coordinate"), f"{where}.coordinate"), None, None, None]
    index, command, frame = (as_number(entry.get(key, 0), f"{where}.{key}") for key in ("dojumpid", "command", "frame"))
    item = _item(where, index, command, frame, [as_number(value, f"each of {where}.params") for value in params[:7]])
    return item._replace(continues=entry.get("autocontinue") is not False)


def _fences(geofence: dict[str, Any]) -> Iterator[Fence]:
    shapes = [{"polygon": geofence["polygon"]}] if geofence.get("polygon") else []
    shapes += as_list(geofence.get("polygons"), "geoFence.polygons")
    shapes += as_list(geofence.get("circles"), "geoFence.circles")
    for i, given in enumerate(shapes, 1):
        where = f"fence {i}"
        shape = as_object(given, where)
        fence = Fence("fence", [], "outside" if str(shape.get("inclusion")).lower() in ("false", "0.0") else "inside")
        fence.where = where
        if circle := as_object(shape.get("circle"), where):
            fence.places = [_pair(circle.get("center"), f"the centre of {where}")]
            fence.radius = as_number(circle.get("radius"), f"the radius of {where}")
        else:
            fence.places = [_pair(corner, f"a corner of {where}") for corner in as_list(shape.get("polygon"), where)]
        yield fence
