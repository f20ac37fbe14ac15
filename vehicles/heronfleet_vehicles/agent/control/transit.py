"""Takes the boat to a point by water, apart from its mission: home, where the operator says, or back again."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass

from heronfleet._mission.plugin_factory import PluginFactory
from heronfleet._mission.schema import Use, Vehicle
from heronfleet._mission.waypoints import route_through
from heronfleet.api import Demand, Law, Situation, State
from heronfleet_vehicles.agent.control.helm import Decision, Helm
from heronfleet_vehicles.agent.plugin_runner import Group, PluginCalls
from heronfleet_vehicles.agent.supervision.requests import Request

Place = tuple[float, float]
"""North and east, m."""

_THERE, _STILL_THERE = 1.5, 3.0  # m
_AT_REST = 0.3  # m/s
_ROOM_TO_TURN = 10.0  # m
_BRAKING_S, _PIVOTING_S = 6.0, 12.0  # at most
_FACING, _PIVOT_RATE = math.radians(40), 0.6  # rad, rad/s
_CARRIED_OFF = 5.0  # m. From this far, the straight line back to the plan may not be all water
_AIM_AHEAD, _DETOUR_SPEED = 2.5, 1.0  # m, m/s
_AVOIDANCE = ("avoid-collision", "colregs")


@dataclass
class _Trip:
    """One plan. Work that runs late touches only `helm` and `events`, so that a replay sees the rest alike."""

    to: Place
    via: tuple[Place, ...]
    """The places that it has yet to go through on the way."""
    last_steered_at: Place
    speed: float | None
    brakes_until: float = -math.inf
    pivots_until: float = -math.inf
    helm: Helm | None = None
    events: list[tuple[str, str]] = dataclasses.field(default_factory=list)
    no_way: str | None = None
    arrived: bool = False


class Transit:
    """Each trip has a new `route` guidance, on a runner of its own: planning holds up no tick and no other plugin."""

    def __init__(self, vehicle: Vehicle, factory: PluginFactory, calls: PluginCalls) -> None:
        self._vehicle, self._factory, self._calls = vehicle, factory, calls
        self._trip: _Trip | None = None
        self._speed: float | None = None
        self.decision: Decision | None = None
        """This tick's. None with no destination or no way, and while the way is being planned."""

    @property
    def destination(self) -> Place | None:
        return self._trip.to if self._trip else None

    def has_reached(self, place: Place | None) -> bool:
        return self._trip is not None and self._trip.to == place and self._trip.arrived

    def no_way_to(self, place: Place | None) -> str | None:
        """Why the boat cannot get there, if it has tried and cannot."""
        return self._calls.faults.get(Group.TRANSIT) or (
            self._trip.no_way if self._trip and self._trip.to == place else None
        )

    def cannot_reach(self, places: Iterable[Place]) -> str | None:
        """What can be told without planning."""
        for north, east in places:
            for name, region in self._factory.regions.items():
                if not region.is_clear(north, east):
                    side = "outside" if region.keep == "inside" else "inside"
                    return f"north {north:.1f} m, east {east:.1f} m is {side} the region {name}"
        return self._calls.faults.get(Group.TRANSIT)

    def forget(self) -> None:
        """Plan the next trip afresh, even if it is to the same place."""
        self._trip = None

    def set_speed(self, speed: float) -> None:
        self._speed = speed

    def sample(self) -> Law | None:
        """Do the slow work that all trips share, before the start. Gives a law of the kind that they follow."""
        start = self._vehicle.start
        route = self._quiet_factory([]).make("guidance", route_through(self._vehicle, [(start.north, start.east)]))
        law: Law | None = route.law()
        return law

    def guide(self, situation: Situation, task: Request | None, steering: bool, detouring: bool) -> None:
        """`steering` is false while something more pressing halts the boat. The backup controller sets `detouring`."""
        self.decision, here = None, (situation.state.north, situation.state.east)
        if task is None or (to := task.place) is None:
            self._trip = None
            return
        if self._trip is None or self._trip.to != to:
            # Near an edge, a boat that turned under way would slide into it. So it brakes, and turns on the spot.
            has_room = all(region.is_clear(*here, _ROOM_TO_TURN) for region in self._factory.regions.values())
            brakes_until = -math.inf if has_room else situation.time + _BRAKING_S
            self._trip = _Trip(to, task.via, here, self._speed, brakes_until, brakes_until + _PIVOTING_S)
        elif math.dist(here, self._trip.last_steered_at) > _CARRIED_OFF or self._trip.speed != self._speed:
            self._trip = _Trip(to, self._trip.via, here, self._speed)
        trip = self._trip
        if situation.time < trip.brakes_until and situation.state.speed > _AT_REST / 2:
            trip.last_steered_at = here
            return
        trip.brakes_until = -math.inf
        if trip.no_way or not (decision := self._calls.call(Group.TRANSIT, lambda: self._decide(trip, situation))):
            return
        self._take_events(trip)
        if not trip.no_way:
            self.decision = _plainly(decision, here) if detouring else decision
            if situation.time < trip.pivots_until and (pivot := _pivot(decision, situation.state)):
                self.decision = pivot
            else:
                trip.pivots_until = -math.inf
            trip.last_steered_at = here if steering else trip.last_steered_at
            settled = trip.arrived or decision.done or situation.state.speed < _AT_REST
            trip.arrived = (
                settled and not trip.via and math.dist(here, to) <= (_STILL_THERE if trip.arrived else _THERE)
            )

    def _decide(self, trip: _Trip, situation: Situation) -> Decision:
        if trip.helm is None:
            route = route_through(self._vehicle, [*trip.via, trip.to], trip.speed)
            factory, uses = self._quiet_factory(trip.events), [route, *self._avoidance()]
            trip.helm = Helm(self._vehicle.helm, [(use.plugin, factory.make("guidance", use)) for use in uses])
        return trip.helm.decide(situation, validate=bool(self._vehicle.safety))

    def _avoidance(self) -> list[Use]:
        """The boat keeps clear of other craft as it did on its mission, unless that may be what failed."""
        failed = Group.GUIDANCE in self._calls.faults
        return [use for use in self._vehicle.guidance if use.plugin in _AVOIDANCE and not failed]

    def _quiet_factory(self, events: list[tuple[str, str]]) -> PluginFactory:
        """The agent's own controller steers, and so the allocator is the additive one."""
        return dataclasses.replace(
            self._factory, announce=lambda *event: events.append(event), streams=None, start=None, allocator="additive"
        )

    def _take_events(self, trip: _Trip) -> None:
        """A trip's points are not the mission's, so they must neither be logged as such nor trigger a disturbance."""
        for name, message in trip.events:
            if name == "no-way":
                trip.no_way = message
            elif name in ("point-reached", "point-missed"):
                trip.via = trip.via[1:]
            elif name != "arrived":
                self._factory.announce(name, message)
        trip.events.clear()


def _pivot(decision: Decision, state: State) -> Decision | None:
    """None once the boat faces the way ahead."""
    heading = _plainly(decision, (state.north, state.east)).demand.heading
    if heading is None or abs(turn := math.remainder(heading - state.heading, math.tau)) < _FACING:
        return None
    demand = Demand(0.0, yaw_rate=math.copysign(_PIVOT_RATE, turn))
    return dataclasses.replace(decision, demand=demand, law="it is turning on the spot", stray=None)


def _plainly(decision: Decision, here: Place) -> Decision:
    """Straight for the way ahead. `route` asks for no speed while it faces away, and then no detour would be found."""
    aim = next((place for place in decision.leader.intent if math.dist(place, here) >= _AIM_AHEAD), None)
    if aim is None:
        return decision
    demand = Demand(_DETOUR_SPEED, math.atan2(aim[1] - here[1], aim[0] - here[0]) % math.tau)
    return dataclasses.replace(decision, demand=demand, law="the backup controller steers")
