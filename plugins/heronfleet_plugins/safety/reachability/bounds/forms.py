"""Affine forms.

A form stands for every value of centre + coefficients . symbols. The first few symbols together lie in a unit
ball, as many more lie in a second, and each of the rest lies between -1 and 1.

A form is kept as a weighted sum of rows of coefficients and of single symbols, and is added up only when its range is
needed. So a run of affine operations costs one pass over the coefficients, however long it is.
"""

import functools
import operator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp

from heronfleet_plugins.safety.reachability.bounds.adapter import Bound
from heronfleet_plugins.safety.reachability.compile.kernels import settled

TINY = 1e-9  # added to every range: it keeps slopes finite, and dwarfs float64's rounding


@dataclass
class Symbols:
    """How many lie in each ball, how many are in use, and how many a row has room for."""

    ball: int
    used: int
    room: int

    def fresh(self) -> int:
        self.used += 1
        return self.used - 1


class Row:
    """A coefficient for every symbol. Those from `used` on were not yet taken when it was made, and are zero."""

    def __init__(self, values: Any, symbols: Symbols, used: int | None = None, radii: Any = None) -> None:
        self.values, self._ball, self.used = values, symbols.ball, symbols.used if used is None else used
        if radii is not None:
            self.radii = radii

    @cached_property
    def radii(self) -> Any:
        first, second, rest = jnp.split(self.values[: whole_vectors(self.used)], [self._ball, 2 * self._ball])
        return settled((jnp.sqrt(jnp.sum(first**2)), jnp.sqrt(jnp.sum(second**2)) + jnp.sum(jnp.abs(rest))))


Terms = dict[Row | int, Any]
"""The weight of each row, and of each single symbol by its index."""


def scaled(terms: Terms, factor: Any) -> Terms:
    return {term: factor * weight for term, weight in terms.items()}


def summed(first: Terms, second: Terms) -> Terms:
    return first | {term: first[term] + weight if term in first else weight for term, weight in second.items()}


class Form(Bound):  # type: ignore[misc]
    """One scalar."""

    def __init__(self, centre: Any, terms: Terms, symbols: Symbols) -> None:
        self.centre, self.terms, self.symbols = centre, terms, symbols

    @property
    def coefficients(self) -> Any:
        index = jax.lax.iota(int, self.symbols.room)
        parts = [
            weight * term.values if isinstance(term, Row) else jnp.where(index == term, weight, 0.0)
            for term, weight in self.terms.items()
        ]
        return functools.reduce(operator.add, parts) if parts else jnp.zeros(len(index))

    @cached_property
    def _parted(self) -> tuple[Row, Any, list[Any]]:
        """The form as one row and its weight, with the weights of some symbols that are not in that row."""
        rows = [term for term in self.terms if isinstance(term, Row)]
        singles = [term for term in self.terms if isinstance(term, int)]
        if len(rows) == 1 and all(single >= rows[0].used for single in singles):
            return rows[0], self.terms[rows[0]], [self.terms[single] for single in singles]
        used = max([2 * self.symbols.ball, *(row.used for row in rows), *(single + 1 for single in singles)])
        self.centre, values = settled((self.centre, self.coefficients))
        row = Row(values, self.symbols, used)
        self.terms = {row: 1.0}
        return row, 1.0, []

    @cached_property
    def radii(self) -> tuple[Any, Any]:
        """How far the first ball's symbols can move it, and how far all the others can."""
        row, weight, singles = self._parted
        return abs(weight) * row.radii[0], sum(map(abs, singles), abs(weight) * row.radii[1])

    @cached_property
    def radius(self) -> Any:
        return self.radii[0] + self.radii[1] + TINY

    @property
    def lower(self) -> Any:
        return self.centre - self.radius

    @property
    def upper(self) -> Any:
        return self.centre + self.radius

    def overlap(self, other: "Form") -> Any:
        """The dot product of two forms' coefficients on the first ball."""
        (row, weight, _), (other_row, other_weight, _), ball = self._parted, other._parted, self.symbols.ball
        return weight * other_weight * jnp.sum(row.values[:ball] * other_row.values[:ball])


def whole_vectors(count: int) -> int:
    """Rounded up to fill the processor's vector registers."""
    return -(-count // 4) * 4
