"""What OpenStreetMap's tags say that a shape is."""

import re
from typing import Any

from heronfleet._routes.chart import Kind

# The first row that matches decides. None stands for any value.
_KINDS: tuple[tuple[Kind, str, str | None], ...] = (
    ("other", "man_made", "bridge"),
    ("obstacle", "waterway", "dam weir lock_gate sluice_gate floodgate waterfall"),
    ("water", "natural", "water bay strait"),
    ("water", "waterway", "riverbank dock"),
    ("water", "landuse", "reservoir basin"),
    ("water", "water", None),
    ("other", "waterway", "boatyard fuel"),
    ("waterway", "waterway", None),
    ("waterway", "route", "canal canoe ferry waterway"),
    ("obstacle", "place", "island islet"),
    ("obstacle", "seamark:type", "restricted_area rock wreck obstruction pontoon marine_farm shoreline_construction"),
    *(("obstacle", key, None) for key in ("natural", "man_made", "building")),
    *(("other", key, None) for key in ("highway", "railway", "landuse", "leisure", "boundary", "amenity", "barrier")),
    *(("other", key, None) for key in ("@id", "osm_id", "seamark:type")),
)


def kind_of(properties: dict[str, Any]) -> Kind:
    tags = _tags(properties)
    for kind, key, values in _KINDS:
        value = str(tags.get(key) or "no").strip().lower()
        if value != "no" and (values is None or value in values.split()):
            return kind
    return "drawn"


def _tags(properties: dict[str, Any]) -> dict[str, Any]:
    """Overpass Turbo gives them as properties. osmtogeojson, GDAL and Nominatim each have a way of their own."""
    nested = properties.get("tags")
    packed = re.findall(r'"([\w:]{1,40})"=>"([^"]{0,80})"', str(properties.get("other_tags")))
    category = {str(properties.get("category") or properties.get("class")): properties.get("type")}
    stated = {key: value for key, value in properties.items() if value is not None}
    return (
        (category if "osm_id" in properties else {})
        | dict(packed)
        | (nested if isinstance(nested, dict) else {})
        | stated
    )
