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
from heronfleet_plugins.safety.reachability.bounds.forms import Form, Row, Symbols, root
from heronfleet_plugins.safety.reachability.bounds.rules import AffineTransform
from heronfleet_plugins.safety.reachability.compile.kernels import (
    columns,
    elementwise,
    largest_first,
    product,
    rows_until,
    settled,
    whole_vectors,
)

Step = Callable[[list[Any], Any], Any]
"""From the states, and the values that are known exactly, to the next states."""

_KEPT_SYMBOLS = 40
_POSITION_WEIGHT = 10.0
_JITTER = 1e-12  # keeps an ellipsoid's matrix positive definite through rounding, and can only enlarge it


class _Set(NamedTuple):
    """A row to each state: its centre, its row of each ellipsoid's matrix, and its coefficients on the symbols."""

    centre: Any
    shape: Any
    slack: Any
    box: Any


def tube_function(loop: Step, room: int, method: Method) -> Callable[..., Any]:
    """From a number of steps and a problem's centre, shape, noise and known values, to `room` rows of bounds.

    The known values come as a function of the step's index.
    """
    return functools.partial(_affine_tube if method == "affine" else _box_tube, loop, room)


def _affine_tube(loop: Step, room: int, steps: Any, centre: Any, shape: Any, noise: Any, fixed: Any) -> Any:
    size, width, fresh = len(centre), whole_vectors(len(centre)), _fresh_symbols(loop, len(centre), fixed)
    # Slack is weighed against each state's own range, and counts for more in position, where it never dies away.
    weights = np.where(np.arange(size) < 2, _POSITION_WEIGHT, 1.0)
    jitter, variances = _JITTER * np.eye(size, width), settled(np.eye(size, width) * noise[:, None] ** 2)

    def step(index: Any, now: _Set) -> Any:
        centre, (slopes, shape, slack, box) = _bound_step(loop, now, fixed(index), fresh)
        # With the slopes as A, the rows carry A Q for each ellipsoid Q, whose image is A Q A'.
        across = _widened(slopes.T[:size], width)
        shape, slack = (product(rows[:, :size], across) for rows in (shape, slack))
        shape = elementwise(lambda it, more, jitter: (it + more) * (1 + jitter) + jitter, shape, variances, jitter)
        slack, box = _fold(slack, box, settled(weights / (_reach(shape) + 1e-6)), jitter)
        return _Set(centre, shape, slack, box), _row(now)

    first = _Set(centre, _widened(shape, width) * (1 + jitter) + jitter, jitter, jnp.zeros((size, _KEPT_SYMBOLS)))
    return rows_until(steps, step, first, (room, 2 * size + 2))


def _fold(slack: Any, box: Any, scale: Any, jitter: Any) -> tuple[Any, Any]:
    """Keep the largest of the box's columns, and fold the rest into the matrix of the slack's ellipsoid.

    For any positive sizes s, the sum of ellipsoids Q lies within the ellipsoid sum(s) sum(Q / s).
    """
    old = jnp.sqrt(((_reach(slack) * scale) ** 2).sum()) + _JITTER
    new = settled(jnp.sqrt(scale**2 @ settled(box**2)) + _JITTER)
    kept, folded = jnp.split(settled(largest_first(new)), [_KEPT_SYMBOLS])
    sizes, lost = settled((columns(new, folded), columns(box, folded)))
    added = product(lost, _widened((lost * settled(1 / sizes)).T, slack.shape[1]))
    total, share = settled((old + sizes.sum(), 1 / old))

    def joined(slack: Any, added: Any, jitter: Any) -> Any:
        return total * (slack * share + added) * (1 + jitter) + jitter

    return elementwise(joined, slack, added, jitter), columns(box, kept)


def _widened(matrix: Any, width: int) -> Any:
    return jnp.pad(matrix, ((0, 0), (0, width - matrix.shape[1])))


