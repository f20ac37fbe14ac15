"""The conversation in real time. A boat calls, and the shore answers each call once, at once."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from heronfleet._link.messages import (
    Assignment,
    Bulletin,
    Event,
    Failure,
    Ready,
    Record,
    Text,
    Time,
    ValidState,
    Waiting,
)

Token = Annotated[str, Field(max_length=64)]
Count = Annotated[int, Field(ge=0, le=10**9)]


@dataclass(frozen=True, slots=True)
class Call:
    vehicle: Token
    boot: Token
    """New each time that the agent starts."""
    number: int
    run: Token | None = None
    """The run that the boat is in, or None to ask for one."""
    versions: dict[str, Text] | None = None
    """Of heronfleet and each installed plugin, when it asks."""
    ready: Ready | None = None
    failure: Failure | None = None
    tick: Count = 0
    record: Record | None = None
    first_event: Count = 0
    events: tuple[tuple[Time, Event], ...] = ()
    """Repeated until the shore has them."""
    waiting: Waiting | None = None
    """Until it knows when the run starts."""


@dataclass(frozen=True, slots=True)
class Answer:
    number: int
    """The call's, so that the boat can time it on its own clock and take no answer twice."""
    run: Token
    refusal: Text | None = None
    assignment: Assignment | None = None
    header: dict[str, Any] | None = None
    """With the assignment: the first message of the boat's own log."""
    has_ready: bool = False
    time: Time | None = None
    """Mission time, once the start is fixed. It counts up to the start from below zero."""
    bulletins: tuple[Bulletin, ...] = ()
    truths: dict[str, ValidState] | None = None
    events_had: Count = 0
    ending: tuple[Text, Text] | None = None
    """The outcome and its reason, once the run is over."""
