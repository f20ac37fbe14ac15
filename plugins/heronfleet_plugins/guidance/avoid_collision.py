"""`avoid-collision`: keep away from other craft, on whichever side is easier."""

import cmath
import math
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from pydantic import model_validator

from heronfleet.api import Advice, Context, Situation, State, param
from heronfleet_plugins.guidance.prediction import Grid
from heronfleet_plugins.guidance.traffic import MAKING_WAY, Choices, Contact, Lookout, TrafficParams

_BEST_AT_LEAST = 50.0  # so that bad choices still differ when there is no good one
_DOUBLING_BACK = math.radians(10)  # of bearing
_ROUNDING_S = 90.0  # after this long the other side may be tried


@dataclass(frozen=True, slots=True)
class _Rounding:
    """The side chosen for a stopped craft in the way. A path's pull would else keep the boat pacing before it."""

    sense: float
    """Of the change of bearing: 1 for clockwise."""
    first_offset: complex
    began: float

    def is_over(self, other: Contact, time: float) -> bool:
        abeam = abs(cmath.phase(other.offset * self.first_offset.conjugate())) > math.pi / 2
        return abeam or time - self.began > _ROUNDING_S or other.state.speed > 2 * MAKING_WAY


class AvoidCollision(Lookout):
    """Rates each speed and heading by its closest approach to other craft. It knows no rules of the road."""

    class Params(TrafficParams):
        range: float = param(25.0, "It starts to gain weight when a craft is this near", "m", 0.1, 10_000)
        full_range: float = param(10.0, "It has its whole weight when a craft is this near", "m", 0, 10_000)
        least_distance: float = param(6.0, "A closest approach that rates 0", "m", 0, 10_000)
        clear_distance: float = param(14.0, "A closest approach that rates 100", "m", 0.1, 10_000)
        weight: float = param(300.0, "Its whole weight at the helm", "", 0.001, 1e6)

        @model_validator(mode="after")
        def _is_in_order(self) -> Self:
            if self.full_range >= self.range:
                raise ValueError("full_range must be less than range")
            if self.least_distance >= self.clear_distance:
                raise ValueError("least_distance must be less than clear_distance")
            return self

    params: Params

    def __init__(self, params: Params, context: Context) -> None:
        super().__init__(params, context)
        self._roundings: dict[str, _Rounding] = {}

    def step(self, situation: Situation) -> Advice:
        params = self.params
        heard = self.contacts(situation)
        near = {name: other for name, other in heard.items() if other.distance < params.range}
        self._choose_sides(near, situation.state, situation.time)
        if not near:
            return self.quiet(situation, heard)
        weight = params.weight * max(map(self._urgency, near.values()))
        return Advice(weight=weight, utility=partial(self._rate, situation.state, near))

    def _choose_sides(self, near: dict[str, Contact], own: State, time: float) -> None:
        kept = self._roundings.items()
        self._roundings = {name: way for name, way in kept if name in near and not way.is_over(near[name], time)}
        for name, other in near.items():
            if name not in self._roundings and other.state.speed < MAKING_WAY < own.speed:
                closest = other.closest_within(self.params.lookahead_s, own)
                if closest < min(self.params.least_distance, other.distance):
                    self._roundings[name] = _Rounding(-1.0 if other.draws_left(own) else 1.0, other.offset, time)

    def _urgency(self, other: Contact) -> float:
        return min((self.params.range - other.distance) / (self.params.range - self.params.full_range), 1.0)

    def _rate(self, own: State, near: dict[str, Contact], speeds: Grid, headings: Grid) -> Grid:
        least, clear = self.params.least_distance, self.params.clear_distance
        choices, most_urgent = Choices(self.params, own, speeds, headings), max(map(self._urgency, near.values()))
        losses = []
        for name, other in near.items():
            loss = 100 * np.maximum(clear - choices.closest(other, least), 0.0) / (clear - least)
            if rounding := self._roundings.get(name):
                loss = loss + 50 * (rounding.sense * choices.bearing_change(other) < -_DOUBLING_BACK)
            losses.append(loss * self._urgency(other) / most_urgent)
        rating = 100 - np.max(losses, axis=0)
        return np.asarray(np.maximum(rating + max(_BEST_AT_LEAST - rating.max(), 0.0), 0.0))
