"""Where a route and its fences disagree, the route gives way."""

import dataclasses
import functools
import math
from typing import Any

import numpy as np
import shapely

from heronfleet._routes.chart import Chart, Line
from heronfleet._routes.fences import Zone
from heronfleet._routes.frames import Frame
from heronfleet._text.writing import counted

_SPARE = (1.9, 0.9, 0.1)  # m beyond what the hull needs, to a point that is moved: the first for which there is room
_FARTHEST_MOVE = 100.0  # m; beyond it, the route and the fence are for different places
_END_ROOM = 5.0  # m along a centreline, from where it leaves the water


def trimmed(line: Line, water: Any, frame: Frame, chart: Chart, hull_room: float) -> Line:
    """A map's centreline seldom ends where its water does. What is left of it is all afloat."""
    points = frame.pairs(line.places)
    afloat, route = _are_afloat(water, points, hull_room), shapely.LineString(points)
    if afloat.all() or not (wet := route.intersection(water)).length:
        return line
    span = shapely.line_locate_point(route, shapely.points(shapely.get_coordinates(wet)))
    first = 0.0 if afloat[0] else span.min() + _END_ROOM
    last = route.length if afloat[-1] else span.max() - _END_ROOM
    if first >= last:
        return line
    along = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    between = np.flatnonzero(afloat & (along > first + 0.01) & (along < last - 0.01))
    start, end = (frame.place_at(*route.interpolate(distance).coords[0]) for distance in (first, last))
    chart.notes.append(f"Kept the {last - first:.0f} m of the centreline's {route.length:.0f} m that are in the water.")
    speeds = {0: line.speeds[0]} if 0 in line.speeds else {}
    return Line(line.name, [start, *(line.places[index] for index in between), end], speeds)


def moved_afloat(
    line: Line, regions: dict[str, Zone], water: Any, frame: Frame, chart: Chart, hull_room: float
) -> tuple[Line, int]:
    """The line with each point where the boat can be, and how many had to move."""
    points, places = shapely.points(frame.pairs(line.places)), list(line.places)
    inner = functools.cache(lambda room: water.buffer(-room))
    rooms = [round(hull_room + spare, 3) for spare in _SPARE]
    moves: dict[int, float] = {}
    for index in np.flatnonzero(~_are_afloat(water, frame.pairs(places), hull_room)).tolist():
        ashore = water.distance(points[index])
        room = next((room for room in rooms if inner(room).distance(points[index]) <= ashore + 4 * room), rooms[-1])
        if not (move := inner(room).distance(points[index])) <= _FARTHEST_MOVE:
            first, second = places[index]
            fault = "the water is too narrow for a boat" if math.isnan(move) else f"it is {move:.0f} m from the water"
            raise ValueError(
                f"point {index + 1}, at {first:.7f}, {second:.7f}, is kept out by "
                f"{_keeping_out(regions, points[index])}: {fault}. Move the point or the fence"
            )
        places[index] = frame.place_at(*shapely.shortest_line(inner(room), points[index]).coords[0])
        moves[index] = move
    if moves:
        numbers = ", ".join(str(index + 1) for index in list(moves)[:12]) + ", ..." * (len(moves) > 12)
        names = ", ".join(dict.fromkeys(_keeping_out(regions, points[index]) for index in list(moves)[:100]))
        chart.notes.append(
            f"MOVED {counted(len(moves), 'point')} ({numbers}) into the water, by up to {max(moves.values()):.1f} m, "
            f"from the edge or the wrong side of {names}. If the boat must go there, fix the fence and import again."
        )
    _note_barriers(frame.pairs(places), water, chart)
    return dataclasses.replace(line, places=places), len(moves)


def detours(points: Any, regions: dict[str, Zone]) -> Any:
    """For each leg, the length of shore between the places where it crosses. The way by water adds no more."""
    legs = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
    extra = np.zeros(len(legs))
    for ring in (zone.area.exterior for zone in regions.values()):
        shapely.prepare(ring)
        for index in np.flatnonzero(shapely.intersects(ring, legs)):
            crossings = shapely.points(shapely.get_coordinates(ring.intersection(legs[index])))
            along = np.sort(shapely.line_locate_point(ring, crossings))
            extra[index] += ring.length - np.diff(along, append=along[0] + ring.length).max()
    return extra


def _are_afloat(water: Any, points: Any, hull_room: float) -> Any:
    shapely.prepare(edge := water.boundary)
    return shapely.contains_xy(water, points) & ~shapely.dwithin(edge, shapely.points(points), hull_room)


def _keeping_out(regions: dict[str, Zone], point: Any) -> str:
    def clearance(name: str) -> float:
        table, area = regions[name]
        is_right = area.contains(point) == (table["keep"] == "inside")
        return float(area.exterior.distance(point)) * (1 if is_right else -1)

    return f"regions.{min(regions, key=clearance)}"


def _note_barriers(points: Any, water: Any, chart: Chart) -> None:
    pool = min(shapely.get_parts(water), key=shapely.Point(points[0]).distance)
    if len(beyond := np.flatnonzero(~shapely.intersects_xy(pool, points))):
        chart.notes.append(
            f"There is NO WAY BY WATER to point {beyond[0] + 1}, so the mission will not start. "
            "`heronfleet check` names what is in the way."
        )
