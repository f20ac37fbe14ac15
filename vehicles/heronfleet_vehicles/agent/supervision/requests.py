"""What each source may ask of the boat, and the one table that ranks those requests."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum, StrEnum

from heronfleet._link.messages import ON_MISSION
from heronfleet.api import Demand


class Mode(StrEnum):
    """The values are those of `mode` in the log."""

    DISARMED = "disarmed"
    STOPPED = "stopped"
    TAKEN_OVER = "taken-over"
    DRIFTING = "drifting"
    BREAK_AWAY = "break-away"
    ABORTED = "aborted"
    HOLD = "hold"
    PAUSED = "paused"
    MANUAL = "manual"
    TURNING = "turning"
    HOME = "home"
    GOTO = "goto"
    SLOW = "slow"
    MISSION = "mission"

    @property
    def is_powered(self) -> bool:
        return self not in ("disarmed", "stopped", "taken-over", "drifting")

    @property
    def is_on_mission(self) -> bool:
        """Whether the mission's guidance and controller steer."""
        return self in ON_MISSION

    @property
    def is_transit(self) -> bool:
        """Whether the agent takes the boat to a point by water."""
        return self in ("home", "goto")


class Action(StrEnum):
    """Most severe first. The values include those of a failsafe's `action` and a safety plugin's `on_alarm`."""

    DISARM = "disarm"
    STOP = "stop"
    STAND_DOWN = "stand-down"
    DRIFT = "drift"
    ABORT = "abort"
    HOLD = "hold"
    PAUSE = "pause"
    DRIVE = "drive"
    TURN_BACK = "turn-back"
    HOME = "home"
    GOTO = "goto"
    SLOW = "slow"
    WARN = "warn"

    @property
    def severity(self) -> int:
        return _SEVERITY[self]


_SEVERITY = {action: rank for rank, action in enumerate(reversed(Action))}


class Source(IntEnum):
    """If several end the mission at one tick, the reason given is that of the first listed here."""

    AGENT = 0
    OPERATOR = 1
    SHORE = 2
    ALARM = 3
    FAILSAFE = 4
    GUIDANCE = 5
    PLAN = 6
    FILTER = 7


@dataclass(frozen=True, slots=True)
class Request:
    """A source repeats its request at every tick for as long as it stands."""

    action: Action
    source: Source
    reason: str
    subject: str = ""
    """What to keep away from: an alarm's region or craft, or the boat that a failsafe has lost."""
    speed_limit: float | None = None
    """For `slow`, m/s."""
    is_new: bool = False
    """For `hold`: keep the place where the boat is now, even if it is already holding another."""
    place: tuple[float, float] | None = None
    """For `home` and `goto`: north and east. None until the boat has had a fix."""
    via: tuple[tuple[float, float], ...] = ()
    """For `goto`: the places to go through on the way."""
    demand: Demand | None = None
    """For `drive`."""
    allows_home: bool = False
    """For `abort`: once the boat has broken away, a failsafe may still send it home."""


# Highest priority first. A source of None stands for any that no other row names. `warn` changes no mode.
PRIORITY: dict[tuple[Action, Source | None], Mode] = {
    (Action.DISARM, None): Mode.DISARMED,
    (Action.STOP, None): Mode.STOPPED,
    (Action.STAND_DOWN, None): Mode.TAKEN_OVER,
    (Action.DRIFT, None): Mode.DRIFTING,
    (Action.ABORT, None): Mode.ABORTED,
    (Action.HOLD, Source.FAILSAFE): Mode.HOLD,
    (Action.HOLD, None): Mode.HOLD,
    (Action.PAUSE, None): Mode.PAUSED,
    (Action.DRIVE, None): Mode.MANUAL,
    (Action.TURN_BACK, None): Mode.TURNING,
    (Action.HOLD, Source.ALARM): Mode.HOLD,
    (Action.HOLD, Source.FILTER): Mode.HOLD,
    (Action.HOME, None): Mode.HOME,
    (Action.GOTO, None): Mode.GOTO,
    (Action.HOLD, Source.PLAN): Mode.HOLD,
    (Action.SLOW, None): Mode.SLOW,
    (Action.WARN, None): Mode.MISSION,
}
_RANKS = {row: rank for rank, row in enumerate(PRIORITY)}


def _row(request: Request) -> tuple[Action, Source | None]:
    return request.action, request.source if (request.action, request.source) in PRIORITY else None


def rank(request: Request) -> int:
    """Lower is more pressing."""
    return _RANKS[_row(request)]


def mode_for(request: Request) -> Mode:
    return PRIORITY[_row(request)]


def in_order(requests: Iterable[Request]) -> list[Request]:
    """Most pressing first. Every field breaks ties, so that the order in which they were raised plays no part."""
    return sorted(requests, key=lambda r: (rank(r), r.speed_limit or 0.0, r.source, not r.subject, r.reason, r.subject))
