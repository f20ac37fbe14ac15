"""Decides which side of each outline is water: by what the file states, then by a map's tags, and last by the route."""

import dataclasses
from collections import defaultdict
from typing import Any

import numpy as np
import shapely

from heronfleet._routes.chart import Chart, Fence, Keep
from heronfleet._routes.outlines import Outline, holes, parts, union, without_slivers
from heronfleet._text.writing import counted


class _Route:
    def __init__(self, points: Any) -> None:
        self.points = shapely.points(points)
        self.line = shapely.LineString(points if len(points) > 1 else [*points, *points])

    def held(self, area: Any) -> int:
        shapely.prepare(area)
        return int(shapely.intersects(area, self.points).sum())

    def share(self, area: Any) -> float:
        """From 0 to 1. Length alone would mislead, since a leg may cut across the land inside a bend."""
        of_points = self.held(area) / len(self.points)
        if not self.line.length or not area.intersects(self.line):
            return of_points
        return float(of_points + area.intersection(self.line).length / self.line.length) / 2

    def surveys(self, area: Any) -> bool:
        """A survey's lanes lie in its area, though they turn on the edge or beyond it."""
        return len(self.points) > 3 and bool(area.intersection(self.line).length > self.line.length / 2)

    def best_part(self, area: Any) -> Any:
        return max(parts(area) or [area], key=lambda part: (self.share(part), -part.distance(self.line), part.area))


def with_sides(outlines: list[Outline], points: Any, chart: Chart) -> list[Outline]:
    """Each has its `keep`, and one to keep inside has one part. `points` is the route's north and east, or None."""
    if not outlines:
        return []
    route = _Route(points if points is not None else _likely_water(outlines))
    groups: dict[str, list[Outline]] = defaultdict(list)
    for outline in outlines:
        groups[outline.fence.keep or outline.fence.kind].append(outline)
    if groups["water"]:
        chart.skip(
            "an area of the map that is neither water nor an obstacle, such as a bridge", len(groups.pop("other", []))
        )
        # A canal may lie on an island.
        water = route.best_part(union(each.area for each in groups["water"]))
        around = [each for each in groups["obstacle"] if route.held(each.area) == len(route.points)]
        around = [each for each in around if _lies_in(water, each.area)]
        groups["obstacle"] = [each for each in groups["obstacle"] if not _is_among(each, around)]
    drawn = groups["drawn"] + groups["other"]
    whole = [each for each in drawn if route.held(each.area) == len(route.points)]
    pieces = _pieces_of_water([each for each in drawn if not _is_among(each, whole)], groups["water"], route)
    if not (whole or pieces or groups["water"] or groups["inside"]):
        whole = [each for each in drawn if route.surveys(each.area)]
    land = [each for each in drawn if not _is_among(each, whole + pieces)]
    waters = [*_stated(groups["inside"], route, chart), *whole]
    if pool := groups["water"] + pieces:
        waters.append(_joined(pool, chart))
    for keep, assumed in (("inside", whole + pieces), ("outside", land)):
        for name in dict.fromkeys(each.fence.name[:40] for each in assumed[:20]):
            chart.notes.append(f"Assumed that the boat keeps {keep} {name!r}. If not, change its `keep`.")
    sided = [_inside(water, route, chart) for water in waters]
    return sided + [_outside(each, route, chart) for each in groups["outside"] + groups["obstacle"] + land]


def _likely_water(outlines: list[Outline]) -> Any:
    """With no route, a place in the largest water stands in for one."""
    areas = (
        [each.area for each in outlines if each.fence.keep == "inside" or each.fence.kind == "water"]
        or [each.area for each in outlines if not each.fence.keep and each.fence.kind != "obstacle"]
        or [hole for each in outlines for hole in holes(each.area)]
    )
    if not areas:
        return np.array([shapely.total_bounds([each.area for each in outlines])[:2] - 10])
    return shapely.get_coordinates(max(areas, key=lambda area: area.area).point_on_surface())


def _is_among(outline: Outline, others: list[Outline]) -> bool:
    return any(outline is other for other in others)


