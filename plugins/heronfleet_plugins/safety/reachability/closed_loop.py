"""The boat and the law that steers it, as one step function, and the set of its paths that a tube must hold."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from heronfleet.api import Law, Maths, State
from heronfleet_plugins.safety.reachability.model import (
    CURRENT,
    HEADING,
    POSITION,
    SIZE,
    Array,
    Estimate,
    Model,
)


@dataclass(frozen=True)
class ClosedLoop:
    """The flat state is the model's, then the thrusters', then the law's memory.

    Position, heading and current are in a frame that starts at the boat and points as it does, so that neither
    the place nor the heading alters the tube's shape.
    """

    model: Model
    law: Callable[..., Any]
    thruster_size: int

    def __call__(self, xp: Maths, z: Sequence[Any], frame: Sequence[Any], inputs: Any) -> tuple[Any, ...]:
        memory_start = SIZE + self.thruster_size
        forces, thrusters = self.model.thrust(tuple(z[SIZE:memory_start]))
        x = self.model.step(xp, z[:SIZE], *forces)
        thrust, memory = self.law(xp, tuple(z[memory_start:]), inputs, _as_navigation_sees(xp, x, frame))
        return (*x, *self.model.command(xp, thrusters, *thrust), *memory)


def _as_navigation_sees(xp: Maths, x: Sequence[Any], frame: Sequence[Any]) -> State:
    ahead, starboard, turn, u, v, r, *_ = x
    north, east = xp.rotate(ahead, starboard, frame[2])
    return State(frame[0] + north, frame[1] + east, frame[2] + turn, u, v, r)


@dataclass(frozen=True, eq=False)
class Problem:
    """The paths z' = loop(z) + noise * w, from z = centre + sqrt(shape) w0, for all w with |w0|^2 + sum |w|^2 <= 1."""

    loop: ClosedLoop
    centre: Array
    shape: Array
    noise: Array
    frame: Array
    inputs: Any

    @classmethod
    def of(
        cls,
        model: Model,
        estimate: Estimate,
        thrusters: tuple[float, ...],
        law: Law,
        drift: Array,
        gamma: float,
    ) -> "Problem":
        frame = estimate.state[:3]
        cos, sin = math.cos(frame[HEADING]), math.sin(frame[HEADING])
        into_frame = np.eye(SIZE)
        into_frame[POSITION, POSITION] = into_frame[CURRENT, CURRENT] = ((cos, sin), (-sin, cos))
        centre = np.concatenate([into_frame @ estimate.state, thrusters, law.memory])
        centre[:3] = 0.0
        shape, noise = np.zeros((len(centre), len(centre))), np.zeros(len(centre))
        shape[:SIZE, :SIZE] = gamma**2 * into_frame @ estimate.covariance @ into_frame.T
        # What the estimator has lately had to explain by noise is expected again, on top of the stated drift.
        noise[:SIZE] = gamma * np.hypot(drift, estimate.spread)
        if law.drift:
            noise[-len(law.memory) :] = gamma * math.sqrt(model.dt) * np.array(law.drift)
        return cls(ClosedLoop(model, law.step, len(thrusters)), centre, shape, noise, frame, law.inputs)


@dataclass(frozen=True, eq=False)
class Bounds:
    """One row to a step, in the problem's frame."""

    centre: Array
    radius: Array
    half_sizes: Array
    """Of position, along and across the centre's heading."""
