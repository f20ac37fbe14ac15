"""Where another craft can be, if it keeps within the limits that the shield assumes of its turn and acceleration."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from heronfleet.api import Maths, Peer, Tube
from heronfleet_plugins.safety.reachability.estimation.model import Array

_UNDER_WAY = 0.25  # m/s; slower than this, its course says nothing
_STALE_S = 1.5
_GYRO_NOISE = math.radians(1.0)  # a second


@dataclass(frozen=True)
class CraftLimits:
    turn_rate: float
    acceleration: float
    position_error: float
    longest_age_s: float

    def sections(self, peer: Peer, times: Array) -> Array:
        """As a tube's, at these times from now. One that is seen to turn faster is allowed its own rate."""
        state, craft = peer.state, peer.particulars
        speed, top_speed = state.speed, max(craft.top_speed, state.speed)
        north, east = state.velocity
        course = math.atan2(east, north) if speed > _UNDER_WAY else state.heading
        turn_rate = max(self.turn_rate, abs(state.yaw_rate) - _GYRO_NOISE)
        unseen = times + min(peer.age, self.longest_age_s)
        change, reach = self.acceleration * unseen**2 / 2, top_speed * unseen
        turn = np.minimum(turn_rate * unseen, math.pi)

        gain = np.minimum(change, reach - speed * unseen)
        loss = np.minimum(change + speed * unseen * turn**2 / 6, reach + speed * unseen)
        if peer.age > _STALE_S and top_speed > speed:  # a boat that has lost its link may well have stopped
            loss = np.maximum(loss, speed * (times + peer.age))
        across = np.minimum(
            (speed * unseen / 2 + 2 * gain / 3) * turn_rate * unseen + (change if speed <= _UNDER_WAY else 0.0), reach
        )
        place = (
            complex(state.north, state.east) + complex(north, east) * times + (gain - loss) / 2 * np.exp(1j * course)
        )
        swing = np.minimum(turn, reach / craft.radius) + abs(Maths().wrap(course - state.heading))
        sizes = (gain + loss) / 2 + self.position_error, across + self.position_error
        return np.column_stack(
            [place.real, place.imag, np.full(len(times), course), *sizes, np.minimum(swing, math.pi)]
        )

    def footprints(self, peer: Peer, step: float, count: int) -> Array:
        """Rectangles that hold its hull during each of the next steps."""
        return (
            Tube(0.0, step, self.sections(peer, np.linspace(0.0, step * count, count + 1)))
            .footprints(peer.particulars)
            .rows
        )


def distances(places: Any, rectangles: Array) -> Array:
    """From complex places to the rectangle of the same column; negative inside it."""
    local = (places - (rectangles[:, 0] + 1j * rectangles[:, 1])) * np.exp(-1j * rectangles[:, 2])
    along, across = np.abs(local.real) - rectangles[:, 3], np.abs(local.imag) - rectangles[:, 4]
    outside = np.hypot(np.maximum(along, 0.0), np.maximum(across, 0.0))
    return np.asarray(outside + np.minimum(np.maximum(along, across), 0.0))
