"""The five kinds of plugin."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np

from heronfleet.api import _params
from heronfleet.api._environment import Environment, Start
from heronfleet.api._fences import Fences
from heronfleet.api._hull import Hull
from heronfleet.api._laws import Law
from heronfleet.api._origin import Origin
from heronfleet.api._params import param
from heronfleet.api._regions import Region
from heronfleet.api._situations import Advice, Evidence, FilterResult, Replenishment, Scene, Situation, Verdict
from heronfleet.api._values import (
    Effort,
    FailedCheck,
    Force,
    Particulars,
    Readings,
    Sent,
    Setpoint,
    State,
    Thrust,
    Truth,
)

_OWN_FENCES: Any = None  # a context that is given none makes its own


@dataclass(frozen=True)
class Context:
    """What a plugin is given when it is made."""

    vehicle: str
    dt: float
    """Seconds from one tick to the next."""
    regions: Mapping[str, Region]
    peers: tuple[str, ...]
    """The names of all other craft in the mission."""
    particulars: Particulars
    random: Callable[[str], "np.random.Generator"]
    """A seeded stream for each label, which no other plugin or boat draws from."""
    announce: Callable[[str, str], None]
    """Log an event, by name and message. One that guidance lists in `events` can trigger a disturbance."""
    origin: Origin | None = None
    clock: Callable[[], float] = lambda: 0.0
    """The mission time at this instant, for a real platform to stamp its readings. Any thread may call it."""
    fences: Fences = _OWN_FENCES
    """Which side of each region the boat is on, and has been on. All of a boat's plugins share it."""
    shared: dict[str, Any] = field(default_factory=dict)
    """One for each boat, for plugins that work together. Begin each key with your package's name."""
    start: Start | None = None
    """Where the mission says that the boat begins. A real boat may be somewhere else."""
    hull: Hull | None = None
    """The hull that the boat's own navigation assumes."""
    allocator: Literal["mixer", "additive"] = "mixer"
    """Under the mixer, a boat cannot turn at rest or go astern."""

    def __post_init__(self) -> None:
        if self.fences is _OWN_FENCES:
            object.__setattr__(self, "fences", Fences(self.regions))


class Plugin:
    """Common to all kinds. Declare settings in a nested `Params` class; the docstring describes the plugin."""

    Params: ClassVar[type[_params.Params]] = _params.Params
    params: Any
    """Its settings, as an instance of its `Params`."""
    context: Context

    def __init__(self, params: Any, context: Context) -> None:
        self.params = params
        self.context = context

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # A law speaks for the step that it was written beside. A later step has to claim it: `law = Parent.law`.
        step, law = (next((c for c in cls.__mro__ if name in vars(c)), None) for name in ("step", "law"))
        if step and law and law.__module__ != __name__ and cls.__mro__.index(step) < cls.__mro__.index(law):
            cls.law = lambda self: None  # type: ignore[attr-defined]

    def diagnostics(self) -> Mapping[str, float]:
        """Numbers to log at each tick and plot in the report."""
        return {}


class Guidance(Plugin, ABC):
    """A behaviour that says where to go."""

    has_end: bool = False
    """Whether the mission waits for this behaviour to be done."""

    @abstractmethod
    def step(self, situation: Situation) -> Advice: ...

    def law(self) -> Law | None:
        """The rule that the next steps will follow, if it can be certified. Overriding `step` withdraws it."""
        return None

    def path(self) -> Collection[tuple[float, float]]:
        """North and east of the planned path, which is drawn and against which the boat is scored."""
        return ()

    def set_speed(self, speed: float) -> None:
        """Override this to let the operator change its speed, m/s, for the rest of the mission."""

    def skip_to(self, point: int) -> None:
        """Override this to go on from an index of its setting `points`. The agent first takes the boat there."""

    @classmethod
    def events(cls, params: Any) -> Collection[str]:
        """The names of the events that it may announce, so that a misspelt trigger is caught."""
        return ()

    @classmethod
    def hearing_range(cls, params: Any) -> float:
        """Metres within which it must be told of other boats, even if `link.range_m` is less."""
        return 0.0

    @classmethod
    def replenishment(cls, params: Any) -> Replenishment | None:
        """The joint manoeuvre that it needs the shore to run, if any."""
        return None


