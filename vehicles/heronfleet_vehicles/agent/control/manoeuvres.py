"""The agent's own manoeuvres, as guidance laws: holding a place, turning on the spot, and breaking away."""

import cmath
import math
from collections.abc import Collection, Mapping
from typing import Any

from heronfleet.api import Demand, Law, Maths, Region, Situation, State
from heronfleet_vehicles.agent.control.fallback import Tuning

_xp = Maths()

_MOORING_ARM = 0.6  # m ahead of the centre, which swings on a circle of this radius
_HOLD_GAIN = 0.22  # 1/s
_SWAY_DAMPING = 0.55  # keeps it from sheering about in a current
_BACK_OFF = 1.0  # m
_AMPLE_ROOM = 4.0  # m
_TOP_SPEED = 1.0  # m/s
_TOP_YAW_RATE = 0.6  # rad/s


def _hold(xp: Maths, memory: tuple[()], inputs: tuple[Any, ...], state: State) -> tuple[Demand, tuple[()]]:
    """Pull a point near the bow toward a mooring. The boat then swings to face wind and current by itself."""
    north, east, pace = inputs
    ahead, starboard = xp.rotate(north - state.north, east - state.east, -state.heading)
    speed = xp.clip(pace * _HOLD_GAIN * (ahead - _MOORING_ARM), -_TOP_SPEED, _TOP_SPEED)
    yaw_rate = xp.clip(
        pace * (_HOLD_GAIN * starboard - _SWAY_DAMPING * state.sway) / _MOORING_ARM, -_TOP_YAW_RATE, _TOP_YAW_RATE
    )
    return Demand(speed, yaw_rate=yaw_rate), memory


def _run_off(xp: Maths, memory: tuple[()], inputs: tuple[Any, ...], state: State) -> tuple[Demand, tuple[()]]:
    heading, top_speed, pace = inputs
    turn = xp.wrap(heading - state.heading)
    speed = top_speed * xp.maximum(xp.cos(turn), 0.0)
    return Demand(speed, yaw_rate=xp.clip(pace * turn, -_TOP_YAW_RATE, _TOP_YAW_RATE)), memory


class Manoeuvres:
    """Plans each manoeuvre, as a guidance law."""

    def __init__(self, regions: Mapping[str, Region], tuning: Tuning) -> None:
        self._regions, self._pace, self._braking_s = regions, tuning.pace, tuning.braking_s

    def hold(self, state: State, hazard: str) -> Law:
        """Brake, and keep the place where the boat stops, or one a little farther from the region named `hazard`."""
        here, region = complex(state.north, state.east), self._regions.get(hazard)
        place = here + cmath.rect(_MOORING_ARM + self._braking_s * state.surge, state.heading)
        if region and region.is_clear(state.north, state.east):
            place += cmath.rect(_BACK_OFF, cmath.phase(here - complex(*region.nearest_edge(state.north, state.east))))
        return Law(_hold, inputs=(place.real, place.imag, self._pace))

    def turn_to(self, heading: float) -> Law:
        """Turn on the spot."""
        return Law(_run_off, inputs=(heading, 0.0, self._pace))

    def break_away(self, situation: Situation, leaving: str) -> Law:
        """Open the distance from another boat: from abeam, by a turn of 56 degrees, or the nearest that leaves room."""
        state = situation.state
        ahead, starboard = state.offset_of(situation.peers[leaving].state)
        distance = math.hypot(ahead, starboard) or 1.0
        best = state.heading + math.atan2(-1.5 * starboard / distance, 1 - 1.5 * ahead / distance)

        def merit(turn: float) -> float:
            return min(_room(situation, best + turn, self._regions.values()), _AMPLE_ROOM) - 0.3 * abs(turn)

        return Law(
            _run_off, inputs=(best + max(map(math.radians, range(-180, 180, 15)), key=merit), _TOP_SPEED, self._pace)
        )

    def samples(self) -> list[Law]:
        """One law of each kind that a boat may need."""
        return [self.hold(State(0.0, 0.0, 0.0), ""), self.turn_to(0.0)]


def _room(situation: Situation, heading: float, regions: Collection[Region]) -> float:
    """How near a run on this heading comes to an edge or a craft. A silent one may have stopped, or stood on."""
    state, least = situation.state, math.inf
    turning_s = 0.5 + abs(_xp.wrap(heading - state.heading)) / _TOP_YAW_RATE / 2
    turned = state.after(min(turning_s, 1.5))
    for time in (2.0, 4.0, 6.0, 9.0):
        place = complex(turned.north, turned.east) + cmath.rect(_TOP_SPEED * max(time - turning_s, 0.0), heading)
        for peer in situation.peers.values():
            for then in (peer.state.after(-peer.age), peer.state, peer.state.after(time)):
                least = min(least, abs(place - complex(then.north, then.east)) - peer.particulars.radius)
        if time <= 6:  # later than that, the run is cut short at an edge
            least = min([least, *(region.clearance(place.real, place.imag) + 1.0 for region in regions)])
    return least
