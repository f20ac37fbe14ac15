"""Each boat as last heard, with the figures that the report takes from the referee worked out tick by tick."""

import cmath
import itertools
import math
import time as clock
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from heronfleet._console.history import History
from heronfleet._link.messages import ON_MISSION
from heronfleet._mission.schema import Obstacle
from heronfleet._referee.passes import Passes
from heronfleet._report.boats import GAUGE_DECIMALS, POSE_DECIMALS, outline
from heronfleet._report.shield import LONGEST_REASON
from heronfleet.api import Tube

_ROWS, _LEAST_ROWS, _MOST_ROWS = 24_000, 400, 3_000  # of history: for the fleet, and for one boat
_TEXTS = ("verdict", "reason", "mode", "failsafe", "decided_by", "shield", "shield_reason", "veto")
_TUBES = ("tube", "escape")
_DECIMALS = (
    POSE_DECIMALS
    | GAUGE_DECIMALS
    | dict.fromkeys(("conflict_north_m", "conflict_east_m", "station_ahead_m", "nearest_m"), 2)
    | dict.fromkeys(("speed_error_mps", "adaptive_surge_pct", "adaptive_yaw_rudder", "tube_half_width_m"), 3)
    | {"time_to_conflict_s": 1, "escape_half_width_m": 3}
)


@dataclass
class Boat:
    """Places and velocities are complex: north, and east times j."""

    history: History
    reading: dict[str, Any] = field(default_factory=dict)
    time: float = -math.inf
    heard_at: float = 0.0
    """By the monotonic clock."""
    place: complex = 0j
    velocity: complex = 0j
    bow: complex = 1 + 0j
    tubes: dict[str, Mapping[str, Any]] = field(default_factory=dict)
    """The latest of each kind: the mission's "tube", and the "escape" in hand."""
    shield_alone: bool = True
    """Until it gives a mission's tube, or a verdict that is not the shield's."""
    is_done: bool = False
    blocked: str = ""
    """Why it holds, if that is because its shield finds no way on."""
    first_place: complex | None = None
    """Where it was at the start."""
    legs: Any = None
    """A search tree of its planned path's legs."""

    def place_at(self, time: float) -> complex | None:
        """Carried to another boat's time, if that is near."""
        return self.place + self.velocity * (time - self.time) if abs(time - self.time) <= Tube.LIFETIME else None

    def standing_tube(self, kind: str = "tube") -> Mapping[str, Any] | None:
        tube = self.tubes.get(kind)
        return tube if tube and self.time - tube["time_s"] <= Tube.LIFETIME else None


