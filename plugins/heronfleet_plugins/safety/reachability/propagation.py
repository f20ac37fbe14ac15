"""Carries the set of possible states through the horizon, one jax_verify pass to a step.

The set is a centre, plus an ellipsoid for the estimate's error and the noise, plus a zonotope for the slack of
the bound rules. Noise is fresh at every step; its bound is on the total, so it joins the ellipsoid exactly.
"""

import contextlib
import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import jax
import jax.numpy as jnp
import numpy as np

from heronfleet_plugins.safety.reachability.adapter import propagate
from heronfleet_plugins.safety.reachability.closed_loop import Bounds, ClosedLoop, Problem
from heronfleet_plugins.safety.reachability.forms import AffineTransform, Form
from heronfleet_plugins.safety.reachability.traced import TracedMaths

Method = Literal["affine", "box"]

_KEPT_SYMBOLS = int(os.environ.get("KEPT", 48))
_SPARE = 60  # fresh symbols for one step; a law that needs more is traced again
_JITTER = 1e-12


def _bound_step(loop: ClosedLoop, centre: Any, ball: Any, box: Any, fixed: Any, spare: int = _SPARE) -> tuple[Any, Any]:
    """The next centre, and the next coefficients: on the ball's symbols, the box's, and the fresh ones."""
    coefficients = jnp.concatenate([ball, box, jnp.zeros((len(centre), spare))], axis=1)
    forms = [Form(middle, row, ball.shape[1]) for middle, row in zip(centre, coefficients, strict=True)]
    transform = AffineTransform(forms, spare)
    outputs = propagate(transform, lambda z, fixed: loop(TracedMaths(), z, *fixed), forms, fixed)
    if transform.fresh_symbols > spare:
        return _bound_step(loop, centre, ball, box, fixed, transform.fresh_symbols)
    after = [transform.form(output) for output in outputs]
    return jnp.stack([form.centre for form in after]), jnp.stack([form.coefficients for form in after])


def _reduced(box: Any, scale: Any) -> Any:
    """Girard's reduction: keep the columns that a box would hold worst, and box the rest."""
    weighted = jnp.abs(box) / scale[:, None]
    _, kept = jax.lax.top_k((weighted.sum(axis=0) - weighted.max(axis=0)).astype(jnp.float32), _KEPT_SYMBOLS)
    kept = box[:, kept]
    rest = jnp.maximum(jnp.abs(box).sum(axis=1) - jnp.abs(kept).sum(axis=1), 0.0)
    return jnp.concatenate([kept, jnp.diag(rest)], axis=1)


def _sections(centre: Any, ball: Any, box: Any) -> Any:
    """The centre, each state's radius, and the set's half-length and half-width about its mean heading."""
    cos, sin = jnp.cos(centre[2]), jnp.sin(centre[2])
    ball, box = (
        jnp.concatenate([part, cos * part[:1] + sin * part[1:2], cos * part[1:2] - sin * part[:1]])
        for part in (ball, box)
    )
    return jnp.concatenate([centre, jnp.linalg.norm(ball, axis=1) + jnp.abs(box).sum(axis=1)])


@functools.cache
def _compiled(loop: ClosedLoop, steps: int, method: Method) -> Callable[..., Any]:
    _use_disk_cache()

    def bound(centre: Any, shape: Any, noise: Any, fixed: Any) -> Any:
        size = len(centre)
        if method == "affine":
            ball, box = (
                jnp.linalg.cholesky(shape + _JITTER * jnp.eye(size)),
                jnp.zeros((size, _KEPT_SYMBOLS + size)),
            )
        else:
            ball, box = jnp.zeros((size, 0)), jnp.diag(jnp.sqrt(jnp.diag(shape)))

        def step(carry: Any, _: None) -> Any:
            centre, coefficients = _bound_step(loop, carry[0], carry[1], carry[2], fixed)
            ball, box = coefficients[:, : carry[1].shape[1]], coefficients[:, carry[1].shape[1] :]
            if method == "affine":
                shape = ball @ ball.T
                shape += jnp.diag(noise**2 + _JITTER * (1 + jnp.diag(shape)))
                ball, box = (
                    jnp.linalg.cholesky(shape),
                    _reduced(box, jnp.sqrt(jnp.diag(shape)) + jnp.abs(box).sum(axis=1)),
                )
            else:
                box = jnp.diag(jnp.abs(box).sum(axis=1) + noise)
            return (centre, ball, box), _sections(centre, ball, box)

        later = jax.lax.scan(step, (centre, ball, box), length=steps)[1]
        return jnp.concatenate([_sections(centre, ball, box)[None], later])

    return jax.jit(bound)


def _use_disk_cache() -> None:
    """Keep compiled code between runs, unless the host program has chosen a place for it already."""
    if jax.config.jax_compilation_cache_dir is None:  # type: ignore[attr-defined]
        with contextlib.suppress(OSError, RuntimeError):  # no home, or a read-only one: compile each time
            folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "heronfleet", "jax")
            folder.mkdir(parents=True, exist_ok=True)
            jax.config.update("jax_compilation_cache_dir", str(folder))


def reach(problem: Problem, steps: int, method: Method) -> Bounds:
    """Bound the closed loop at each of the next `steps` steps. The first call for a loop compiles it."""
    with jax.enable_x64(True):
        function = _compiled(problem.loop, steps, method)
        rows = np.asarray(function(problem.centre, problem.shape, problem.noise, (problem.frame, problem.inputs)))
    size = len(problem.centre)
    return Bounds(rows[:, :size], rows[:, size : 2 * size], rows[:, 2 * size :])
