"""A log's first message."""

import dataclasses
from importlib import metadata
from typing import Any, Literal

from heronfleet._log import FORMAT
from heronfleet._mission import Mission
from heronfleet._mission.real_boats import real_boats
from heronfleet._registry import installed

Source = Literal["simulated", "water", "replay"]


def installed_versions() -> dict[str, str]:
    plugins = {entry.name: f"{entry.package} {entry.version}" for entry in installed().entries()}
    return plugins | {"heronfleet": metadata.version("heronfleet")}


def header_of(
    mission: Mission, source: Source | None, note: str, speed: float | None, supervised: bool = False
) -> dict[str, Any]:
    boats, real = mission.vehicles, real_boats(mission)
    used = {"heronfleet"} | {use.plugin for boat in boats.values() for _, _, use in boat.uses()}
    return {
        "format": FORMAT,
        "source": source or ("water" if real else "simulated"),
        "note": note,
        "real": real,
        "speed": speed,
        "supervised": supervised,
        "mission": mission.table(),
        "versions": {name: version for name, version in installed_versions().items() if name in used},
        "crafts": {name: dataclasses.asdict(craft) for name, craft in mission.crafts().items()},
        "replenishments": [
            {"approach": name, "guide": plan.guide, "stations_m": plan.stations, "alongside_s": plan.alongside_s}
            for name, boat in boats.items()
            for plan in boat.replenishments()
        ],
    }


def one_boat(header: dict[str, Any], name: str) -> dict[str, Any]:
    """The header of the log that one boat keeps for itself."""
    mission = header["mission"]
    return header | {
        "note": f"The log that {name} kept on board.",
        "real": [boat for boat in header["real"] if boat == name],
        "mission": mission | {"vehicles": {name: mission["vehicles"][name]}},
        "replenishments": [],
    }
