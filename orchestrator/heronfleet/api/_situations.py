"""What each kind of plugin is told at a tick, and what guidance and safety answer."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from heronfleet.api._laws import Law
from heronfleet.api._tubes import Tube
from heronfleet.api._values import Demand, Particulars, Readings, Sent, State, Thrust, Truth

Phase = Literal["rendezvous", "approach", "alongside", "break-away", "turn", "finished"]


@dataclass(frozen=True, slots=True)
class Promise:
    """The water that a boat will keep to, even if nothing more is heard from it. Outlines are north and east."""

    time: float
    area: tuple[tuple[float, float], ...]
    """A convex outline round its hull, from now to the end of its escape."""
    claim: tuple[tuple[float, float], ...]
    """A convex outline round `area` and the water that it asks to use next."""
    heard: tuple[tuple[str, float], ...] = ()
    """For each other boat, the time of the newest promise that this boat has had from it."""
    firm: bool = True
    """False while it has no clear escape, and so may fail to keep within `area`."""


@dataclass(frozen=True, slots=True)
class Peer:
    """Another craft, as last heard over the link."""

    state: State
    """Its estimate, brought forward by `age`."""
    age: float
    particulars: Particulars
    tube: Tube | None = None
    """Its first section is `age` seconds old. None if it gave none, or that one has expired."""
    intent: tuple[tuple[float, float], ...] = ()
    lost: bool = False
    """Whether it doubts its own navigation."""
    promise: Promise | None = None


@dataclass(frozen=True, slots=True)
class Replenishment:
    """A guidance plugin's request that the orchestrator run UNREP between its boat and a guide."""

    guide: str
    stations: tuple[float, ...]
    """Metres to starboard of the guide, one for each pass."""
    alongside_s: float
    abort_gap: float
    least_speed: float | None
    """The floor of the speed agreement, or None for no agreement."""


@dataclass(frozen=True, slots=True)
class Orders:
    """The orchestrator's standing orders to one boat in a joint manoeuvre."""

    phase: Phase | None = None
    """One of "rendezvous", "approach", "alongside", "break-away", "turn" and "finished"."""
    passes_done: int = 0
    agreed_speed: float | None = None
    speed_limit: float | None = None
    abort: str | None = None
    """A reason to break away and give up the mission."""


@dataclass(frozen=True, slots=True)
class Situation:
    """What guidance knows."""

    time: float
    state: State
    peers: Mapping[str, Peer]
    orders: Orders = Orders()
    others_away_s: float = 0.0
    """No craft that is missing from `peers` can reach the boat within this many seconds."""


@dataclass(frozen=True, slots=True)
class Advice:
    """One behaviour's say in where the boat goes."""

    demand: Demand | None = None
    weight: float = 100.0
    """Zero, for a behaviour that has nothing to say just now."""
    utility: Callable[[Any, Any], Any] | None = None
    """Rates a column of speeds against a row of headings, 0 to 100. By default it peaks at the demand."""
    done: bool = False
    progress: float | None = None
    """0 to 1."""
    intent: tuple[tuple[float, float], ...] = ()
    """North and east of the way ahead."""
    straight_ahead: float | None = None
    """Metres of straight path left, for a boat that wants to come alongside."""
    quiet_for: float = 0.0
    """With no weight: seconds for which it is sure to have none. A tube must allow for it after that."""
    abort: str | None = None
    """A reason to give up the mission and break away."""


@dataclass(frozen=True, slots=True)
class Scene:
    """What a disturbance knows: the truth in simulation, and the estimates on water."""

    time: float
    truth: Truth
    peers: Mapping[str, State]


@dataclass(frozen=True, slots=True)
class Evidence:
    """What a safety plugin knows, just after this tick's thrust was sent. In `filter_thrust` it is about to be."""

    time: float
    readings: Readings
    state: State
    doubt: str | None
    """Why navigation should not be trusted just now, if there is a reason."""
    sent: Sent
    intent: tuple[tuple[float, float], ...]
    peers: Mapping[str, Peer]
    loop: Law | str
    """Guidance, controller and allocator as one law from state to `Thrust`; or why there is no such law."""
    loop_lasts: float = math.inf
    """Seconds before some other behaviour, or a planned pause, could take a hand."""
    mode: str = "mission"
    """Or another of the modes that `track.csv` can show, such as "hold" or "escape"."""
    others_away_s: float = 0.0
    """No craft that is missing from `peers` can reach the boat within this many seconds."""
    late: bool = False
    """This tick has gone by and its verdict will not be used, so do only what later ticks need."""
    demand: Demand | None = None
    """What the mission's guidance asks for, even while something else steers."""
    alarm_due_s: Mapping[str, float] = field(default_factory=dict)
    """By status: seconds of that verdict after which this plugin's alarm would start, or for "certified" would end.

    It is empty if that would change nothing, as under `on_alarm = "warn"`, and in `filter_thrust`.
    """
    filter_was_late: bool = False
    """In `filter_thrust`: the filters' last answer came too late to be used, so this one should be quick."""


@dataclass(frozen=True, slots=True)
class Verdict:
    """A safety plugin's answer. Only "certified" is a promise."""

    status: Literal["certified", "conflict", "unknown"]
    reason: str = ""
    tube: Tube | None = None
    time_to_conflict: float | None = None
    conflict_with: str | None = None
    """The name of a region or a craft."""
    conflict_at: tuple[float, float] | None = None
    shared_tube: Tube | None = None
    """What peers may rely on, if anything. It may run past the horizon, to make up for its age when it arrives."""
    excused: bool = False
    """A conflict that raises no alarm, as when the boat started over a fence and a hold would leave it there."""
    promise: Promise | None = None
    """For peers. The agent repeats it until the plugin gives another."""


@dataclass(frozen=True, slots=True)
class FilterResult:
    """A safety plugin's answer to a thrust that is about to be sent. With no fields set, it passes the thrust."""

    thrust: Thrust | None = None
    """A veto: the thrust to send instead."""
    reason: str = ""
    """For the veto or the detour."""
    obstacle: str | None = None
    """The name of the region or the craft that is in the way."""
    escape: Law | None = None
    """A law from state to `Thrust`, for the agent to follow from the next tick if the plugin is late or has failed.

    It is followed while its memory is within its `limits`. After that, or with no escape, the agent holds.
    """
    detour: Demand | None = None
    """What the agent's backup controller should follow, if the evidence's `demand` would be vetoed."""
    effectiveness: tuple[float, float] | None = None
    """The share of its usual force that each thruster gives, left and right. The backup controller allows for it."""
