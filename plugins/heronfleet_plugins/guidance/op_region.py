"""`op-region`: keep to the right side of the mission's regions."""

import math
from functools import partial
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from heronfleet import api
from heronfleet.api import Advice, Context, RegionName, Situation, State, param
from heronfleet_plugins.guidance.clearance_map import ClearanceMap
from heronfleet_plugins.guidance.prediction import ESTIMATE_SLACK, Grid, Handling, place, predict, turn_to

_OUT, _BACK = "out-of-region", "back-in-region"
_SAMPLES = 14
_RATES_ZERO = 2.0  # m of harm beyond the best choice's
_TURNING = math.radians(2)  # a second; any less may be noise
_GROUNDING = 4.0  # how much more a metre counts once the hull could touch a solid edge


class OpRegion(api.Guidance):
    """Keeps the boat off the edges of regions, and brings it back if it is on the wrong side of a fence."""

    class Params(api.Params):
        region: RegionName | None = param(None, "The region to keep to; by default, all of the mission's")
        margin: float = param(3.0, "The distance that it keeps from the boat's centre to an edge", "m", 0, 1000)
        range: float = param(15.0, "It has no weight while every edge is farther off than this", "m", 0.1, 10_000)
        lookahead_s: float = param(10.0, "How far ahead it follows each choice", "s", 1, 60)
        return_speed: float = param(0.5, "How fast a boat short of the margin must regain it", "m/s", 0.05, 10)
        drift_speed: float = param(0.5, "Headway that wind or current may keep on it with no thrust", "m/s", 0, 5)
        handling: Handling = param(Handling(), "How the boat answers the helm")
        weight: float = param(300.0, "Its weight at the helm", "", 0.001, 1e6)

        @model_validator(mode="after")
        def _is_in_order(self) -> Self:
            if self.margin >= self.range:
                raise ValueError("margin must be less than range")
            return self

    params: Params

    def __init__(self, params: Params, context: Context) -> None:
        super().__init__(params, context)
        self._regions = {name: region for name, region in context.regions.items() if params.region in (None, name)}
        self._maps = {name: ClearanceMap(region) for name, region in self._regions.items()}
        self._times = np.linspace(0.0, params.lookahead_s, _SAMPLES + 1)
        self._reported: set[str] = set()

    @classmethod
    def events(cls, params: Any) -> list[str]:
        return [_OUT, _BACK]

    def step(self, situation: Situation) -> Advice:
        state = situation.state
        clearances = {name: region.clearance(state.north, state.east) for name, region in self._regions.items()}
        self.context.fences.update(situation.time, state.north, state.east)
        for name, clearance in clearances.items():
            self._report(name, clearance)
        if near := {name: clearance for name, clearance in clearances.items() if clearance < self.params.range}:
            return Advice(weight=self.params.weight, utility=partial(self._rate, state, near))
        room = min(clearances.values(), default=math.inf) - self.params.range - ESTIMATE_SLACK
        return Advice(weight=0.0, quiet_for=max(room, 0.0) / self.context.particulars.top_speed)

    def _report(self, name: str, clearance: float) -> None:
        outside = self.context.fences.is_outside(name)
        if outside and name not in self._reported:
            self._reported.add(name)
            self.context.announce(_OUT, f"{-clearance:.1f} m on the wrong side of {name}: steering back")
        elif not outside and name in self._reported:
            self._reported.remove(name)
            self.context.announce(_BACK, f"back on the right side of {name}")

    def _rate(self, state: State, near: dict[str, float], speeds: Grid, headings: Grid) -> Grid:
        """Measured from the best choice, so the least harmful rates 100 even when none is safe."""
        drift = min(self.params.drift_speed, max(state.surge / 2, 0.0))
        paths = predict(self.params.handling, state, speeds, headings, self._times, drift)[1:]
        harm = np.sum([self._harm(name, clearance, state, paths) for name, clearance in near.items()], axis=0)
        harm = harm + _wavering(harm, state, speeds, headings)
        return np.asarray(100 * np.maximum(1 - (harm - harm.min()) / _RATES_ZERO, 0.0))

    def _harm(self, name: str, clearance: float, state: State, paths: Grid) -> Grid:
        """Metres by which each path falls short of the margin, or of a steady return to it."""
        ahead = self._maps[name].around(place(state), paths)
        wanted = np.minimum(clearance + self.params.return_speed * self._times[1:], self.params.margin)
        short = np.maximum(wanted.astype(np.float32)[:, None, None] - ahead, 0.0)
        if self._regions[name].solid:
            short += _GROUNDING * np.maximum(self.context.particulars.radius - ahead, 0.0)
        # The worst moment catches a thin wall. The mean tells paths apart when their worst moment is the same.
        return np.asarray(short.max(axis=0) + short.mean(axis=0))


def _wavering(harm: Grid, state: State, speeds: Grid, headings: Grid) -> Grid:
    """A cost on reversing a turn while there is danger ahead, or a boat square on to a wall would try each side."""
    turn = turn_to(headings, state.heading)
    holding_on = harm[np.abs(speeds - state.surge).argmin(), np.abs(turn).argmin()]
    against = np.clip(-turn / (math.pi / 2) * np.clip(state.yaw_rate / _TURNING, -1.0, 1.0), 0.0, 1.0)
    return np.asarray(min(holding_on - harm.min(), _RATES_ZERO) / 2 * against)
