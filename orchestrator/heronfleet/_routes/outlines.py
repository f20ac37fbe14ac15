"""A chart's fences as areas in metres."""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import shapely

from heronfleet._routes.chart import Chart, Fence, Keep, Place
from heronfleet._routes.frames import Frame
from heronfleet.api._params import FARTHEST

MAX_SHAPES = 5000

_SEAM = 0.05  # m; waters that adjoin miss each other by this much once their corners are rounded
_SLIVER = 0.01  # m
_SPECK = 0.01  # m²


class Outline(NamedTuple):
    fence: Fence
    area: Any  # shapely's, with north first. It may have holes, and several parts


def outlines(chart: Chart, frame: Frame) -> list[Outline]:
    if sum(1 + len(fence.holes) for fence in chart.fences) > MAX_SHAPES:
        raise ValueError(f"it may have {MAX_SHAPES:,} polygons and holes at most. Export only those near the route")
    found = [Outline(fence, _area(fence, frame, chart)) for fence in chart.fences]
    shapely.prepare([outline.area for outline in found])
    return [outline for outline in found if outline.area.area]


def corners(places: list[Place]) -> list[Place]:
    distinct = [place for place, _ in itertools.groupby(places)]
    return distinct[:-1] if len(distinct) > 1 and distinct[0] == distinct[-1] else distinct


def union(areas: Iterable[Any]) -> Any:
    """With no seam left where two adjoin."""
    if len(areas := list(areas)) == 1:
        return areas[0]
    grown = shapely.union_all(areas).buffer(_SEAM, join_style="mitre")
    return grown.buffer(-_SEAM, join_style="mitre").simplify(_SEAM / 10)


def without_slivers(area: Any, keep: Keep) -> Any:
    """A mission has corners to a millimetre, at which a sliver's sides could cross. The water gives up a centimetre."""
    if shapely.minimum_clearance(area) > _SLIVER / 2:
        return area
    return area.buffer(_SLIVER if keep == "outside" else -_SLIVER, join_style="mitre").simplify(_SLIVER / 2)


def parts(area: Any) -> list[Any]:
    return [part for part in shapely.get_parts(area) if part.area > _SPECK]


def holes(area: Any) -> list[Any]:
    return parts([shapely.Polygon(ring) for part in parts(area) for ring in part.interiors])


def _area(fence: Fence, frame: Frame, chart: Chart) -> Any:
    if fence.width is not None:
        return shapely.LineString(frame.pairs(fence.places)).buffer(fence.width / 2, quad_segs=2, join_style="mitre")
    if fence.radius is None:
        edge, *inner = (_ring(places, fence, frame, chart) for places in (fence.places, *fence.holes))
        return edge.difference(shapely.union_all(inner)) if inner else edge
    if not 0.01 <= fence.radius <= FARTHEST:
        raise ValueError(
            f"{_named(fence)}: its radius is {fence.radius:g} m. Give 0.01 to {FARTHEST:g} m, or delete it"
        )
    return shapely.Point(frame.pairs(fence.places)[0]).buffer(fence.radius, quad_segs=64)


def _ring(places: list[Place], fence: Fence, frame: Frame, chart: Chart) -> Any:
    """A fence that cannot be used is refused, since to leave it out would turn it off."""
    if not places:
        return shapely.Polygon()
    if len(set(places)) < 3:
        raise ValueError(f"{_named(fence)}: a ring has under three corners. Add the rest, or delete it")
    if (area := shapely.Polygon(frame.pairs(corners(places)))).is_valid:
        return area
    mended = shapely.make_valid(area, method="structure", keep_collapsed=False)
    # The areas agree if the edge only touches itself, or has a tiny twist. A figure of eight could mean anything.
    if mended.area and abs(mended.area - area.area) < 0.01 * mended.area:
        chart.notes.append(f"Repaired the edge of {_named(fence)}, which touched itself.")
        return mended
    north, east = shapely.is_valid_reason(area).partition("[")[2].rstrip("]").split()[:2]
    first, second = frame.place_at(float(north), float(east))
    raise ValueError(
        f"{_named(fence)}: its edge crosses or touches itself at {first:.7f}, {second:.7f}. "
        "List the corners in order round the edge"
    )


def _named(fence: Fence) -> str:
    return f"{fence.name[:40]!r}" + f" ({fence.where})" * bool(fence.where)
