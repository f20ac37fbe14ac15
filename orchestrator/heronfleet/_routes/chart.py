"""What every route file is read into. A reader raises ValueError with the cause, and its caller names the file."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from heronfleet._text.decoding import Limit
from heronfleet._text.values import Axis, degrees, on_earth
from heronfleet.api import Origin

ROUTE_LIMIT = Limit("a route file", 25, "Split it, or thin out its points")
MAX_DEPTH = 64
MAX_READ_POINTS = 500_000

Place = tuple[float, float]
"""Lat and lon; or north and east, in a chart that is local."""

Keep = Literal["inside", "outside"]
Kind = Literal["drawn", "water", "waterway", "obstacle", "other"]
"""What a map says that a shape is. One that is "drawn" is a person's own."""


class Loop(NamedTuple):
    """From the last point, the route goes back to this one."""

    start: int
    times: float  # through it in all; it may be infinite


@dataclass
class Line:
    """A route or a track. By index, `speeds` holds from a point on, and `waits` has the seconds spent at one."""

    name: str = ""
    places: list[Place] = field(default_factory=list)
    speeds: dict[int, float] = field(default_factory=dict)
    waits: dict[int, float] = field(default_factory=dict)
    loop: Loop | None = None
    piece: bool = False  # it may go on in another line
    mapped: bool = False  # a map's centreline, which nobody planned as a route

    @property
    def is_endless(self) -> bool:
        return math.inf in self.waits.values() or bool(self.loop and self.loop.times == math.inf)

    def begin_at(self, place: Place) -> None:
        self.places.insert(0, place)
        self.speeds = {index + 1: speed for index, speed in self.speeds.items()}
        self.waits = {index + 1: seconds for index, seconds in self.waits.items()}
        self.loop = self.loop and self.loop._replace(start=self.loop.start + 1)

    def add(self, place: Place) -> None:
        if len(self.places) >= MAX_READ_POINTS:
            raise ValueError(f"a route may have {MAX_READ_POINTS:,} points at most. Split it")
        self.places.append(place)


@dataclass
class Fence:
    """A polygon, a circle about its one place, or a band along them. `keep` is None where the file does not say."""

    name: str
    places: list[Place]
    keep: Keep | None = None
    radius: float | None = None
    holes: list[list[Place]] = field(default_factory=list)
    width: float | None = None
    kind: Kind = "drawn"
    where: str = ""


@dataclass
class Chart:
    lines: list[Line] = field(default_factory=list)
    fences: list[Fence] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    local: bool = False
    origin: Origin | None = None
    home: Place | None = None  # a fence's return point

    def skip(self, what: str, count: int = 1) -> None:
        self.skipped[what] += count

    def remarks(self) -> list[str]:
        skips = [f"Skipped {what}{f' ({count} times)' * (count > 1)}." for what, count in self.skipped.items() if count]
        if len(skips) > 50:
            skips[50:] = [f"Skipped {len(skips) - 50} other things."]
        return [*skips, *self.notes]


def place(lat: Any, lon: Any, where: str) -> Place:
    """A checked lat and lon, from numbers or text."""

    def angle(given: Any, axis: Axis) -> float:
        if given is None:
            raise ValueError(f"{axis} is missing")
        return degrees(str(given), axis)

    try:
        return on_earth(angle(lat, "lat"), angle(lon, "lon"))
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None
