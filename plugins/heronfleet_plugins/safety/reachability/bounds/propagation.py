"""Carries the set of possible states through the horizon, one jax_verify pass to a step.

The set is a centre, plus an ellipsoid for the estimate's error and the noise, plus the slack of the bound rules.
Noise is fresh at every step; its bound is on the total, so it joins the ellipsoid exactly. The largest pieces of
slack keep their own symbols, and the rest share a second ellipsoid: a box round them would grow at every turn of
the control loop.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from heronfleet_plugins.safety.reachability.bounds.adapter import propagate
from heronfleet_plugins.safety.reachability.bounds.closed_loop import Method, UnboundableError
from heronfleet_plugins.safety.reachability.bounds.forms import Form, Row, Symbols, whole_vectors
from heronfleet_plugins.safety.reachability.bounds.rules import AffineTransform
from heronfleet_plugins.safety.reachability.compile.kernels import (
    choleskys,
    columns,
    gram,
    largest_first,
    rows_until,
    settled,
)

Step = Callable[[list[Any], Any], Any]
"""From the states, and the values that are known exactly, to the next states."""

_KEPT_SYMBOLS = 40
_POSITION_WEIGHT = 10.0
_JITTER = 1e-12  # keeps the ellipsoid's matrix positive definite, and can only enlarge it


class _Set(NamedTuple):
    """A row to each state: its centre, and its coefficients on each ball's symbols and on the box's."""

    centre: Any
    ball: Any
    slack: Any
    box: Any

    @property
    def radii(self) -> tuple[Any, Any]:
        """As `Form.radii`, for every state."""
        ball, slack = (jnp.sqrt((part**2).sum(axis=1)) for part in (self.ball, self.slack))
        return ball, slack + jnp.abs(self.box).sum(axis=1)


def tube_function(loop: Step, room: int, method: Method) -> Callable[..., Any]:
    """From a number of steps and a problem's centre, shape, noise and known values, to `room` rows of bounds.

    The known values come as a function of the step's index.
    """
    return functools.partial(_affine_tube if method == "affine" else _box_tube, loop, room)


def _affine_tube(loop: Step, room: int, steps: Any, centre: Any, shape: Any, noise: Any, fixed: Any) -> Any:
    size = len(centre)
    # Slack is weighed against each state's own range, and counts for more in position, where it never dies away.
    weights = np.where(np.arange(size) < 2, _POSITION_WEIGHT, 1.0)
    jitter = _JITTER * np.eye(size)

    def step(index: Any, carry: Any) -> Any:
        centre, shapes, box = carry
        ball, slack = settled(choleskys(settled([shape * (1 + jitter) + jitter for shape in shapes])))
        now = _Set(centre, ball, slack, box)
        after = _bound_step(loop, now, fixed(index))
        shape = gram(after.ball) + jnp.diag(noise**2)
        slack, box = _fold(after, settled(weights / (jnp.sqrt((after.ball**2).sum(axis=1) + noise**2) + 1e-6)))
        return (after.centre, (shape, slack), box), _row(now)

    first = (centre, (shape, jnp.zeros_like(shape)), jnp.zeros((size, _KEPT_SYMBOLS)))
    return rows_until(steps, step, first, (room, 2 * size + 2))


def _fold(states: _Set, scale: Any) -> tuple[Any, Any]:
    """Keep the largest of the box's columns, and fold the rest into the matrix of the slack's ellipsoid.

    For any positive sizes s, the sum of ellipsoids Q lies within the ellipsoid sum(s) sum(Q / s).
    """
    old = jnp.sqrt(((states.slack * scale[:, None]) ** 2).sum()) + _JITTER
    new = settled(jnp.sqrt(scale**2 @ settled(states.box**2)) + _JITTER)
    kept, folded = jnp.split(settled(largest_first(new)), [_KEPT_SYMBOLS])
    sizes = columns(new, folded)
    total = old + sizes.sum()
    root = settled(columns(states.box, folded) * settled(jnp.sqrt(total / sizes)))
    return gram(states.slack) * settled(total / old) + gram(root), columns(states.box, kept)


def _box_tube(loop: Step, room: int, steps: Any, centre: Any, shape: Any, noise: Any, fixed: Any) -> Any:
    """The paper's Algorithm 1: back to a box at every step, with the worst noise every time."""
    no_ball = jnp.zeros((len(centre), 0))

    def step(index: Any, carry: Any) -> Any:
        now = _Set(carry[0], no_ball, no_ball, jnp.diag(carry[1]))
        after = _bound_step(loop, now, fixed(index))
        return (after.centre, jnp.abs(after.box).sum(axis=1) + noise), _row(now)

    return rows_until(steps, step, (centre, jnp.sqrt(jnp.diag(shape))), (room, 2 * len(centre) + 2))


def _bound_step(loop: Step, now: _Set, fixed: Any) -> _Set:
    """The set one step later. Its box has the fresh symbols too."""
    size = now.ball.shape[1]
    used = 2 * size + now.box.shape[1]

    def push(symbols: Symbols) -> Any:
        rows = jnp.concatenate([now.ball, now.slack, now.box, jnp.zeros((len(now.centre), symbols.room - used))], 1)
        rows, radii = settled((rows, now.radii))
        forms = [
            Form(middle, {Row(row, symbols, radii=(ball, rest)): 1.0}, symbols)
            for middle, row, ball, rest in zip(now.centre, rows, *radii, strict=True)
        ]
        transform = AffineTransform(forms)
        after = [transform.form(output) for output in propagate(transform, loop, forms, fixed)]
        centres, rows = settled(([form.centre for form in after], [form.coefficients for form in after]))
        return jnp.stack(centres), jnp.stack(rows)

    rehearsal = Symbols(size, used, room=used)  # only to count the fresh symbols
    jax.eval_shape(lambda: push(rehearsal))
    symbols = Symbols(size, used, whole_vectors(rehearsal.used))
    centre, rows = settled(push(symbols))
    if symbols.used > symbols.room:  # the slack on the last symbols would be lost
        raise UnboundableError("it is not the same function each time that it is traced")
    return _Set(centre, *settled(jnp.split(rows, [size, 2 * size], axis=1)))


def _row(states: _Set) -> Any:
    """The centre, each state's radius, and the set's half-length and half-width about its mean heading."""
    cos, sin = settled((jnp.cos(states.centre[2]), jnp.sin(states.centre[2])))
    turn = settled(jnp.array([[cos, sin], [-sin, cos]]))
    turned = _Set(None, *(turn[:, :1] * part[0] + turn[:, 1:] * part[1] for part in states[1:]))
    return settled(jnp.concatenate(settled([states.centre, sum(states.radii), sum(turned.radii)])))
