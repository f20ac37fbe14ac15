"""From route files, and the command's options, to a mission file."""

import math
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from heronfleet._errors import InputError
from heronfleet._mission import load_mission
from heronfleet._mission.hulls import inline_hulls
from heronfleet._routes.boats import Boat
from heronfleet._routes.chart import Chart, Line, Place, place
from heronfleet._routes.drafting import draft_mission
from heronfleet._routes.layout import mission_text
from heronfleet._routes.reading import naming, read_charts
from heronfleet._text.writing import counted, printable, refuse_existing, write_new
from heronfleet.api import Origin


@dataclass(frozen=True)
class Choices:
    """The command's options, as they were typed."""

    columns: str | None = None
    route: int | None = None
    speed: float | None = None
    origin: str | None = None
    points: Sequence[str] = ()
    vehicle: str | None = None
    hull: str | None = None


def import_route(sources: Path | Sequence[Path], out: Path, choices: Choices) -> list[str]:
    """Write a mission to `out`. Returns a summary, and then a line for each thing that was skipped or assumed."""
    paths = [sources] if isinstance(sources, Path) else sources
    refuse_existing(out)
    boat = Boat.of(choices.hull, out.parent) if choices.hull else Boat()
    with naming(*paths):
        chart = read_charts(paths, choices.columns, _origin(choices.origin), choices.vehicle)
        line = _typed_line(chart, choices) if choices.points else _chosen_line(chart, choices.route)
        if choices.speed is not None and not 0 < choices.speed < math.inf:
            raise ValueError(f"--speed {choices.speed:g}: give a speed above 0, in m/s")
        if line and choices.speed is not None:
            line.speeds = {0: choices.speed}
        table, summary = draft_mission(chart, line, boat)
    remarks = [printable(remark) for remark in dict.fromkeys(chart.remarks())]
    heading = {"format": 1, "name": printable(out.stem), "description": f"Imported: {summary}"}
    text = mission_text(heading | table, [f"From {', '.join(path.name for path in paths)}", *remarks])
    try:
        written = tomllib.loads(text)
        inline_hulls(written, out.parent)
        load_mission(written)
    except InputError as error:
        raise InputError(f"{', '.join(map(str, paths))}: the mission made from it is not valid.\n{error}") from None
    write_new(out, text)
    return [summary, *remarks]


def _typed_place(flag: str, text: str) -> Place:
    if text.count(",") != 1:
        raise ValueError(f"{flag} {text}: write it as LAT,LON, such as 42.3584,-71.0874")
    lat, lon = text.split(",")
    return place(lat, lon, f"{flag} {text}")


def _origin(text: str | None) -> Origin | None:
    if text is None:
        return None
    lat, lon = _typed_place("--origin", text)
    return Origin(lat=lat, lon=lon)


def _typed_line(chart: Chart, choices: Choices) -> Line:
    if len(choices.points) < 2:
        raise ValueError("--point: give it at least twice, first for where the boat starts and then for where it goes")
    if choices.route is not None:
        raise ValueError("--point and --route each give the route. Keep one")
    if chart.local:
        raise ValueError("--point is for a file of water or fences, and this has only a route. Leave it out")
    chart.skip("a line in the file, since --point gives the route", sum(bool(line.places) for line in chart.lines))
    return Line(places=[_typed_place("--point", text) for text in choices.points])


def _precedence(line: Line) -> tuple[bool, float]:
    """What a person planned goes before a map's centrelines, of which the longest is first."""
    if not (line.mapped and line.piece):
        return line.mapped, 0.0
    lat, lon = np.array(line.places).T
    return True, -float(np.hypot(np.diff(lat), np.diff(lon) * math.cos(math.radians(lat[0]))).sum())


def _chosen_line(chart: Chart, wanted: int | None) -> Line | None:
    lines = [line for line in chart.lines if len(line.places) > 1 or line.waits]
    chart.skip("a route of one point", sum(len(line.places) == 1 and not line.waits for line in chart.lines))
    lines.sort(key=_precedence)
    if wanted is not None and not 1 <= wanted <= len(lines):
        raise ValueError(f"--route {wanted}: it has {counted(len(lines), 'route')}, numbered from 1")
    if not lines and not any(fence.places for fence in chart.fences):
        raise ValueError(" ".join(["it holds no route of two points or more, and no fence.", *chart.remarks()]))
    for number, line in enumerate(lines, 1):
        if number != (wanted or 1):
            name = f" {line.name[:40]!r}" * bool(line.name)
            chart.skip(f"the route{name} of {len(line.places)} points, which --route {number} takes")
    return lines[(wanted or 1) - 1] if lines else None
