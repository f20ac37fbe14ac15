"""The operator's commands, and what each needs. The shore, the console and the boat all read this one table.

To add a command, add an entry here and a handler in the agent's `supervision/commands.py`.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated

from pydantic import AfterValidator, Field

from heronfleet._errors import suggest


@dataclass(frozen=True, slots=True)
class Trigger:
    target: Annotated[int, Field(ge=0, strict=True)]
    """The index of one of the boat's disturbances."""


Payload = Trigger | None


class Needs(IntEnum):
    """What must be true of a boat for it to obey. Each includes those before it."""

    NOTHING = 0
    THRUST = 1
    """It is armed, and has not been stopped."""
    MISSION = 2
    """It has not given up its mission."""


@dataclass(frozen=True)
class CommandSpec:
    needs: Needs
    payload: type[Trigger] | None = None
    starts_motion: bool = False
    """Such a command is refused from a page that is out of date."""
    expires: bool = True
    """One that does not expire is repeated until the boat answers, however long the link is down."""


COMMANDS = {
    "pause": CommandSpec(Needs.MISSION),
    "resume": CommandSpec(Needs.MISSION, starts_motion=True),
    "hold": CommandSpec(Needs.MISSION),
    "abort": CommandSpec(Needs.THRUST),
    "stop": CommandSpec(Needs.NOTHING, expires=False),
    "trigger": CommandSpec(Needs.NOTHING, Trigger, starts_motion=True),
}


def known_command(name: str) -> str:
    if name not in COMMANDS:
        raise ValueError(f"there is no command {name!r}. {suggest(name, COMMANDS)}")
    return name


CommandName = Annotated[str, AfterValidator(known_command)]
