"""Tubes from immrax's inclusion functions. Each gives rows of `Bounds`, and is to be compiled whole."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from benchmarks.peer_tubes.maths import PeerMaths
from heronfleet_plugins.safety.reachability.bounds.closed_loop import Bounds, Problem

Step = Callable[[Any], Any]


def step_of(immrax: Any, problem: Problem) -> Step:
    xp = PeerMaths(immrax, problem.frame[2])
    return lambda z: jnp.concatenate([it[None] for it in problem.loop(xp, list(z), problem.frame, problem.inputs)])


def _slopes(immrax: Any, step: Step, box: Any, centre: Any) -> Any:
    """An interval matrix M, such that step(z) - step(centre) is in M (z - centre) throughout the box."""
    return immrax.mjacM(step)(box, centers=[(centre,)])[0][0]


def _axes(centre: Any) -> Any:
    cos, sin = jnp.cos(centre[2]), jnp.sin(centre[2])
    return jnp.array([[cos, sin], [-sin, cos]])


def _first_box(immrax: Any, problem: Problem) -> Any:
    return immrax.icentpert(problem.centre, jnp.sqrt(jnp.diag(problem.shape)))


def boxes(immrax: Any, problem: Problem, steps: int, kind: str) -> Bounds:
    """As immrax's discrete embedding, whose own trajectories always scan 4,096 steps."""
    step = step_of(immrax, problem)

    def mixed(box: Any) -> Any:
        # What `mjacif` computes, without unrolling a Jacobian for each state.
        return _slopes(immrax, step, box, box.center) @ (box - box.center) + step(box.center)

    include = {"natural": immrax.natif(step), "jacobian": immrax.jacif(step), "mixed": mixed}[kind]

    def advance(box: Any, _: None) -> tuple[Any, Bounds]:
        centre, radius = immrax.i2centpert(box)
        after = include(box) + immrax.Interval(-problem.noise, problem.noise)
        return after, Bounds(centre, radius, jnp.abs(_axes(centre)) @ radius[:2])

    return jax.lax.scan(advance, _first_box(immrax, problem), length=steps + 1)[1]


def carried(immrax: Any, problem: Problem, steps: int) -> Bounds:
    """immrax bounds the slopes. Their middle carries the ellipsoid, and each step's remainder, with no reboxing.

    This is not one of immrax's methods. It stands in for its parametopes, which need continuous time.
    """
    step, size = step_of(immrax, problem), len(problem.centre)

    def advance(now: Any, index: Any) -> tuple[Any, Bounds]:
        centre, shape, remainders, natural = now
        radius, axes = jnp.sqrt(jnp.abs(jnp.diag(shape))) + jnp.abs(remainders).sum(axis=0), _axes(centre)
        half_sizes = jnp.sqrt(jnp.abs(jnp.diag(axes @ shape[:2, :2] @ axes.T)))
        half_sizes += jnp.abs(remainders[:, :2] @ axes.T).sum(axis=0)
        # The natural inclusion is the tighter where a state saturates.
        box = immrax.Interval(jnp.maximum(centre - radius, natural.lower), jnp.minimum(centre + radius, natural.upper))
        radius = jnp.maximum(centre - box.lower, box.upper - centre)
        middle, doubt = immrax.i2centpert(_slopes(immrax, step, box, centre))
        remainders = jax.lax.dynamic_update_slice(remainders @ middle.T, jnp.diag(doubt @ radius), (index * size, 0))
        shape = middle @ shape @ middle.T + jnp.diag(problem.noise**2)
        natural = immrax.natif(step)(box) + immrax.Interval(-problem.noise, problem.noise)
        return (step(centre), shape, remainders, natural), Bounds(centre, radius, half_sizes)

    first = problem.centre, problem.shape, jnp.zeros((steps * size, size)), _first_box(immrax, problem)
    return jax.lax.scan(advance, first, jnp.arange(steps + 1))[1]
