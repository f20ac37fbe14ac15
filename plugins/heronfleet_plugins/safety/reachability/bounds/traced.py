"""`Maths` for jax. Functions that bound better whole than in pieces become primitives of their own."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Primitive
from jax.interpreters import mlir

from heronfleet.api import Maths
from heronfleet_plugins.safety.reachability.compile.kernels import row_at, settled


def _primitive(name: str, function: Callable[..., Any], scalar: bool = True) -> Callable[..., Any]:
    """A function that shows as one node in a traced graph, and is otherwise just itself. Its keywords are fixed."""

    def result(*args: Any, **keywords: Any) -> Any:
        shapes = (jax.ShapeDtypeStruct(arg.shape, arg.dtype) for arg in args)
        shape = () if scalar else jax.eval_shape(functools.partial(function, **keywords), *shapes).shape
        return jax.core.ShapedArray(shape, jnp.float64)

    primitive = Primitive(name)
    primitive.def_impl(function)
    primitive.def_abstract_eval(result)
    mlir.register_lowering(primitive, mlir.lower_fun(function, multiple_results=False))
    return lambda *args, **keywords: primitive.bind(*(jnp.asarray(arg, jnp.float64) for arg in args), **keywords)


_vector_primitive = functools.partial(_primitive, scalar=False)


def wrapped(angle: Any) -> Any:
    return angle - 2 * jnp.pi * jnp.floor(angle / (2 * jnp.pi) + 0.5)


def look_up(x: Any, knots: Any, values: Any) -> tuple[Any, Any]:
    """As `numpy.interp` of one number; and how many knots are no greater than it.

    The two agree only if the knots rise. So any other table gives NaN, and no certificate.
    """
    passed, rising = settled(((knots <= x).sum(), (knots[1:] > knots[:-1]).sum() == len(knots) - 1))
    before, after = jnp.maximum(passed - 1, 0), jnp.minimum(passed, len(knots) - 1)
    knot, value = row_at(knots, before), row_at(values, before)
    slope = (row_at(values, after) - value) / (row_at(knots, after) - knot)
    value = jnp.where(after > before, value + slope * (x - knot), value)
    return jnp.where(rising & ~jnp.isnan(x), value, jnp.nan), passed


# Any fixed number would do for `_centre`; the bound rule picks the middle of its argument's range.
_centre = _primitive("centre", lambda x: x)
_clip = _primitive("clip", jnp.clip)
_signed_square = _primitive("signed_square", lambda x: x * jnp.abs(x))
_interp = _primitive("interp", lambda x, knots, values: look_up(x, knots, values)[0])
_wrap = _primitive("wrap", wrapped)
_angle_to = _primitive("angle_to", lambda north, east, heading: wrapped(jnp.arctan2(east, north) - heading))


_ACTIVATIONS: dict[str, Callable[[Any], Any]] = {"tanh": jnp.tanh, "relu": lambda x: jnp.maximum(x, 0.0)}
_stack = _vector_primitive("vector_of", lambda *numbers: jnp.stack(numbers))
_product = _vector_primitive("vector_product", lambda weights, vector: (weights * vector).sum(axis=1))
_scale = _vector_primitive("vector_scale", lambda vector, factors: vector * factors)
_add = _vector_primitive("vector_add", lambda first, second: first + second)
_activate = _vector_primitive("vector_activation", lambda vector, kind: _ACTIVATIONS[kind](vector))
_element = _vector_primitive("vector_element", lambda vector, at: vector[at])


class Vector:
    """What `xp.array` gives. Each of its operations is one primitive, and so is bounded as a whole."""

    __array_ufunc__ = None  # so that a numpy array leaves the arithmetic to this class

    def __init__(self, values: Any) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return np.eye(len(self))[index] @ self
        return _element(self.values, at=range(len(self))[index])

    def __rmatmul__(self, weights: Any) -> Any:
        weights = jnp.asarray(weights, jnp.float64)
        if weights.ndim not in (1, 2) or weights.shape[-1] != len(self):
            raise TypeError(f"weights of shape {weights.shape} cannot multiply a vector of {len(self)}")
        product = Vector(_product(jnp.atleast_2d(weights), self.values))
        return product if weights.ndim == 2 else product[0]

    def __matmul__(self, weights: Any) -> Any:
        if isinstance(weights, Vector):
            raise TypeError("a vector can be multiplied only by fixed weights. For two vectors, use xp.dot")
        return self.__rmatmul__(jnp.asarray(weights, jnp.float64).T)

    def _alike(self, other: Any) -> Any:
        if isinstance(other, tuple | list):
            other = _stack(*other)
        elif isinstance(other, Vector):
            other = other.values
        elif isinstance(other, jax.Array) and not other.ndim:
            other = _stack(*[other] * len(self))
        if np.shape(other) not in ((), (len(self),)):
            raise TypeError(f"a vector of {len(self)} cannot be combined with an array of shape {np.shape(other)}")
        return other

    def __add__(self, other: Any) -> "Vector":
        return Vector(_add(self.values, self._alike(other)))

    def __mul__(self, factors: Any) -> "Vector":
        return Vector(_scale(self.values, self._alike(factors)))

    __radd__, __rmul__ = __add__, __mul__

    def __iadd__(self, other: Any) -> "Vector":
        # On floats it would also change every other name for the vector, and another law would be bounded than is run.
        raise TypeError("a vector cannot be changed in place. Write v = v + w, not v += w")

    __isub__ = __imul__ = __itruediv__ = __imatmul__ = __iadd__

    def _refuse_branch(self, *_: Any) -> Any:
        raise TypeError("a law cannot compare a vector, or branch on it. Use xp.relu, xp.minimum or xp.maximum")

    __bool__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse_branch
    __hash__ = object.__hash__

    def __neg__(self) -> "Vector":
        return self * -1.0

    def __sub__(self, other: Any) -> "Vector":
        return -self.__rsub__(other)

    def __rsub__(self, other: Any) -> "Vector":
        return (-self).__add__(other)

    def __truediv__(self, divisors: Any) -> "Vector":
        return self.__mul__(1 / jnp.asarray(self._alike(divisors), jnp.float64))


class TracedMaths(Maths):
    sin, cos, atan = staticmethod(jnp.sin), staticmethod(jnp.cos), staticmethod(jnp.arctan)
    sqrt, exp, abs = staticmethod(jnp.sqrt), staticmethod(jnp.exp), staticmethod(jax.lax.abs)
    minimum, maximum = staticmethod(jnp.minimum), staticmethod(jnp.maximum)

    def array(self, values: Any) -> Vector:
        return values if isinstance(values, Vector) else Vector(_stack(*values))

    def tanh(self, x: Any) -> Any:
        return self._activated(x, "tanh")

    def relu(self, x: Any) -> Any:
        return self._activated(x, "relu")

    def _activated(self, x: Any, kind: str) -> Any:
        if isinstance(x, Vector | tuple | list):
            return Vector(_activate(self.array(x).values, kind=kind))
        return _ACTIVATIONS[kind](x)

    def clip(self, x: Any, low: Any, high: Any) -> Any:
        fixed = isinstance(low, int | float) and isinstance(high, int | float)
        return _clip(x, low, high) if fixed else super().clip(x, low, high)

    def signed_square(self, x: Any) -> Any:
        return _signed_square(x)

    def interp(self, x: Any, knots: Any, values: Any) -> Any:
        if len(knots) != len(values):
            raise TypeError("give interp one value for each knot")
        return _interp(x, knots, values)

    def wrap(self, angle: Any) -> Any:
        return _wrap(angle)

    def angle_to(self, north: Any, east: Any, heading: Any) -> Any:
        return _angle_to(north, east, heading)

    def rotate(self, x: Any, y: Any, angle: Any) -> tuple[Any, Any]:
        # A small uncertain turn and then a fixed one, so that the bound is the same on every heading.
        fixed = _centre(angle)
        return super().rotate(*super().rotate(x, y, angle - fixed), fixed)
