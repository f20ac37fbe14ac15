"""Tells each route file's format from its contents, and reads several into one chart."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from heronfleet._errors import InputError
from heronfleet._recordings import Recording, read_recording
from heronfleet._recordings.ardupilot import read_ardupilot
from heronfleet._recordings.formats import is_boat_log
from heronfleet._recordings.recording import LOG_LIMIT
from heronfleet._routes.chart import ROUTE_LIMIT, Chart, Line
from heronfleet._routes.delimited import read_csv
from heronfleet._routes.geojson import read_geojson
from heronfleet._routes.gpx import read_gpx
from heronfleet._routes.json_values import parse_json
from heronfleet._routes.kml import read_kml
from heronfleet._routes.kmz import is_zip, unpack_kml
from heronfleet._routes.markup import root_tag
from heronfleet._routes.mission_planner import is_outline, read_outline
from heronfleet._routes.pieces import joined
from heronfleet._routes.qgc import WPL_HEADER, read_plan, read_wpl
from heronfleet._text.decoding import read_head, read_text
from heronfleet._text.writing import printable
from heronfleet.api import Origin

MAX_FILES = 100

_JSON = re.compile(r'\s*(?:(?://|/\*|```).*\n\s*+)*+(\{|\[\s*[\[{\]"\d-])')
_MISSION = re.compile(r"^\[vehicles\.", re.MULTILINE)


@contextlib.contextmanager
def naming(*paths: Path) -> Iterator[None]:
    """Put the files' names before the cause of a refusal."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{', '.join(map(str, paths))}: {printable(str(error))}") from None


def read_charts(paths: Sequence[Path], columns: str | None, origin: Origin | None, vehicle: str | None) -> Chart:
    """`columns`, `origin` and `vehicle` are those of the command's options."""
    if len(paths) > MAX_FILES:
        raise ValueError(f"{MAX_FILES} files at most can be imported at once. Name only those near the route")
    charts, any_table = {}, False
    for path in dict.fromkeys(paths):
        with naming(path):
            chart = _read_unless_table(path, vehicle)
            any_table |= chart is None
            charts[path] = chart = chart or read_csv(path, columns)
            if origin and chart.origin:
                raise ValueError("--origin would move the track, because the log has its own. Leave it out")
            chart.origin = chart.origin or origin
    if columns is not None and not any_table:
        raise ValueError("--columns is for a CSV, and this is not one. Leave it out")
    whole = _merged(charts) if len(charts) > 1 else charts[paths[0]]
    whole.lines = joined(whole.lines, whole)
    return whole


def _merged(charts: dict[Path, Chart]) -> Chart:
    whole = Chart(local=all(chart.local and not chart.origin for chart in charts.values()))
    for path, chart in charts.items():
        if chart.local and not whole.local:
            with naming(path):
                _put_on_earth(chart)
        for fence in chart.fences:
            fence.where = f"{path.name}, {fence.where}".removesuffix(", ")
        if not any(line.places for line in chart.lines) and not chart.fences:
            chart.notes.append("It holds no route and no fence.")
        whole.lines += chart.lines
        whole.fences += chart.fences
        whole.notes += [f"{path.name}: {remark}" for remark in chart.remarks()]
        whole.origin, whole.home = whole.origin or chart.origin, whole.home or chart.home
    return whole


def _put_on_earth(chart: Chart) -> None:
    if chart.origin is None:
        raise ValueError(
            "it is in north and east, and another file is in lat and lon. Add --origin LAT,LON to place it"
        )
    for line in chart.lines:
        line.places = [chart.origin.to_lat_lon(*place) for place in line.places]


def _read_unless_table(path: Path, vehicle: str | None) -> Chart | None:
    if is_zip(path):
        text, others = unpack_kml(path)
        chart = _read_markup(text)
        chart.skip("a further KML file in the archive. Unpack it, and name it too", others)
        return chart
    if log := read_ardupilot(path, vehicle):
        return _logged_track(log)
    head = read_head(path, LOG_LIMIT)
    if head.lstrip().startswith("<"):
        return _read_markup(read_text(path, ROUTE_LIMIT))
    if _JSON.match(head):
        root = parse_json(read_text(path, ROUTE_LIMIT))
        is_plan = isinstance(root, dict) and "type" not in root and root.keys() & {"filetype", "mission", "items"}
        return read_plan(root) if is_plan else read_geojson(root)
    if WPL_HEADER.search(head):
        return read_wpl(read_text(path, ROUTE_LIMIT))
    if is_outline(head, path.suffix.lower()):
        return read_outline(read_text(path, ROUTE_LIMIT), path.suffix.lower())
    if is_boat_log(head):
        return _logged_track(read_recording(path, vehicle=vehicle))
    if _MISSION.search(head):
        raise ValueError("this is a mission already. Give it to `heronfleet run`")
    return None


def _read_markup(text: str) -> Chart:
    match root_tag(text):
        case "gpx":
            return read_gpx(text)
        case "kml" | "document" | "folder" | "placemark":
            return read_kml(text)
        case tag:
            raise ValueError(f"this is XML of the kind <{tag[:40]}>, not GPX or KML. Export it as one, or as GeoJSON")


def _logged_track(log: Recording) -> Chart:
    chart = Chart(notes=list(log.notes), local=True, origin=log.origin)
    chart.skip("all of the log but its track")
    if "north" in log.series:
        north, east = (log.series[key].value.tolist() for key in ("north", "east"))
        chart.lines.append(Line(places=list(zip(north, east, strict=True))))
    return chart
