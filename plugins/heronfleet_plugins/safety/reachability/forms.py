"""Affine forms, and the rule by which each operation acts on them.

A form stands for every value of centre + coefficients . symbols. The first few symbols together lie in a unit
ball, as many more lie in a second, and each of the rest lies between -1 and 1. An operation that is not affine is
replaced by a straight line, and the most by which it can differ from that line goes on a fresh symbol.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from heronfleet_plugins.safety.reachability.adapter import Bound, GraphTransform
from heronfleet_plugins.safety.reachability.traced import through_table, wrapped

_TINY = 1e-9  # added to every range: it keeps slopes finite, and dwarfs float64's rounding

Line = tuple[Any, Any, Any]
"""A function on a range, as a slope, its line's value at the centre, and the greatest distance from that line."""


class UnboundableError(Exception):
    """A law uses an operation that has no rule."""


class Form(Bound):  # type: ignore[misc]
    """One scalar. `ball_size` is the number of symbols in each ball."""

    def __init__(self, centre: Any, coefficients: Any, ball_size: int) -> None:
        self.centre, self.coefficients, self.ball_size = centre, coefficients, ball_size

    @cached_property
    def radii(self) -> tuple[Any, Any]:
        """How far the first ball's symbols can move it, and how far all the others can."""
        size = self.ball_size
        first, second, rest = (
            self.coefficients[part] for part in (slice(size), slice(size, 2 * size), slice(2 * size, None))
        )
        return jnp.sqrt(jnp.sum(first**2)), jnp.sqrt(jnp.sum(second**2)) + jnp.sum(jnp.abs(rest))

    @cached_property
    def radius(self) -> Any:
        return self.radii[0] + self.radii[1] + _TINY

    @property
    def lower(self) -> Any:
        return self.centre - self.radius

    @property
    def upper(self) -> Any:
        return self.centre + self.radius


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


def _sine_turns(slope: Any, low: Any) -> list[Any]:
    return [low + (point - low) % (2 * jnp.pi) for point in _both_signs(jnp.arccos(jnp.clip(slope, -1.0, 1.0)))]


_narrow_sine = _chord(jnp.sin, _sine_turns)


@jax.jit
def _sine(centre: Any, radius: Any) -> Line:
    slope, value, error = _narrow_sine(centre, radius)
    whole = radius >= jnp.pi
    return jnp.where(whole, 0.0, slope), jnp.where(whole, 0.0, value), jnp.where(whole, 1.0, error)


def _cosine(centre: Any, radius: Any) -> Line:
    line: Line = _sine(centre + np.pi / 2, radius)
    return line


_atan = _chord(jnp.arctan, lambda slope, low: _both_signs(jnp.sqrt(jnp.maximum(1 / jnp.abs(slope) - 1, 0.0))))
_positive_reciprocal = _chord(lambda x: 1 / x, lambda slope, low: _both_signs(jnp.sqrt(1 / jnp.abs(slope))))
_clip = _chord(jnp.clip, lambda slope, low, floor, ceiling: (floor, ceiling))
_at_least = _chord(jnp.maximum, lambda slope, low, floor: (floor,))


@jax.jit
def _reciprocal(centre: Any, radius: Any) -> Line:
    slope, value, error = _positive_reciprocal(centre, radius)
    return slope, value, jnp.where(jnp.abs(centre) > radius, error, jnp.inf)


@jax.jit
def _table(centre: Any, radius: Any, knots: Any, values: Any) -> Line:
    at_low, at_high = (
        through_table(centre - radius, knots, values),
        through_table(centre + radius, knots, values),
    )
    slope, middle = (at_high - at_low) / (2 * radius), (at_low + at_high) / 2
    gaps = jnp.where(jnp.abs(knots - centre) < radius, values - middle - slope * (knots - centre), 0.0)
    least, most = jnp.min(gaps, initial=0.0), jnp.max(gaps, initial=0.0)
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
    "exp": _chord(jnp.exp, lambda slope, low: (jnp.log(jnp.abs(slope)),)),
    "sqrt": _chord(jnp.sqrt, lambda slope, low: (0.25 / slope**2,)),
    "abs": _chord(jnp.abs, lambda slope, low: (0.0,)),
    "square": _chord(jnp.square, lambda slope, low: (slope / 2,)),
    "signed_square": _chord(lambda x: x * jnp.abs(x), lambda slope, low: _both_signs(slope / 2)),
    "clip": _clip,
    "interp": _table,
    "wrap": _wrap,
}


