"""From a chart to a mission's table."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from heronfleet._mission.schema import MAX_POINTS
from heronfleet._routes.afloat import detours, moved_afloat, trimmed
from heronfleet._routes.boats import Boat
from heronfleet._routes.chart import Chart, Line
from heronfleet._routes.fences import Zone, open_water, water_of, zones
from heronfleet._routes.frames import Frame
from heronfleet._routes.speeds import feasible_speeds
from heronfleet._routes.thinning import thin
from heronfleet._routes.timing import duration
from heronfleet._text.writing import counted
from heronfleet.api import Origin

_TRACK_POINTS, _TRACK_SPACING = 50, 3.0  # more points than this, closer than this in m, are a recording
_TRACK_TOLERANCE = 0.5  # m, about a GPS's noise
_SHORTEST = 3.0  # m; a route within this of its start would be done before it began
_FOREVER = "forever"
_BOAT = {
    "allocator": "additive",  # it can steer from rest, and at the low speeds that a plan may ask for
    "safety": [{"plugin": "shield"}],
    "on_finish": "hold",
}


class _Draft(NamedTuple):
    regions: dict[str, Zone]
    start: dict[str, float]
    guidance: dict[str, Any]
    duration: int
    summary: str


def draft_mission(chart: Chart, line: Line | None, boat: Boat) -> tuple[dict[str, Any], str]:
    """The table and a summary. Adds to the chart's notes. With no line, the boat holds its place within the fences."""
    if not chart.local and chart.origin is None:
        first = next(places[0] for places in (line.places if line else [], *(f.places for f in chart.fences)) if places)
        chart.origin = Origin(lat=round(first[0], 8), lon=round(first[1], 8))
    if chart.origin is None:
        chart.notes.append("The file does not say where on Earth it is. To set the origin, add --origin LAT,LON.")
    frame = Frame(None if chart.local else chart.origin)
    draft = _following(chart, line, frame, boat) if line else _waiting(chart, frame)
    vehicle = {"start": draft.start, **_BOAT, **_home(chart, draft.regions, frame), "guidance": [draft.guidance]}
    table = {
        "duration_s": draft.duration,
        **({"origin": chart.origin.model_dump()} if chart.origin else {}),
        "regions": {name: zone.table for name, zone in draft.regions.items()},
        "vehicles": {"boat": {"hull": boat.hull, **vehicle}} if boat.hull else {"heron": vehicle},
    }
    return table, draft.summary + f", {counted(len(draft.regions), 'fence')}" * bool(draft.regions)


def _following(chart: Chart, line: Line, frame: Frame, boat: Boat) -> _Draft:
    line, moved = _thinned(line, frame, chart), 0
    _refuse_no_route(line, frame, chart)
    if regions := zones(chart, frame, frame.pairs(line.places)):
        water = water_of(regions.values())
        line = trimmed(line, water, frame, chart, boat.room) if line.mapped and line.piece else line
        line, moved = moved_afloat(line, regions, water, frame, chart, boat.room)
        if moved:
            _refuse_no_route(line, frame, chart, " once they are moved into the water")
    path, points = frame.metres(line.places), frame.pairs(line.places)
    speeds = feasible_speeds(line, boat.fastest, chart.notes)
    ahead = path[np.argmax(np.abs(path - path[0]) > _SHORTEST)] - path[0]
    start = {**frame.keys(line.places[0]), "heading_deg": round(math.degrees(np.angle(ahead)), 1) % 360}
    summary = f"{counted(len(path), 'point')}{f' ({moved} moved)' * bool(moved)}, {np.abs(np.diff(path)).sum():.0f} m"
    if crossing := np.count_nonzero(detours(points, regions)):
        chart.notes.append(f"The boat goes round by water on {counted(int(crossing), 'leg')} that would cross an edge.")
        summary += " in straight lines"
    limit = duration(line, points, speeds, regions, chart)
    return _Draft(regions, start, _guidance(line, speeds, frame), limit, summary)


def _refuse_no_route(line: Line, frame: Frame, chart: Chart, when: str = "") -> None:
    path = frame.metres(line.places)
    if np.abs(path - path[0]).max() <= _SHORTEST and not line.waits:
        degrees = ". Are its columns degrees, and not metres?" * chart.local
        raise ValueError(
            f"all its points lie within {_SHORTEST:g} m of the first{when}, which is too short for a route{degrees}"
        )


def _guidance(line: Line, speeds: dict[int, float], frame: Frame) -> dict[str, Any]:
    points: list[dict[str, Any]] = [frame.keys(place) for place in line.places]
    for index in speeds.keys() - {0}:
        points[index]["speed"] = speeds[index]
    for index, wait in line.waits.items():
        points[index]["wait_s"] = wait if wait < math.inf else _FOREVER
    repeats: dict[str, Any] = {}
    if loop := line.loop:
        repeats = {"repeat": int(loop.times) if loop.times < math.inf else _FOREVER, "repeat_from": loop.start}
        if len(speeds) > 1:  # or the speed at the end of one lap would carry into the next
            points[loop.start]["speed"] = speeds[max(index for index in speeds if index <= loop.start)]
    return {"plugin": "route", "speed": speeds[0], **repeats, "points": points}


def _thinned(line: Line, frame: Frame, chart: Chart) -> Line:
    path = frame.metres(line.places)
    is_plan = line.waits or line.loop
    if len(path) > _TRACK_POINTS and np.median(np.abs(np.diff(path))) < _TRACK_SPACING and not is_plan:
        kept = thin(path, _TRACK_TOLERANCE)
        chart.notes.append(f"Thinned {len(path)} close points to {len(kept)}, within {_TRACK_TOLERANCE} m of them all.")
        speeds = line.speeds
        if len(speeds) > len(path) / 10:
            speeds = {0: float(np.median(list(speeds.values())))}
            chart.notes.append("The speed is the median of those in the file.")
        kept = sorted({*kept, *(index for index in speeds if index < len(path))})
        moved = {new: speeds[old] for new, old in enumerate(kept) if old in speeds}
        line = Line(line.name, [line.places[index] for index in kept], moved, piece=line.piece, mapped=line.mapped)
    if len(line.places) >= MAX_POINTS:
        raise ValueError(f"its route has {len(line.places):,} points, and a mission may have {MAX_POINTS:,}. Split it")
    return line


def _home(chart: Chart, regions: dict[str, Zone], frame: Frame) -> dict[str, Any]:
    if chart.home is None:
        return {}
    assert frame.origin
    if shapely.contains_xy(water_of(regions.values()), *frame.origin.to_local(*chart.home)):
        chart.notes.append("The fence's return point is the boat's `home`.")
        return {"home": frame.keys(chart.home)}
    chart.skip("the fence's return point, which is not in the water")
    return {}


def _waiting(chart: Chart, frame: Frame) -> _Draft:
    if not (regions := zones(chart, frame, None)):
        raise ValueError(" ".join(["it holds no route, and no fence that can be used.", *chart.remarks()]))
    station = frame.keys(frame.place_at(*open_water(regions.values())))
    chart.notes.append(
        "A route is missing: the file has only a fence. The boat holds its place in open water for a minute. "
        "To give one, name its file too, or add --point LAT,LON for the start and again for the end."
    )
    guidance = {"plugin": "route", "points": [station | {"wait_s": _FOREVER}]}
    return _Draft(regions, station, guidance, 60, "no route")
