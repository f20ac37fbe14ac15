"""The boat and the law that steers it, as one step function, and the set of its paths that a tube must hold."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from heronfleet.api import Law, Maths, State
from heronfleet_plugins.safety.reachability.estimation.model import (
    CURRENT,
    HEADING,
    POSITION,
    SIZE,
    Array,
    Estimate,
    Model,
)

Method = Literal["affine", "box"]

_HULL_SIZE = CURRENT.start + 1


class UnboundableError(Exception):
    """A law uses an operation that has no rule."""


@dataclass(frozen=True)
class ClosedLoop:
    """The flat state is the model's up to its current, a sway force, the thrusters' state, and the law's memory.

    The current is held as estimated, and the doubt about it is carried by that sway force, which bounds more tightly.
    Position and heading are in a frame that starts at the boat and points as it does, so that neither the place nor
    the heading alters the tube's shape. `frame` is that frame's north, east and heading, then the current within it.
    """

    model: Model
    law: Callable[..., Any]
    thruster_size: int

    def __call__(self, xp: Maths, z: Sequence[Any], frame: Sequence[Any], inputs: Any) -> tuple[Any, ...]:
        *x, sway_force = z[:_HULL_SIZE]
        memory_start = _HULL_SIZE + self.thruster_size
        forces, thrusters = self.model.thrust(tuple(z[_HULL_SIZE:memory_start]))
        after = self.model.step(xp, (*x, frame[3], frame[4]), *forces, sway_force)[: CURRENT.start]
        north, east = xp.rotate(after[0], after[1], frame[2])
        state = State(frame[0] + north, frame[1] + east, frame[2] + after[2], *after[3:6])
        thrust, memory = self.law(xp, tuple(z[memory_start:]), inputs, state)
        return (*after, sway_force, *self.model.command(xp, thrusters, *thrust), *memory)


@dataclass(frozen=True, eq=False)
class Problem:
    """The paths z' = loop(z) + noise * w, from z = centre + sqrt(shape) w0, for all w with |w0|^2 + sum |w|^2 <= 1."""

    loop: Any
    centre: Array
    shape: Array
    noise: Array
    frame: Array
    inputs: Any

    @property
    def values(self) -> tuple[Any, ...]:
        """All but the loop."""
        return self.centre, self.shape, self.noise, self.frame, self.inputs

    @classmethod
    def of(cls, model: Model, estimate: Estimate, thrusters: tuple[float, ...], law: Law, gamma: float) -> "Problem":
        state, heading = estimate.state, float(estimate.state[HEADING])
        cos, sin = math.cos(heading), math.sin(heading)
        into_frame = np.eye(_HULL_SIZE, SIZE)
        into_frame[POSITION, POSITION] = ((cos, sin), (-sin, cos))
        into_frame[-1, CURRENT] = -sin * model.hull.sway_linear, cos * model.hull.sway_linear
        frame = np.array([*state[:3], *Maths().rotate(state[-2], state[-1], -heading)])
        centre = np.concatenate([np.zeros(3), state[3 : CURRENT.start], [0.0], thrusters, law.memory])

        shape, noise = np.zeros((len(centre), len(centre))), np.zeros(len(centre))
        shape[:_HULL_SIZE, :_HULL_SIZE] = gamma**2 * into_frame @ estimate.covariance @ into_frame.T
        noise[:_HULL_SIZE] = gamma * np.sqrt(into_frame**2 @ estimate.spread**2)
        if law.drift:
            noise[-len(law.memory) :] = gamma * math.sqrt(model.dt) * np.array(law.drift)
        return cls(ClosedLoop(model, law.step, len(thrusters)), centre, shape, noise, frame, law.inputs)


class Bounds(NamedTuple):
    """One row to a step, in the problem's frame."""

    centre: Array
    radius: Array
    half_sizes: Array
    """Of position, along and across the centre's heading."""


Bounder = Callable[[Problem, Any, int, Method], Bounds]
"""Within compiled code: from a problem, its last step and a number of rows, to its bounds. Later rows hold NaN."""
