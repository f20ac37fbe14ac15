"""From a chart to a mission's table."""

import math
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from heronfleet._mission.schema import MAX_POINTS
from heronfleet._routes.chart import Chart, Line
from heronfleet._routes.fences import Zone, open_water, zones
from heronfleet._routes.frames import Frame
from heronfleet._routes.speeds import feasible_speeds
from heronfleet._routes.thinning import thin
from heronfleet._text.writing import counted
from heronfleet.api import Origin

_TRACK_POINTS, _TRACK_SPACING = 50, 3.0  # more points than this, closer than this in m, are a recording
_TRACK_TOLERANCE = 0.5  # m, about a GPS's noise
_SHORTEST = 3.0  # m; a route within this of its start would be done before it began
_LEAD_TIME, _SHORTEST_LEAD = 5.0, 4.0  # s, m; tighter than l1's default, since planners draw sharp corners
_HALF_TURN = 40.0  # s allowed for each
_FENCE_ROOM = 6.0  # m between route and fence, for op-region's margin and a turn
_LONGEST_RUN = 1e6  # s
_SAFETY = [{"plugin": "shield"}]


def draft_mission(chart: Chart, line: Line | None) -> tuple[dict[str, Any], str]:
    """The table and a summary. Adds to the chart's notes. With no line, the boat holds its place within the fences."""
    if not chart.local and chart.origin is None:
        first = next(places[0] for places in (line.places if line else [], *(f.places for f in chart.fences)) if places)
        chart.origin = Origin(lat=round(first[0], 8), lon=round(first[1], 8))
    if chart.origin is None:
        chart.notes.append("The file does not say where on Earth it is. To set the origin, add --origin LAT,LON.")
    frame = Frame(None if chart.local else chart.origin)
    regions, boat, duration, summary = _following(chart, line, frame) if line else _waiting(chart, frame)
    table = {
        "duration_s": duration,
        **({"origin": chart.origin.model_dump()} if chart.origin else {}),
        "regions": {name: zone.table for name, zone in regions.items()},
        "vehicles": {"heron": boat},
    }
    return table, f"{summary}, {counted(len(regions), 'fence')}" if regions else summary


def _following(chart: Chart, line: Line, frame: Frame) -> tuple[dict[str, Zone], dict[str, Any], int, str]:
    line = _thinned(line, frame, chart)
    path, speeds = frame.metres(line.places), feasible_speeds(line, chart.notes)
    away = np.flatnonzero(np.abs(path - path[0]) > _SHORTEST)
    if not len(away):
        degrees = ". Are its columns degrees, and not metres?" * chart.local
        raise ValueError(f"all its points lie within {_SHORTEST:g} m of the first, which is no route{degrees}")
    points = [frame.keys(place) for place in line.places]
    for index in speeds.keys() - {0}:
        points[index]["speed"] = speeds[index]
    route = shapely.LineString(np.column_stack([path.real, path.imag]))
    regions = zones(chart, frame, route)
    heading = round(math.degrees(np.angle(path[away[0]] - path[0])), 1) % 360
    lead = round(max(_SHORTEST_LEAD, _LEAD_TIME * max(speeds.values())), 1)
    follower = {"plugin": "l1", "speed": speeds[0], "lead": lead, "points": points}
    boat = {
        "start": {**frame.keys(line.places[0]), "heading_deg": heading},
        "allocator": "additive",  # it can steer from rest, and at the low speeds that a plan may ask for
        "guidance": [follower, *_fence_keeping(regions, route, chart)],
    }
    if all(zone.clearance(route) for zone in regions.values()):
        boat["safety"] = _SAFETY
    else:  # the shield would never let it cross
        boat["failsafes"] = {"outside_region": {"action": "warn"}}
        chart.notes.append(
            "So that the mission can finish, NO FENCE STOPS THE BOAT: crossing one only warns, and there is no shield. "
            "Before it goes on water, mend the route or the fence, and put "
            '`safety = [{ plugin = "shield" }]` in place of the line `failsafes`.'
        )
    return regions, boat, _duration(path, speeds), f"{len(points)} points, {route.length:.0f} m"


def _thinned(line: Line, frame: Frame, chart: Chart) -> Line:
    path = frame.metres(line.places)
    if len(path) > _TRACK_POINTS and np.median(np.abs(np.diff(path))) < _TRACK_SPACING:
        kept = thin(path, _TRACK_TOLERANCE)
        chart.notes.append(f"Thinned {len(path)} close points to {len(kept)}, within {_TRACK_TOLERANCE} m of them all.")
        speeds = line.speeds
        if len(speeds) > len(path) / 10:
            speeds = {0: float(np.median(list(speeds.values())))}
            chart.notes.append("The speed is the median of those in the file.")
        kept = sorted({*kept, *(index for index in speeds if index < len(path))})
        moved = {new: speeds[old] for new, old in enumerate(kept) if old in speeds}
        line = Line(line.name, [line.places[index] for index in kept], moved)
    if len(line.places) >= MAX_POINTS:
        raise ValueError(f"its route has {len(line.places):,} points, and a mission may have {MAX_POINTS:,}. Split it")
    return line


def _duration(path: NDArray[np.complex128], speeds: dict[int, float]) -> int:
    """Half as long again as the legs take, and time for each turn, in whole minutes."""
    legs = np.diff(path)
    leg_speeds = np.repeat(list(speeds.values()), np.diff([*speeds, len(legs)]))
    directions = np.unwrap(np.angle(legs[np.abs(legs) > 0]))
    seconds: float = 1.5 * np.sum(np.abs(legs) / leg_speeds) + _HALF_TURN * np.abs(np.diff(directions)).sum() / math.pi
    if (duration := 60 * math.ceil(seconds / 60 + 1)) > _LONGEST_RUN:
        raise ValueError(f"its route needs {duration / 86_400:.0f} days, and a mission may last 11. Split it")
    return duration


def _fence_keeping(regions: dict[str, Zone], route: Any, chart: Chart) -> list[dict[str, str]]:
    """The helm keeps to each fence that leaves room for the route. Any other would stop the boat from finishing."""
    clear = []
    for name, zone in regions.items():
        if (room := zone.clearance(route)) >= _FENCE_ROOM:
            clear.append(name)
        elif room:
            chart.notes.append(f"The route comes within {room:.1f} m of regions.{name}. The shield may stop it there.")
        else:
            chart.notes.append(f"The route goes on the wrong side of regions.{name}.")
    if clear and len(clear) == len(regions):
        return [{"plugin": "op-region"}]
    return [{"plugin": "op-region", "region": name} for name in clear]


def _waiting(chart: Chart, frame: Frame) -> tuple[dict[str, Zone], dict[str, Any], int, str]:
    if not (regions := zones(chart, frame, None)):
        raise ValueError(" ".join(["it holds no route, and no fence that can be used.", *chart.remarks()]))
    station = frame.keys(frame.place_at(*open_water(regions.values())))
    chart.notes.append(
        "A route is missing: the file has only a fence. The boat holds its place in open water for a minute. "
        'Put a route in place of station-keep, such as plugin = "l1" with its `points`.'
    )
    guidance = [{"plugin": "station-keep", "point": station}, {"plugin": "op-region"}]
    return regions, {"start": station, "allocator": "additive", "guidance": guidance, "safety": _SAFETY}, 60, "no route"
