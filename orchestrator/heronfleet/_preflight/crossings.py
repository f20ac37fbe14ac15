"""Points and legs that are on the wrong side of a region."""

import cmath
import itertools
import math
from collections.abc import Iterator

import numpy as np
import shapely

from heronfleet._mission import Mission
from heronfleet._preflight.plans import Plan, Route
from heronfleet.api import Region

_TURNING_ROUND, _MIXER_ROOM = math.radians(135), 5.0  # a turn that counts as going back; and the metres that it takes


def crossings(mission: Mission, plan: Plan) -> Iterator[str]:
    """One sentence for each route and region, on the first place where they meet."""
    for route in plan.routes:
        for name, region in mission.regions.items():
            if (
                found := _point_over(route, name, region)
                or _leg_over(plan, route, name, region)
                or _tight_turn(plan, route, name, region)
            ):
                yield f"{route.key}: {found}"


def _point_over(route: Route, name: str, region: Region) -> str | None:
    places = np.array(route.points, complex)
    over = np.flatnonzero(region.breached_by(shapely.points(places.real, places.imag)))
    if route.legs and len(over) and over[0] == 0 and abs(route.legs[0].start - places[0]) < route.capture_radius:
        over = over[1:]  # a boat may start over a fence
    if not len(over):
        return None
    place, side = places[over[0]], "inside" if region.keep == "outside" else "outside"
    more = f", as {'are' if len(over) > 2 else 'is'} {len(over) - 1} more" if len(over) > 1 else ""
    return f"point {over[0] + 1} (north {place.real:g}, east {place.imag:g}) is {side} regions.{name}{more}. Move it."


def _leg_over(plan: Plan, route: Route, name: str, region: Region) -> str | None:
    if not route.legs or _is_steered_round(plan, name, region):
        return None
    ends = np.array([(leg.start, leg.end) for leg in route.legs])
    lines = shapely.linestrings(ends.real, ends.imag)
    # Of a boat that starts over a fence, only what follows its coming in counts.
    has_been_in = np.logical_or.accumulate(~region.breached_by(shapely.points(ends[:, 0].real, ends[:, 0].imag)))
    crosses = region.breached_by(lines) & (has_been_in | region.solid)
    grazes = region.solid & shapely.dwithin(region.edge, lines, plan.vehicle.particulars().beam / 2)
    for hits, verb in ((crosses, "crosses"), (grazes, "passes within half a beam of")):
        if hits.any():
            leg, line = route.legs[hits.argmax()], lines[hits.argmax()]
            met = shapely.get_coordinates(line.intersection(region.edge) or shapely.shortest_line(line, region.edge))
            north, east = min(met.tolist(), key=lambda place: abs(complex(*place) - leg.start))
            remedy = "" if route.plugin == "route" else " The guidance `route` would go round by water."
            return f"the path {verb} regions.{name} {leg.described}, at north {north:.1f}, east {east:.1f}.{remedy}"
    return None


def _tight_turn(plan: Plan, route: Route, name: str, region: Region) -> str | None:
    if plan.vehicle.allocator != "mixer" or not region.solid:
        return None
    for leg, after in itertools.pairwise(route.legs):
        if abs(cmath.phase((after.end - after.start) / (leg.end - leg.start))) > _TURNING_ROUND:
            room = region.edge.distance(shapely.Point(leg.end.real, leg.end.imag))
            if room < _MIXER_ROOM:
                return (
                    f"the path turns round {room:.1f} m from regions.{name}, at north {leg.end.real:.1f}, east "
                    f"{leg.end.imag:.1f}. The default thrust allocator needs about {_MIXER_ROOM:g} m for that, "
                    'so set allocator = "additive".'
                )
    return None


def _is_steered_round(plan: Plan, name: str, region: Region) -> bool:
    """`op-region` finds its way round a convex obstacle. It looks too little ahead to get out of a bay."""
    kept_off = any(
        use.plugin == "op-region" and use.settings.get("region") in (None, name) for use in plan.vehicle.guidance
    )
    return bool(kept_off and region.keep == "outside" and region.area.area >= 0.999 * region.area.convex_hull.area)
