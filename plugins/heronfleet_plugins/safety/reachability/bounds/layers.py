"""Affine forms for a whole layer of a network at once.

A layer is kept in terms of the few scalar forms that went into the network, and of symbols of its own for the slack of
each activation. Those symbols stay within the network: each output has one slack for them all. So the cost of
a step outside the network does not grow with its width.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax.numpy as jnp

from heronfleet_plugins.safety.reachability.bounds.adapter import Bound
from heronfleet_plugins.safety.reachability.bounds.forms import TINY, Form, Terms, scaled, summed
from heronfleet_plugins.safety.reachability.bounds.lines import Line
from heronfleet_plugins.safety.reachability.compile.kernels import product, settled


class Layer(Bound):  # type: ignore[misc]
    """The vector centre + slopes . (inputs - their centres) + slack . symbols + own * more symbols.

    Every symbol lies between -1 and 1. `own` is the last activation's slack, which has one symbol for each element.
    """

    def __init__(self, centre: Any, inputs: Sequence[Form], slopes: Any, slack: Any, own: Any = None) -> None:
        self.centre, self.inputs, self.slopes, self.slack, self.own = centre, tuple(inputs), slopes, slack, own

    @classmethod
    def of(cls, forms: Sequence[Form]) -> "Layer":
        size = len(forms)
        return cls(jnp.stack([form.centre for form in forms]), forms, jnp.eye(size), jnp.zeros((size, 0)))

    @property
    def _all_slack(self) -> Any:
        return self.slack if self.own is None else jnp.concatenate([self.slack, jnp.diag(self.own)], axis=1)

    @property
    def _slack_radius(self) -> Any:
        return jnp.abs(self.slack).sum(axis=1) + (0.0 if self.own is None else jnp.abs(self.own))

    @property
    def radius(self) -> Any:
        rows = settled(product(self.slopes, settled(jnp.stack([form.row for form in self.inputs]))))
        return sum(self.inputs[0].symbols.radii(rows)) + self._slack_radius + TINY

    @property
    def lower(self) -> Any:
        return self.centre - self.radius

    @property
    def upper(self) -> Any:
        return self.centre + self.radius

    def multiplied(self, weights: Any) -> "Layer":
        slack = product(weights, self.slack)
        if self.own is not None:
            slack = jnp.concatenate([slack, weights * self.own], axis=1)
        centre, slopes, slack = settled(((weights * self.centre).sum(axis=1), product(weights, self.slopes), slack))
        return Layer(centre, self.inputs, slopes, slack)

    def scaled(self, factors: Any) -> "Layer":
        factors = jnp.broadcast_to(factors, self.centre.shape)
        own = None if self.own is None else factors * self.own
        return Layer(
            factors * self.centre, self.inputs, factors[:, None] * self.slopes, factors[:, None] * self.slack, own
        )

    def plus(self, other: Any) -> "Layer":
        """Slack that two layers share is counted as if each had its own, which can only widen the sum."""
        if not isinstance(other, Layer):
            return Layer(self.centre + other, self.inputs, self.slopes, self.slack, self.own)
        slopes, slack = (
            jnp.concatenate(parts, axis=1)
            for parts in ((self.slopes, other.slopes), (self._all_slack, other._all_slack))
        )
        return Layer(self.centre + other.centre, (*self.inputs, *other.inputs), slopes, slack)

    def along(self, line: Callable[..., Line], *fixed: Any) -> "Layer":
        slope, value, error = settled(line(*settled((self.centre, self.radius)), *fixed))
        slopes, slack = settled((slope[:, None] * self.slopes, slope[:, None] * self._all_slack))
        return Layer(value, self.inputs, slopes, slack, error)

    def element(self, index: int) -> tuple[Any, Terms, Any]:
        """Its centre, its terms, and its slack."""
        terms: Terms = {}
        for form, slope in zip(self.inputs, settled(list(self.slopes[index])), strict=True):
            terms = summed(terms, scaled(form.terms, slope))
        return self.centre[index], terms, settled(self._slack_radius[index])
