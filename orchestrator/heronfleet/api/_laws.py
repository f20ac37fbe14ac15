"""Laws: steering rules written once, to be run on floats and bounded by reachability."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from types import MethodType
from typing import Any


class Maths:
    """The functions that a law may call, here on plain floats.

    A law is handed one of these as `xp`. Reachability hands it one for jax, and the estimator one for CasADi,
    so a law must not branch on a value or call `math` on it. Arithmetic operators work as usual.
    """

    sin: Callable[[Any], Any] = staticmethod(math.sin)
    cos: Callable[[Any], Any] = staticmethod(math.cos)
    atan: Callable[[Any], Any] = staticmethod(math.atan)
    sqrt: Callable[[Any], Any] = staticmethod(math.sqrt)
    exp: Callable[[Any], Any] = staticmethod(math.exp)
    abs: Callable[[Any], Any] = staticmethod(math.fabs)
    minimum: Callable[[Any, Any], Any] = staticmethod(min)
    maximum: Callable[[Any, Any], Any] = staticmethod(max)

    def array(self, values: Any) -> Any:
        """A vector of some numbers, for a layer of a network. It is bounded whole, which is far quicker.

        It takes `weights @ vector`, `+` and `-`, `*` and `/` by fixed numbers, `tanh`, `relu`, `sigmoid` and indexing.
        """
        import numpy

        return numpy.array(values, float)

    def tanh(self, x: Any) -> Any:
        """Of a number, or of each element of a vector. So are `relu` and `sigmoid`."""
        import numpy

        return math.tanh(x) if isinstance(x, int | float) else numpy.tanh(x)

    def relu(self, x: Any) -> Any:
        import numpy

        return max(x, 0.0) if isinstance(x, int | float) else numpy.maximum(x, 0.0)

    def sigmoid(self, x: Any) -> Any:
        return 0.5 + 0.5 * self.tanh(0.5 * (self.array(x) if isinstance(x, tuple | list) else x))

    def clip(self, x: Any, low: Any, high: Any) -> Any:
        return self.minimum(self.maximum(x, low), high)

    def signed_square(self, x: Any) -> Any:
        """x |x|, as in quadratic drag."""
        return x * self.abs(x)

    def dot(self, weights: Any, vector: Any) -> Any:
        """`weights @ vector`, one number at a time: a number for a row of weights, and a tuple for a matrix.

        For more than a few weights, use `array`.
        """
        if isinstance(weights[0], tuple | list) or getattr(weights, "ndim", 1) > 1:
            return tuple(self.dot(row, vector) for row in weights)
        return sum(value * weight for weight, value in zip(weights, vector, strict=True))

    def interp(self, x: Any, knots: Any, values: Any) -> Any:
        """Straight lines through a table with rising knots, level beyond its ends."""
        # As numpy.interp, which for one number takes several times as long.
        if len(knots) != len(values) or knots[0] > knots[-1]:
            raise ValueError("give interp a table with rising knots, and one value for each")
        after = bisect_right(knots, x := float(x))
        if 0 < after < len(knots):
            knot, value = float(knots[after - 1]), float(values[after - 1])
            return (float(values[after]) - value) / (float(knots[after]) - knot) * (x - knot) + value
        return math.nan if math.isnan(x) else float(values[-1 if after else 0])

    def wrap(self, angle: Any) -> Any:
        """The same direction, from -pi up to pi."""
        return (angle + math.pi) % math.tau - math.pi

    def angle_to(self, north: Any, east: Any, heading: Any) -> Any:
        """The shortest turn to starboard from `heading` to the direction of a vector."""
        return self.wrap(math.atan2(east, north) - heading)

    def rotate(self, x: Any, y: Any, angle: Any) -> tuple[Any, Any]:
        """Turn a vector clockwise: by the heading, from the boat's axes to north and east."""
        cos, sin = self.cos(angle), self.sin(angle)
        return x * cos - y * sin, x * sin + y * cos


def _lacking(xp: Maths, name: str) -> Any:
    names = ", ".join(known for known in dir(Maths) if not known.startswith("_"))
    raise AttributeError(f"xp has no {name!r}. It has: {names}")


# Set outside the class, or a type checker would accept any misspelt name.
Maths.__getattr__ = _lacking  # type: ignore[attr-defined]


@dataclass(frozen=True, slots=True)
class Law:
    """A pure step function with its present state.

    `step(xp, memory, inputs, ...)` returns its output and the next memory. Guidance is also given the state and
    returns a `Demand`. A controller is given the state, the setpoint and what was sent, and returns an `Effort`
    or a `Thrust`. Equal steps share one compilation, so make `step` a function or a frozen dataclass, and put
    all that changes in `memory` or `inputs`.
    """

    step: Callable[..., tuple[Any, tuple[Any, ...]]]
    memory: tuple[float, ...] = ()
    inputs: tuple[Any, ...] = ()
    """Numbers, and arrays of fixed shape, that are taken to hold over the horizon."""
    drift: tuple[float, ...] = ()
    """If given: how far each memory value wanders by itself, as a standard deviation after one second."""
    limits: tuple[tuple[float, float], ...] = ()
    """If given: the law steers only while each memory value is between its two limits."""

    def __post_init__(self) -> None:
        if len(self.drift) not in (0, len(self.memory)) or len(self.limits) not in (0, len(self.memory)):
            raise ValueError("give a law's `drift` and `limits` one entry for each value in its memory, or none")
        # It would steer by its object's present attributes, and be bounded by those that it was compiled with.
        if isinstance(self.step, MethodType) and not _is_fixed(self.step.__self__):
            raise TypeError(
                f"a law's step cannot be the method {self.step.__qualname__}, whose object may change. "
                "Make it a function or a frozen dataclass, or subclass LawController or LawGuidance"
            )


def _is_fixed(owner: object) -> bool:
    return isinstance(owner, type) or getattr(getattr(owner, "__dataclass_params__", None), "frozen", False)
