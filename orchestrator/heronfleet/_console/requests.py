"""The bodies of the console's requests."""

import time as clock
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field
from starlette.exceptions import HTTPException
from starlette.requests import Request

from heronfleet._coordinator.commands import LIFETIME_S
from heronfleet._link.commands import COMMANDS, MOST_POINTS, CommandName
from heronfleet._mission.schema import MAX_POINTS, MAX_VEHICLES
from heronfleet.api._params import FARTHEST

Metres = Annotated[float, Field(ge=-FARTHEST, le=FARTHEST)]
Place = tuple[Metres, Metres]
Label = Annotated[str, Field(max_length=64)]

_MOST_BYTES = 4 * 2**20
_DRIVING_S = 0.7  # the oldest picture by which a boat may be driven


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _Stamped(_Body):
    stamp: float | None = None
    """Of the latest news that the page had."""

    def refuse_if_stale(self, seconds: float = LIFETIME_S) -> None:
        if not (self.stamp and 0 <= clock.monotonic() - self.stamp < seconds):
            raise HTTPException(409, "the page was out of date when this was sent. Check the boats, and send it again")


class Order(_Stamped):
    name: Literal["end"] | CommandName
    boats: list[Label] | None = Field(None, min_length=1, max_length=MAX_VEHICLES)
    """By default, all."""
    confirmed: bool = False
    wait: bool = False
    """Answer only once every boat has, or has had time to."""
    target: int | None = None
    points: list[Place] | None = Field(None, min_length=1, max_length=MOST_POINTS)
    speed: float | None = None
    point: int | None = None
    ahead: float | None = None
    turn: float | None = None

    def payload(self) -> dict[str, Any]:
        return self.model_dump(include={"target", "points", "speed", "point", "ahead", "turn"}, exclude_none=True)

    def refuse_if_too_late(self) -> None:
        """One that was held up, or given on a stale picture, must not set a boat going. An end sets them adrift."""
        if self.name == "end" or COMMANDS[self.name].starts_motion:
            self.refuse_if_stale(_DRIVING_S if self.name == "drive" else LIFETIME_S)


class Acknowledgement(BaseModel):
    ids: list[int]


class WayRequest(_Body):
    boat: Label
    points: list[Place] = Field(min_length=1, max_length=MOST_POINTS)


class Outline(_Body):
    keep: Literal["inside", "outside"]
    solid: bool
    points: list[Place] = Field(max_length=MAX_POINTS)


class Edit(_Stamped):
    regions: dict[Label, Outline] | None = Field(None, max_length=10_000)
    routes: dict[Label, Annotated[list[Place], Field(max_length=MAX_POINTS)]] | None = None


B = TypeVar("B", bound=BaseModel)


async def read_body(request: Request, model: type[B]) -> B:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MOST_BYTES:
            raise HTTPException(413, "the request is too large")
    return model.model_validate_json(body)
