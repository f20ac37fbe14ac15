"""A mission drawn on the map before it is run."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import shapely

from heronfleet._errors import InputError
from heronfleet._link.validation import validate_path
from heronfleet._log.header import header_of
from heronfleet._mission import Mission
from heronfleet._mission.navigation import assumptions
from heronfleet._mission.streams import PluginStreams
from heronfleet._report.bundle import bundled, save_beside_others
from heronfleet._report.scene import Paths, roll, scene
from heronfleet.api import Context


def write_preview(mission: Mission, folder: Path) -> Path:
    """Write the page into `folder`, and return its path."""
    header = header_of(mission, None, "", None)
    paths = {name: _paths(mission, name) for name in mission.vehicles}
    data = {
        "name": mission.name,
        "description": mission.description,
        "duration_s": mission.duration_s,
        "scene": scene(header, paths),
        "boats": [boat | _plan(mission, header, boat["name"], paths) for boat in roll(header)],
    }
    page = bundled("preview", f"{mission.name}: preview", data)
    return save_beside_others(page, folder, f"{mission.name[:40]}-preview")


def _paths(mission: Mission, name: str) -> list[list[list[float]]]:
    """Makes the boat's guidance, and nothing else: no platform is touched."""
    vehicle = mission.vehicles[name]
    context = functools.partial(
        Context,
        vehicle=name,
        dt=1 / mission.rate_hz,
        regions=mission.regions,
        peers=tuple(other for other in (*mission.vehicles, *mission.obstacles) if other != name),
        particulars=vehicle.particulars(),
        announce=lambda name, message: None,
        origin=mission.origin,
        start=vehicle.start,
        hull=assumptions(vehicle).hull,
        allocator=vehicle.allocator,
    )
    # The streams that the run will give, so that a random path is drawn as it will be sailed.
    paths, streams = [], PluginStreams(mission.seed, name)
    for index, use in enumerate(vehicle.guidance):
        plugin, params = use.load("guidance")
        try:
            path = validate_path(use.plugin, plugin(params, context(random=streams.next_for(use.plugin))))
        except InputError as error:
            raise InputError(f"vehicles.{name}.guidance.{index}: {error}") from None
        except Exception as error:
            raise InputError(
                f"vehicles.{name}.guidance.{index}: the plugin {use.plugin} could not give its path "
                f"({type(error).__name__}: {error}). Check its settings, or tell its author"
            ) from error
        paths += [list(map(list, path))] if len(path) > 1 else []
    return paths


def _plan(mission: Mission, header: dict[str, Any], name: str, paths: Paths) -> dict[str, Any]:
    table, lines = header["mission"]["vehicles"][name], [shapely.LineString(path) for path in paths[name]]
    return {
        "start": table.get("start"),
        "platform": table["platform"]["plugin"],
        "guidance": [use["plugin"] for use in table["guidance"]],
        "safety": [use["plugin"] for use in table["safety"]],
        "length_m": sum(line.length for line in lines),
        "stations": [
            {"guide": plan.guide, "abeam_m": abeam}
            for plan in mission.vehicles[name].replenishments()
            for abeam in dict.fromkeys(plan.stations)
        ],
        "breaches": list(_breaches(mission, lines)),
    }


def _breaches(mission: Mission, lines: list[Any]) -> Iterator[dict[str, Any]]:
    """Each region that a planned path is on the wrong side of, and one place where it is."""
    for name, region in mission.regions.items():
        if breaching := [line for line in lines if region.breached_by(line)]:
            crossings = shapely.get_coordinates(breaching[0].intersection(region.edge))
            places = crossings if len(crossings) else shapely.get_coordinates(breaching[0])
            first = min(places.tolist(), key=lambda place: breaching[0].project(shapely.Point(place)))
            yield {"region": name, "place": first}
