"""Arguments that several commands share."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from heronfleet._mission import Mission

MissionArgument = Annotated[str, typer.Argument(metavar="MISSION", help="A mission file, or a shipped mission's name.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Use this seed.", show_default=False)]
Controller = Annotated[str | None, typer.Option(metavar="NAME", help="Give every boat this controller.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a mission key, as in environment.wind.speed=5. In a key, a number indexes a list and * means all.",
    ),
]


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def warn_of_broken_packages() -> None:
    from heronfleet._registry import installed

    for warning in installed().warnings:
        warn(warning)


def load(source: str, seed: int | None, controller: str | None, settings: list[str] | None) -> "Mission":
    from heronfleet._mission import load_mission
    from heronfleet._mission.overrides import parse_assignments

    warn_of_broken_packages()
    return load_mission(source, seed=seed, controller=controller, overrides=parse_assignments(settings or ()))
