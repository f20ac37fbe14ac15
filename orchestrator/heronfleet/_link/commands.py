"""The operator's commands, and what each needs. The shore, the console and the boat all read this one table.

To add a command, add an entry here and a handler in the agent's `supervision/commands.py`.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated

from pydantic import AfterValidator, Field

from heronfleet._errors import suggest
from heronfleet.api._params import FARTHEST

MOST_POINTS = 200

_Metres = Annotated[float, Field(ge=-FARTHEST, le=FARTHEST, allow_inf_nan=False)]
_Stick = Annotated[float, Field(ge=-1, le=1, allow_inf_nan=False)]


@dataclass(frozen=True, slots=True)
class Trigger:
    target: Annotated[int, Field(ge=0, strict=True)]
    """The index of one of the boat's disturbances."""


@dataclass(frozen=True, slots=True)
class Goto:
    points: Annotated[tuple[tuple[_Metres, _Metres], ...], Field(min_length=1, max_length=MOST_POINTS)]
    """North and east of each place to go through, in order."""


@dataclass(frozen=True, slots=True)
class Speed:
    speed: Annotated[float, Field(ge=0.1, le=10, allow_inf_nan=False)]
    """Over ground, m/s."""


@dataclass(frozen=True, slots=True)
class Skip:
    point: Annotated[int, Field(ge=1, le=10**6, strict=True)]
    """Counted from 1."""


@dataclass(frozen=True, slots=True)
class Drive:
    ahead: _Stick
    turn: _Stick
    """To starboard."""


Payload = Trigger | Goto | Speed | Skip | Drive | None


class Needs(IntEnum):
    """What must be true of a boat for it to obey. Each includes those before it."""

    NOTHING = 0
    THRUST = 1
    """It is armed, and has not been stopped."""
    TASK = 2
    """It has not given up its mission, or the operator has given it something else to do since."""
    MISSION = 3
    """It has not given up its mission."""


@dataclass(frozen=True)
class CommandSpec:
    needs: Needs
    payload: type[Trigger | Goto | Speed | Skip | Drive] | None = None
    starts_motion: bool = False
    """Such a command is refused from a page that is out of date."""
    expires: bool = True
    """One that does not expire is repeated until the boat answers, however long the link is down."""
    needs_room: bool = False
    """It is refused close to an UNREP partner."""
    streams: bool = False
    """It is sent many times a second. Each replaces the last, and acts only until it expires, which is soon."""


COMMANDS = {
    "pause": CommandSpec(Needs.TASK),
    "resume": CommandSpec(Needs.TASK, starts_motion=True),
    "hold": CommandSpec(Needs.TASK),
    "abort": CommandSpec(Needs.THRUST),
    "stop": CommandSpec(Needs.NOTHING, expires=False),
    "trigger": CommandSpec(Needs.NOTHING, Trigger, starts_motion=True),
    "start": CommandSpec(Needs.THRUST, starts_motion=True, needs_room=True),
    "retry": CommandSpec(Needs.THRUST, starts_motion=True),
    "goto": CommandSpec(Needs.THRUST, Goto, starts_motion=True, needs_room=True),
    "home": CommandSpec(Needs.THRUST, starts_motion=True, needs_room=True),
    "speed": CommandSpec(Needs.THRUST, Speed, starts_motion=True),
    "skip": CommandSpec(Needs.MISSION, Skip, starts_motion=True, needs_room=True),
    "drive": CommandSpec(Needs.THRUST, Drive, starts_motion=True, needs_room=True, streams=True),
}


def known_command(name: str) -> str:
    if name not in COMMANDS:
        raise ValueError(f"there is no command {name!r}. {suggest(name, COMMANDS)}")
    return name


CommandName = Annotated[str, AfterValidator(known_command)]
