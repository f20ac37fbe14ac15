"""The run as it stands, made from its log's messages, and what each browser has yet to see of it."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from heronfleet._console.directions import Directions
from heronfleet._console.fleet import Fleet
from heronfleet._console.notices import Notices
from heronfleet._link.validation import filters_thrust
from heronfleet._mission.editing import outline_of
from heronfleet._mission.schema import Mission, Vehicle
from heronfleet._mission.waypoints import transit_speed
from heronfleet._report.events import ending_row, event_row, is_echo
from heronfleet._report.provenance import provenance
from heronfleet._report.scene import roll, scene

_MARKS = 100  # of each kind
_SILENCE_S = 3.0


@dataclass
class Seen:
    """How much one browser has been sent."""

    setup: dict[str, Any] | None = None
    fleet: Fleet | None = None
    events: int = -1
    histories: dict[str, tuple[int, int]] = field(default_factory=dict)


class Picture:
    """Only the server's thread touches it."""

    def __init__(self, chart: dict[str, Any] | None = None) -> None:
        self.notices, self.directions, self._chart = Notices(), Directions(), chart
        self.mission: Mission | None = None
        self.waiting: list[dict[str, Any]] | None = None
        """Before the start, the pre-arm checks that fail."""
        self.held: list[str] = []
        """Before the start, the boats that an earlier run still has under power."""
        self._pairs: list[dict[str, Any]] = []
        self.fleet: Fleet | None = None
        self.ending: Mapping[str, Any] | None = None
        self.time = 0.0
        self._header: Mapping[str, Any] = {}
        self._paths: dict[str, list[list[list[float]]]] = {}
        self._setup: dict[str, Any] | None = None
        self._marks = {kind: deque[dict[str, Any]](maxlen=_MARKS) for kind in ("disturbance", "veto")}
        self.silent: set[str] = set()
        self._unheard_at_end: set[str] = set()
        self._is_dismissing = False
        """Whether the shore still waits for boats on other computers to answer the run's end."""

    def take(self, topic: str, body: Mapping[str, Any], heard_at: float) -> None:
        name, _, kind = topic[1:].rpartition("/")
        if topic == "/run":
            self._header, self.fleet, self.mission = body, Fleet(body), Mission.model_validate(body["mission"])
            self._paths, self._setup, self.waiting = {}, None, [] if self.is_supervised else None
        elif self.fleet is None:
            return
        elif name in self.fleet.boats:
            self._take_for_boat(self.fleet, name, kind, body, heard_at)
        elif topic == "/clock":
            self.time = max(self.time, body["time_s"])
            self._listen_for_silence(self.fleet)
        elif topic == "/waiting":
            self.waiting, self.held = body["checks"], body.get("held", [])
            self.fleet.waiting(body["boats"], heard_at)
        elif topic == "/started":
            self.waiting = None
        elif topic == "/unrep":
            self._pairs = body["pairs"]
        elif topic == "/events" and not is_echo(body):
            self._take_event(self.fleet, body)
        elif topic == "/commands":
            self.notices.command(body)
            self.directions.command(body)
        elif topic == "/ending":
            self._take_ending(self.fleet, body)
        elif topic == "/dismissed":
            self._unheard_at_end.update(body["staying"])
            self._is_dismissing = False

    @property
    def is_supervised(self) -> bool:
        return bool(self._header.get("supervised"))

    @property
    def real_boats(self) -> list[str]:
        return list(self._header["real"])

    def place_of(self, name: str) -> tuple[float, float] | None:
        reading = self.fleet.boats[name].reading if self.fleet else {}
        return (reading["north_m"], reading["east_m"]) if "north_m" in reading and "east_m" in reading else None

    def home_of(self, name: str) -> tuple[float, float] | None:
        assert self.mission and self.fleet
        if home := self.mission.vehicles[name].home:
            return home.north, home.east
        first = self.fleet.boats[name].first_place
        return self.place_of(name) if first is None else (round(first.real, 2), round(first.imag, 2))

    def alarm(self, boat: str | None, name: str, message: str) -> None:
        """An alarm of the console's own."""
        event = {"time_s": self.time, "vehicle": boat, "name": name, "message": message}
        self.notices.add(event_row(event) | {"kind": "alarm"})

    def news(self, seen: Seen) -> dict[str, Any]:
        """The present, with whatever of the past this browser lacks. It is then taken to have that."""
        if self.fleet is None:
            return {}
        self._setup = self._setup or self._new_setup()
        if seen.fleet is not self.fleet:  # the mission has been edited
            seen.fleet, seen.histories = self.fleet, {}
        histories = {}
        for name, boat in self.fleet.boats.items():
            histories[name], seen.histories[name] = boat.history.since(seen.histories.get(name))
        events = self.notices.events_after(seen.events)
        news = {
            "setup": None if seen.setup is self._setup else self._setup,
            "time_s": self.time,
            "boats": self.fleet.now(self.time),
            "histories": list(histories.values()),
            "stations": self.fleet.stations(),
            "stage": "running" if self.waiting is None else "waiting",
            "checks": self.waiting or [],
            "homes": [self.home_of(name) for name in self.fleet.boats],
            "ways": [self.directions.way_of(name) for name in self.fleet.boats],
            "unrep": self._pairs,
            "events": events,
            "onsets": list(self._marks["disturbance"]) if events else None,
            "vetoes": list(self._marks["veto"]) if events else None,
            "alarms": self.notices.alarms() if seen.events != self.notices.count else None,
            "order": self.notices.order(),
            "ending": self.ending,
            "under_power": [name for name in self.real_boats if name in self._unheard_at_end],
            "last": self.ending is not None and not self._is_dismissing,
        }
        seen.setup, seen.events = self._setup, self.notices.count
        return news

    def _take_for_boat(self, fleet: Fleet, name: str, kind: str, body: Mapping[str, Any], heard_at: float) -> None:
        if kind == "tick":
            fleet.tick(name, body, heard_at)
            self.time = max(self.time, body["time_s"])
        elif kind in ("tube", "escape"):
            fleet.tube(name, kind, body)
        elif kind == "plan":
            self._paths[name], self._setup = body["paths"], None
            fleet.plan(name, body["paths"])

    def _take_event(self, fleet: Fleet, event: Mapping[str, Any]) -> None:
        row = event_row(event)
        self.notices.add(row)
        fleet.event(event)
        self.directions.event(event)
        if row["kind"] in self._marks and row["boat"] in fleet.boats:
            reading = fleet.boats[row["boat"]].reading
            self._marks[row["kind"]].append(row | {"place": [reading.get("north_m"), reading.get("east_m")]})

    def _take_ending(self, fleet: Fleet, ending: Mapping[str, Any]) -> None:
        assert self.mission
        self.ending, self._is_dismissing = ending, self.mission.link.address is not None
        never_heard = {name for name, boat in fleet.boats.items() if self.time > 0 and not boat.reading}
        self._unheard_at_end = self.silent | never_heard
        self.notices.add(ending_row(ending))

    def _listen_for_silence(self, fleet: Fleet) -> None:
        """A boat that has lost the link cannot say so."""
        silent = {name for name, boat in fleet.boats.items() if self.time - max(boat.time, 0.0) > _SILENCE_S}
        for name in sorted(silent - self.silent):
            self.alarm(name, "not heard", f"nothing has come from it for {_SILENCE_S:g} s")
        self.silent = silent

    def _new_setup(self) -> dict[str, Any]:
        assert self.mission
        header, mission = self._header, self._header["mission"]
        return {
            "name": mission["name"],
            **provenance(header),
            "speed": header["speed"],
            "tick_s": 1 / mission["rate_hz"],
            "scene": scene(header, self._paths),
            "boats": roll(header),
            "replenishes": bool(header["replenishments"]),
            "supervised": self.is_supervised,
            "origin": mission.get("origin"),
            "chart": self._chart,
            "regions": {name: outline_of(region) for name, region in self.mission.regions.items()},
            "directing": [_abilities(boat) for boat in self.mission.vehicles.values()],
        }


def _abilities(boat: Vehicle) -> dict[str, Any]:
    return {
        "points": boat.points_to_skip_to()[1],
        "speed": transit_speed(boat),
        "can_drive": any(filters_thrust(use.load("safety")[0]) for use in boat.safety),
        "real": boat.is_real(),
    }
