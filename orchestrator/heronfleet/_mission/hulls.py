"""Hull files, and missions that name them."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationError, model_validator

from heronfleet._errors import InputError, suggest
from heronfleet._mission.explain import explain
from heronfleet._mission.failsafes import Failsafes
from heronfleet._mission.schema import Vehicle
from heronfleet._registry import installed
from heronfleet._text.decoding import Limit
from heronfleet._text.toml import read_toml
from heronfleet.api import Hull, Params, param

_LIMIT = Limit("a hull file", 1, "Name the small TOML file that `heronfleet identify` wrote")
_SHIPPED = Path(__file__).with_name("shipped_hulls")
_SAME_AT_ANY_MASS = ("thruster_arm", "thruster_imbalance", "thruster_lag_s", "command_delay_s")
_REFERENCE = {"platform": "heron-sim", "safety": "reachability"}
_KINDS = {
    "platform": "platform",
    "controller": "controller",
    "guidance": "guidance",
    "safety": "safety",
    "disturbances": "disturbance",
}


def stand_ins(mass: float) -> dict[str, Any]:
    """The values of a hull that has this mass, and moves just as a Heron does."""
    heron = Hull()
    scale = mass / heron.mass
    values = heron.model_dump(exclude={"thrust_curve"})
    scaled = {key: value if key in _SAME_AT_ANY_MASS else value * scale for key, value in values.items()}
    return scaled | {"mass": mass, "thrust_curve": [force * scale for force in heron.thrust_curve]}


class HullFile(Params):
    """A hull file, format 1."""

    format: Literal[1] = param(..., "The version of the file format")
    description: str = param("", "Where it came from")
    hull: Hull = param(..., "The hull's values, as a [hull] table")
    undetermined: dict[str, str] = param({}, "For each value that the logs could not determine, why not")
    platform: dict[str, Any] = param({}, "Settings of `heron-sim`, for any platform that has them")
    safety: dict[str, Any] = param({}, "Settings of `reachability`, for any safety plugin that has them")
    failsafes: dict[str, Any] = param({}, "A boat's `failsafes`, such as the voltage at which its battery is low")

    @model_validator(mode="before")
    @classmethod
    def _fill_with_stand_ins(cls, table: Any) -> Any:
        hull = table.get("hull")
        if isinstance(hull, dict) and isinstance(mass := hull.get("mass"), int | float) and 0 < mass < 1e6:
            return {**table, "hull": stand_ins(mass) | hull}
        return table

    def settings_for(self, plugin: str, kind: str) -> dict[str, Any]:
        """The hull, and those of the file's other settings that this plugin has."""
        given, known = {"platform": self.platform, "safety": self.safety}.get(kind, {}), _settings_of(plugin, kind)
        return {key: value for key, value in given.items() if key in known} | {
            "hull": self.hull.model_dump(mode="json")
        }


def shipped_hulls() -> dict[str, Path]:
    """The hull files that come with heronfleet, by name."""
    return {path.stem: path for path in sorted(_SHIPPED.glob("*.toml"))}


def locate_hull(name: str, folder: Path = Path()) -> Path:
    """A name is looked for in `folder`, then in the working folder, as one from `--set` needs, and last among ours."""
    for path in (folder / name, Path(name)):
        if os.path.isfile(path):  # noqa: PTH113 (Path's own test raises on an over-long name)
            return path
    return shipped_hulls().get(name, folder / name)


def read_hull(path: Path) -> HullFile:
    """Read and check a hull file."""
    if not os.path.exists(path):  # noqa: PTH110
        raise InputError(
            f"{path}: no such hull file. `heronfleet identify` writes one, or name a shipped hull. "
            + suggest(path.stem.lower(), shipped_hulls())
        )
    table = read_toml(path, _LIMIT)
    if isinstance(version := table.get("format"), int) and version > 1:
        raise InputError(f"{path}: format: this heronfleet reads hull format 1, not {version}. Upgrade heronfleet")
    if "vehicles" in table:
        raise InputError(f"{path}: this is a mission, not a hull file. `heronfleet identify` writes one")
    try:
        file = HullFile.model_validate(table)
        problems = [*_bad_settings(file.platform, "platform"), *_bad_settings(file.safety, "safety")]
        problems += _problems(file.failsafes, Failsafes, "failsafes")
    except ValidationError as error:
        problems = explain(error, HullFile)
    if problems:
        raise InputError("\n".join(f"{path}: {line}" for line in problems))
    return file


