"""`Maths` for immrax, with the exact range of every piecewise function and of its slope.

immrax has no rule for `abs`, and takes the slope of `maximum` from comparisons of the ends alone. A table as a sum
of clips would be slower and wider than these.
"""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax.interpreters import ad

from heronfleet.api import Maths

Function = Callable[..., Any]


def _extremes(values: Any, among: Any) -> tuple[Any, Any]:
    return jnp.where(among, values, jnp.inf).min(), jnp.where(among, values, -jnp.inf).max()


def _table_at(x: Any, knots: Any, values: Any) -> Any:
    return values[0] + (jnp.diff(values) * jnp.clip((x - knots[:-1]) / jnp.diff(knots), 0.0, 1.0)).sum()


def _table_range(low: Any, high: Any, knots: Any, values: Any) -> tuple[Any, Any]:
    least, most = _extremes(values, (low < knots) & (knots < high))
    first, last = _table_at(low, knots, values), _table_at(high, knots, values)
    return jnp.minimum(least, jnp.minimum(first, last)), jnp.maximum(most, jnp.maximum(first, last))


def _table_slopes(low: Any, high: Any, knots: Any, values: Any) -> tuple[Any, Any]:
    edges = jnp.pad(knots, 1, constant_values=(-jnp.inf, jnp.inf))
    return _extremes(jnp.pad(jnp.diff(values) / jnp.diff(knots), 1), (low < edges[1:]) & (edges[:-1] <= high))


def _clip_slopes(low: Any, high: Any, floor: Any, ceiling: Any) -> tuple[Any, Any]:
    return jnp.float64((floor <= low) & (high <= ceiling)), jnp.float64((floor <= high) & (low <= ceiling))


def _square_slopes(low: Any, high: Any) -> tuple[Any, Any]:
    return 2 * jnp.abs(jnp.clip(0.0, low, high)), 2 * jnp.maximum(-low, high)


def _rising(function: Function) -> Function:
    return lambda low, high, *fixed: (function(low, *fixed), function(high, *fixed))


class PeerMaths(Maths):
    """Enough for `canal`. Angles are not wrapped and are taken to lie ahead of `bearing`, which can only narrow."""

    sin, cos, atan = staticmethod(jnp.sin), staticmethod(jnp.cos), staticmethod(jnp.arctan)

    def __init__(self, immrax: Any, bearing: Any) -> None:
        def primitive(ranges: Function) -> Any:
            def point(x: Any, *fixed: Any) -> Any:
                return ranges(x, x, *fixed)[0]

            made = immrax.custom_if(point)
            made.defif(lambda x, *fixed: immrax.Interval(*ranges(x.lower, x.upper, *fixed)))
            return made

        def with_slope(ranges: Function, slopes: Function, fixed: int) -> Function:
            value, slope = primitive(ranges), primitive(slopes)
            ad.defjvp(value.primitive, lambda change, *arguments: change * slope(*arguments), *[None] * fixed)
            return lambda *arguments: value(*(jnp.asarray(it, jnp.float64) for it in arguments))

        self._bearing = bearing
        self._interp = with_slope(_table_range, _table_slopes, 2)
        self._clip = with_slope(_rising(jnp.clip), _clip_slopes, 2)
        self._square = with_slope(_rising(lambda x: x * jnp.abs(x)), _square_slopes, 0)

    def interp(self, x: Any, knots: Any, values: Any) -> Any:
        return self._interp(x, knots, values)

    def clip(self, x: Any, low: Any, high: Any) -> Any:
        return self._clip(x, low, high)

    def maximum(self, x: Any, fixed: Any) -> Any:
        return self._clip(x, fixed, jnp.inf)

    def minimum(self, x: Any, fixed: Any) -> Any:
        return self._clip(x, -jnp.inf, fixed)

    def signed_square(self, x: Any) -> Any:
        return self._square(x)

    def wrap(self, angle: Any) -> Any:
        return angle

    def angle_to(self, north: Any, east: Any, heading: Any) -> Any:
        if isinstance(heading, float):  # a vector in the boat's own axes
            return self.atan(east / north) - heading
        ahead, starboard = self.rotate(north, east, -self._bearing)
        return self.atan(starboard / ahead) + self._bearing - heading
