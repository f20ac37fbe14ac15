"""From surge and yaw effort to left and right thrust."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from heronfleet.api import Effort, Hull, Maths, Sent, Thrust

Allocator = Callable[[Maths, Effort], Sent]

FULL_RUDDER = 50.0
_CRUISE_THRUST = 38.8  # percent, for 1 m/s
THRUST_PER_RUDDER = _CRUISE_THRUST / FULL_RUDDER  # so that both allocators steer alike at cruise


def mixer(xp: Maths, effort: Effort) -> Sent:
    """The paper's. It multiplies, so steering fades with thrust, and it cannot reverse."""
    surge = xp.clip(effort.surge, 0.0, 100.0)
    rudder = xp.clip(effort.yaw, -FULL_RUDDER, FULL_RUDDER)
    split = surge * (rudder / FULL_RUDDER)
    left, right = xp.clip(surge + split, 0.0, 100.0), xp.clip(surge - split, 0.0, 100.0)
    return Sent(left, right, effort.surge - surge, effort.yaw - rudder)


def additive(xp: Maths, effort: Effort) -> Sent:
    """Steers at any speed and can reverse. When thrust runs short, surge gives way to yaw."""
    split = xp.clip(effort.yaw * THRUST_PER_RUDDER, -100.0, 100.0)
    return _about(xp, effort.surge, split, effort.yaw)


def _about(xp: Maths, centre: Any, split: Any, yaw: Any) -> Sent:
    # What either side is asked for beyond its limit comes off both.
    left, right = centre + split, centre - split
    over = xp.maximum(xp.maximum(left - 100.0, 0.0), xp.maximum(right - 100.0, 0.0))
    under = xp.minimum(xp.minimum(left + 100.0, 0.0), xp.minimum(right + 100.0, 0.0))
    excess = over + under
    return Sent(left - excess, right - excess, excess, yaw - split / THRUST_PER_RUDDER)


@dataclass(frozen=True)
class Balanced:
    """`additive`, with both sides set back by as much as keeps a turn from driving the boat ahead."""

    splits: tuple[float, ...]
    set_backs: tuple[float, ...]

    @classmethod
    def of(cls, hull: Hull) -> "Balanced":
        percents, forces = hull.thrust_table
        pull = min(-forces[0], forces[-1]) * np.linspace(0.25, 1.0, 4)
        ahead, astern = np.interp(pull, forces, percents), np.interp(-pull, forces, percents)
        splits, set_backs = ((ahead - astern) / 2).tolist(), (-(ahead + astern) / 2).tolist()
        return cls((*(-split for split in splits[::-1]), 0.0, *splits), (*set_backs[::-1], 0.0, *set_backs))

    def __call__(self, xp: Maths, effort: Effort) -> Sent:
        split = xp.clip(effort.yaw * THRUST_PER_RUDDER, self.splits[0], self.splits[-1])
        return _about(xp, effort.surge - xp.interp(split, self.splits, self.set_backs), split, effort.yaw)


def allocator_for(name: str, hull: Hull) -> Allocator:
    if name == "mixer":
        return mixer
    return Balanced.of(hull) if _runs_away_in_turns(hull) else additive


def _runs_away_in_turns(hull: Hull) -> bool:
    """Thrusters push harder than they pull, so full rudder drives a boat ahead. If the speed that this gives doubles
    its damping in yaw, the turn falls short, the rudder stays full, and the boat circles at speed for good.
    """
    surplus = hull.thrust_curve[-1] + hull.thrust_curve[0]
    if surplus <= 0 or hull.thrust_curve[0] >= 0 or not hull.yaw_under_way:
        return False
    doubling = math.sqrt(hull.yaw_linear / hull.yaw_under_way)
    return surplus > (hull.surge_linear + hull.surge_quadratic * doubling) * doubling


def mean_slope(hull: Hull) -> float:
    """A thruster's newtons for each percent, over the middle of its range."""
    astern, ahead = np.interp((-60.0, 60.0), *hull.thrust_table).tolist()
    return float(max(ahead - astern, 1e-3) / 120)


def allocate(xp: Maths, allocator: Allocator, output: Effort | Thrust) -> Sent:
    """A controller's output as thrust. Thrust that it gives itself is only clipped."""
    if isinstance(output, Thrust):
        return Sent(xp.clip(output.left, -100.0, 100.0), xp.clip(output.right, -100.0, 100.0))
    return allocator(xp, output)
