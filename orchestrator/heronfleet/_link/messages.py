"""What a boat and the shore tell each other at each tick.

`Status` and `Bulletin` cross the radio link, and may be late or lost. `Step` and `Record` also carry a simulation's
truth and the log; simulated link faults never touch those.

No message is changed once it is made. Those of every tick are left unfrozen, which makes them quicker to make.
"""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from heronfleet._link.commands import COMMANDS, CommandName, Payload
from heronfleet.api import (
    FailedCheck,
    Orders,
    Particulars,
    Promise,
    Readings,
    Sent,
    Setpoint,
    State,
    Thrust,
    Tube,
    Verdict,
)

ON_MISSION = ("mission", "slow", "fallback")  # the modes in which the mission's guidance steers
CLOSE_PHASES = ("approach", "alongside", "break-away")  # of an UNREP
MOST_INTENT = _MOST_CORNERS = 64

Time = Annotated[float, Field(ge=-1e3, le=2e6)]
Text = Annotated[str, Field(max_length=20_000)]
Miss = Literal["late", "busy", "hung"]
"""A call to plugins ran but answered too late; was not made, as an earlier one was still running; or was given up."""


def _plausible_state(state: State) -> State:
    if max(abs(state.north), abs(state.east)) > 3e7 or state.speed + abs(state.yaw_rate) + abs(state.heading) > 1e3:
        raise ValueError("not a state that a craft can be in")
    return state


def _plausible_tube(tube: Tube | None) -> Tube | None:
    if tube and not (1e-3 <= tube.step <= 60 and -1e3 <= tube.time <= 2e6):
        raise ValueError("not the times of a tube")
    return tube


def _plausible_verdict(verdict: Verdict | None) -> Verdict | None:
    _plausible_tube(verdict.tube if verdict else None)
    return verdict


def plausible_promise(promise: Promise | None) -> Promise | None:
    for outline in (promise.area, promise.claim) if promise else ():
        if not (3 <= len(outline) <= _MOST_CORNERS and all(abs(north) + abs(east) < 1e8 for north, east in outline)):
            raise ValueError(f"each outline of a promise needs 3 to {_MOST_CORNERS} finite corners")
    if promise and not (-1e3 <= promise.time <= 2e6 and len(promise.heard) <= 1000):
        raise ValueError("not the times of a promise")
    return promise


def _plausible_craft(craft: Particulars) -> Particulars:
    if not (0 < craft.length < 1e4 and 0 < craft.beam < 1e4 and 0 <= craft.top_speed < 1e3):
        raise ValueError("not the particulars of a craft")
    return craft


ValidState = Annotated[State, AfterValidator(_plausible_state)]


@dataclass(frozen=True, slots=True)
class Command:
    """An operator's order. Ids rise through a run, and a boat obeys none twice and none out of turn."""

    id: int
    name: CommandName
    expires: Time | None
    payload: Payload = None

    def __post_init__(self) -> None:
        if not isinstance(self.payload, COMMANDS[self.name].payload or type(None)):
            raise ValueError(f"not the payload of the command {self.name!r}")

    def has_expired(self, time: float) -> bool:
        return self.expires is not None and time > self.expires


def _with_payload(command: Any) -> Any:
    """Logs of earlier versions hold commands whose one argument, `target`, stands beside their name."""
    if isinstance(command, dict) and "target" in command:
        target = (command := dict(command)).pop("target")
        command["payload"] = None if target is None else {"target": target}
    return command


@dataclass(frozen=True, slots=True)
class Receipt:
    id: int
    refusal: Text | None = None


@dataclass(slots=True)
class Status:
    """Boat to shore, and on to its peers, at each tick."""

    state: ValidState
    particulars: Annotated[Particulars, AfterValidator(_plausible_craft)]
    tube: Annotated[Tube | None, AfterValidator(_plausible_tube)] = None
    intent: Annotated[tuple[tuple[float, float], ...], Field(max_length=MOST_INTENT)] = ()
    lost: bool = False
    straight_ahead: float | None = None
    wanted_speed: Annotated[float, Field(ge=-1e3, le=1e3)] = 0.0
    """What its guidance asks for, before any limit."""
    thrust_reserve: float = 100.0
    """Percent left on its harder-worked thruster, smoothed."""
    short_of_thrust: bool = False
    done: bool = False
    abort: Text | None = None
    """Why it has given up the mission."""
    receipts: tuple[Receipt, ...] = ()
    """For the last few commands."""
    promise: Annotated[Promise | None, AfterValidator(plausible_promise)] = None
    attempt: int = 0
    """The attempt at its UNREP for which it is ready. The shore begins the next once both boats are."""
    afresh: bool = False
    """Whether that attempt is at the whole mission, from its beginning."""
    halted: bool = False
    """Whether something keeps it from its mission just now."""


@dataclass(slots=True)
class Heard:
    """A status, and the mission time at which it was true."""

    time: Time
    status: Status


