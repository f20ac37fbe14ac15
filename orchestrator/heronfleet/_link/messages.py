"""The messages.

`Status` and `Bulletin` cross the radio link, and may be late or lost. The rest drive a lockstep simulation and
carry its truth and its log; link faults never touch them.
"""

from dataclasses import dataclass
from typing import Any

from heronfleet.api import Orders, Particulars, Sent, Setpoint, State, Thrust, Tube, Verdict


@dataclass(frozen=True, slots=True)
class Status:
    """Boat to shore, and on to its peers, at each tick."""

    state: State
    particulars: Particulars
    tube: Tube | None = None
    intent: tuple[tuple[float, float], ...] = ()
    lost: bool = False
    straight_ahead: float | None = None
    wanted_speed: float = 0.0
    """What its guidance asks for, before any limit."""
    thrust_reserve: float = 100.0
    """Percent left on its harder-worked thruster, smoothed."""
    short_of_thrust: bool = False
    done: bool = False
    abort: str | None = None
    """Why it has given up the mission."""


@dataclass(frozen=True, slots=True)
class Heard:
    """A status, and the mission time at which it was true."""

    time: float
    status: Status


@dataclass(frozen=True, slots=True)
class Bulletin:
    """Shore to boat. It repeats all that stands, so a lost one needs no resending."""

    time: float
    peers: dict[str, Heard]
    orders: Orders


@dataclass(frozen=True, slots=True)
class Assignment:
    """One boat's part of the mission. The tables are as in the mission file."""

    name: str
    seed: int
    rate_hz: float
    vehicle: dict[str, Any]
    environment: dict[str, Any]
    regions: dict[str, Any]
    peers: tuple[str, ...]
    partner: str | None
    """The other boat of its UNREP."""


@dataclass(frozen=True, slots=True)
class Ready:
    """The agent has built its plugins and can take the first tick."""

    truth: State
    paths: tuple[tuple[tuple[float, float], ...], ...]
    has_end: bool


@dataclass(frozen=True, slots=True)
class Step:
    """Run one tick."""

    tick: int
    truths: dict[str, State]
    """For disturbances alone."""
    delivered: tuple[Bulletin, ...]


@dataclass(frozen=True, slots=True)
class Event:
    name: str
    message: str
    vehicle: str | None = None


@dataclass(frozen=True, slots=True)
class Record:
    """All that one boat did at one tick."""

    truth: State
    next_truth: State
    status: Status
    setpoint: Setpoint
    sent: Sent
    applied: Thrust
    verdict: Verdict | None
    mode: str
    decided_by: str
    progress: float | None
    stood_down: bool
    """Whether it has given up the mission, got clear and stopped."""
    diagnostics: dict[str, float]
    events: tuple[Event, ...]


@dataclass(frozen=True, slots=True)
class Failure:
    """The agent cannot go on."""

    reason: str
    traceback: str


@dataclass(frozen=True, slots=True)
class Stop:
    """The run is over."""


Message = Assignment | Ready | Step | Record | Failure | Stop