class Controller(Plugin, ABC):
    """Turns a setpoint into effort for the allocator, or into thrust, which bypasses it."""

    @abstractmethod
    def step(self, state: State, setpoint: Setpoint, sent: Sent) -> Effort | Thrust: ...

    def take_over(self, state: State, sent: Sent) -> None:
        """Called before the first step, and after the agent has steered by itself, so as to start smoothly."""

    def law(self) -> Law | None:
        """The rule that the next steps will follow, if it can be certified. Overriding `step` withdraws it."""
        return None


class Disturbance(Plugin):
    """A fault or a load. Its methods are called once a tick while its `when` holds."""

    def thrust(self, scene: Scene, thrust: Thrust) -> Thrust:
        return thrust

    def readings(self, scene: Scene, readings: Readings) -> Readings:
        return readings

    def force(self, scene: Scene) -> Force:
        """A load on the hull, which only a simulated boat can feel."""
        return Force()


class SafetyParams(_params.Params):
    """The settings that every safety plugin has. The agent acts on them."""

    on_alarm: Literal["warn", "slow", "hold", "abort"] = param("warn", "What the boat does about an alarm")
    alarm_after_s: float = param(0.3, "A conflict that lasts this long raises the alarm", "s", 0, 60)
    unknown_after_s: float = param(3.0, "An unknown verdict that lasts this long does so too", "s", 0, 600)
    clear_after_s: float = param(3.0, "The alarm ends once the way has been certified for this long", "s", 0, 600)
    slow_speed: float = param(0.5, "The speed limit under `slow`", "m/s", 0.1, 10)


class Safety(Plugin, ABC):
    """Judges, at each tick, whether the next seconds are safe."""

    Params: ClassVar[type[SafetyParams]] = SafetyParams

    @abstractmethod
    def step(self, evidence: Evidence) -> Verdict: ...

    def filter_thrust(self, evidence: Evidence) -> FilterResult:
        """Override this to check `evidence.sent` before it is sent. `step` follows, with the thrust that was."""
        return FilterResult()

    def would_certify(self, evidence: Evidence) -> bool | None:
        """Asked after `step` while an alarm holds the boat back, with the loop that would steer if it resumed.

        None leaves it to the verdict on the loop that steers now.
        """
        return None

    def prepare(self, loop: Law) -> None:
        """Called before the mission with each closed loop that it may meet, for slow work such as compiling."""


class Platform(Plugin, ABC):
    """A boat: sensors and thrusters. One that gives `truth` is simulated. Any other is real, and is paced."""

    @classmethod
    def particulars(cls, params: Any) -> Particulars:
        return Particulars()

    @abstractmethod
    def launch(self, start: Start, environment: Environment, gusts: "np.random.Generator") -> Thrust:
        """Get ready, and say what thrust is already in effect. Every boat gets the same stream for `gusts`.

        A real boat ignores all three, and may wait here for its first fix. `close` may come from another thread.
        """

    @abstractmethod
    def read(self) -> Readings:
        """What has come in since the last tick. It must not wait."""

    @abstractmethod
    def write(self, thrust: Thrust, force: Force) -> None:
        """Apply these until the next tick. It must not wait."""

    def truth(self) -> Truth | None:
        """The present truth, if the boat is simulated."""
        return None

    def checks(self) -> Collection[FailedCheck]:
        """Its own pre-arm checks that fail. It is asked at each tick too, and during `launch`, and must not wait.

        Under way, two names raise a failsafe: "control", if a person has taken over, and "compass", if it `refuses`.
        """
        return ()

    def take_control(self) -> None:
        """The boat is armed and the run starts, or the operator resumes after a person took over. It must not wait."""

    def close(self) -> None:
        """Called once, on every way out."""
