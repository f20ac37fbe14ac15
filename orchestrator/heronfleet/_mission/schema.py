"""The tables and keys of a mission file, format 1."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, model_validator

from heronfleet._mission.addresses import tcp_address
from heronfleet._mission.failsafes import Failsafes
from heronfleet._registry import installed
from heronfleet.api import (
    Environment,
    Guidance,
    Hull,
    Origin,
    Params,
    Particulars,
    Platform,
    Point,
    Region,
    Replenishment,
    Start,
    State,
    param,
)

MAX_VEHICLES = 64
MAX_POINTS = 100_000
_LONGEST = 1e6  # s


def plain_name(name: str) -> str:
    # Names become CSV cells, log topics and parts of dotted keys, so they carry no punctuation.
    if not re.fullmatch(r"[^\W_][\w-]{0,39}", name):
        raise ValueError("a name is up to 40 letters, digits, '-' and '_', and starts with a letter or a digit")
    return name


Name = Annotated[str, AfterValidator(plain_name)]


class When(Params):
    """What starts a disturbance."""

    time_s: float | None = param(None, "At this mission time", "s", 0, _LONGEST)
    travelled_m: float | None = param(None, "Once the boat has come this far", "m", 0, 1e7)
    event: str | None = param(None, "At this event of the boat's guidance, or this phase of UNREP")
    command: Literal[True] | None = param(None, "Only when the operator triggers it, as any other can be too")
    delay_s: float = param(0.0, "Wait this long after the trigger", "s", 0, _LONGEST)
    for_s: float | None = param(None, "End after this long; by default it never ends", "s", 0.001, _LONGEST)

    @model_validator(mode="after")
    def _has_one_trigger(self) -> Self:
        if sum(trigger is not None for trigger in (self.time_s, self.travelled_m, self.event, self.command)) != 1:
            raise ValueError("give exactly one of time_s, travelled_m, event and command")
        return self


class Use(Params):
    """A plugin by name. The other keys of the table are its own settings."""

    model_config = ConfigDict(extra="allow")

    plugin: str = param(..., "The plugin's name, as `heronfleet plugins` lists it")

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.model_extra or {})

    def load(self, kind: str) -> tuple[Any, Any]:
        """The plugin's class, and its settings as that class's `Params`."""
        plugin = installed().find(self.plugin, kind).load()
        return plugin, plugin.Params.model_validate(self.settings)


class DisturbanceUse(Use):
    """A disturbance plugin, and what starts it."""

    when: When | None = param(None, "What starts it; by default it acts from the start")


class Helm(Params):
    """How behaviours are blended, and how a heading becomes a yaw rate."""

    headings: int = param(360, "Headings on the grid", "", 4, 3600)
    speeds: int = param(21, "Speeds on the grid, from 0 to max_speed", "", 2, 401)
    max_speed: float = param(2.0, "The greatest speed on the grid", "m/s", 0.1, 10)
    heading_gain: float = param(0.2, "Yaw rate for each radian of heading error", "1/s", 0.01, 5)
    yaw_rate_lag_s: float = param(0.1, "Time constant of the yaw-rate filter", "s", 0.001, 10)


class Navigation(Params):
    """What the boat's own filter and hold assume. Each is by default what its plugins were told, or else a Heron's."""

    hull: Hull | None = param(None, "The hull")
    gps_noise: float | None = param(None, "White noise on each axis of position", "m", 0, 100)
    gps_wander: float | None = param(None, "Slow error on each axis of position", "m", 0, 100)
    gps_speed_noise: float | None = param(None, "White noise on each axis of velocity", "m/s", 0, 10)
    compass_noise_deg: float | None = param(None, "White noise on heading", "deg", 0, 90)
    gyro_noise_deg_s: float | None = param(None, "White noise on yaw rate", "deg/s", 0, 90)


class Pause(Params):
    """A time for which a boat leaves its mission and holds its place."""

    at_s: float = param(..., "When it pauses", "s", 0, _LONGEST)
    resume_s: float = param(..., "When it resumes", "s", 0, _LONGEST)

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.resume_s <= self.at_s:
            raise ValueError("resume_s must be later than at_s")
        return self


class Vehicle(Params):
    """One boat."""

    platform: Use = param(Use(plugin="heron-sim"), "The boat itself")
    start: Start = param(..., "Where a simulated boat begins")
    controller: Use = param(Use(plugin="mrac"), "Its controller")
    allocator: Literal["mixer", "additive"] = param("mixer", "How effort is shared between the thrusters")
    helm: Helm = param(Helm(), "How its behaviours are blended")
    guidance: tuple[Use, ...] = param(..., "Its behaviours, which all run at once")
    safety: tuple[Use, ...] = param((Use(plugin="reachability"),), "Its safety plugins; [] turns them off")
    disturbances: tuple[DisturbanceUse, ...] = param((), "Faults and loads, applied in this order")
    pauses: tuple[Pause, ...] = param((), "Times for which it holds its place")
    on_finish: Literal["drift", "hold", "home"] = param("drift", "What it does once its guidance is done")
    home: Point | None = param(None, "Where it returns to, by water; by default, where it was at the start")
    failsafes: Failsafes = param(Failsafes(), "What it does by itself when something fails")
    navigation: Navigation = param(Navigation(), "The hull and the sensor noise that its own filter and hold assume")

    def uses(self) -> list[tuple[str, tuple[str | int, ...], Use]]:
        """Each of its plugins: the kind, the key within this table, and the entry."""
        return [
            ("platform", ("platform",), self.platform),
            ("controller", ("controller",), self.controller),
            *(("guidance", ("guidance", i), use) for i, use in enumerate(self.guidance)),
            *(("safety", ("safety", i), use) for i, use in enumerate(self.safety)),
            *(("disturbance", ("disturbances", i), use) for i, use in enumerate(self.disturbances)),
        ]

    def particulars(self) -> Particulars:
        platform, params = self.platform.load("platform")
        particulars: Particulars = platform.particulars(params)
        return particulars

    def is_real(self) -> bool:
        """Whether its platform has no `truth` of its own. The agent also takes one whose `truth` gives None as real."""
        return self.platform.load("platform")[0].truth is Platform.truth

    def may_go_home(self) -> bool:
        return self.on_finish == "home" or any(rule.action == "home" for _, rule in self.failsafes)

    def points_to_skip_to(self) -> tuple[int, list[tuple[float, float]]]:
        """The index of its first behaviour that can skip to a point, and those points. There may be none."""
        for index, use in enumerate(self.guidance):
            if use.load("guidance")[0].skip_to is not Guidance.skip_to:
                points = use.settings.get("points", [])
                last = next((i for i, point in enumerate(points) if point.get("wait_s") == "forever"), len(points))
                return index, [(point["north"], point["east"]) for point in points[: last + 1]]
        return 0, []

    def hearing_range(self) -> float:
        loaded = (use.load("guidance") for use in self.guidance)
        return max(float(plugin.hearing_range(params)) for plugin, params in loaded)

    def replenishments(self) -> list[Replenishment]:
        loaded = (use.load("guidance") for use in self.guidance)
        return [plan for plugin, params in loaded if (plan := plugin.replenishment(params))]


class Obstacle(Params):
    """A craft that takes no part in the mission. It holds its course, and the shore reports it to the boats."""

    start: Start = param(..., "Where it begins, with its course and its speed over ground")
    length: float = param(4.0, "Length overall", "m", 0.1, 500)
    beam: float = param(2.0, "Beam", "m", 0.1, 100)
    top_speed: float | None = param(None, "A speed that it cannot exceed; by default, its own", "m/s", 0, 30)

    @model_validator(mode="after")
    def _keeps_to_top_speed(self) -> Self:
        if self.top_speed is not None and self.top_speed < self.start.speed:
            raise ValueError("top_speed must be at least start.speed")
        return self

    def particulars(self) -> Particulars:
        return Particulars(self.length, self.beam, self.start.speed if self.top_speed is None else self.top_speed)

    def state_at(self, time: float) -> State:
        return self.start.state.after(time)


class Outage(Params):
    """A time for which nothing gets through."""

    at_s: float = param(..., "When it begins", "s", 0, _LONGEST)
    for_s: float = param(..., "How long it lasts", "s", 0.001, _LONGEST)
    vehicle: str | None = param(None, "The boat that is cut off; by default, all")


class Link(Params):
    """The link between the boats and the shore, and simulated faults that each message on it meets."""

    address: Annotated[str, AfterValidator(tcp_address)] | None = param(
        None, "Where the shore listens for boats on other hosts; without it, `run` starts the agents itself"
    )
    range_m: float = param(60.0, "A boat is told of others this near, and of any that could soon matter", "m", 0, 1e6)
    delay_s: float = param(0.0, "Delay, each way", "s", 0, 60)
    jitter_s: float = param(0.0, "A further delay, drawn evenly from 0 to this", "s", 0, 60)
    loss: float = param(0.0, "Share of messages that are lost, each way", "", 0, 1)
    outages: tuple[Outage, ...] = param((), "Times for which nothing gets through")


class Mission(Params):
    """A whole mission, checked, with every default filled in."""

    format: Literal[1] = param(1, "The version of the file format")
    name: str = param("mission", "Its name; by default, the file's")
    description: str = param("", "One line for lists and the report")
    duration_s: float = param(600.0, "A limit: the mission ends when its guidance is done", "s", 0.1, _LONGEST)
    seed: int = param(0, "Seeds every random source", "", 0, 2**63 - 1)
    rate_hz: float = param(10.0, "Control ticks a second", "Hz", 5, 50)
    origin: Origin | None = param(None, "Where on Earth north 0, east 0 lies")
    environment: Environment = param(Environment(), "The simulated weather")
    link: Link = param(Link(), "The link between the boats and the shore")
    regions: dict[Name, Region] = param({}, "Areas to keep inside or outside, by name")
    vehicles: dict[Name, Vehicle] = param(..., "The boats, by name")
    obstacles: dict[Name, Obstacle] = param({}, "Other craft, by name")

    def crafts(self) -> dict[str, Particulars]:
        """The particulars of every boat and obstacle."""
        return {name: craft.particulars() for name, craft in (self.vehicles | self.obstacles).items()}

    def table(self) -> dict[str, Any]:
        """As plain values, ready for TOML or JSON."""
        return self.model_dump(mode="json", exclude_none=True)
