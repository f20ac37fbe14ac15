"""The weather, and where a boat starts."""

import math

from heronfleet.api._params import Params, Point, param
from heronfleet.api._values import State


class Wind(Params):
    """A mean wind, with gusts along it and across it."""

    speed: float = param(0.0, "Mean speed", "m/s", 0, 40)
    from_deg: float = param(0.0, "Where it blows from", "deg", -360, 360)
    gust: float = param(0.2, "Standard deviation of the gusts, as a share of the mean", "", 0, 1)
    gust_time_s: float = param(8.0, "How long a gust lasts", "s", 0.1, 600)


class Current(Params):
    """A steady, uniform current."""

    speed: float = param(0.0, "Speed", "m/s", 0, 5)
    toward_deg: float = param(0.0, "Where it flows to", "deg", -360, 360)

    @property
    def velocity(self) -> tuple[float, float]:
        """North and east, m/s."""
        toward = math.radians(self.toward_deg)
        return self.speed * math.cos(toward), self.speed * math.sin(toward)


class Environment(Params):
    """The simulated weather. `wind` and `current` have the mission's keys, and `current.velocity` is north and east."""

    wind: Wind = param(Wind(), "The wind")
    current: Current = param(Current(), "The current")


class Start(Point):
    """Where a simulated boat begins."""

    heading_deg: float = param(0.0, "Heading, clockwise from north", "deg", -360, 360)
    speed: float = param(0.0, "Speed ahead: a boat's through the water, an obstacle's over ground", "m/s", 0, 20)

    @property
    def state(self) -> State:
        return State(self.north, self.east, math.radians(self.heading_deg) % math.tau, self.speed)