class Fleet:
    def __init__(self, header: Mapping[str, Any]) -> None:
        mission = header["mission"]
        rows = min(max(_ROWS // len(mission["vehicles"]), _LEAST_ROWS), _MOST_ROWS)
        self.boats = {name: Boat(History(rows)) for name in mission["vehicles"]}
        self._pairs = {pair["approach"]: Passes(pair) for pair in header["replenishments"]}
        self._obstacles = [Obstacle.model_validate(table) for table in mission.get("obstacles", {}).values()]

    def plan(self, name: str, paths: list[list[list[float]]]) -> None:
        legs = [leg for path in paths for leg in itertools.pairwise(path)]
        self.boats[name].legs = shapely.STRtree(shapely.linestrings(np.array(legs))) if legs else None

    def tube(self, name: str, kind: str, tube: Mapping[str, Any]) -> None:
        boat = self.boats[name]
        boat.shield_alone &= kind != "tube"
        if tube["time_s"] >= boat.tubes.get(kind, tube)["time_s"]:
            boat.tubes[kind] = tube

    def tick(self, name: str, tick: Mapping[str, Any], heard_at: float) -> None:
        """A tick that a later one has overtaken is dropped."""
        boat = self.boats[name]
        if tick["time_s"] <= boat.time:
            return
        fields = {key: value for key, value in {**tick.get("diagnostics", {}), **tick}.items() if value is not None}

        def number(key: str) -> float:
            return float(fields.get(key, math.nan))

        boat.place = complex(number("north_m"), number("east_m"))
        boat.bow = cmath.rect(1.0, math.radians(number("heading_deg") % 360))
        boat.velocity = complex(number("surge_mps"), number("sway_mps")) * boat.bow
        boat.time, boat.heard_at, boat.is_done = tick["time_s"], heard_at, bool(tick.get("done"))
        fields["speed_mps"] = abs(boat.velocity)
        for kind in _TUBES:
            if tube := boat.standing_tube(kind):
                fields[f"{kind}_half_width_m"] = tube["sections"][-1][4]
        if cmath.isfinite(boat.place):
            boat.first_place = boat.place if boat.first_place is None else boat.first_place
            fields["nearest_m"] = self._nearest(boat)
            if fields.get("mode") in ON_MISSION:
                fields["speed_error_mps"] = abs(boat.velocity) - abs(number("demand_speed_mps"))
                fields |= self._track_errors(name)
        boat.reading = {key: str(fields.get(key, ""))[:LONGEST_REASON] for key in _TEXTS} | {
            key: round(number(key), decimals) for key, decimals in _DECIMALS.items() if math.isfinite(number(key))
        }
        said = boat.reading
        boat.shield_alone &= (said["verdict"], said["reason"]) == (said["shield"], said["shield_reason"])
        boat.history.add(boat.reading)

    def waiting(self, lying: Mapping[str, Mapping[str, Any]], heard_at: float) -> None:
        """Before the start a boat has no ticks, and so no history."""
        for name, reading in lying.items():
            boat = self.boats[name]
            numbers = {key: round(value, _DECIMALS[key]) for key, value in reading.items() if value is not None}
            boat.reading = dict.fromkeys(_TEXTS, "") | numbers | {"mode": "waiting", "time_s": 0.0}
            boat.heard_at = heard_at

    def event(self, event: Mapping[str, Any]) -> None:
        for passes in self._pairs.values():
            passes.take(event)
        if (boat := self.boats.get(event["vehicle"])) and event["name"].startswith(("blocked", "mode-")):
            is_blocked = event["name"] in ("blocked", "mode-hold") and event["message"].startswith("blocked")
            boat.blocked = event["message"][:LONGEST_REASON] if is_blocked else ""

    def stations(self) -> list[dict[str, Any]]:
        pairs = self._pairs.items()
        return [{"boat": name, "guide": it.guide, "abeam_m": it.present.station} for name, it in pairs if it.present]

    def now(self, time: float) -> list[dict[str, Any] | None]:
        """Each boat's reading and tubes, how far it is behind the run's clock, and how long ago it came."""

        def latest(boat: Boat) -> dict[str, Any]:
            tubes = {kind: boat.standing_tube(kind) for kind in _TUBES}
            return boat.reading | {
                **{kind: tube and outline(tube["sections"], tube["step_s"]) for kind, tube in tubes.items()},
                "shield_alone": boat.shield_alone,
                "blocked": boat.blocked if boat.reading["mode"] in ("hold", "escape") else "",
                "behind_s": round(time - max(boat.time, 0.0), 3),
                "quiet_s": round(clock.monotonic() - boat.heard_at, 3),
            }

        return [latest(boat) if boat.reading else None for boat in self.boats.values()]

    def _nearest(self, boat: Boat) -> float:
        """Unknown until every boat has been heard, since the one still missing may be the nearest."""
        if any(other.time == -math.inf for other in self.boats.values()):
            return math.nan
        places = [other.place_at(boat.time) for other in self.boats.values() if other is not boat]
        places += [complex(it.north, it.east) for it in (obstacle.state_at(boat.time) for obstacle in self._obstacles)]
        return min((abs(at - boat.place) for at in places if at is not None and cmath.isfinite(at)), default=math.nan)

    def _track_errors(self, name: str) -> dict[str, float]:
        """To starboard of the planned path, or, for a boat that has none, of its station."""
        boat, pair, errors = self.boats[name], self._pairs.get(name), {}
        if pair and pair.present and (guide := self.boats[pair.guide].place_at(boat.time)) is not None:
            offset = (boat.place - guide) * self.boats[pair.guide].bow.conjugate()
            errors = {"station_ahead_m": offset.real, "track_error_m": offset.imag - pair.present.station}
        if boat.legs is not None:
            point = shapely.Point(boat.place.real, boat.place.imag)
            leg = boat.legs.geometries[boat.legs.nearest(point)]
            start, end = (complex(*place) for place in shapely.get_coordinates(leg))
            side = ((boat.place - start) * (end - start).conjugate()).imag
            errors["track_error_m"] = math.copysign(leg.distance(point), side)
        return errors
