"""The helm: one demand from all of a boat's behaviours."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heronfleet._link.validation import SAME_DEMAND, claims_to_hold, validate_advice
from heronfleet._mission import schema
from heronfleet.api import Advice, Demand, Guidance, Law, Maths, Situation, State

Grid = NDArray[np.float64]

# Within 18 degrees of astern the inner loop keeps to the turn in hand, which may not be the short way that was rated.
_WIDEST_TURN = math.radians(160)
_NO_ADVICE = Advice()

_xp = Maths()


@dataclass(slots=True)
class Decision:
    """What the helm chose, and what the behaviours together say of the mission."""

    demand: Demand
    decided_by: str
    law: Law | str
    """The guidance law in force, or why there is none. It is asked for only if the boat has a safety plugin."""
    law_lasts: float
    leader: Advice
    """The first behaviour with a demand of its own."""
    progress: float | None
    done: bool
    abort: str | None
    stray: str | None = None
    """A behaviour whose demand is not what its law gives."""


def _has_weight(given: Advice) -> bool:
    return given.weight > 0 and bool(given.demand or given.utility)


def _gives(law: Law, demand: Demand, state: State) -> bool:
    promised: Demand = law.step(_xp, law.memory, law.inputs, state)[0]
    for key in ("speed", "heading", "yaw_rate"):
        a, b = getattr(promised, key), getattr(demand, key)
        if (a is None) != (b is None) or (
            a is not None and not abs(_xp.wrap(a - b) if key == "heading" else a - b) <= SAME_DEMAND
        ):
            return False
    return True


def _a_step_back(law: Law, state: State) -> Law:
    """A law that takes in news at each tick has since moved its memory on, by about as much as it will again."""
    after = law.step(_xp, law.memory, law.inputs, state)[1]
    memory = (2 * now - then for now, then in zip(law.memory, after, strict=True))
    return dataclasses.replace(law, memory=tuple(memory))


def _follows(earlier: Law | None, law: Law, demand: Demand, state: State) -> bool:
    """The law that it followed may be the last tick's, or this tick's if that has fresher news in it."""
    if any(offer and _gives(offer, demand, state) for offer in (earlier, law)):
        return True
    return any(law.drift) and _gives(_a_step_back(law, state), demand, state)


class Helm:
    """Maximises the weighted sum of utilities over speed and heading. A lone demand passes untouched."""

    def __init__(self, settings: schema.Helm, behaviours: Sequence[tuple[str, Guidance]]) -> None:
        self.behaviours = behaviours
        self._settings = settings
        self._last_to_finish: int | None = None
        self._offered: dict[int, Law] = {}
        self._seen_to_follow: set[int] = set()
        self._speeds = np.linspace(0.0, settings.max_speed, settings.speeds)[:, None]
        self._headings = np.linspace(0.0, math.tau, settings.headings, endpoint=False)[None, :]

    def forget_laws(self) -> None:
        """The operator has changed what a behaviour will do, so what it offered before no longer binds it."""
        self._offered, self._seen_to_follow = {}, set()

    def decide(self, situation: Situation, validate: bool = False) -> Decision:
        earlier, self._offered, stray = self._offered, {}, None
        advice = [validate_advice(name, behaviour.step(situation)) for name, behaviour in self.behaviours]
        active = self._active(advice)

        law: Law | str
        if not active:
            demand, decided_by, law = Demand(0.0, yaw_rate=0.0), "", "no behaviour has a demand"
        elif len(active) == 1 and (lone := advice[active[0]].demand):
            decided_by, behaviour = self.behaviours[active[0]]
            demand, law = (
                lone,
                (validate and behaviour.law()) or f"the guidance '{decided_by}' offers no law to certify",
            )
            if isinstance(law, Law) and claims_to_hold(law):
                index = active[0]
                self._offered = {index: law}
                if _follows(earlier.get(index), law, lone, situation.state):
                    self._seen_to_follow.add(index)
                elif index in earlier:
                    stray = f"the guidance '{decided_by}'"
                elif index not in self._seen_to_follow:  # nothing was promised of this tick, so the next will tell
                    law = f"the guidance '{decided_by}' has only just offered its law"
        else:
            demand, decider = self._blend([advice[i] for i in active], situation.state)
            decided_by, law = self.behaviours[active[decider]][0], "the helm is blending behaviours"

        leader, lasts, progress, done, abort = _NO_ADVICE, math.inf, None, True, None
        for i, (given, (_, behaviour)) in enumerate(zip(advice, self.behaviours, strict=True)):
            if leader is _NO_ADVICE and given.demand and i in active:
                leader = given
            if not _has_weight(given):
                lasts = min(lasts, given.quiet_for)
            if behaviour.has_end:
                done = done and bool(given.done)
                if given.progress is not None and (progress is None or given.progress < progress):
                    progress = given.progress
            abort = abort or given.abort or None
        return Decision(demand, decided_by, law, lasts, leader, progress, done, abort, stray)

    def _active(self, advice: list[Advice]) -> list[int]:
        """A finished behaviour only keeps the boat where it is, so it yields to any that finishes later."""
        weighted = [i for i, given in enumerate(advice) if _has_weight(given)]
        if len(advice) == 1:
            return weighted
        demanding = [i for i in weighted if advice[i].demand]
        if unfinished := [i for i in demanding if not advice[i].done]:
            self._last_to_finish = unfinished[0]
        elif demanding and self._last_to_finish not in demanding:
            self._last_to_finish = demanding[0]
        return [i for i in weighted if not advice[i].done or i not in demanding or i == self._last_to_finish]

    def _blend(self, advice: list[Advice], state: State) -> tuple[Demand, int]:
        """The best point of the grid, and the behaviour that gains most by having had its say."""
        scores = [given.weight * self._utility(given, state) for given in advice]
        total = sum(scores, start=-1e-6 * self._turn_from(state.heading))  # among equals, hold the heading
        if not np.isfinite(total).all():
            raise ValueError("a behaviour gave a utility that is not finite")
        best = int(np.argmax(total))
        gains = [float(score.flat[best] - score.flat[int(np.argmax(total - score))]) for score in scores]
        leader = next((i for i, given in enumerate(advice) if given.demand), None)
        if leader is not None and len(advice) > 1:
            # The first behaviour with a demand decides unless another behaviour has moved the choice.
            gains[leader] = 1e-9
        row, column = divmod(best, self._settings.headings)
        heading = float(self._headings[0, column])
        if abs(turn := _xp.wrap(heading - state.heading)) > _WIDEST_TURN:
            heading = (state.heading + math.copysign(_WIDEST_TURN, turn)) % math.tau
        return Demand(float(self._speeds[row, 0]), heading), int(np.argmax(gains))

    def _utility(self, given: Advice, state: State) -> Grid:
        shape = (self._settings.speeds, self._settings.headings)
        if given.utility:
            return np.broadcast_to(np.asarray(given.utility(self._speeds, self._headings), float), shape)
        assert given.demand
        heading = given.demand.heading
        if heading is None:
            turn = (given.demand.yaw_rate or 0.0) / self._settings.heading_gain
            heading = state.heading + _xp.clip(turn, -_WIDEST_TURN, _WIDEST_TURN)
        speed = min(max(given.demand.speed, 0.0), self._settings.max_speed)
        off_speed = np.abs(self._speeds - speed) / max(speed, self._settings.max_speed - speed)
        return 100.0 - 50.0 * off_speed - 50.0 * self._turn_from(heading) / math.pi

    def _turn_from(self, heading: float) -> Grid:
        turns: Grid = Maths().wrap(self._headings - heading)
        return np.abs(turns)