class AffineTransform(GraphTransform):  # type: ignore[misc]
    """jax_verify's view of the rules. It is given the forms of the inputs, with `spare` unused symbols at the end."""

    def __init__(self, inputs: list[Form], spare: int) -> None:
        self._inputs, self._size, self._ball_size = inputs, len(inputs[0].coefficients), inputs[0].ball_size
        self._first_spare = self._size - spare
        self.fresh_symbols = 0

    def input_transform(self, index: int, lower_bound: Any, upper_bound: Any) -> Form:
        return self._inputs[index]

    def primitive_transform(self, index: int, primitive: Any, *args: Any, **params: Any) -> Any:
        name = primitive.name
        shaped = [arg for arg in args[: 1 if name == "interp" else None] if not isinstance(arg, Form) and jnp.ndim(arg)]
        if name in LINES and not any(isinstance(arg, Form) for arg in args[1:]) and not shaped:
            return self._along(LINES[name], *args)
        rule = getattr(self, f"rule_{name}", None)
        if rule is None or shaped:
            raise UnboundableError(f"there is no bound rule for '{name}'{' on arrays' if shaped else ''}")
        return rule(*args, **params)

    def form(self, value: Any) -> Form:
        """A fixed number as a form, or a form as it is."""
        return value if isinstance(value, Form) else self._new(jnp.float64(value), jnp.zeros(self._size))

    def _new(self, centre: Any, coefficients: Any, error: Any = None) -> Form:
        if error is not None:
            slot = self._first_spare + self.fresh_symbols
            self.fresh_symbols += 1
            coefficients = jax.lax.select(
                np.arange(self._size) == slot, jax.lax.broadcast(error, (self._size,)), coefficients
            )
        return Form(centre, coefficients, self._ball_size)

    def _along(self, line: Callable[..., Line], x: Form, *fixed: Any) -> Form:
        slope, value, error = line(x.centre, x.radius, *fixed)
        return self._new(value, x.coefficients * slope, error)

    def rule_add(self, x: Any, y: Any) -> Form:
        if not isinstance(x, Form):
            x, y = y, x
        if isinstance(y, Form):
            return self._new(x.centre + y.centre, x.coefficients + y.coefficients)
        return self._new(x.centre + y, x.coefficients)

    def rule_neg(self, x: Any) -> Any:
        return self._new(-x.centre, -x.coefficients) if isinstance(x, Form) else -x

    def rule_sub(self, x: Any, y: Any) -> Form:
        if isinstance(x, Form) and isinstance(y, Form):
            return self._new(x.centre - y.centre, x.coefficients - y.coefficients)
        return self.rule_add(x, self.rule_neg(y))

    def rule_mul(self, x: Any, y: Any, out_dtype: None = None) -> Form:
        if not isinstance(x, Form):
            x, y = y, x
        if not isinstance(y, Form):
            return self._new(x.centre * y, x.coefficients * y)
        # Over the ball, (a . s)(b . s) runs from (a . b - |a||b|) / 2 to (a . b + |a||b|) / 2.
        (x_ball, x_box), (y_ball, y_box) = x.radii, y.radii
        overlap = jnp.sum(x.coefficients[: self._ball_size] * y.coefficients[: self._ball_size])
        error = x_ball * y_ball / 2 + x_ball * y_box + x_box * (y_ball + y_box)
        return self._new(
            x.centre * y.centre + overlap / 2, x.coefficients * y.centre + y.coefficients * x.centre, error
        )

    def rule_div(self, x: Any, y: Any) -> Form:
        return self.rule_mul(x, self._along(_reciprocal, y) if isinstance(y, Form) else 1 / y)

    def rule_max(self, x: Any, y: Any) -> Form:
        if not isinstance(x, Form):
            x, y = y, x
        if isinstance(y, Form):
            return self.rule_add(y, self._along(_at_least, self.rule_sub(x, y), 0.0))
        return self._along(_at_least, x, y)

    def rule_min(self, x: Any, y: Any) -> Any:
        return self.rule_neg(self.rule_max(self.rule_neg(x), self.rule_neg(y)))

    def rule_integer_pow(self, x: Form, y: int) -> Any:
        if y < 0:
            return self.rule_div(1.0, self.rule_integer_pow(x, -y))
        if y < 2:
            return x if y else 1.0
        even = self._along(LINES["square"], self.rule_integer_pow(x, y // 2))
        return self.rule_mul(even, x) if y % 2 else even

    def rule_convert_element_type(self, x: Form, new_dtype: Any, **params: Any) -> Form:
        if new_dtype != jnp.float64:
            raise UnboundableError(f"there is no bound rule for a conversion to {new_dtype}")
        return x

    def rule_centre(self, x: Form) -> Any:
        return x.centre

    def rule_angle_to(self, north: Any, east: Any, heading: Any) -> Form:
        """In axes along and across the vector's centre, its direction is an arctangent of a small ratio."""
        north, east = self.form(north), self.form(east)
        length = jnp.hypot(north.centre, east.centre) + _TINY
        cos, sin = north.centre / length, east.centre / length
        along = self.rule_add(self.rule_mul(north, cos), self.rule_mul(east, sin))
        across = self.rule_sub(self.rule_mul(east, cos), self.rule_mul(north, sin))
        turn = self._along(_atan, self.rule_div(across, along))
        # A vector that may vanish, or point backward, may have any direction.
        known = along.lower > 0
        centre = jnp.arctan2(east.centre, north.centre) + jnp.where(known, turn.centre, 0.0)
        direction = self._new(centre, jnp.where(known, turn.coefficients, 0.0), jnp.where(known, 0.0, jnp.pi))
        return self._along(_wrap, self.rule_sub(direction, heading))
