"""Affine forms.

A form stands for every value of centre + slopes . (a + b) + coefficients . symbols + slack. The vectors a and b lie in
two ellipsoids, and each symbol lies between -1 and 1. Slack takes a symbol only if several values come to share it.

Beside its slopes c, a form carries Q c for the matrix Q of each ellipsoid. Its reach over that ellipsoid is then the
root of c . Q c, and Q need never be factorised.

A form is kept as a weighted sum of rows and of single symbols, and is added up only when its range is needed. So a
run of affine operations costs one pass over the rows, however long it is.
"""

import functools
import operator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp

from heronfleet_plugins.safety.reachability.bounds.adapter import Bound
from heronfleet_plugins.safety.reachability.compile.kernels import settled, whole_vectors

TINY = 1e-9  # added to every range: it keeps slopes finite, and dwarfs the rounding of sums
SLACK = None
"""The key of a form's own slack among its terms. Its weight is never negative."""


def root(square: Any) -> Any:
    """Where slopes cancel, rounding may leave a square that is just below zero."""
    return jnp.sqrt(jnp.abs(square))


@dataclass
class Symbols:
    """The layout of a row: the ellipsoids' dimension, the places that are in use, and how many there is room for."""

    dimension: int
    used: int
    room: int

    def fresh(self) -> int:
        self.used += 1
        return self.used - 1

    def parts(self, rows: Any) -> list[Any]:
        """The slopes, their products with each ellipsoid's matrix, and the coefficients of the symbols."""
        return jnp.split(rows, [self.dimension, 2 * self.dimension, 3 * self.dimension], axis=-1)

    def radii(self, rows: Any) -> tuple[Any, Any]:
        """How far the first ellipsoid can move each row's value, and how far all else can."""
        slopes, first, second, rest = self.parts(rows)
        return root((slopes * first).sum(axis=-1)), root((slopes * second).sum(axis=-1)) + jnp.abs(rest).sum(axis=-1)


class Row:
    """Its places from `used` on were not yet taken when it was made, and hold zero."""

    def __init__(self, values: Any, symbols: Symbols, used: int | None = None, radii: Any = None) -> None:
        self.values, self._symbols, self.used = values, symbols, symbols.used if used is None else used
        if radii is not None:
            self.radii = radii

    @cached_property
    def radii(self) -> Any:
        return settled(self._symbols.radii(self.values[: whole_vectors(self.used)]))


Terms = dict[Row | int | None, Any]
"""The weight of each row, of each single symbol by its place, and of the slack."""


def scaled(terms: Terms, factor: Any) -> Terms:
    return {term: (abs(factor) if term is SLACK else factor) * weight for term, weight in terms.items()}


def summed(first: Terms, second: Terms) -> Terms:
    return first | {term: first[term] + weight if term in first else weight for term, weight in second.items()}


class Form(Bound):  # type: ignore[misc]
    """One scalar."""

    def __init__(self, centre: Any, terms: Terms, symbols: Symbols) -> None:
        self.centre, self.terms, self.symbols = centre, terms, symbols

    def share(self) -> "Form":
        """Give its slack a symbol, so that it can cancel among the values that are made from this one.

        Leaving this out is sound, but each of them then has slack of its own.
        """
        if SLACK in self.terms:
            self.terms = {self.symbols.fresh() if term is SLACK else term: it for term, it in self.terms.items()}
        return self

    @property
    def row(self) -> Any:
        """All of it but the centre."""
        return self.share()._without_slack

    @property
    def _without_slack(self) -> Any:
        index = jax.lax.iota(int, self.symbols.room)
        parts = [
            weight * term.values if isinstance(term, Row) else jnp.where(index == term, weight, 0.0)
            for term, weight in self.terms.items()
            if term is not SLACK
        ]
        return functools.reduce(operator.add, parts) if parts else jnp.zeros(len(index))

    @cached_property
    def _parted(self) -> tuple[Row, Any, list[Any]]:
        """The form as one row and its weight, with the weights of the slack and of symbols that are not in that row."""
        rows = [term for term in self.terms if isinstance(term, Row)]
        singles = [term for term in self.terms if isinstance(term, int)]
        if len(rows) != 1 or any(single < rows[0].used for single in singles):
            used = max([3 * self.symbols.dimension, *(row.used for row in rows), *(single + 1 for single in singles)])
            self.centre, values = settled((self.centre, self._without_slack))
            rows = [Row(values, self.symbols, used)]
            self.terms = {rows[0]: 1.0} | {term: weight for term, weight in self.terms.items() if term is SLACK}
        return rows[0], self.terms[rows[0]], [weight for term, weight in self.terms.items() if term is not rows[0]]

    @cached_property
    def radii(self) -> tuple[Any, Any]:
        """As `Symbols.radii`."""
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
        """The product of two forms' slopes through the first ellipsoid's matrix."""
        (row, weight, _), (other_row, other_weight, _) = self._parted, other._parted
        slopes, products = self.symbols.parts(row.values)[0], self.symbols.parts(other_row.values)[1]
        return weight * other_weight * (slopes * products).sum()