@dataclass(slots=True)
class Bulletin:
    """Shore to boat. It repeats all that stands, so a lost one needs no resending."""

    time: Time
    peers: dict[str, Heard]
    orders: Orders
    others_away_s: float = 0.0
    """No craft that is left out of `peers` can reach the boat within this many seconds."""
    commands: tuple[Annotated[Command, BeforeValidator(_with_payload)], ...] = ()
    attempt: int = 0
    """The attempt at the boat's UNREP that `orders` are for."""


@dataclass(frozen=True, slots=True)
class Assignment:
    """One boat's part of the mission. The tables are as in the mission file."""

    name: str
    seed: int
    rate_hz: Annotated[float, Field(ge=1, le=1000)]
    vehicle: dict[str, Any]
    environment: dict[str, Any]
    regions: dict[str, Any]
    peers: tuple[str, ...]
    partner: str | None
    """The other boat of its UNREP."""
    obstacles: tuple[str, ...] = ()
    """Those of its peers that the shore reports, and that are not boats of the fleet."""
    origin: dict[str, float] | None = None
    speed: Annotated[float, Field(gt=0, le=1000)] | None = None
    """Mission seconds to each real one, or None in lockstep."""
    armed: bool = False
    """Whether a real boat may use its thrusters."""
    restarted: bool = False
    """Whether it takes the place of an agent that had joined this run before."""
    supervised_s: float | None = None
    """Under `operate`, the mission's time limit. The boat then holds its place whenever it has nothing to do."""
    waived: tuple[str, ...] | None = None
    """The pre-arm checks to pass over. None in logs of versions that had no such checks."""


@dataclass(frozen=True, slots=True)
class Ready:
    """The agent has built its plugins and can take the first tick."""

    truth: ValidState | None
    paths: tuple[tuple[tuple[float, float], ...], ...]
    has_end: bool


@dataclass(frozen=True, slots=True)
class Waiting:
    """A boat before the start: where it lies, and the pre-arm checks that it fails."""

    state: ValidState | None
    battery: float | None
    failed: Annotated[tuple[FailedCheck, ...], Field(max_length=100)]
    held_home: tuple[float, float] | None = None
    """If an earlier run still holds it under power: that run's home."""


@dataclass(slots=True)
class Step:
    """Run one tick."""

    tick: int
    truths: dict[str, ValidState]
    """Of the boats near it, for disturbances alone."""
    delivered: tuple[Bulletin, ...]


@dataclass(frozen=True, slots=True)
class Event:
    name: Text
    message: Text
    vehicle: str | None = None


@dataclass(slots=True)
class Health:
    """How the boat's link, sensors and timing stand. None is for what it does not know."""

    failsafe: Text = ""
    link_age: float | None = None
    gps_age: float | None = None
    battery: float | None = None
    gps_accuracy: float | None = None
    """As the receiver gave it with its last sound fix, m."""
    overruns: int = 0
    late_tubes: int = 0
    lateness: float | None = None
    """Real seconds by which this tick began after its time."""


@dataclass(slots=True)
class Sensed:
    """With the bulletins, all that a tick depended on, so that it can be replayed."""

    readings: Readings
    steered_late: bool = False
    judged_late: bool = False
    launched: Thrust | None = None
    """At the first tick: the thrust that was already in effect."""
    misses: dict[str, Miss] | None = None
    """Each group of plugins that did not answer in time. Logs of earlier versions have only the two flags above."""
    simulated: bool = True
    """False if the platform gave no truth."""
    checks: tuple[FailedCheck, ...] = ()
    """Those of the platform's own that failed."""


@dataclass(slots=True)
class Record:
    """All that one boat did at one tick. On water, its truth is its estimate."""

    truth: ValidState
    next_truth: ValidState
    status: Status
    setpoint: Setpoint
    sent: Sent
    applied: Thrust
    verdict: Annotated[Verdict | None, AfterValidator(_plausible_verdict)]
    mode: Text
    decided_by: Text
    progress: float | None
    stood_down: bool
    """Whether it has given up the mission, got clear and stopped."""
    diagnostics: Annotated[dict[str, float], Field(max_length=1000)]
    events: tuple[Event, ...]
    health: Health = field(default_factory=Health)
    fault: Text | None = None
    """Which plugin has failed, and how."""
    sensed: Sensed | None = None
    shield: Annotated[Verdict | None, AfterValidator(_plausible_verdict)] = None
    """The verdict of the plugins that filter thrust. Its tube is that of the escape in hand."""
    veto: Text = ""
    """Why the thrust was replaced, if it was."""
    out_of_time: bool = False
    """Under `operate`: whether it holds because the mission's time limit has run out."""


@dataclass(slots=True)
class Inputs:
    """One tick of a replay."""

    tick: int
    delivered: tuple[Bulletin, ...]
    sensed: Sensed


@dataclass(frozen=True, slots=True)
class Failure:
    """The agent cannot go on."""

    reason: Text
    traceback: str


@dataclass(frozen=True, slots=True)
class Stop:
    """The run is over."""
