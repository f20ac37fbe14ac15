"""Puts each thrust before the safety plugins that can veto it, and steers in their place when they do not answer."""

import dataclasses
from collections.abc import Callable

from heronfleet._link.validation import claims_to_hold, validate_thrust
from heronfleet.api import Evidence, FilterResult, Law, Maths, Sent, State
from heronfleet_vehicles.agent.control.inner_loop import NO_LIMIT, InnerLoop
from heronfleet_vehicles.agent.control.manoeuvres import Manoeuvres

_EVENT_SPACING_S = 2.0

_xp = Maths()


class ThrustFilter:
    """No thrust passes unchecked. With no answer, the boat follows the last escape to its end, and then holds."""

    def __init__(
        self,
        ask: Callable[[Evidence], FilterResult | None],
        manoeuvres: Manoeuvres,
        fallback: InnerLoop,
        announce: Callable[[str, str], None],
    ) -> None:
        self._ask, self._manoeuvres, self._fallback, self._announce = ask, manoeuvres, fallback, announce
        self.result: FilterResult | None = None
        """This tick's answer, if there was one."""
        self.veto = ""
        """Why this tick's thrust was replaced, if it was."""
        self._escape: Law | None = None
        self._hold: Law | None = None
        self._vetoed_at = -_EVENT_SPACING_S - 1

    def skip(self) -> None:
        """For a tick with no thrust to check. An escape that was planned before it no longer applies."""
        self.result, self.veto, self._escape, self._hold = None, "", None, None

    def apply(self, evidence: Evidence) -> Sent:
        self.result = result = self._ask(evidence)
        if result is None:
            self.veto, sent = "the safety filter is late, or has failed", self._unaided(evidence.state)
        else:
            self._escape, self._hold = result.escape, None
            self.veto = "" if result.thrust is None else result.reason or "a safety plugin replaced the thrust"
            sent = evidence.sent if result.thrust is None else Sent(*result.thrust)
        if self.veto:
            if evidence.time - self._vetoed_at > _EVENT_SPACING_S:
                self._announce("veto", self.veto)
            self._vetoed_at = evidence.time
        return sent

    def _unaided(self, state: State) -> Sent:
        if (escape := self._escape) and claims_to_hold(escape):
            try:
                thrust, memory = escape.step(_xp, escape.memory, escape.inputs, state)
                self._escape = dataclasses.replace(escape, memory=tuple(memory))
                return Sent(*validate_thrust("an escape", thrust))
            except Exception as error:  # it is a plugin's code
                self._announce("plugin-error", f"the safety filter's escape failed: {error!r}")
        self._escape = None
        if self._hold is None:
            self._hold = self._manoeuvres.hold(state, "")
            self._fallback.take_over(state, Sent())
        return self._fallback.steer(state, self._hold.step(_xp, (), self._hold.inputs, state)[0], NO_LIMIT)[1]
