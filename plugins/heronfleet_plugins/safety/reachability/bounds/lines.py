"""For each function of one value, a straight line over a range, and the most by which the function strays from it."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from heronfleet_plugins.safety.reachability.bounds.traced import look_up, wrapped
from heronfleet_plugins.safety.reachability.compile.kernels import row_at, settled

Line = tuple[Any, Any, Any]
"""A function on a range, as a slope, its line's value at the centre, and the greatest distance from that line."""


def _chord(function: Callable[..., Any], turning_points: Callable[..., Any]) -> Callable[..., Line]:
    """The best line with the chord's slope.

    A function less a line is greatest and least at an end of the range, at a kink, or where their slopes are
    equal. `turning_points(slope, low, *arguments)` lists every such place; extra ones do no harm.
    """

    @jax.jit
    def line(centre: Any, radius: Any, *arguments: Any) -> Line:
        low, high = centre - radius, centre + radius
        at_low, at_high = function(low, *arguments), function(high, *arguments)
        slope = (at_high - at_low) / (2 * radius)
        least = most = at_low + slope * radius
        for point in turning_points(slope, low, *arguments):
            inside = jnp.clip(point, low, high)
            gap = function(inside, *arguments) - slope * (inside - centre)
            least, most = jnp.minimum(least, gap), jnp.maximum(most, gap)
        return slope, (least + most) / 2, (most - least) / 2

    return line


def _both_signs(x: Any) -> tuple[Any, Any]:
    return -x, x


def _wave(value: Any, slope: Any, radius: Any) -> Line:
    """Of value cos(t) + slope sin(t), for t within the radius. That is a sine or a cosine about its centre."""
    cos, sin = settled((jnp.cos(radius), jnp.sin(radius)))
    # The chord of sin(t) meets it at both ends and at zero, so Lagrange's remainder bounds the gap.
    error = jnp.abs(value) * (1 - cos) / 2 + jnp.abs(slope) * radius**3 / (9 * np.sqrt(3))
    line = slope * sin / radius, value * (1 + cos) / 2, error
    whole = (radius >= jnp.pi) | (error >= 1)
    return jnp.where(whole, 0.0, line[0]), jnp.where(whole, 0.0, line[1]), jnp.where(whole, 1.0, line[2])


@jax.jit
def _sine(centre: Any, radius: Any) -> Line:
    cos, sin = settled((jnp.cos(centre), jnp.sin(centre)))
    return _wave(sin, cos, radius)


@jax.jit
def _cosine(centre: Any, radius: Any) -> Line:
    cos, sin = settled((jnp.cos(centre), jnp.sin(centre)))
    return _wave(cos, -sin, radius)


_atan = _chord(jnp.arctan, lambda slope, low: _both_signs(jnp.sqrt(jnp.maximum(1 / jnp.abs(slope) - 1, 0.0))))
_tanh = _chord(jnp.tanh, lambda slope, low: _both_signs(jnp.arctanh(jnp.sqrt(jnp.clip(1 - slope, 0.0, 1.0)))))
_positive_reciprocal = _chord(lambda x: 1 / x, lambda slope, low: _both_signs(jnp.sqrt(1 / jnp.abs(slope))))
_clip = _chord(jnp.clip, lambda slope, low, floor, ceiling: (floor, ceiling))
at_least = _chord(jnp.maximum, lambda slope, low, floor: (floor,))


@jax.jit
def reciprocal(centre: Any, radius: Any) -> Line:
    slope, value, error = _positive_reciprocal(centre, radius)
    return slope, value, jnp.where(jnp.abs(centre) > radius, error, jnp.inf)


@jax.jit
def _table(centre: Any, radius: Any, knots: Any, values: Any) -> Line:
    (at_low, first), (at_high, end) = (look_up(x, knots, values) for x in (centre - radius, centre + radius))
    slope, middle = settled(((at_high - at_low) / (2 * radius), (at_low + at_high) / 2))

    def widen(index: Any, gaps: Any) -> Any:
        gap = row_at(values, index) - middle - slope * (row_at(knots, index) - centre)
        return jnp.minimum(gaps[0], gap), jnp.maximum(gaps[1], gap)

    least, most = jax.lax.fori_loop(first, end, widen, (0.0, 0.0))
    return slope, middle + (least + most) / 2, (most - least) / 2


@jax.jit
def _wrap(centre: Any, radius: Any) -> Line:
    value = wrapped(centre)
    clear = jnp.abs(value) + radius < jnp.pi  # of the cut
    return jnp.where(clear, 1.0, 0.0), jnp.where(clear, value, 0.0), jnp.where(clear, 0.0, jnp.pi)


# Functions of one bounded value, by the name of their primitive. Further arguments must be fixed.
LINES: dict[str, Callable[..., Line]] = {
    "sin": _sine,
    "cos": _cosine,
    "atan": _atan,
    "tanh": _tanh,
    "exp": _chord(jnp.exp, lambda slope, low: (jnp.log(jnp.abs(slope)),)),
    "sqrt": _chord(jnp.sqrt, lambda slope, low: (0.25 / slope**2,)),
    "abs": _chord(jnp.abs, lambda slope, low: (0.0,)),
    "square": _chord(jnp.square, lambda slope, low: (slope / 2,)),
    "signed_square": _chord(lambda x: x * jnp.abs(x), lambda slope, low: _both_signs(slope / 2)),
    "clip": _clip,
    "interp": _table,
    "wrap": _wrap,
}
