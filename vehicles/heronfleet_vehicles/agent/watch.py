"""Runs a boat's safety plugins: one verdict for them all, and an alarm for each, debounced both ways."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from heronfleet.api import Evidence, Law, Safety, SafetyParams, Tube, Verdict

_GRAVITY = {"certified": 0, "unknown": 1, "conflict": 2}
_SEVERITY = ("warn", "slow", "hold", "abort")
_EVENT_SPACING_S = 1.0


class Alarm:
    """One plugin's alarm."""

    def __init__(self, params: SafetyParams, dt: float, announce: Callable[[str, str], None]) -> None:
        self.params, self._dt, self._announce = params, dt, announce
        self.reason: str | None = None
        self.conflict: Verdict | None = None
        """The verdict that raised it, if that was a conflict."""
        self._conflict_s = self._uncertified_s = self._clear_s = 0.0

    def update(self, verdict: Verdict, way_is_clear: Callable[[], bool | None]) -> None:
        params, dt, certified = self.params, self._dt, verdict.status == "certified"
        if self.reason is not None:
            clear = way_is_clear()
            self._clear_s = self._clear_s + dt if (certified if clear is None else clear) else 0.0
            if self._clear_s > params.clear_after_s + 1e-9:
                self.reason = None
                self._announce("alarm-over", f"the way has been certified for {params.clear_after_s:g} s")
            return
        # A good tick takes off only half of what a bad one adds, so that a flickering verdict raises it too.
        self._conflict_s = max(self._conflict_s + (dt if verdict.status == "conflict" else -dt / 2), 0.0)
        self._uncertified_s = max(self._uncertified_s + (-dt / 2 if certified else dt), 0.0)
        if self._conflict_s > params.alarm_after_s + 1e-9 or self._uncertified_s > params.unknown_after_s + 1e-9:
            self.reason = verdict.reason or verdict.status
            self.conflict = verdict if verdict.status == "conflict" else None
            self._conflict_s = self._uncertified_s = self._clear_s = 0.0
            self._announce("alarm", self.reason)


class Watch:
    """The boat is certified only while every plugin says so."""

    def __init__(self, plugins: Sequence[Safety], dt: float, announce: Callable[[str, str], None]) -> None:
        self.plugins, self._announce = plugins, announce
        self._alarms = [Alarm(plugin.params, dt, announce) for plugin in plugins]
        self._announced, self._announced_at = "unknown", -math.inf

    @property
    def alarm(self) -> Alarm | None:
        """The raised alarm that asks for most."""
        raised = (alarm for alarm in self._alarms if alarm.reason is not None)
        return max(raised, key=lambda alarm: _SEVERITY.index(alarm.params.on_alarm), default=None)

    def judge(self, evidence: Evidence, resumed: Callable[[], tuple[Law | str, float]]) -> Verdict:
        """`resumed` gives the loop that would steer if no alarm held the boat back, and how long it would last."""
        verdicts = []
        for plugin, alarm in zip(self.plugins, self._alarms, strict=True):
            verdicts.append(_vetted(plugin.step(evidence), evidence.time))

            def way_is_clear(plugin: Safety = plugin) -> bool | None:
                if evidence.mode not in ("hold", "slow"):
                    return None
                loop, lasts = resumed()
                return plugin.would_certify(dataclasses.replace(evidence, loop=loop, loop_lasts=lasts))

            alarm.update(verdicts[-1], way_is_clear)
        worst = max(verdicts, key=_badness)
        if worst.tube is None and (other := next((verdict for verdict in verdicts if verdict.tube), None)):
            worst = dataclasses.replace(worst, tube=other.tube, shared_tube=other.shared_tube)
        # A verdict that flickers is logged at every tick, but makes an event only now and then.
        due = evidence.time - self._announced_at >= _EVENT_SPACING_S or self._announced == "certified"
        if worst.status != self._announced and due:
            self._announced, self._announced_at = worst.status, evidence.time
            self._announce(worst.status, worst.reason or "the tube touches nothing")
        return worst


def _vetted(verdict: Verdict, time: float) -> Verdict:
    """No plugin's word stands on a tube that is not finite, or has expired."""
    if any(tube and not np.isfinite(tube.sections).all() for tube in (verdict.tube, verdict.shared_tube)):
        return Verdict("unknown", "the bound is not finite")
    if verdict.tube and time - verdict.tube.time > Tube.LIFETIME:
        return Verdict("unknown", "the certificate has expired")
    return verdict


def _badness(verdict: Verdict) -> tuple[int, float]:
    return _GRAVITY[verdict.status], -(math.inf if verdict.time_to_conflict is None else verdict.time_to_conflict)
