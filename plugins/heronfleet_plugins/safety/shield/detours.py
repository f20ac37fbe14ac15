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
_NEAR = np.array([0.0, 1.0, 2.0])  # m along each heading. A longer look would keep the boat from a point near a bank
_DRIFTING_S = 8.0
_TIMES = np.arange(0.0, 12.1, 1.0)
_CRAFT_AHEAD_S = 4.0  # a craft's track counts for this long before it arrives
# Costs, against 1 for a right angle off the demand.
_FOR_EACH_METRE, _TO_PORT, _TO_PORT_OF_A_CRAFT, _CHANGING_SIDES = 2.5, 0.05, 0.5, 0.4
_CROSSING = math.radians(30), math.radians(150)
_SLOWEST = 0.4  # m/s
_STEMMING = 4.0  # times the drift's speed. A slower boat is set sideways

_xp = Maths()


class Detours:
    """It skirts what is in the way, and plans no further. Round a craft it prefers starboard, as COLREGS has it."""

    def __init__(self, surroundings: Surroundings) -> None:
        self._surroundings, self._side = surroundings, 0.0

    def find(self, evidence: Evidence, margin: float, peer_error: float, drift: complex) -> tuple[Demand, str] | None:
        """With the name of what is in the way. None if the demand will do. `margin` is from the boat's centre."""
        state, wanted = evidence.state, evidence.demand
        if wanted is None or wanted.speed <= 0.05:
            return None
        origin, heading = complex(state.north, state.east), state.heading if wanted.heading is None else wanted.heading
        bows = np.exp(1j * (heading + _TURNS))[:, None]
        # A stop carries the boat down the drift, so it needs more room on that side.
        rays = np.hstack([bows * _NEAR, bows * _NEAR[1:] + drift * _DRIFTING_S])
        clearances = self._surroundings.region_clearances(origin, rays, margin + 1.0)
        shortfalls = {name: np.maximum(margin - ahead[:, 1:], 0.0).mean(axis=1) for name, ahead in clearances.items()}
        for name, peer in evidence.peers.items():
            room = margin + (margin if peer.promise else peer_error + 0.5 * peer.state.speed)
            if (short := _short_of(peer, origin, bows * wanted.speed, room)) is not None:
                shortfalls[name] = short
        name = max(shortfalls, key=lambda name: shortfalls[name][_STRAIGHT], default="")
        if not name or shortfalls[name][_STRAIGHT] <= 0:
            self._side = 0.0
            return None
        if name in evidence.peers and _must_wait_for(evidence.peers[name], evidence, heading):
            return Demand(0.0, heading), name

        cost = np.abs(_TURNS) / (math.pi / 2) + _FOR_EACH_METRE * np.sum(list(shortfalls.values()), axis=0)
        cost += (_TO_PORT_OF_A_CRAFT if name in evidence.peers else _TO_PORT) * (_TURNS < 0)
        best = int((cost + _CHANGING_SIDES * (_TURNS * self._side < 0)).argmin())
        self._side = float(np.sign(_TURNS[best])) if abs(_TURNS[best]) > math.radians(20) else 0.0
        # Less room needs less speed, or every thrust would be vetoed.
        spare = min((float(ahead[best].min()) - margin for ahead in clearances.values()), default=math.inf)
        speed = min(wanted.speed, max(_SLOWEST, _STEMMING * abs(drift), 0.8 + spare))
        # The demand's own heading allows for drift already. A detour's must be made to.
        course = heading + float(_TURNS[best])
        crab = math.asin(_xp.clip((drift / cmath.rect(1, course)).imag / speed, -0.7, 0.7)) * (best != _STRAIGHT)
        return Demand(speed, (course - crab) % math.tau), name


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
    apart = distances(origin + velocities * _TIMES, rectangles)[:, 1:]
    # What is further off in time weighs less, so that a boat inside the margin still finds the way out of it.
    return np.asarray((np.maximum(room - apart, 0.0) * np.linspace(1.0, 0.4, apart.shape[1])).max(axis=1))


def _must_wait_for(peer: Peer, evidence: Evidence, heading: float) -> bool:
    """It waits for a crossing craft. Of two shielded boats, the one to starboard stands on."""
    state, other = evidence.state, peer.state
    velocity, offset = complex(*other.velocity), complex(other.north - state.north, other.east - state.east)
    if abs(velocity) < 0.3 or not _CROSSING[0] < abs(_xp.wrap(cmath.phase(velocity) - heading)) < _CROSSING[1]:
        return False
    return not peer.promise or (offset / cmath.rect(1, heading)).imag > 0
