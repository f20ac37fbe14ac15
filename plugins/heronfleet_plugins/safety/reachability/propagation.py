"""Carries the set of possible states through the horizon, one jax_verify pass to a step.

The set is a centre, plus an ellipsoid for the estimate's error and the noise, plus the slack of the bound rules.
Noise is fresh at every step; its bound is on the total, so it joins the ellipsoid exactly. The largest pieces of
slack keep their own symbols, and the rest share a second ellipsoid: a box round them would grow at every turn of
the control loop.
"""

import functools
from collections.abc import Callable
from typing import Any, Literal

import jax
import jax.numpy as jnp
import numpy as np

from heronfleet_plugins.safety.reachability.adapter import propagate
from heronfleet_plugins.safety.reachability.closed_loop import Bounds, ClosedLoop, Problem
from heronfleet_plugins.safety.reachability.compiling import as_one_kernel, compiled
from heronfleet_plugins.safety.reachability.forms import AffineTransform, Form
from heronfleet_plugins.safety.reachability.traced import TracedMaths

Method = Literal["affine", "box"]

_KEPT_SYMBOLS = 40
_POSITION_WEIGHT = 10.0
_SPARE = 56  # fresh symbols for one step; a law that needs more is traced again
_JITTER = 1e-12  # keeps the ellipsoid's matrix positive definite, and can only enlarge it


def reach(problem: Problem, steps: int, method: Method) -> Bounds:
    """Bound the closed loop at each of the next `steps` steps. The first call for a loop compiles it."""
    with jax.enable_x64(True):
        function = _tube_function(problem.loop, steps, method)
        rows = np.asarray(function(problem.centre, problem.shape, problem.noise, (problem.frame, problem.inputs)))
    size = len(problem.centre)
    return Bounds(rows[:, :size], rows[:, size : 2 * size], rows[:, 2 * size :])


@functools.cache
def _tube_function(loop: ClosedLoop, steps: int, method: Method) -> Callable[..., Any]:
    return compiled(functools.partial(_affine_tube if method == "affine" else _box_tube, loop, steps))


def _affine_tube(loop: ClosedLoop, steps: int, centre: Any, shape: Any, noise: Any, fixed: Any) -> Any:
    size = len(centre)
    # Slack is weighed against each state's own range, and counts for more in position, where it never dies away.
    weights = np.where(np.arange(size) < 2, _POSITION_WEIGHT, 1.0)

    @as_one_kernel
    def advance(centre: Any, balls: Any, box: Any, noise: Any, fixed: Any) -> Any:
        row = _row(centre, balls, box)
        centre, balls, box = _bound_step(loop, centre, balls, box, fixed)
        scale = weights / (jnp.sqrt((balls[0] ** 2).sum(axis=1) + noise**2) + 1e-6)
        old, new = (((part * scale[:, None]) ** 2).sum(axis=0) for part in (balls[1], box))
        return centre, balls, box, jnp.sqrt(old.sum()) + _JITTER, jnp.sqrt(new) + _JITTER, row

    @as_one_kernel
    def fold(slack: Any, box: Any, old: Any, new: Any, kept: Any) -> Any:
        """Keep some of the box's columns, and fold the rest into the slack's ellipsoid.

        For any positive sizes s, the sum of ellipsoids Q lies within the ellipsoid sum(s) sum(Q / s).
        """
        folded = (jnp.arange(len(new))[:, None] != kept).all(axis=1)
        total = old + jnp.where(folded, new, 0.0).sum()
        root = jnp.concatenate([slack * jnp.sqrt(total / old), box * jnp.sqrt(jnp.where(folded, total / new, 0.0))], 1)
        return root, box.at[:, kept].get(mode="promise_in_bounds")

    def step(carry: Any, _: None) -> Any:
        centre, shapes, box = carry
        balls = jax.lax.linalg.cholesky(
            shapes * (1 + _JITTER * np.eye(size)) + _JITTER * np.eye(size), symmetrize_input=False
        )
        centre, (ball, slack), box, old, new, row = advance(centre, tuple(balls), box, noise, fixed)
        slack, box = fold(slack, box, old, new, jax.lax.top_k(new.astype(jnp.float32), _KEPT_SYMBOLS)[1])
        return (centre, jnp.stack([ball @ ball.T + jnp.diag(noise**2), slack @ slack.T]), box), row

    first = (centre, jnp.stack([shape, jnp.zeros_like(shape)]), jnp.zeros((size, _KEPT_SYMBOLS)))
    return jax.lax.scan(step, first, length=steps + 1)[1]


def _box_tube(loop: ClosedLoop, steps: int, centre: Any, shape: Any, noise: Any, fixed: Any) -> Any:
    """The paper's Algorithm 1: back to a box at every step, with the worst noise every time."""
    no_balls = (jnp.zeros((len(centre), 0)),) * 2

    @as_one_kernel
    def advance(centre: Any, radius: Any, fixed: Any) -> Any:
        after, _, box = _bound_step(loop, centre, no_balls, jnp.diag(radius), fixed)
        return after, jnp.abs(box).sum(axis=1), _row(centre, no_balls, jnp.diag(radius))

    def step(carry: Any, _: None) -> Any:
        centre, radius, row = advance(*carry, fixed)
        return (centre, radius + noise), row

    return jax.lax.scan(step, (centre, jnp.sqrt(jnp.diag(shape))), length=steps + 1)[1]


def _bound_step(loop: ClosedLoop, centre: Any, balls: Any, box: Any, fixed: Any, spare: int = _SPARE) -> Any:
    """The next centre, its coefficients on each ball's symbols, and those on the box's and the fresh ones."""
    size = balls[0].shape[1]
    coefficients = jnp.concatenate([*balls, box, jnp.zeros((len(centre), spare))], axis=1)
    forms = [Form(middle, row, size) for middle, row in zip(centre, coefficients, strict=True)]
    transform = AffineTransform(forms, spare)
    outputs = propagate(transform, lambda z, fixed: loop(TracedMaths(), z, *fixed), forms, fixed)
    if transform.fresh_symbols > spare:
        return _bound_step(loop, centre, balls, box, fixed, transform.fresh_symbols)
    after = [transform.form(output) for output in outputs]
    rows = jnp.stack([form.coefficients for form in after])[
        :, : coefficients.shape[1] - spare + transform.fresh_symbols
    ]
    return jnp.stack([form.centre for form in after]), (rows[:, :size], rows[:, size : 2 * size]), rows[:, 2 * size :]


def _row(centre: Any, balls: Any, box: Any) -> Any:
    """The centre, each state's radius, and the set's half-length and half-width about its mean heading."""
    cos, sin = jnp.cos(centre[2]), jnp.sin(centre[2])
    ball, slack, box = (
        jnp.concatenate([part, cos * part[:1] + sin * part[1:2], cos * part[1:2] - sin * part[:1]])
        for part in (*balls, box)
    )
    radius = jnp.sqrt((ball**2).sum(axis=1)) + jnp.sqrt((slack**2).sum(axis=1)) + jnp.abs(box).sum(axis=1)
    return jnp.concatenate([centre, radius])
