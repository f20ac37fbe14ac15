"""The changes that an operator can make to a mission from the console."""

from collections.abc import Mapping, Sequence
from typing import Any

import shapely

from heronfleet._errors import InputError, suggest
from heronfleet._mission.loading import load_mission
from heronfleet._mission.schema import Mission, Vehicle
from heronfleet._mission.waypoints import FOLLOWERS, transit_speed
from heronfleet.api import Region

Place = Sequence[float]

_LEADING = (*FOLLOWERS, "legrun", "station-keep")


def outline_of(region: Region) -> dict[str, Any]:
    """A region as the console edits it: only its outer edge, whatever its shape."""
    corners = shapely.get_coordinates(region.area.exterior)[:-1].round(2)
    return {"keep": region.keep, "solid": region.solid, "points": corners.tolist()}


def edited(
    mission: Mission,
    regions: Mapping[str, Mapping[str, Any]] | None = None,
    routes: Mapping[str, Sequence[Place]] | None = None,
    speeds: Mapping[str, float] | None = None,
) -> Mission:
    """`regions` is the whole set, as outlines. Raises InputError if the result is not a valid mission."""
    table = mission.table()
    if regions is not None:
        table["regions"] = {name: _region(name, mission.regions.get(name), drawn) for name, drawn in regions.items()}
    for name, places in (routes or {}).items():
        if name not in mission.vehicles:
            raise InputError(f"the mission has no vehicle named {name!r}. {suggest(name, mission.vehicles)}")
        table["vehicles"][name]["guidance"] = _with_route(name, mission.vehicles[name], places)
    for name, speed in (speeds or {}).items():
        for use in table["vehicles"][name]["guidance"]:
            if use["plugin"] in _LEADING:
                use["speed"] = speed
                for point in use.get("points", ()):
                    point.pop("speed", None)
    return load_mission(table)


def _region(name: str, earlier: Region | None, drawn: Mapping[str, Any]) -> dict[str, Any]:
    """One whose outline has not been moved keeps its exact shape."""
    sides = {"keep": drawn["keep"], "solid": drawn["solid"]}
    if earlier and outline_of(earlier)["points"] == [list(place) for place in drawn["points"]]:
        return earlier.model_dump(mode="json", exclude_none=True) | sides
    if earlier and earlier.area.interiors:  # a polygon cannot have a hole, so an island would become water
        raise InputError(
            f"the region {name} is a loop, and moving or reshaping it here would fill in its middle. "
            "Change its corridor in the mission file"
        )
    return sides | {"polygon": {"points": _points(drawn["points"])}}


def _with_route(name: str, vehicle: Vehicle, places: Sequence[Place]) -> list[dict[str, Any]]:
    """A `route` keeps its settings, and each point that has not been moved keeps its own."""
    if vehicle.replenishments():
        raise InputError(f"{name} follows its UNREP guide, and has no route of its own. Draw the guide's route instead")
    earlier = next((use.settings for use in vehicle.guidance if use.plugin == "route"), {})
    followed: list[dict[str, Any]] = next(
        (use.settings["points"] for use in vehicle.guidance if use.plugin in FOLLOWERS), []
    )
    own = {(round(point["north"], 2), round(point["east"], 2)): point for point in followed}
    points = [own.get((point["north"], point["east"]), point) for point in _points(places)]
    route = {"plugin": "route", "speed": transit_speed(vehicle), **earlier, "points": points}
    if route.get("repeat_from", 0) >= len(points):
        route["repeat_from"] = 0
    return [route, *(use.model_dump(mode="json") for use in vehicle.guidance if use.plugin not in _LEADING)]


def _points(places: Sequence[Place]) -> list[dict[str, float]]:
    return [{"north": round(north, 2), "east": round(east, 2)} for north, east in places]