def _reach(ellipsoid: Any) -> Any:
    """Along each state's axis."""
    return root(ellipsoid.reshape(-1)[:: ellipsoid.shape[1] + 1]) if ellipsoid.size else jnp.zeros(len(ellipsoid))


def _box_tube(loop: Step, room: int, steps: Any, centre: Any, shape: Any, noise: Any, fixed: Any) -> Any:
    """The paper's Algorithm 1: back to a box at every step, with the worst noise every time."""
    size, fresh = len(centre), _fresh_symbols(loop, len(centre), fixed)
    no_ellipsoid = jnp.zeros((size, 0))

    def step(index: Any, carry: Any) -> Any:
        now = _Set(carry[0], no_ellipsoid, no_ellipsoid, jnp.diag(carry[1]))
        centre, (*_, box) = _bound_step(loop, now, fixed(index), fresh)
        return (centre, jnp.abs(box).sum(axis=1) + noise), _row(now)

    return rows_until(steps, step, (centre, jnp.sqrt(jnp.diag(shape))), (room, 2 * size + 2))


def _fresh_symbols(loop: Step, size: int, fixed: Any) -> int:
    """How many one step takes, rounded up to whole vectors."""
    symbols = Symbols(0, used=0, room=0)
    jax.eval_shape(lambda: _push(loop, _Set(jnp.zeros(size), *[jnp.zeros((size, 0))] * 3), fixed(0), symbols))
    return whole_vectors(symbols.used)


def _bound_step(loop: Step, now: _Set, fixed: Any, fresh: int) -> tuple[Any, list[Any]]:
    """Each state's centre one step later, and the parts of its row."""
    used = 3 * now.shape.shape[1] + now.box.shape[1]
    symbols = Symbols(now.shape.shape[1], used, used + fresh)
    centre, rows = settled(_push(loop, now, fixed, symbols))
    if symbols.used > symbols.room:  # the slack on the last symbols would be lost
        raise UnboundableError("it is not the same function each time that it is traced")
    return centre, settled(symbols.parts(rows))


def _push(loop: Step, now: _Set, fixed: Any, symbols: Symbols) -> Any:
    unused = np.zeros((len(now.centre), symbols.room - symbols.used))
    parts = settled([np.eye(*now.shape.shape), now.shape, now.slack, now.box, unused])
    rows, radii = settled((jnp.concatenate(parts, axis=1), _radii(now)))
    forms = [
        Form(middle, {Row(row, symbols, radii=(first, rest)): 1.0}, symbols)
        for middle, row, first, rest in zip(now.centre, rows, *radii, strict=True)
    ]
    transform = AffineTransform(forms)
    after = [transform.form(output) for output in propagate(transform, loop, forms, fixed)]
    centres, rows = settled(([form.centre for form in after], [form.row for form in after]))
    return jnp.stack(centres), jnp.stack(rows)


def _radii(states: _Set) -> tuple[Any, Any]:
    """As `Symbols.radii`, for every state."""
    return _reach(states.shape), _reach(states.slack) + jnp.abs(states.box).sum(axis=1)


def _row(states: _Set) -> Any:
    """The centre, each state's radius, and the set's half-length and half-width about its mean heading."""
    cos, sin = settled((jnp.cos(states.centre[2]), jnp.sin(states.centre[2])))

    def half_size(north: Any, east: Any) -> Any:
        ellipsoids = (it for it in (states.shape, states.slack) if it.size)
        squares = (north**2 * it[0, 0] + north * east * (it[0, 1] + it[1, 0]) + east**2 * it[1, 1] for it in ellipsoids)
        return sum(map(root, squares)) + jnp.abs(north * states.box[0] + east * states.box[1]).sum()

    half_sizes = jnp.stack([half_size(cos, sin), half_size(-sin, cos)])
    return settled(jnp.concatenate(settled([states.centre, sum(_radii(states)), half_sizes])))
