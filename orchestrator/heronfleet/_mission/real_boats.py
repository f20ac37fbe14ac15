"""What a mission must meet before it drives a real boat."""

from collections.abc import Iterator

from heronfleet._errors import InputError
from heronfleet._mission.schema import Mission, Use
from heronfleet.api import Disturbance


def real_boats(mission: Mission) -> list[str]:
    return [name for name, vehicle in mission.vehicles.items() if vehicle.is_real()]


def _only_simulated(use: Use) -> bool:
    return use.load("disturbance")[0].force is not Disturbance.force


def _simulated_entries(mission: Mission) -> Iterator[str]:
    for name in real_boats(mission):
        for i, use in enumerate(mission.vehicles[name].disturbances):
            if _only_simulated(use):
                yield f"vehicles.{name}.disturbances.{i} ({use.plugin})"


def refuse_simulated(mission: Mission) -> None:
    """A real boat cannot feel a simulated force, so a mission that has one is not the mission that would run."""
    fix = "works only in simulation, and this boat is real. Remove it, or run with --skip-simulated"
    if problems := [f"{mission.name}: {entry} {fix}" for entry in _simulated_entries(mission)]:
        raise InputError("\n".join(problems))


def without_simulated(mission: Mission) -> tuple[Mission, list[str]]:
    """The mission with those disturbances dropped, and the name of each."""
    vehicles = dict(mission.vehicles)
    for name in real_boats(mission):
        kept = tuple(use for use in vehicles[name].disturbances if not _only_simulated(use))
        vehicles[name] = vehicles[name].model_copy(update={"disturbances": kept})
    return mission.model_copy(update={"vehicles": vehicles}), list(_simulated_entries(mission))
