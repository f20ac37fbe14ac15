"""`Maths` for jax. Functions that bound better whole than in pieces become primitives of their own."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import mlir

from heronfleet.api import Maths


def _primitive(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """A scalar function that shows as one node in a traced graph, and is otherwise just itself."""
    primitive = Primitive(name)
    primitive.def_impl(function)
    primitive.def_abstract_eval(lambda *args: jax.core.ShapedArray((), jnp.float64))
    mlir.register_lowering(primitive, mlir.lower_fun(function, multiple_results=False))
    return lambda *args: primitive.bind(*(jnp.asarray(arg, jnp.float64) for arg in args))


def wrapped(angle: Any) -> Any:
    return (angle + jnp.pi) % (2 * jnp.pi) - jnp.pi


def through_table(x: Any, knots: Any, values: Any) -> Any:
    """As `numpy.interp`, by a sum over the table, which compiles to far less than a search does.

    The two agree only if the knots rise. So any other table gives NaN, and no certificate.
    """
    gaps = knots[1:] - knots[:-1]
    shares = jnp.clip((x[..., None] - knots[:-1]) / jnp.where(gaps > 0, gaps, jnp.nan), 0.0, 1.0)
    return values[0] + jnp.sum(shares * (values[1:] - values[:-1]), axis=-1)


# Any fixed number would do for `_centre`; the bound rule picks the middle of its argument's range.
_centre = _primitive("centre", lambda x: x)
_clip = _primitive("clip", jnp.clip)
_signed_square = _primitive("signed_square", lambda x: x * jnp.abs(x))
_interp = _primitive("interp", through_table)
_wrap = _primitive("wrap", wrapped)
_angle_to = _primitive("angle_to", lambda north, east, heading: wrapped(jnp.arctan2(east, north) - heading))


class TracedMaths(Maths):
    sin, cos, atan = staticmethod(jnp.sin), staticmethod(jnp.cos), staticmethod(jnp.arctan)
    sqrt, exp, abs = staticmethod(jnp.sqrt), staticmethod(jnp.exp), staticmethod(jax.lax.abs)
    minimum, maximum = staticmethod(jnp.minimum), staticmethod(jnp.maximum)

    def clip(self, x: Any, low: Any, high: Any) -> Any:
        fixed = isinstance(low, int | float) and isinstance(high, int | float)
        return _clip(x, low, high) if fixed else super().clip(x, low, high)

    def signed_square(self, x: Any) -> Any:
        return _signed_square(x)

    def interp(self, x: Any, knots: Any, values: Any) -> Any:
        return _interp(x, knots, values)

    def wrap(self, angle: Any) -> Any:
        return _wrap(angle)

    def angle_to(self, north: Any, east: Any, heading: Any) -> Any:
        return _angle_to(north, east, heading)

    def rotate(self, x: Any, y: Any, angle: Any) -> tuple[Any, Any]:
        # A small uncertain turn and then a fixed one, so that the bound is the same on every heading.
        fixed = _centre(angle)
        return super().rotate(*super().rotate(x, y, angle - fixed), fixed)
