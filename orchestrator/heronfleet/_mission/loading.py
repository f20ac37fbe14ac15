"""From a file and its overrides to a checked mission."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from heronfleet._errors import InputError, suggest
from heronfleet._mission.classes import adopt_classes
from heronfleet._mission.explain import dotted, explain
from heronfleet._mission.files import locate, read_table
from heronfleet._mission.hulls import inline_hulls
from heronfleet._mission.overrides import set_controller, set_key
from heronfleet._mission.places import place_points
from heronfleet._mission.real_boats import real_boats
from heronfleet._mission.schema import MAX_POINTS, MAX_VEHICLES, Mission
from heronfleet._mission.settings import saved_form
from heronfleet._registry import installed
from heronfleet._text.writing import printable
from heronfleet.api import Controller, Footprints
from heronfleet.api._situations import Phase

_MOST_PROBLEMS_SHOWN = 12


def load_mission(
    source: str | os.PathLike[str] | Mapping[str, Any] | Mission,
    *,
    seed: int | None = None,
    controller: str | type[Controller] | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Mission:
    """Read and check a mission: a path, a shipped name, a table, or a mission already loaded.

    `controller` sets every boat's, and `overrides` maps dotted keys to values, as `--set` does. Raises
    `heronfleet.api.InputError`, with what to change, if anything is wrong.
    """
    folder = Path()
    if isinstance(source, Mission):
        label, table = source.name, source.table()
    elif isinstance(source, Mapping):
        label, table = "mission", {}
        for key, value in source.items():
            set_key(table, key, value)
    else:
        path = locate(source)
        label, folder, table = str(source), path.parent, {"name": printable(path.stem), **read_table(path)}
    try:
        if controller is not None:
            set_controller(table, controller)
        for key, value in (overrides or {}).items():
            set_key(table, key, value)
        if seed is not None:
            set_key(table, "seed", seed)
        return _checked(table, folder)
    except InputError as error:
        raise InputError("\n".join(f"{label}: {line}" for line in str(error).splitlines())) from None


def _refuse(problems: list[str]) -> None:
    if len(problems) > _MOST_PROBLEMS_SHOWN:
        problems = [*problems[:_MOST_PROBLEMS_SHOWN], f"and {len(problems) - _MOST_PROBLEMS_SHOWN} more."]
    if problems:
        raise InputError("\n".join(problems))


def _checked(table: dict[str, Any], folder: Path) -> Mission:
    _refuse(list(_over_limits(table)))
    adopt_classes(table)
    inline_hulls(table, folder)
    place_points(table)
    try:
        outline = Mission.model_validate(table)
    except ValidationError as error:
        _refuse(explain(error, Mission))
        raise
    filled = outline.table()
    _refuse(list(_fill_plugin_settings(outline, filled)))
    mission = Mission.model_validate(filled)
    _refuse([*_bad_starts(mission), *_bad_references(mission)])
    return mission


def _over_limits(table: dict[str, Any]) -> Iterator[str]:
    version, vehicles = table.get("format", 1), table.get("vehicles")
    if isinstance(version, int) and version > 1:
        yield f"format: this heronfleet reads format 1, not {version}. Upgrade heronfleet."
    if isinstance(vehicles, dict) and not 1 <= len(vehicles) <= MAX_VEHICLES:
        yield f"vehicles: a mission has 1 to {MAX_VEHICLES} boats, not {len(vehicles)}."
    points, pending = 0, [(table, 0)]
    while pending:
        node, depth = pending.pop()
        if depth > 20:
            yield "lists or tables are nested too deeply to be a mission."
            return
        points += isinstance(node, dict) and ("north" in node or "lat" in node)
        children: Any = node.values() if isinstance(node, dict) else node
        pending.extend((child, depth + 1) for child in children if isinstance(child, dict | list))  # type: ignore[misc]
    if points > MAX_POINTS:
        yield f"the mission has {points} points, and the limit is {MAX_POINTS}. Thin out its routes and regions."


def _fill_plugin_settings(mission: Mission, table: dict[str, Any]) -> Iterator[str]:
    """Check each plugin's settings against its own model, and write them, with defaults, into `table`."""
    for name, vehicle in mission.vehicles.items():
        if not vehicle.guidance:
            yield f"vehicles.{name}.guidance: list at least one behaviour."
        context = {
            "regions": mission.regions,
            "peers": [other for other in mission.vehicles if other != name],
        }
        for kind, key, use in vehicle.uses():
            location = ("vehicles", name, *key)
            try:
                model = installed().find(use.plugin, kind).load().Params
                saved = saved_form(model.model_validate(use.settings, context=context), context)
            except ValidationError as error:
                yield from explain(error, model, location)
            except InputError as error:
                yield f"{dotted(location)}.plugin: {error}"
            else:
                entry: Any = table
                for part in location:
                    entry = entry[part]
                entry.update(saved)


def _bad_starts(mission: Mission) -> Iterator[str]:
    hulls: dict[str, Footprints] = {}
    for name, obstacle in mission.obstacles.items():
        if name in mission.vehicles:
            yield f"obstacles.{name}: a vehicle has this name already. Rename one of them."
        hulls[name] = Footprints.of_hull(obstacle.start.state, obstacle.particulars())
    for name, vehicle in mission.vehicles.items():
        if vehicle.is_real():
            continue  # it starts wherever it is
        craft = vehicle.particulars()
        hull = Footprints.of_hull(vehicle.start.state, craft)
        if vehicle.start.speed > craft.top_speed:
            yield f"vehicles.{name}.start.speed: the boat cannot go so fast. Allowed: 0 to {craft.top_speed:g} m/s."
        for region_name, region in mission.regions.items():
            if region.solid and region.breached_by(hull.polygons())[0]:
                yield (
                    f"vehicles.{name}.start: the hull starts aground on regions.{region_name}. Move it clear "
                    f"{region.keep} the region, or set solid = false if that is only a fence."
                )
        for other, outline in hulls.items():
            if hull.gaps(outline)[0] <= 0:
                yield f"vehicles.{name}.start: the hull starts on top of '{other}'. Move one of them."
        hulls[name] = hull


def _bad_references(mission: Mission) -> Iterator[str]:
    for i, outage in enumerate(mission.link.outages):
        if outage.vehicle is not None and outage.vehicle not in mission.vehicles:
            choices = suggest(outage.vehicle, mission.vehicles)
            yield f"link.outages.{i}.vehicle: the mission has no vehicle named {outage.vehicle!r}. {choices}"
    if mission.origin is None and (real := real_boats(mission)):
        yield f"origin: {real[0]} is a real boat, so the mission needs origin = {{ lat = ..., lon = ... }}"
    paired: list[str] = []
    for name, vehicle in mission.vehicles.items():
        for plan in vehicle.replenishments():
            if name in paired or plan.guide in paired:
                yield f"vehicles.{name}.guidance: a boat can take part in only one UNREP. Give each pair its own boats."
            paired += [name, plan.guide]
    for name, vehicle in mission.vehicles.items():
        events = set(get_args(Phase)) if name in paired else set()
        for use in vehicle.guidance:
            plugin, params = use.load("guidance")
            events.update(plugin.events(params))
        for i, disturbance in enumerate(vehicle.disturbances):
            event = disturbance.when.event if disturbance.when else None
            if event is not None and event not in events:
                yield (
                    f"vehicles.{name}.disturbances.{i}.when.event: this boat's guidance never raises {event!r}. "
                    f"{suggest(event, events)}"
                )