def _bad_settings(settings: dict[str, Any], kind: str) -> list[str]:
    """A plugin is handed only the settings that it has, so a misspelt one would otherwise be lost unseen."""
    return _problems(settings, installed().find(_REFERENCE[kind], kind).load().Params, kind)


def _problems(settings: dict[str, Any], model: type[Params], table: str) -> list[str]:
    try:
        model.model_validate(settings)
    except ValidationError as error:
        return explain(error, model, (table,))
    return []


def inline_hulls(table: dict[str, Any], folder: Path) -> None:
    """Put the contents of each hull file in place of its name, so that the mission stands alone."""
    vehicles = table.get("vehicles")
    for name, vehicle in vehicles.items() if isinstance(vehicles, dict) else ():
        if not isinstance(vehicle, dict):
            continue
        if "hull" in vehicle:
            _share_out(vehicle, f"vehicles.{name}.hull", folder)
        for kind, key, use in _uses(vehicle):
            if isinstance(use.get("hull"), str) and _takes_hull(use, kind):
                _hand_over(_named(use.pop("hull"), f"vehicles.{name}.{key}.hull", folder), use, kind)


def _share_out(vehicle: dict[str, Any], key: str, folder: Path) -> None:
    name = vehicle.pop("hull")
    if not isinstance(name, str):
        raise InputError(
            f'{key}: name a hull file, as in hull = "boat.toml". '
            "To set single values, such as mass, use a plugin's own `hull` table"
        )
    file = _named(name, key, folder)
    for slot in ("platform", "controller", "safety"):
        default = Vehicle.model_fields[slot].default
        vehicle.setdefault(slot, [use.model_dump() for use in default] if slot == "safety" else default.model_dump())
    if isinstance(navigation := vehicle.setdefault("navigation", {}), dict):
        own = navigation.get("hull", {})
        navigation["hull"] = file.hull.model_dump(mode="json") | own if isinstance(own, dict) else own
    if file.failsafes and isinstance(failsafes := vehicle.setdefault("failsafes", {}), dict):
        _fill_in(failsafes, file.failsafes)
    for kind, _, use in _uses(vehicle):
        if isinstance(use.get("hull"), str):
            continue  # it names a file of its own
        if _takes_hull(use, kind):
            _hand_over(file, use, kind)
        elif kind == "platform":  # a real boat has no hull to simulate, but it has an outline and a top speed
            known = _settings_of(use.get("plugin"), kind)
            use.update({key: value for key, value in file.platform.items() if key in known} | use)


def _named(name: str, key: str, folder: Path) -> HullFile:
    try:
        return read_hull(locate_hull(name, folder))
    except InputError as error:
        raise InputError("\n".join(f"{key}: {line}" for line in str(error).splitlines())) from None


def _uses(vehicle: dict[str, Any]) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """The kind, key and table of each plugin. What is malformed is left for validation to explain."""
    for slot, kind in _KINDS.items():
        entry = vehicle.get(slot)
        if isinstance(entry, dict):
            yield kind, slot, entry
        elif isinstance(entry, list | tuple):
            yield from ((kind, f"{slot}.{i}", use) for i, use in enumerate(entry) if isinstance(use, dict))


def _settings_of(plugin: Any, kind: str) -> Mapping[str, Any]:
    try:
        fields: Mapping[str, Any] = installed().find(str(plugin), kind).load().Params.model_fields
    except InputError:
        return {}  # validation names a plugin that is missing or broken
    return fields


def _takes_hull(use: dict[str, Any], kind: str) -> bool:
    settings = _settings_of(use.get("plugin"), kind)
    return "hull" in settings and settings["hull"].annotation in (Hull, Hull | None)


def _hand_over(file: HullFile, use: dict[str, Any], kind: str) -> None:
    _fill_in(use, file.settings_for(use["plugin"], kind))


def _fill_in(table: dict[str, Any], given: Mapping[str, Any]) -> None:
    """What the mission sets for itself stands, down to a single value of the hull."""
    for key, value in given.items():
        own = table.get(key, value)
        table[key] = value | own if isinstance(value, dict) and isinstance(own, dict) else own
