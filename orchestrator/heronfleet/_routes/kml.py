"""KML's placemarks, in which longitude comes first."""

import re
from collections.abc import Iterator
from typing import Any

from heronfleet._routes.chart import Chart, Place, place
from heronfleet._routes.features import Feature, chart_features
from heronfleet._routes.markup import attributes, elements

_NOT_READ = {
    "networklink": "a network link, which is never followed. Save what it leads to as KML",
    "groundoverlay": "an image",
    "model": "a 3D model",
}


def read_kml(text: str) -> Chart:
    chart = Chart()
    return chart_features(_features(text, chart), chart)


def _features(text: str, chart: Chart) -> Iterator[Feature]:
    count, value = 1, ""
    properties: dict[str, Any] = {}
    shapes: list[Feature] = []
    lines: list[list[Place]] = []
    track: list[Place] = []
    edges: list[list[Place]] = []
    holes: list[list[Place]] = []
    for path, element in elements(text):
        where, content = f"<Placemark> {count}", (element.text or "").strip()
        match path[-3:]:
            case [*_, "placemark", "name"]:
                properties["name"] = content
            case [*_, "data", "value"]:
                value = content
            case [*_, "data" | "simpledata" as tag] if "placemark" in path:
                properties[attributes(element).get("name", "").lower()] = value if tag == "data" else content
                value = ""
            case [*_, "point", "coordinates"]:
                shapes.append(Feature(where, "point", [_places(content, where)], properties))
            case [*_, "linestring", "coordinates"]:
                lines.append(_places(content, where))
            case [side, "linearring", "coordinates"]:
                (holes if side == "innerboundaryis" else edges).append(_places(content, where))
            case [*_, "track", "coord"] if content:
                track += _places(",".join(content.split()), where)
            case [*_, "track"]:
                lines, track = [*lines, track], []
            case [*_, tag] if tag in _NOT_READ:
                chart.skip(_NOT_READ[tag])
        if path[-1] == "polygon" or (path[-1] == "linearring" and "polygon" not in path):
            if len(edges) > 1 or (holes and not edges):
                raise ValueError(f"{where}: a <Polygon> needs exactly one <outerBoundaryIs>. Draw it again")
            shapes.append(Feature(where, "polygon", edges + holes, properties))
            edges, holes = [], []
        if path[-1] == "placemark" or len(path) == 1:
            yield from [*shapes, *([Feature(where, "line", lines, properties)] if lines else [])]
            count, properties, shapes, lines = count + 1, {}, [], []


def _places(text: str, where: str) -> list[Place]:
    """Spaces part the positions, but people also put them beside the commas."""
    places = []
    for i, position in enumerate(re.sub(" ?, ?", ",", " ".join(text.split())).split(), 1):
        at = f"{where}, position {i} of <coordinates>"
        if len(parts := position.rstrip(",").split(",")) not in (2, 3):
            raise ValueError(f"{at}: write {position[:40]!r} as lon,lat or lon,lat,altitude, with decimal points")
        places.append(place(parts[1], parts[0], f"{at} (longitude comes first)"))
    return places
