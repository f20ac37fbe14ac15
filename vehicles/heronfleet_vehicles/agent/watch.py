"""Runs a boat's safety plugins, and gives one verdict for them all."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from heronfleet.api import Evidence, Safety, Tube, Verdict

_GRAVITY = {"certified": 0, "unknown": 1, "conflict": 2}
_EVENT_SPACING_S = 1.0


class Watch:
    """The boat is certified only while every plugin says so."""

    def __init__(self, plugins: Sequence[Safety], announce: Callable[[str, str], None]) -> None:
        self.plugins, self._announce = plugins, announce
        self._announced, self._announced_at = "unknown", -math.inf

    def judge(self, evidence: Evidence) -> Verdict:
        verdicts = [_vetted(plugin.step(evidence), evidence.time) for plugin in self.plugins]
        worst = max(verdicts, key=_badness)
        if worst.tube is None and (other := next((verdict for verdict in verdicts if verdict.tube), None)):
            worst = dataclasses.replace(worst, tube=other.tube, tube_trusted=other.tube_trusted)
        # A verdict that flickers is logged at every tick, but makes an event only now and then.
        quiet = evidence.time - self._announced_at >= _EVENT_SPACING_S or self._announced == "certified"
        if worst.status != self._announced and quiet:
            self._announced, self._announced_at = worst.status, evidence.time
            self._announce(worst.status, worst.reason or "the tube touches nothing")
        return worst


def _vetted(verdict: Verdict, time: float) -> Verdict:
    """No plugin's word stands on a tube that is not finite, or has expired."""
    if verdict.tube and not np.isfinite(verdict.tube.sections).all():
        return Verdict("unknown", "the bound is not finite")
    if verdict.tube and time - verdict.tube.time > Tube.LIFETIME:
        return Verdict("unknown", "the certificate has expired")
    return verdict


def _badness(verdict: Verdict) -> tuple[int, float]:
    return _GRAVITY[verdict.status], -(math.inf if verdict.time_to_conflict is None else verdict.time_to_conflict)
