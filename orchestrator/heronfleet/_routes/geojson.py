"""GeoJSON (RFC 7946), in which longitude comes first."""

import re
from collections.abc import Iterator
from typing import Any

from heronfleet._routes.chart import Chart, Place, place
from heronfleet._routes.features import Feature, chart_features
from heronfleet._routes.json_values import as_list, as_object


def read_geojson(root: Any) -> Chart:
    chart = Chart()
    return chart_features(_features(root, "", {}, chart), chart)


def _features(given: Any, path: str, properties: dict[str, Any], chart: Chart) -> Iterator[Feature]:
    if isinstance(given, list):
        for i, member in enumerate(given):
            yield from _features(member, f"{path}[{i}]", properties, chart)
        return
    node = as_object(given, path or "the file")
    _check_datum(node.get("crs"))
    kind, inside = str(node.get("type")).strip().lower(), f"{path}." * bool(path)
    if member := {"featurecollection": "features", "geometrycollection": "geometries"}.get(kind):
        yield from _features(as_list(node.get(member), inside + member), inside + member, properties, chart)
    elif kind == "feature":
        properties = as_object(node.get("properties") or None, f"{inside}properties")
        yield from _features(node.get("geometry"), f"{inside}geometry", properties, chart)
    elif kind.removeprefix("multi") in ("point", "linestring", "polygon"):
        yield from _shapes(kind, node.get("coordinates"), f"{inside}coordinates", properties)
    elif path.endswith("geometry") and not node:
        chart.skip("a feature with no geometry")
    elif "elements" in node:
        raise ValueError("this is Overpass's own JSON. In Overpass Turbo, choose Export and then GeoJSON")
    elif path:
        found = "missing" if node.get("type") is None else repr(str(node["type"])[:40])
        raise ValueError(f'{path}.type is {found}. Write "Feature", or a geometry\'s type')
    else:
        raise ValueError("this JSON is neither GeoJSON nor a QGroundControl plan. Export it as one of them")


def _shapes(kind: str, coordinates: Any, where: str, properties: dict[str, Any]) -> Iterator[Feature]:
    parts = as_list(coordinates, where) if kind.startswith("multi") else [coordinates]
    if kind.endswith("point"):
        yield Feature(where, "point", [_places([part for part in parts if part != []], where)], properties)
    elif kind.endswith("linestring"):
        yield Feature(where, "line", [_places(part, where) for part in parts], properties)
    else:
        for part in parts:
            yield Feature(where, "polygon", [_places(ring, where) for ring in as_list(part, where)], properties)


def _check_datum(crs: Any) -> None:
    """Files from before RFC 7946 can name another coordinate system."""
    if crs and not re.search(r"CRS:?84|4326|4979", str(crs), re.IGNORECASE):
        name = as_object(as_object(crs, "crs").get("properties"), "crs.properties").get("name")
        raise ValueError(f"its coordinates are in {str(name)[:60]!r}. Export it in WGS 84 (EPSG:4326)")


def _places(positions: Any, where: str) -> list[Place]:
    pairs = (as_list(position, f"each position in {where}", 2) for position in as_list(positions, where))
    return [place(pair[1], pair[0], f"{where}, position {i} (longitude comes first)") for i, pair in enumerate(pairs)]
