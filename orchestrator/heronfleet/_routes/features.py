"""Points, lines and polygons with properties, as GeoJSON and KML both have them."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

from heronfleet._routes.chart import Chart, Fence, Kind, Line, Place
from heronfleet._routes.pieces import joined
from heronfleet._routes.speeds import stated_speed
from heronfleet._routes.tags import kind_of

_BARRIER_WIDTH = 2.0  # m, for a pier or a weir that is mapped as a line


class Feature(NamedTuple):
    where: str
    shape: Literal["point", "line", "polygon"]
    parts: list[list[Place]]  # a line's parts; or a polygon's edge, and then its holes
    properties: dict[str, Any]  # with keys in lower case


def chart_features(features: Iterable[Feature], chart: Chart) -> Chart:
    marks = Line("points")
    for feature in features:
        kind, name = kind_of(feature.properties), str(feature.properties.get("name") or "")
        if not any(feature.parts):
            chart.skip(f"an empty {feature.shape}")
        elif feature.shape == "polygon":
            chart.fences.append(_fence(feature, name, "water" if kind == "waterway" else kind))
        elif feature.shape == "line":
            _add_line(feature, name, kind, chart)
        elif kind == "drawn":
            marks.places += feature.parts[0]
        else:
            chart.skip("a point of the map, such as a lock or a rock, so nothing keeps the boat from it")
    if len(marks.places) > 1 and all(line.mapped for line in chart.lines):
        # After any centreline, which is the route unless --route says otherwise.
        marks.mapped = bool(chart.lines)
        chart.lines.append(marks)
        if not marks.mapped:
            chart.notes.append("The file has no line, so its points are joined in their order.")
    else:
        chart.skip("a point that is in no line", len(marks.places))
    return chart


def _fence(feature: Feature, name: str, kind: Kind) -> Fence:
    edge, *holes = feature.parts
    fence = Fence(name or {"water": "water", "obstacle": "obstacle"}.get(kind, "fence"), edge, holes=holes, kind=kind)
    fence.where = feature.where
    match str(feature.properties.get("keep") or "").strip().lower():
        case "inside" | "outside" as keep:
            fence.keep = keep
        case "":
            pass
        case other:
            raise ValueError(f'{feature.where}: its property `keep` is {other[:40]!r}. Write "inside" or "outside"')
    return fence


def _add_line(feature: Feature, name: str, kind: Kind, chart: Chart) -> None:
    parts = [part for part in feature.parts if part]
    if kind == "other":
        chart.skip("a line of the map that is not a waterway, such as a road")
    elif kind in ("water", "obstacle"):
        for part in parts:
            if part[0] == part[-1]:
                chart.fences.append(_fence(feature._replace(parts=[part]), name, kind))
            else:
                chart.fences.append(Fence(name or "barrier", part, "outside", width=_BARRIER_WIDTH, kind="obstacle"))
    else:
        speed = stated_speed(feature.properties.get("speed"), "m/s", "the property `speed`", chart)
        pieces = [Line(name, list(part), {0: speed} if speed else {}, piece=True) for part in parts]
        for piece in pieces:
            piece.mapped = kind == "waterway"
        if kind == "drawn":
            pieces = [_whole(joined(pieces, chart), chart)]
            # A run's track and its plan start at one place, under one name.
            pieces[0].piece = feature.properties.get("kind") not in ("track", "plan")
        chart.lines += pieces


def _whole(parts: list[Line], chart: Chart) -> Line:
    line, *rest = parts
    for part in rest:
        line.places += part.places
    if rest:
        chart.notes.append(f"Joined the {len(parts)} parts of a line with straight legs.")
    return line
