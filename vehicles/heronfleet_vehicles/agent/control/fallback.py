"""The agent's own manoeuvres: holding a place, turning on the spot, and breaking away.

They have their own small controller and always use the additive allocator, so they work whatever the mission's
controller is, and at any speed.
"""

import cmath
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from heronfleet.api import Controller, Demand, Effort, Law, Maths, Region, Sent, Setpoint, Situation, State

_xp = Maths()

_MOORING_ARM = 0.6  # m ahead of the centre, which swings on a circle of this radius
_HOLD_GAIN = 0.22  # 1/s
_SWAY_DAMPING = 0.55  # keeps it from sheering about in a current
_BRAKING_S = 0.6  # about the distance in which full reverse stops the boat, over its speed
_BACK_OFF = 1.0  # m
_AMPLE_ROOM = 4.0  # m
_TOP_SPEED = 1.0  # m/s
_TOP_YAW_RATE = 0.6  # rad/s


def _hold(xp: Maths, memory: tuple[()], inputs: tuple[Any, ...], state: State) -> tuple[Demand, tuple[()]]:
    """Pull a point near the bow toward a mooring. The boat then swings to face wind and current by itself."""
    north, east = inputs
    ahead, starboard = xp.rotate(north - state.north, east - state.east, -state.heading)
    speed = xp.clip(_HOLD_GAIN * (ahead - _MOORING_ARM), -_TOP_SPEED, _TOP_SPEED)
    yaw_rate = xp.clip(
        (_HOLD_GAIN * starboard - _SWAY_DAMPING * state.sway) / _MOORING_ARM, -_TOP_YAW_RATE, _TOP_YAW_RATE
    )
    return Demand(speed, yaw_rate=yaw_rate), memory


def _run_off(xp: Maths, memory: tuple[()], inputs: tuple[Any, ...], state: State) -> tuple[Demand, tuple[()]]:
    heading, top_speed = inputs
    turn = xp.wrap(heading - state.heading)
    speed = top_speed * xp.maximum(xp.cos(turn), 0.0)
    return Demand(speed, yaw_rate=xp.clip(turn, -_TOP_YAW_RATE, _TOP_YAW_RATE)), memory


class Manoeuvres:
    """Plans each manoeuvre, as a guidance law."""

    def __init__(self, regions: Mapping[str, Region]) -> None:
        self._regions = regions

    def hold(self, state: State, hazard: str) -> Law:
        """Brake, and keep the place where the boat stops, or one a little farther from the region named `hazard`."""
        here, region = complex(state.north, state.east), self._regions.get(hazard)
        place = here + cmath.rect(_MOORING_ARM + _BRAKING_S * state.surge, state.heading)
        if region and region.is_clear(state.north, state.east):
            place += cmath.rect(_BACK_OFF, cmath.phase(here - complex(*region.nearest_edge(state.north, state.east))))
        return Law(_hold, inputs=(place.real, place.imag))

    def turn_to(self, heading: float) -> Law:
        """Turn on the spot."""
        return Law(_run_off, inputs=(heading, 0.0))

    def break_away(self, situation: Situation, leaving: str) -> Law:
        """Open the distance from another boat: from abeam, by a turn of 56 degrees, or the nearest that leaves room."""
        state = situation.state
        ahead, starboard = state.offset_of(situation.peers[leaving].state)
        distance = math.hypot(ahead, starboard) or 1.0
        best = state.heading + math.atan2(-1.5 * starboard / distance, 1 - 1.5 * ahead / distance)

        def merit(turn: float) -> float:
            return min(_room(situation, best + turn, self._regions.values()), _AMPLE_ROOM) - 0.3 * abs(turn)

        return Law(_run_off, inputs=(best + max(map(math.radians, range(-180, 180, 15)), key=merit), _TOP_SPEED))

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


@dataclass(frozen=True)
class _VelocityLoop:
    """Stiff PI loops on surge and yaw rate, crossing over near 2 rad/s."""

    dt: float

    def __call__(
        self,
        xp: Maths,
        memory: tuple[Any, ...],
        inputs: tuple[()],
        state: State,
        setpoint: Setpoint,
        sent: Sent,
    ) -> tuple[Effort, tuple[Any, Any]]:
        surge_error, yaw_error = setpoint.speed - state.surge, setpoint.yaw_rate - state.yaw_rate
        surge_trim = memory[0] + self.dt * (30.0 * surge_error - 2.0 * sent.surge_excess)
        yaw_trim = memory[1] + self.dt * (60.0 * yaw_error - 2.0 * sent.yaw_excess)
        return Effort(surge_trim + 110.0 * surge_error, yaw_trim + 90.0 * yaw_error), (surge_trim, yaw_trim)


class FallbackController(Controller):
    """The controller that carries out the manoeuvres."""

    _trims = (0.0, 0.0)

    def take_over(self, state: State, sent: Sent) -> None:
        self._trims = (0.0, 0.0)

    def step(self, state: State, setpoint: Setpoint, sent: Sent) -> Effort:
        effort, self._trims = _VelocityLoop(self.context.dt)(_xp, self._trims, (), state, setpoint, sent)
        return effort

    def law(self) -> Law:
        return Law(_VelocityLoop(self.context.dt), self._trims)
