"""The way round whatever blocks the mission's demand, for the agent's backup controller to follow."""

import cmath
import math
from typing import Any

import numpy as np

from heronfleet.api import Demand, Evidence, Maths, Peer
from heronfleet_plugins.safety.reachability.estimation.model import Array
from heronfleet_plugins.safety.shield.craft import CraftLimits, distances
from heronfleet_plugins.safety.shield.surroundings import Surroundings

_TURNS = np.radians(np.arange(-120, 121, 7.5))
_STRAIGHT = len(_TURNS) // 2
_TURNING = (np.abs(_TURNS) / (math.pi / 2) + (_TURNS / (math.pi / 2)) ** 2) / 2  # the cost of each
_LEANING = 0.14  # how much a metre of wished-for room counts, against one that is needed
_NEAR = np.array([0.0, 1.0, 2.0])  # m along each heading. A longer look would keep the boat from a point near a bank
_DRIFTING_S = 8.0
_TIMES = np.arange(0.0, 12.1, 1.0)
_CRAFT_AHEAD_S = 4.0  # a craft's track counts for this long before it arrives
# Costs, against 1 for a right angle off the demand.
_FOR_EACH_METRE, _TO_PORT, _TO_PORT_OF_A_CRAFT, _TO_PORT_OF_A_PEER, _CHANGING_SIDES = 2.5, 0.03, 0.5, 4.0, 1.0
_UNDER_WAY = 0.3  # m/s, of a craft
_IN_COMPANY = 0.4  # of a craft's speed: the most by which the two velocities differ
_OVERTAKING = math.radians(112.5)  # off the bow, as in COLREGS rule 13
_STILL, _PIVOTING = 0.05, math.radians(15)
_CROSSING = math.radians(30), math.radians(150)
_KEEP_SIDE_S = 6.0  # for which it keeps to the side that it chose of a craft
_SLOWEST = 0.4  # m/s
_STEMMING = 5.0  # times the drift's speed. A slower boat is set sideways

_xp = Maths()


class Detours:
    """It skirts what is in the way, and plans no further. Round a moving craft it prefers starboard."""

    def __init__(self, surroundings: Surroundings) -> None:
        self._surroundings, self._side, self._side_until = surroundings, 0.0, 0.0

    def find(
        self, evidence: Evidence, margin: float, wariness: float, peer_error: float, drift: complex
    ) -> tuple[Demand, str] | None:
        """With the name of what is in the way. None if the demand will do. `margin` is from the boat's centre.

        It leans toward `wariness` metres more than that, and goes slower the more that is.
        """
        state, wanted = evidence.state, evidence.demand
        if wanted is None or (
            wanted.speed <= _STILL and abs(_xp.wrap((wanted.heading or state.heading) - state.heading)) < _PIVOTING
        ):
            return None
        origin, heading = complex(state.north, state.east), state.heading if wanted.heading is None else wanted.heading
        wanted_speed = wanted.speed if wanted.speed > _STILL else _SLOWEST  # guidance that pivots will then set off
        bows = np.exp(1j * (heading + _TURNS))[:, None]
        # A stop carries the boat down the drift, so it needs more room on that side.
        rays = np.hstack([bows * _NEAR, bows * _NEAR[1:] + drift * _DRIFTING_S])
        clearances = self._surroundings.region_clearances(origin, rays, margin + wariness + 1.0)
        shortfalls = {
            name: np.maximum(margin - ahead[:, 1 : len(_NEAR)], 0.0).mean(axis=1)
            + _LEANING * np.maximum(margin + wariness - ahead[:, len(_NEAR) :], 0.0).mean(axis=1)
            for name, ahead in clearances.items()
        }
        for name, craft in evidence.peers.items():
            # A detour wants more room than an escape needs, so it would keep the boat off an UNREP station for good.
            if _needs_no_detour(craft, origin, cmath.rect(wanted_speed, heading), wariness > 0):
                continue
            room = margin + (margin if craft.promise else peer_error + 0.5 * craft.state.speed)
            if (short := _short_of(craft, origin, bows * wanted_speed, room)) is not None:
                shortfalls[name] = short
        name = max(shortfalls, key=lambda name: shortfalls[name][_STRAIGHT], default="")
        if not name or shortfalls[name][_STRAIGHT] <= 0:
            return None
        if name in evidence.peers and _must_wait_for(evidence.peers[name], evidence, heading):
            return Demand(0.0, heading), name

        self._side *= evidence.time <= self._side_until + 1.0
        cost = _TURNING + _FOR_EACH_METRE * np.sum(list(shortfalls.values()), axis=0)
        peer = evidence.peers.get(name)
        if peer is None or (peer.promise is None and peer.state.speed < _UNDER_WAY):
            cost += _TO_PORT * (_TURNS < 0)
        elif peer.promise and (complex(*peer.state.velocity) / bows[_STRAIGHT, 0]).real < _UNDER_WAY:
            # Two shielded boats get past only if both pick the same rule, however their escapes have left them lying.
            cost += _TO_PORT_OF_A_PEER * ((bows[:, 0] / (complex(peer.state.north, peer.state.east) - origin)).imag < 0)
        else:
            cost += _TO_PORT_OF_A_CRAFT * (_TURNS < 0)
        best = int((cost + _CHANGING_SIDES * (_TURNS * self._side < 0)).argmin())
        if abs(_TURNS[best]) > math.radians(20):
            self._side, self._side_until = (
                float(np.sign(_TURNS[best])),
                evidence.time + _KEEP_SIDE_S * (name in evidence.peers),
            )
        # Less room needs less speed, or every thrust would be vetoed.
        spare = min(
            (float(ahead[best, : len(_NEAR)].min()) - margin for ahead in clearances.values()), default=math.inf
        )
        speed = min(wanted_speed, max(_SLOWEST, _STEMMING * abs(drift), 1.0 + spare - wariness / 4))
        # The demand's own heading allows for drift already. A detour's must be made to.
        course = heading + float(_TURNS[best])
        crab = math.asin(_xp.clip((drift / cmath.rect(1, course)).imag / speed, -0.7, 0.7)) * (best != _STRAIGHT)
        return Demand(speed, (course - crab) % math.tau), name


