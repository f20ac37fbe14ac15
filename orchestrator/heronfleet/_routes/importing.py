"""Tells a route file's format from its contents, and writes its mission."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

from heronfleet._errors import InputError
from heronfleet._mission import load_mission
from heronfleet._recordings import read_recording
from heronfleet._recordings.formats import is_boat_log
from heronfleet._recordings.recording import LOG_LIMIT
from heronfleet._routes.chart import ROUTE_LIMIT, Chart, Line, place
from heronfleet._routes.delimited import read_csv
from heronfleet._routes.drafting import draft_mission
from heronfleet._routes.geojson import read_geojson
from heronfleet._routes.gpx import read_gpx
from heronfleet._routes.json_values import parse_json
from heronfleet._routes.layout import mission_text
from heronfleet._routes.qgc import WPL_HEADER, read_plan, read_wpl
from heronfleet._text.decoding import read_head, read_text
from heronfleet._text.writing import counted, printable, refuse_existing, write_new
from heronfleet.api import Origin

_JSON = re.compile(r'\s*(?:(?://|/\*|```).*\n\s*+)*+(\{|\[\s*[\[{\]"\d-])')
_MISSION = re.compile(r"^\[vehicles\.", re.MULTILINE)


@dataclass(frozen=True)
class Choices:
    """The command's options, as they were typed."""

    columns: str | None = None
    route: int | None = None
    speed: float | None = None
    origin: str | None = None


def import_route(source: Path, out: Path, choices: Choices) -> list[str]:
    """Write a mission to `out`. Returns a summary, and then a line for each thing that was skipped or assumed."""
    refuse_existing(out)
    try:
        chart = _read_chart(source, choices.columns)
        line = _choose_line(chart, choices.route)
        _apply(choices, chart, line)
        table, summary = draft_mission(chart, line)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{source}: {printable(str(error))}") from None
    remarks = [printable(remark) for remark in dict.fromkeys(chart.remarks())]
    heading = {"format": 1, "name": printable(out.stem), "description": f"Imported: {summary}"}
    text = mission_text(heading | table, [f"From {source.name}", *remarks])
    try:
        load_mission(tomllib.loads(text))
    except InputError as error:
        raise InputError(f"{source}: it makes no valid mission.\n{error}") from None
    write_new(out, text)
    return [summary, *remarks]


def _read_chart(path: Path, columns: str | None) -> Chart:
    head = read_head(path, LOG_LIMIT)
    if head.lstrip().startswith("<"):
        chart = read_gpx(read_text(path, ROUTE_LIMIT))
    elif _JSON.match(head):
        root = parse_json(read_text(path, ROUTE_LIMIT))
        is_plan = isinstance(root, dict) and "type" not in root and root.keys() & {"filetype", "mission", "items"}
        chart = read_plan(root) if is_plan else read_geojson(root)
    elif WPL_HEADER.search(head):
        chart = read_wpl(read_text(path, ROUTE_LIMIT))
    elif is_boat_log(head):
        chart = _logged_track(path)
    elif _MISSION.search(head):
        raise ValueError("this is a mission already. Give it to `heronfleet run`")
    else:
        return read_csv(path, columns)
    if columns is not None:
        raise ValueError("--columns is for a CSV, and this is not one. Leave it out")
    return chart


def _logged_track(path: Path) -> Chart:
    log = read_recording(path)
    chart = Chart(notes=list(log.notes), local=True, origin=log.origin)
    chart.skip("all of the log but its track")
    if "north" in log.series:
        north, east = (log.series[key].value.tolist() for key in ("north", "east"))
        chart.lines.append(Line(places=list(zip(north, east, strict=True))))
    return chart


def _choose_line(chart: Chart, wanted: int | None) -> Line | None:
    lines = [line for line in chart.lines if len(line.places) > 1]
    chart.skip("a route of one point", sum(len(line.places) == 1 for line in chart.lines))
    if wanted is not None and not 1 <= wanted <= len(lines):
        raise ValueError(f"--route {wanted}: it has {counted(len(lines), 'route')}, numbered from 1")
    if not lines and not any(fence.places for fence in chart.fences):
        raise ValueError(" ".join(["it holds no route of two points or more, and no fence.", *chart.remarks()]))
    for number, line in enumerate(lines, 1):
        if number != (wanted or 1):
            name = f" {line.name[:40]!r}" * bool(line.name)
            chart.skip(f"the route{name} of {len(line.places)} points, which --route {number} takes")
    return lines[(wanted or 1) - 1] if lines else None


def _apply(choices: Choices, chart: Chart, line: Line | None) -> None:
    if choices.speed is not None and not 0 < choices.speed < float("inf"):
        raise ValueError(f"--speed {choices.speed:g}: give a speed above 0, in m/s")
    if line and choices.speed is not None:
        line.speeds = {0: choices.speed}
    if choices.origin is not None:
        if choices.origin.count(",") != 1:
            raise ValueError(f"--origin {choices.origin}: write it as LAT,LON, such as 42.3584,-71.0874")
        if chart.local and chart.origin:
            raise ValueError("--origin would move the track, because the log has its own. Leave it out")
        given_lat, given_lon = choices.origin.split(",")
        lat, lon = place(given_lat, given_lon, "--origin")
        chart.origin = Origin(lat=lat, lon=lon)
