"""The rule by which each operation acts on affine forms.

An operation that is not affine is replaced by a straight line, and the most by which it can differ from that line joins
the result's slack.
"""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp

from heronfleet_plugins.safety.reachability.bounds.adapter import Bound, GraphTransform, Shared
from heronfleet_plugins.safety.reachability.bounds.closed_loop import UnboundableError
from heronfleet_plugins.safety.reachability.bounds.forms import SLACK, TINY, Form, Terms, scaled, summed
from heronfleet_plugins.safety.reachability.bounds.layers import Layer
from heronfleet_plugins.safety.reachability.bounds.lines import LINES, Line, at_least, reciprocal
from heronfleet_plugins.safety.reachability.compile.kernels import settled


class AffineTransform(GraphTransform):  # type: ignore[misc]
    """jax_verify's view of the rules. It is given the forms of the inputs, which share their symbols."""

    def __init__(self, inputs: list[Form]) -> None:
        self._inputs, self._symbols = inputs, inputs[0].symbols

    def input_transform(self, index: int, lower_bound: Any, upper_bound: Any) -> Form:
        return self._inputs[index]

    def primitive_transform(self, index: int, primitive: Any, *args: Any, **params: Any) -> Any:
        result = self._apply(primitive.name, *args, **params)
        return result.share() if isinstance(primitive, Shared) and isinstance(result, Form) else result

    def _apply(self, name: str, *args: Any, **params: Any) -> Any:
        if name.startswith("vector_"):
            return getattr(self, f"rule_{name}")(*args, **params)
        shaped = [arg for arg in args[: 1 if name == "interp" else None] if not isinstance(arg, Form) and jnp.ndim(arg)]
        if name in LINES and not any(isinstance(arg, Form) for arg in args[1:]) and not shaped:
            return self._along(LINES[name], *args)
        rule = getattr(self, f"rule_{name}", None)
        if rule is None or shaped:
            raise UnboundableError(f"there is no bound rule for '{name}'{' on arrays' if shaped else ''}")
        return rule(*args, **params)

    def form(self, value: Any) -> Form:
        """A fixed number as a form, or a form as it is."""
        return value if isinstance(value, Form) else self._new(jnp.float64(value), {})

    def _new(self, centre: Any, terms: Terms, error: Any = None) -> Form:
        return Form(centre, terms if error is None else summed(terms, {SLACK: error}), self._symbols)

    def _along(self, line: Callable[..., Line], x: Form, *fixed: Any) -> Form:
        slope, value, error = settled(line(*settled((x.centre, x.radius)), *fixed))
        return self._new(value, scaled(x.terms, slope), error)

    def rule_add(self, x: Any, y: Any) -> Form:
        if not isinstance(x, Form):
            x, y = y, x
        if isinstance(y, Form):
            return self._new(x.centre + y.centre, summed(x.terms, y.terms))
        return self._new(x.centre + y, x.terms)

    def rule_neg(self, x: Any) -> Any:
        return self._new(-x.centre, scaled(x.terms, -1.0)) if isinstance(x, Form) else -x

    def rule_sub(self, x: Any, y: Any) -> Form:
        return self.rule_add(x, self.rule_neg(y))

    def rule_mul(self, x: Any, y: Any, out_dtype: None = None) -> Form:
        if not isinstance(x, Form):
            x, y = y, x
        if not isinstance(y, Form):
            return self._new(x.centre * y, scaled(x.terms, y))
        # With the first ellipsoid as a ball, (a . s)(b . s) runs from (a . b - |a||b|) / 2 to (a . b + |a||b|) / 2.
        (x_ball, x_box), (y_ball, y_box) = x.radii, y.radii
        error = x_ball * y_ball / 2 + x_ball * y_box + x_box * (y_ball + y_box)
        centre, error = settled((x.centre * y.centre + x.overlap(y) / 2, error))
        return self._new(centre, summed(scaled(x.terms, y.centre), scaled(y.terms, x.centre)), error)

    def rule_div(self, x: Any, y: Any) -> Form:
        return self.rule_mul(x, self._along(reciprocal, y) if isinstance(y, Form) else 1 / y)

    def rule_max(self, x: Any, y: Any) -> Form:
        if not isinstance(x, Form):
            x, y = y, x
        if isinstance(y, Form):
            return self.rule_add(y.share(), self._along(at_least, self.rule_sub(x, y), 0.0))
        return self._along(at_least, x, y)

    def rule_min(self, x: Any, y: Any) -> Any:
        return self.rule_neg(self.rule_max(self.rule_neg(x), self.rule_neg(y)))

    def rule_integer_pow(self, x: Form, y: int) -> Any:
        if y < 0:
            return self.rule_div(1.0, self.rule_integer_pow(x, -y))
        if y < 2:
            return x if y else 1.0
        even = self._along(LINES["square"], self.rule_integer_pow(x.share() if y > 2 else x, y // 2))
        return self.rule_mul(even, x) if y % 2 else even

    def rule_convert_element_type(self, x: Form, new_dtype: Any, **params: Any) -> Form:
        if new_dtype != jnp.float64:
            raise UnboundableError(f"there is no bound rule for a conversion to {new_dtype}")
        return x

    def rule_centre(self, x: Form) -> Any:
        return x.centre

    def rule_angle_to(self, north: Any, east: Any, heading: Any) -> Form:
        """In axes along and across the vector's centre, its direction is an arctangent of a small ratio."""
        north, east = self.form(north).share(), self.form(east).share()
        length = jnp.hypot(north.centre, east.centre) + TINY
        cos, sin = settled((north.centre / length, east.centre / length))
        along = self.rule_add(self.rule_mul(north, cos), self.rule_mul(east, sin))
        across = self.rule_sub(self.rule_mul(east, cos), self.rule_mul(north, sin))
        turn = self._along(LINES["atan"], self.rule_div(across, along))
        # A vector that may vanish, or point backward, may have any direction.
        known = settled(along.lower > 0)
        centre = jnp.arctan2(east.centre, north.centre) + jnp.where(known, turn.centre, 0.0)
        terms = {term: jnp.where(known, weight, 0.0) for term, weight in turn.terms.items()}
        direction = self._new(centre, terms, jnp.where(known, 0.0, jnp.pi))
        return self._along(LINES["wrap"], self.rule_sub(direction, heading))

    def rule_vector_of(self, *numbers: Any) -> Layer:
        return Layer.of([self.form(number).share() for number in numbers])

    def rule_vector_product(self, weights: Any, vector: Any) -> Layer:
        if isinstance(weights, Bound):
            raise UnboundableError("a vector's weights must be fixed")
        layer: Layer = vector.multiplied(weights)
        return layer

    def rule_vector_scale(self, x: Any, y: Any) -> Layer:
        if isinstance(x, Bound) and isinstance(y, Bound):
            raise UnboundableError("a vector can be multiplied only by fixed numbers. Multiply its elements one by one")
        layer: Layer = x.scaled(y) if isinstance(x, Layer) else y.scaled(x)
        return layer

    def rule_vector_add(self, x: Any, y: Any) -> Layer:
        layer: Layer = x.plus(y) if isinstance(x, Layer) else y.plus(x)
        return layer

    def rule_vector_activation(self, x: Layer, kind: str) -> Layer:
        return x.along(at_least, 0.0) if kind == "relu" else x.along(LINES[kind])

    def rule_vector_element(self, x: Layer, at: int) -> Form:
        return self._new(*x.element(at))
