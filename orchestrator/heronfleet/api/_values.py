"""The small values that flow through one tick."""

import math
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class State:
    """Pose and velocity: Fossen's eta and nu. Velocities are over ground, in the boat's own axes."""

    north: float  # m
    east: float  # m
    heading: float  # rad, clockwise from north
    surge: float = 0.0  # m/s, forward
    sway: float = 0.0  # m/s, to starboard
    yaw_rate: float = 0.0  # rad/s, to starboard

    @property
    def speed(self) -> float:
        """Speed over ground, m/s."""
        return math.hypot(self.surge, self.sway)

    @property
    def velocity(self) -> tuple[float, float]:
        """North and east, m/s."""
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return self.surge * cos - self.sway * sin, self.surge * sin + self.sway * cos

    def to_body(self, north: float, east: float) -> tuple[float, float]:
        """A north-east vector as its parts ahead and to starboard."""
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return north * cos + east * sin, east * cos - north * sin

    def offset_of(self, other: "State") -> tuple[float, float]:
        """How far `other` lies ahead and to starboard, m."""
        return self.to_body(other.north - self.north, other.east - self.east)

    def after(self, seconds: float) -> "State":
        """Dead reckoning along a straight line."""
        north, east = self.velocity
        return State(
            self.north + north * seconds,
            self.east + east * seconds,
            self.heading,
            self.surge,
            self.sway,
            self.yaw_rate,
        )


@dataclass(frozen=True, slots=True)
class Truth:
    """What really is, in simulation. Guidance, control and safety never see it."""

    state: State
    wind: tuple[float, float] = (0.0, 0.0)  # m/s toward north and east
    current: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True, slots=True)
class Particulars:
    """A craft's outline, and a speed over ground that it cannot exceed. The defaults are a Heron's."""

    length: float = 1.35  # m
    beam: float = 1.0  # m
    top_speed: float = 3.0  # m/s: 2 through the water, and 1 for current and wind

    @property
    def radius(self) -> float:
        """From the centre to a corner, m."""
        return math.hypot(self.length, self.beam) / 2


@dataclass(frozen=True, slots=True)
class Demand:
    """What guidance wants: a speed, and a heading or a yaw rate. Given both, a controller uses its own."""

    speed: float
    heading: float | None = None
    yaw_rate: float | None = None


@dataclass(frozen=True, slots=True)
class Setpoint:
    """A demand with nothing left out, as a controller gets it."""

    speed: float
    heading: float
    heading_error: float  # rad to turn to starboard; near 180 degrees it keeps to the turn already begun
    yaw_rate: float


class Effort(NamedTuple):
    """A controller's output for the allocator."""

    surge: float  # percent of thrust
    yaw: float  # rudder units, to starboard; 50 is the mixer's full rudder


class Thrust(NamedTuple):
    """A command to the thrusters, -100 to 100 percent."""

    left: float
    right: float


@dataclass(frozen=True, slots=True)
class Sent:
    """The thrust last sent, before any disturbance, and the effort that the allocator could not give."""

    left: float = 0.0
    right: float = 0.0
    surge_excess: float = 0.0
    yaw_excess: float = 0.0


class Force(NamedTuple):
    """A load on the hull, in its own axes."""

    surge: float = 0.0  # N
    sway: float = 0.0  # N
    yaw: float = 0.0  # N m


@dataclass(frozen=True, slots=True)
class Fix:
    """One GPS fix. Both speeds are NaN if a real receiver gave none."""

    time: float
    north: float
    east: float
    north_speed: float
    east_speed: float
    accuracy: float | None = None
    """The most by which the receiver says that the position is wrong, on any axis, m: three standard deviations."""


@dataclass(frozen=True, slots=True)
class FailedCheck:
    """A pre-arm check that a boat does not pass just now."""

    name: str
    """What `--waive` calls it."""
    problem: str
    """What is wrong, and what to do about it."""
    refuses: bool = True
    """If not, `run` only warns of it. `operate` waits for every check."""


class Sample(NamedTuple):
    """One reading of a sensor that gives a single number."""

    time: float
    value: float


@dataclass(frozen=True, slots=True)
class Readings:
    """All that the sensors gave since the last tick, oldest first."""

    gps: tuple[Fix, ...] = ()
    compass: tuple[Sample, ...] = ()  # rad
    gyro: tuple[Sample, ...] = ()  # rad/s
    battery: tuple[Sample, ...] = ()  # V
