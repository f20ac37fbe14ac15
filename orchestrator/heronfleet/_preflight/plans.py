"""The legs that a boat's built-in path followers plan to sail. Other guidance is never run here."""

import dataclasses
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from heronfleet._errors import InputError
from heronfleet._link.validation import validate_path
from heronfleet._mission import Mission
from heronfleet._mission.navigation import assumptions
from heronfleet._mission.plugin_factory import PluginFactory
from heronfleet._mission.schema import Use, Vehicle
from heronfleet._mission.waypoints import FOLLOWERS, Waypoints, route_through
from heronfleet.api import Start

_SAME_PLACE = 0.02  # m


@dataclass(frozen=True)
class Leg:
    """A straight part of a planned path. Places are north, and east times j."""

    start: complex
    end: complex
    speed: float
    described: str
    """Such as "on the way to point 2"."""
    times: float = 1
    """How often it is sailed. Zero for the way onto a path, which is only a guess."""


@dataclass(frozen=True)
class Route:
    key: str
    plugin: str
    points: tuple[complex, ...]
    legs: tuple[Leg, ...]
    capture_radius: float
    waits_s: float
    ends: bool
    is_way_home: bool = False


@dataclass(frozen=True)
class Plan:
    name: str
    vehicle: Vehicle
    routes: tuple[Route, ...]
    troubles: tuple[str, ...]
    """Sentences on a home that the boat will not reach."""


def factory_for(mission: Mission, name: str) -> PluginFactory:
    vehicle = mission.vehicles[name]
    return PluginFactory(
        name,
        1 / mission.rate_hz,
        vehicle.particulars(),
        lambda name, message: None,
        mission.regions,
        start=None if vehicle.is_real() else vehicle.start,  # a real boat starts wherever it is
        hull=assumptions(vehicle).hull,
        allocator=vehicle.allocator,
    )


def plan_of(mission: Mission, name: str) -> Plan:
    vehicle, factory = mission.vehicles[name], factory_for(mission, name)
    routes, troubles = [], []
    for index, use in enumerate(vehicle.guidance):
        if use.plugin in (*FOLLOWERS, "legrun"):
            key = f"vehicles.{name}.guidance.{index}"
            try:
                routes.append(_route(key, use, factory))
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
    if vehicle.on_finish == "home" and len(routes) == len(vehicle.guidance) and not any(r.ends for r in routes):
        troubles.append(f"vehicles.{name}.on_finish: the route of {name} never ends, so it never goes home.")
    if vehicle.may_go_home() and (home := vehicle.home or factory.start):
        try:
            routes += _way_home(vehicle, routes, complex(home.north, home.east), factory)
        except InputError as error:
            troubles.append(f"vehicles.{name}.home: {str(error).replace('to point 1', 'home').rstrip('.')}.")
    return Plan(name, vehicle, tuple(routes), tuple(troubles))


def _way_home(vehicle: Vehicle, routes: list[Route], home: complex, factory: PluginFactory) -> list[Route]:
    """From the end of its route. That of a failsafe could begin anywhere, so only its being possible is of use."""
    if (last := next((route.legs[-1].end for route in routes if route.legs), None)) is not None:
        factory = dataclasses.replace(factory, start=Start(north=last.real, east=last.imag))
    way = _route(f"vehicles.{factory.vehicle}.home", route_through(vehicle, [(home.real, home.imag)]), factory)
    legs = tuple(dataclasses.replace(leg, described="on the way home") for leg in way.legs)
    sailed = vehicle.on_finish == "home" and any(route.ends for route in routes)
    return [dataclasses.replace(way, points=(), legs=legs, is_way_home=True)] if sailed else []


def _route(key: str, use: Use, factory: PluginFactory) -> Route:
    follower = factory.make("guidance", use)
    params, path = follower.params, [complex(*place) for place in validate_path(use.plugin, follower)]
    if waypoints := Waypoints.of(params.model_dump() | {"plugin": use.plugin}):
        start = complex(factory.start.north, factory.start.east) if factory.start else None
        speeds = [point.speed for point in params.points]
        legs = tuple(_legs(waypoints, path, start, params.speed, speeds))
        waits = (
            getattr(point, "wait_s", 0.0) * (waypoints.laps if index >= waypoints.repeat_from else 1)
            for index, point in enumerate(params.points)
        )
        points, waits_s = waypoints.places, sum(waits) if follower.has_end else 0.0
    else:
        legs = tuple(Leg(start, end, params.speed, "on its path") for start, end in itertools.pairwise(path))
        points, waits_s = (), 0.0
    return Route(key, use.plugin, points, legs, params.capture_radius, waits_s, follower.has_end)


def _legs(
    route: Waypoints, path: list[complex], start: complex | None, speed: float, changes: list[float | None]
) -> Iterator[Leg]:
    """Walks the path, which holds each point in order, any corners between them, and the way back to repeat them."""
    count, ahead = len(route.places), 0
    if start is not None and route.plugin != "route":
        if (share := route.joins_at(start)) is None:
            path = [start, *path]
        else:
            ahead, speed = 1, changes[0] or speed
            path = [path[0] + share * (path[1] - path[0]), *path[1:]]
            if abs(path[0] - start) > _SAME_PLACE:
                yield Leg(start, path[0], speed, "on the way from its start to its first leg", times=0)
    for here, there in itertools.pairwise(path):
        while ahead < count and abs(here - route.places[ahead]) <= _SAME_PLACE:
            ahead, speed = ahead + 1, changes[ahead] or speed
        laps = min(route.laps, 1e6)
        times = laps - 1 if ahead == count else laps if ahead > route.repeat_from else 1
        if abs(there - here) > 1e-6:
            yield Leg(
                here, there, speed, f"on the way to point {(ahead if ahead < count else route.repeat_from) + 1}", times
            )
