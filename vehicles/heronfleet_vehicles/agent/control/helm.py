"""The helm: one demand from all of a boat's behaviours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heronfleet._link.validation import SAME_DEMAND, claims_to_hold, validate_advice
from heronfleet._mission import schema
from heronfleet.api import Advice, Demand, Guidance, Law, Maths, Situation, State

Grid = NDArray[np.float64]

# Within 18 degrees of astern the pilot keeps to the turn in hand, which may not be the short way that was rated.
_WIDEST_TURN = math.radians(160)
_NO_ADVICE = Advice()

_xp = Maths()


@dataclass(slots=True)
class Decision:
    """What the helm chose, and what the behaviours together say of the mission."""

    demand: Demand
    decided_by: str
    law: Law | str
    """The guidance law in force, or why there is none. It is asked for only if it is to be vetted."""
    law_lasts: float
    leader: Advice
    """The first behaviour with a demand of its own."""
    progress: float | None
    done: bool
    abort: str | None
    stray: str | None = None
    """A behaviour whose demand is not what its law gives."""


def _speaks(said: Advice) -> bool:
    return said.weight > 0 and bool(said.demand or said.utility)


def _gives(law: Law, demand: Demand, state: State) -> bool:
    promised: Demand = law.step(_xp, law.memory, law.inputs, state)[0]
    for key in ("speed", "heading", "yaw_rate"):
        a, b = getattr(promised, key), getattr(demand, key)
        if (a is None) != (b is None) or (
            a is not None and not abs(_xp.wrap(a - b) if key == "heading" else a - b) <= SAME_DEMAND
        ):
            return False
    return True


class Helm:
    """Maximises the weighted sum of utilities over speed and heading. A lone demand passes untouched."""

    def __init__(self, settings: schema.Helm, behaviours: Sequence[tuple[str, Guidance]]) -> None:
        self.behaviours = behaviours
        self._settings = settings
        self._last_to_finish: int | None = None
        self._offered: Law | None = None
        self._speeds = np.linspace(0.0, settings.max_speed, settings.speeds)[:, None]
        self._headings = np.linspace(0.0, math.tau, settings.headings, endpoint=False)[None, :]

    def decide(self, situation: Situation, vet: bool = False) -> Decision:
        earlier, self._offered, stray = self._offered, None, None
        advice = [validate_advice(name, behaviour.step(situation)) for name, behaviour in self.behaviours]
        active = self._heeded(advice)

        law: Law | str
        if not active:
            demand, decided_by, law = Demand(0.0, yaw_rate=0.0), "", "no behaviour has a demand"
        elif len(active) == 1 and (lone := advice[active[0]].demand):
            decided_by, behaviour = self.behaviours[active[0]]
            demand, law = lone, (vet and behaviour.law()) or f"the guidance '{decided_by}' offers no law to certify"
            if isinstance(law, Law) and claims_to_hold(law):
                # The law that it offered may be the last tick's, or this tick's if that has fresher news in it.
                self._offered = law
                if not any(offer and _gives(offer, lone, situation.state) for offer in (earlier, law)):
                    stray = f"the guidance '{decided_by}'"
        else:
            demand, decider = self._blend([advice[i] for i in active], situation.state)
            decided_by, law = self.behaviours[active[decider]][0], "the helm is blending behaviours"

        leader, lasts, progress, done, abort = _NO_ADVICE, math.inf, None, True, None
        for i, (said, (_, behaviour)) in enumerate(zip(advice, self.behaviours, strict=True)):
            if leader is _NO_ADVICE and said.demand and i in active:
                leader = said
            if not _speaks(said):
                lasts = min(lasts, said.quiet_for)
            if behaviour.has_end:
                done = done and bool(said.done)
                if said.progress is not None and (progress is None or said.progress < progress):
                    progress = said.progress
            abort = abort or said.abort or None
        return Decision(demand, decided_by, law, lasts, leader, progress, done, abort, stray)

    def _heeded(self, advice: list[Advice]) -> list[int]:
        """A finished behaviour only keeps the boat where it is, so it yields to any that finishes later."""
        speaking = [i for i, said in enumerate(advice) if _speaks(said)]
        if len(advice) == 1:
            return speaking
        errands = [i for i in speaking if advice[i].demand]
        if unfinished := [i for i in errands if not advice[i].done]:
            self._last_to_finish = unfinished[0]
        elif errands and self._last_to_finish not in errands:
            self._last_to_finish = errands[0]
        return [i for i in speaking if not advice[i].done or i not in errands or i == self._last_to_finish]

    def _blend(self, advice: list[Advice], state: State) -> tuple[Demand, int]:
        """The best point of the grid, and the behaviour that gains most by having had its say."""
        scores = [said.weight * self._utility(said, state) for said in advice]
        total = sum(scores, start=-1e-6 * self._turn_from(state.heading))  # among equals, hold the heading
        if not np.isfinite(total).all():
            raise ValueError("a behaviour gave a utility that is not finite")
        best = int(np.argmax(total))
        gains = [float(score.flat[best] - score.flat[int(np.argmax(total - score))]) for score in scores]
        leader = next((i for i, said in enumerate(advice) if said.demand), None)
        if leader is not None and len(advice) > 1:
            # The boat's own errand decides unless another behaviour has moved the choice.
            gains[leader] = 1e-9
        row, column = divmod(best, self._settings.headings)
        heading = float(self._headings[0, column])
        if abs(turn := _xp.wrap(heading - state.heading)) > _WIDEST_TURN:
            heading = (state.heading + math.copysign(_WIDEST_TURN, turn)) % math.tau
        return Demand(float(self._speeds[row, 0]), heading), int(np.argmax(gains))

    def _utility(self, said: Advice, state: State) -> Grid:
        shape = (self._settings.speeds, self._settings.headings)
        if said.utility:
            return np.broadcast_to(np.asarray(said.utility(self._speeds, self._headings), float), shape)
        assert said.demand
        heading = said.demand.heading
        if heading is None:
            turn = (said.demand.yaw_rate or 0.0) / self._settings.heading_gain
            heading = state.heading + _xp.clip(turn, -_WIDEST_TURN, _WIDEST_TURN)
        speed = min(max(said.demand.speed, 0.0), self._settings.max_speed)
        off_speed = np.abs(self._speeds - speed) / max(speed, self._settings.max_speed - speed)
        return 100.0 - 50.0 * off_speed - 50.0 * self._turn_from(heading) / math.pi

    def _turn_from(self, heading: float) -> Grid:
        turns: Grid = Maths().wrap(self._headings - heading)
        return np.abs(turns)