def _pieces_of_water(drawn: list[Outline], mapped: list[Outline], route: _Route) -> list[Outline]:
    """Those that hold the route only together with each other, or with a map's water."""
    pieces: list[Outline] = []
    dry = ~shapely.intersects(shapely.union_all([each.area for each in mapped]), route.points)
    for each in sorted(drawn, key=lambda each: -each.area.area):
        holds = shapely.intersects(each.area, route.points)
        if (holds & dry).any() and not any(_lies_in(each.area, other.area) for other in pieces + mapped):
            pieces.append(each)
            dry &= ~holds
    if not pieces:
        return []
    pools = [pool for pool in parts(union(each.area for each in pieces + mapped)) if route.held(pool)]
    # A polygon with no point of the route may be a bank, so it counts only where the route has no other way.
    crossed = [each for each in drawn if not _is_among(each, pieces) and each.area.intersects(route.line)]
    crossed = [each for each in crossed if not any(_lies_in(each.area, pool) for pool in pools)]
    for link in parts(union(each.area for each in crossed)) if crossed and len(pools) > 1 else ():
        if shapely.dwithin(link, pools, 0.1).sum() > 1:
            pieces += [each for each in crossed if link.intersects(each.area.point_on_surface())]
    water = route.best_part(union(each.area for each in pieces + mapped))
    return [each for each in pieces if water.intersects(each.area)] if route.share(water) > 0.5 else []


def _lies_in(area: Any, other: Any) -> bool:
    return bool(area.area < other.area and other.intersects(area) and area.intersection(other).area > area.area / 2)


def _stated(fences: list[Outline], route: _Route, chart: Chart) -> list[Outline]:
    """The boat keeps inside every one, unless some can only have been meant as one area."""
    features = defaultdict(list)
    for index, each in enumerate(fences):
        features[each.fence.where or index].append(each)
    fences = [_joined(polygons, chart) for polygons in features.values()]
    if len(fences) < 2:
        return fences
    everywhere = union(each.area for each in fences)
    held = route.held(everywhere)
    partial = [each for each in fences if route.held(each.area) < held]
    # A fence that lies in another limits it, and is no neighbouring water.
    nested = any(_lies_in(one.area, other.area) for one in partial for other in partial)
    if len(partial) > 1 and not nested and route.held(union(each.area for each in partial)) == held:
        return [*(each for each in fences if not _is_among(each, partial)), _joined(partial, chart)]
    only_adjoin = shapely.intersection_all([each.area for each in fences]).area < 1 and len(parts(everywhere)) == 1
    return [_joined(fences, chart)] if only_adjoin else fences


def _joined(pieces: list[Outline], chart: Chart) -> Outline:
    if len(pieces) == 1:
        return pieces[0]
    first, area = pieces[0].fence, union(each.area for each in pieces)
    if len(parts(area)) < len(pieces):
        chart.notes.append(f"Joined {len(pieces)} areas into one where they meet. The boat may go anywhere in it.")
    return Outline(Fence(first.name, [], kind=first.kind), area)


def _inside(water: Outline, route: _Route, chart: Chart) -> Outline:
    area = without_slivers(water.area, "inside") if water.fence.radius is None else water.area
    if others := len(parts(area)[1:]):
        chart.skip(f"{counted(others, 'other water')}, which the boat cannot reach from the water that its route is in")
    return _kept("inside", water, route.best_part(area))


def _outside(land: Outline, route: _Route, chart: Chart) -> Outline:
    """Land that surrounds the route leaves the boat a lake."""
    area = without_slivers(land.area, "outside") if land.fence.radius is None else land.area
    if lakes := holes(area):
        lake = route.best_part(shapely.GeometryCollection(lakes))
        if route.share(lake) > 0 and route.held(lake) >= len(route.points) / 2:
            chart.notes.append(f"The route is in a hole of {land.fence.name[:40]!r}, so the boat keeps inside that.")
            islands = [part for part in parts(area) if lake.contains(part.point_on_surface())]
            fence = Fence(f"{land.fence.name[:30]}-hole", [], "inside", kind=land.fence.kind)
            return Outline(fence, route.best_part(lake.difference(shapely.union_all(islands))) if islands else lake)
    return _kept("outside", land, area)


def _kept(keep: Keep, outline: Outline, area: Any) -> Outline:
    return Outline(dataclasses.replace(outline.fence, keep=keep), area)
