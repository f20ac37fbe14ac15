"""`colregs`: keep clear of other craft as the rules of the road ask."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from heronfleet.api import Advice, Context, Situation, State, param
from heronfleet_plugins.guidance.colregs_roles import ABAFT, Role, bearing, role_of
from heronfleet_plugins.guidance.prediction import Grid, turn_to, velocity
from heronfleet_plugins.guidance.traffic import Choices, Contact, Lookout, TrafficParams

_CLEAR = "past-and-clear"
_RISK_SHARE, _CLEAR_SHARE = 0.8, 1.5  # of the passing distance: where an encounter begins, and where it may end
_OUT_OF_RANGE = 1.2  # times the range
_CLOSING = 0.1  # m/s; anything less may be noise
_LAPSE_S = 30.0  # of neither closing nor passing, so that a craft which only follows cannot hold this one's course
_BOLD_TURN = math.radians(20)  # rule 8(b): large enough to be seen
_WIDEST_TURN = math.radians(150)
_BOW_SECTOR = math.radians(40)
_IMPROPER = 0.4  # share of its rating left to a choice that breaks a rule; rule 2(b) still prefers it to a collision


@dataclass(slots=True)
class _Encounter:
    role: Role
    own: State
    """The boat as the encounter began."""
    relative_velocity: complex
    """The other's, at that time."""
    to_port: bool
    """The side on which the boat means to leave the other. Where the rules allow either, it is chosen only once."""
    stirred_at: float
    """When the two were last closing or passing."""


class Colregs(Lookout):
    """Meets, crosses, overtakes and stands on by COLREGS rules 13 to 17. Each role is kept until past and clear."""

    class Params(TrafficParams):
        range: float = param(50.0, "It takes no role toward a craft that is farther off than this", "m", 1, 10_000)
        passing_distance: float = param(12.0, "The closest approach that it aims for", "m", 1, 5000)
        extremis_distance: float = param(4.0, "Standing on ends if the craft is about to come this near", "m", 0, 5000)
        extremis_s: float = param(7.0, "How soon that must be", "s", 0, 600)
        weight: float = param(350.0, "Its weight at the helm", "", 0.001, 1e6)

        @model_validator(mode="after")
        def _is_in_order(self) -> Self:
            if not self.extremis_distance < self.passing_distance < self.range:
                raise ValueError(
                    "extremis_distance must be less than passing_distance, and passing_distance less than range"
                )
            return self

    params: Params

    def __init__(self, params: Params, context: Context) -> None:
        super().__init__(params, context)
        self._encounters: dict[str, _Encounter] = {}

    @classmethod
    def events(cls, params: Any) -> list[str]:
        return [*(role.event for role in Role), _CLEAR]

    def step(self, situation: Situation) -> Advice:
        params, own = self.params, situation.state
        heard = self.contacts(situation)
        self._encounters = {name: met for name, met in self._encounters.items() if name in heard}
        for name, other in heard.items():
            self._review(name, other, own, situation.time)

        if any(met.role is not Role.STAND_ON for met in self._encounters.values()):
            near = [
                (other, self._encounters.get(name))
                for name, other in heard.items()
                if other.distance < params.range or name in self._encounters
            ]
            return Advice(weight=params.weight, utility=partial(self._rate, own, near))
        if first := next(iter(self._encounters.values()), None):
            return Advice(weight=params.weight, utility=partial(_rate_holding, first.own))
        return self.quiet(situation, heard)

    def _review(self, name: str, other: Contact, own: State, time: float) -> None:
        """Begin, escalate or end the encounter with one craft."""
        params, relative = self.params, velocity(other.state) - velocity(own)
        met = self._encounters.get(name)
        if met is None:
            if other.distance >= params.range or not self._is_a_risk(other, own):
                return
            role = role_of(own, other.state)
            to_port = other.draws_left(own) or role in (Role.HEAD_ON, Role.GIVE_WAY)
            met = self._encounters[name] = _Encounter(role, own, relative, to_port, time)
            self.context.announce(met.role.event, met.role.message.format(name))
        clear = other.distance > _CLEAR_SHARE * params.passing_distance
        passing = not clear and abs(relative) > 2 * _CLOSING  # an overtaker skirts the other at a steady range
        if passing or other.closing_speed(relative) > _CLOSING or self._is_a_risk(other, own):
            met.stirred_at = time
        if met.role is Role.STAND_ON and other.closest_within(params.extremis_s, own) < params.extremis_distance:
            met.role = Role.IN_EXTREMIS
            self.context.announce(met.role.event, met.role.message.format(name))
        # The range may be opening only because of the avoiding action, so it must open on the old courses too.
        past = max(other.closing_speed(relative), other.closing_speed(met.relative_velocity)) < 0
        if (past and clear) or other.distance > _OUT_OF_RANGE * params.range or time - met.stirred_at > _LAPSE_S:
            del self._encounters[name]
            self.context.announce(_CLEAR, f"{name} is past and clear")

    def _is_a_risk(self, other: Contact, own: State) -> bool:
        params = self.params
        closest = other.closest_within(params.lookahead_s, own)
        nearing = closest < other.distance - _CLOSING * params.lookahead_s / 2
        return closest < (_RISK_SHARE * params.passing_distance if nearing else params.extremis_distance)

    def _rate(self, own: State, near: list[tuple[Contact, _Encounter | None]], speeds: Grid, headings: Grid) -> Grid:
        """The worst over every craft in range, so that the boat does not turn from one into another."""
        params, choices, ratings = self.params, Choices(self.params, own, speeds, headings), []
        for other, met in near:
            closest = choices.closest(other, params.passing_distance)
            # Measured from the worst choice when that is below zero, so that bad choices still differ.
            worst = min(float(closest.min()), 0.0)
            rating = np.minimum((closest - worst) / (params.passing_distance - worst), 1.0)
            if met and met.role not in (Role.STAND_ON, Role.IN_EXTREMIS):
                rating = rating * np.where((choices.bearing_change(other) < 0) == met.to_port, 1.0, _IMPROPER)
            if met and (least := _least_turn(met.role, bearing(own, other.state))) is not None:
                turn = turn_to(headings, met.own.heading)
                rating = rating * np.where((turn >= least) & (turn <= _WIDEST_TURN), 1.0, _IMPROPER)
            ratings.append(rating)
        return np.asarray(100 * np.min(ratings, axis=0))


def _least_turn(role: Role, other_bearing: float) -> float | None:
    """How far to starboard of its first heading the boat must keep just now, if at all."""
    if role is Role.HEAD_ON and other_bearing > -math.pi / 2:
        return _BOLD_TURN if other_bearing > -_BOW_SECTOR else 0.0
    if role is Role.GIVE_WAY and other_bearing > -_BOW_SECTOR:
        return 0.0
    if role is Role.IN_EXTREMIS and -ABAFT < other_bearing < 0:  # rule 17(c)
        return 0.0
    return None


def _rate_holding(held: State, speeds: Grid, headings: Grid) -> Grid:
    off_speed, off_heading = np.abs(speeds - held.surge), np.abs(turn_to(headings, held.heading))
    return np.asarray(100 - 50 * np.minimum(off_speed, 1.0) - 50 * off_heading / math.pi)