def _needs_no_detour(peer: Peer, origin: complex, velocity: complex, was_vetoed: bool) -> bool:
    """Whether it keeps to its promise, and either is in company or comes up from astern, and so must keep clear."""
    if peer.promise is None or not peer.promise.firm:
        return False
    bearing = cmath.phase((complex(peer.state.north, peer.state.east) - origin) / velocity)
    in_company = abs(velocity - complex(*peer.state.velocity)) < _IN_COMPANY * peer.state.speed
    return (in_company and not was_vetoed) or abs(bearing) > _OVERTAKING


def _short_of(peer: Peer, origin: complex, velocities: Any, room: float) -> Array | None:
    """For each velocity, by how much the boat would come within `room` of a craft, or of its track just ahead."""
    state = peer.state
    if (
        abs(complex(state.north, state.east) - origin)
        > (state.speed + abs(velocities[0, 0])) * 2 * _TIMES[-1] + room + peer.particulars.radius
    ):
        return None
    rectangles = CraftLimits(0.0, 0.0, 0.0, 0.0).footprints(peer, float(_TIMES[1]), len(_TIMES))
    ahead = complex(*state.velocity) * _CRAFT_AHEAD_S / 2
    rectangles[:, :4] += (ahead.real, ahead.imag, 0.0, abs(ahead))
    apart = distances(origin + velocities * _TIMES, rectangles)
    if state.speed < _UNDER_WAY:  # a boat that is too near one that lies still need not retreat to go round it
        room = min(room, float(apart[0, 0]) + 0.1)
    apart = apart[:, 1:]
    # What is further off in time weighs less, so that a boat inside the margin still finds the way out of it.
    return np.asarray((np.maximum(room - apart, 0.0) * np.linspace(1.0, 0.4, apart.shape[1])).max(axis=1))


def _must_wait_for(peer: Peer, evidence: Evidence, heading: float) -> bool:
    """It waits for a crossing craft. Of two shielded boats, the one to starboard stands on."""
    state, other = evidence.state, peer.state
    velocity, offset = complex(*other.velocity), complex(other.north - state.north, other.east - state.east)
    if abs(velocity) < _UNDER_WAY or not _CROSSING[0] < abs(_xp.wrap(cmath.phase(velocity) - heading)) < _CROSSING[1]:
        return False
    return not peer.promise or (offset / cmath.rect(1, heading)).imag > 0
