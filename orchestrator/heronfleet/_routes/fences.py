"""A chart's fences as a mission's regions, each of which has one ring."""

import itertools
import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import shapely

from heronfleet._routes.chart import Chart, Fence, Keep
from heronfleet._routes.frames import Frame
from heronfleet._routes.outlines import Outline, corners, holes, outlines, parts
from heronfleet._routes.sides import with_sides
from heronfleet.api._params import FARTHEST

MAX_FENCES = 200

_MOST_CORNERS = 20_000  # of a map's water, beyond which only the part near the route is kept
_NEAR = 1000.0  # m


class Zone(NamedTuple):
    """A region: its table, and its area in metres."""

    table: dict[str, Any]
    area: Any


def zones(chart: Chart, frame: Frame, points: Any) -> dict[str, Zone]:
    """`points` is the route's north and east, or None."""
    sided = with_sides(outlines(chart, frame), points, chart)
    if points is not None:
        sided = [_cropped(outline, points, chart) for outline in sided]
    waters = [outline.area for outline in sided if outline.fence.keep == "inside"]
    shapely.prepare(waters)
    found: dict[str, Zone] = {}
    for fence, area in sided:
        if fence.kind == "obstacle" and fence.keep == "outside" and not shapely.intersects(waters, area).all():
            chart.skip("an obstacle that is not in the water")
            continue
        for name, keep, ring in _rings(fence, area):
            if len(found) == MAX_FENCES:
                raise ValueError(f"it may have {MAX_FENCES} fences at most. Export only those near the route")
            table = {"keep": keep, "solid": fence.kind in ("water", "obstacle"), **_shape(fence, ring, frame)}
            found[_free_name(name, found)] = Zone(table, ring)
    return found


def water_of(regions: Collection[Zone]) -> Any:
    """What is on the right side of every region."""
    sea = shapely.box(-2 * FARTHEST, -2 * FARTHEST, 2 * FARTHEST, 2 * FARTHEST)
    water = shapely.intersection_all([sea, *(zone.area for zone in regions if zone.table["keep"] == "inside")])
    water = water.difference(shapely.union_all([zone.area for zone in regions if zone.table["keep"] == "outside"]))
    if not parts(water):
        raise ValueError("no water lies on the right side of all its fences. Delete those that are for another place")
    water = shapely.MultiPolygon(parts(water))
    shapely.prepare(water)
    return water


def open_water(regions: Collection[Zone]) -> tuple[float, float]:
    """North and east of a place well on the right side of every region."""
    nearby = shapely.union_all([zone.area for zone in regions]).envelope.buffer(50, join_style="mitre")
    pool = max(parts(water_of(regions).intersection(nearby)), key=lambda part: part.area)
    north, east = shapely.get_coordinates(shapely.maximum_inscribed_circle(pool))[0]
    return float(north), float(east)


def _cropped(outline: Outline, points: Any, chart: Chart) -> Outline:
    """A whole lake cannot be exported in part, and may have more islands than a mission can."""
    fence, area = outline
    is_large = shapely.get_num_coordinates(area) > _MOST_CORNERS or len(holes(area)) >= MAX_FENCES
    if fence.kind != "water" or fence.keep != "inside" or not is_large:
        return outline
    route = shapely.MultiPoint(points)
    near = parts(area.intersection(route.envelope.buffer(_NEAR, cap_style="square", join_style="mitre")))
    if not near or sum(part.area for part in near) > area.area - 1:
        return outline
    chart.notes.append(f"Kept only the part of {fence.name[:40]!r} that is within about {_NEAR:g} m of the route.")
    return Outline(fence, max(near, key=lambda part: shapely.intersects(part, shapely.points(points)).sum()))


def _rings(fence: Fence, area: Any) -> Iterator[tuple[str, Keep, Any]]:
    assert fence.keep
    for part in parts(area) or shapely.get_parts(area):
        yield fence.name, fence.keep, shapely.Polygon(part.exterior)
    if fence.keep == "inside":
        yield from ((f"{fence.name[:30]}-hole", "outside", island) for island in holes(area))


def _shape(fence: Fence, ring: Any, frame: Frame) -> dict[str, Any]:
    if fence.radius is not None:
        return {"circle": frame.keys(fence.places[0]) | {"radius": fence.radius}}
    places = [frame.place_at(north, east) for north, east in ring.exterior.coords]
    rounded = corners([(round(first, 8), round(second, 8)) for first, second in places])
    return {"polygon": {"points": [frame.keys(place) for place in rounded]}}


def _free_name(wanted: str, taken: Collection[str]) -> str:
    stem = re.sub(r"[\W_]+", "-", wanted).strip("-")[:35] or "fence"
    names = (stem if count == 1 else f"{stem}-{count}" for count in itertools.count(1))
    return next(name for name in names if name not in taken)
