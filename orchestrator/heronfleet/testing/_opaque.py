"""Numbers that allow only what reachability can bound, so that a law is tried without compiling it."""

import numbers
import operator
from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from heronfleet.api import Maths
from heronfleet.testing._answers import Flaw

_BRANCH = "its law branches on a value. Use xp.minimum, xp.maximum, xp.clip or xp.interp in place of if, min and max"
_LIBRARY = (
    "its law hands a value to math, numpy or float(). Use the functions of xp, and xp.dot or xp.array for a matrix"
)
_VECTOR = (
    "its law does more with a vector than @, +, -, * and /, tanh, relu, sigmoid and indexing. Work on its elements"
)
_IN_PLACE = "its law changes a vector in place. Write v = v + w, not v += w"
_OPERATOR = "its law uses %, // or a power that is not a whole number. Use xp.wrap, xp.sqrt or xp.exp"


def _arithmetic(operation: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        if any(isinstance(operand, OpaqueVector) for operand in operands):
            return NotImplemented
        if not all(isinstance(operand, Opaque | numbers.Real) for operand in operands):
            raise Flaw(_LIBRARY)
        return Opaque(operation(*map(revealed, reversed(operands) if reflected else operands)))

    return method


def _refusal(why: str) -> Callable[..., Any]:
    def method(*arguments: Any, **keywords: Any) -> Any:
        raise Flaw(why)

    return method


class Opaque:
    """A number whose value a law cannot look at."""

    def __init__(self, value: float) -> None:
        self._value = value

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, reflected=True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, reflected=True)
    __neg__, __pos__, __abs__ = _arithmetic(operator.neg), _arithmetic(operator.pos), _arithmetic(abs)
    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refusal(_BRANCH)
    __float__ = __int__ = __round__ = __array__ = __jax_array__ = _refusal(_LIBRARY)
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = __rpow__ = _refusal(_OPERATOR)
    __array_priority__ = 100  # so that a numpy number leaves the arithmetic to this class

    def __pow__(self, power: Any) -> "Opaque":
        if not isinstance(power, int):
            raise Flaw(_OPERATOR)
        return Opaque(self._value**power)

    def __repr__(self) -> str:
        return repr(self._value)


def _of_vectors(operation: Callable[..., Any], reflected: bool = False, by_fixed: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        if by_fixed and isinstance(operands[-1], Opaque | OpaqueVector):
            raise Flaw("its law multiplies a vector by something that is not fixed. Multiply its elements one by one")
        return _opaque(operation(*map(revealed, reversed(operands) if reflected else operands)))

    return method


class OpaqueVector:
    """What `xp.array` gives."""

    def __init__(self, values: Any) -> None:
        self._value = values

    __add__ = __radd__ = _of_vectors(operator.add)
    __sub__, __rsub__ = _of_vectors(operator.sub), _of_vectors(operator.sub, reflected=True)
    __mul__ = __rmul__ = _of_vectors(operator.mul, by_fixed=True)
    __matmul__, __rmatmul__ = (_of_vectors(operator.matmul, reflected, by_fixed=True) for reflected in (False, True))
    __truediv__, __neg__ = _of_vectors(operator.truediv, by_fixed=True), _of_vectors(operator.neg)
    __getitem__ = _of_vectors(operator.getitem)
    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refusal(_BRANCH)
    __array__ = __pow__ = __rtruediv__ = __abs__ = _refusal(_VECTOR)
    __iadd__ = __isub__ = __imul__ = __itruediv__ = __imatmul__ = __setitem__ = _refusal(_IN_PLACE)
    __array_ufunc__ = None

    def __len__(self) -> int:
        return len(self._value)


def _opaque(value: Any) -> Opaque | OpaqueVector:
    return OpaqueVector(value) if np.ndim(value) else Opaque(float(value))


def _mapped(function: Callable[[Any], Any], value: Any) -> Any:
    """The same structure, with the function applied to each of its leaves."""
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{f.name: _mapped(function, getattr(value, f.name)) for f in fields(value)})
    if isinstance(value, tuple | list):
        items = [_mapped(function, item) for item in value]
        return type(value)(*items) if hasattr(value, "_fields") else type(value)(items)
    return function(value)


def hidden(value: Any) -> Any:
    return _mapped(lambda leaf: Opaque(float(leaf)) if isinstance(leaf, numbers.Real) else leaf, value)


def revealed(value: Any) -> Any:
    return _mapped(lambda leaf: leaf._value if isinstance(leaf, Opaque | OpaqueVector) else leaf, value)


def copied(value: Any) -> Any:
    return _mapped(lambda leaf: leaf.copy() if isinstance(leaf, np.ndarray) else leaf, value)


def _lifted(name: str) -> Any:
    function = getattr(Maths(), name)

    def call(*arguments: Any) -> Any:
        if any(isinstance(argument, OpaqueVector) for argument in arguments):
            raise Flaw(_VECTOR)
        result = function(*revealed(arguments))
        return Opaque(result) if any(isinstance(argument, Opaque) for argument in arguments) else result

    return staticmethod(call)


class OpaqueMaths(Maths):
    sin, cos, atan, sqrt, exp, abs = map(_lifted, ("sin", "cos", "atan", "sqrt", "exp", "abs"))
    minimum, maximum, interp, wrap, angle_to = map(_lifted, ("minimum", "maximum", "interp", "wrap", "angle_to"))

    def array(self, values: Any) -> Any:
        return OpaqueVector(super().array(revealed(values)))

    def tanh(self, x: Any) -> Any:
        return self._activated(super().tanh, x)

    def relu(self, x: Any) -> Any:
        return self._activated(super().relu, x)

    def _activated(self, function: Callable[[Any], Any], x: Any) -> Any:
        result = function(revealed(x))
        return _opaque(result) if isinstance(x, Opaque | OpaqueVector | tuple | list) else result
