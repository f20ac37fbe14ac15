"""Runs a boat's safety plugins: one verdict for them all, and an alarm for each, debounced both ways."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from heronfleet._link.wire import GRID
from heronfleet.api import Evidence, Law, Safety, SafetyParams, Tube, Verdict
from heronfleet_vehicles.agent.control.mission_control import Loop, diagnostics_of
from heronfleet_vehicles.agent.plugin_runner import Group, PluginCalls
from heronfleet_vehicles.agent.supervision.requests import Action, Request, Source

_SEVERITY = {"certified": 0, "unknown": 1, "conflict": 2}
_EVENT_SPACING_S = 1.0
_CATCH_UP = 5  # missed ticks at a time
_LONGEST_BACKLOG = 50
_RECOVERY_S = 12.0  # after ticks were skipped: longer than any estimator's window


class Alarm:
    """One plugin's alarm."""

    def __init__(self, params: SafetyParams, dt: float, announce: Callable[[str, str], None]) -> None:
        self.params, self._dt, self._announce = params, dt, announce
        self.reason: str | None = None
        self.conflict: Verdict | None = None
        """The verdict that raised it, if that was a conflict."""
        self._conflict_s = self._uncertified_s = self._clear_s = 0.0

    def update(self, verdict: Verdict, clear: bool | None) -> None:
        """`clear` is whether the mission's own loop would be certified, if the plugin can say."""
        params, dt, status = self.params, self._dt, "certified" if verdict.excused else verdict.status
        certified = status == "certified"
        if self.reason is not None:
            self._clear_s = self._clear_s + dt if (certified if clear is None else clear) else 0.0
            if self._clear_s > params.clear_after_s + 1e-9:
                self.reason = None
                self._announce("alarm-over", f"the way has been clear for {params.clear_after_s:g} s")
            return
        # A good tick takes off only half of what a bad one adds, so that a flickering verdict raises it too.
        self._conflict_s = max(self._conflict_s + (dt if status == "conflict" else -dt / 2), 0.0)
        self._uncertified_s = max(self._uncertified_s + (-dt / 2 if certified else dt), 0.0)
        if self._conflict_s > params.alarm_after_s + 1e-9 or self._uncertified_s > params.unknown_after_s + 1e-9:
            self.reason = verdict.reason or verdict.status
            self.conflict = verdict if verdict.status == "conflict" else None
            self._conflict_s = self._uncertified_s = self._clear_s = 0.0
            self._announce("alarm", self.reason)


Findings = tuple[list[tuple[Verdict, bool | None]], dict[str, float]]
"""Each plugin's verdict and whether it would certify the mission if that resumed, and their diagnostics."""


class SafetyMonitor:
    """The boat is certified only while every plugin says so, in time.

    Plugins that run late are still shown every tick, in order, marked `late`, because an estimator needs them all.
    """

    def __init__(
        self, plugins: Sequence[Safety], dt: float, calls: PluginCalls, announce: Callable[[str, str], None]
    ) -> None:
        self.plugins, self._calls, self._announce = plugins, calls, announce
        self.diagnostics: dict[str, float] = {}
        self.was_late = False
        self._alarms = [Alarm(plugin.params, dt, announce) for plugin in plugins]
        self._announced, self._announced_at = "unknown", -math.inf
        self._backlog: list[Evidence] = []
        self._skipped_at = -math.inf

    @property
    def alarm(self) -> Alarm | None:
        """The raised alarm that asks for most."""
        raised = [alarm for alarm in self._alarms if alarm.reason is not None]
        return max(raised, key=lambda alarm: Action(alarm.params.on_alarm).severity) if raised else None

    def requests(self) -> list[Request]:
        if not (alarm := self.alarm):
            return []
        action, hazard = Action(alarm.params.on_alarm), alarm.conflict.conflict_with if alarm.conflict else None
        limit = alarm.params.slow_speed if action is Action.SLOW else None
        return [Request(action, Source.ALARM, f"alarm: {alarm.reason}", hazard or "", limit)]

    def prepare(self, loops: Sequence[Law]) -> None:
        for loop in loops:
            for plugin in self.plugins:
                plugin.prepare(loop)

    def judge(self, evidence: Evidence, resumed: Loop | None) -> Verdict:
        """`resumed` is the loop that would steer if no alarm held the boat back."""
        findings = self._in_time(evidence, resumed)
        self.was_late = findings is None and Group.SAFETY not in self._calls.faults
        if Group.SAFETY in self._calls.faults:
            return Verdict("unknown", "a safety plugin has failed")
        if findings is None or evidence.time - self._skipped_at < _RECOVERY_S:
            findings = [(Verdict("unknown", "the tube was late"), False)] * len(self.plugins), {}
        answers, self.diagnostics = findings
        for alarm, (verdict, clear) in zip(self._alarms, answers, strict=True):
            alarm.update(verdict, clear)
        verdicts = [verdict for verdict, _ in answers]
        worst = max(verdicts, key=_badness)
        if worst.tube is None and (other := next((verdict for verdict in verdicts if verdict.tube), None)):
            worst = dataclasses.replace(worst, tube=other.tube, shared_tube=other.shared_tube)
        # A verdict that flickers is logged at every tick, but makes an event only now and then.
        due = evidence.time - self._announced_at >= _EVENT_SPACING_S or self._announced == "certified"
        if worst.status != self._announced and due:
            self._announced, self._announced_at = worst.status, evidence.time
            self._announce(worst.status, worst.reason or "the tube touches nothing")
        return worst

    def _in_time(self, evidence: Evidence, resumed: Loop | None) -> Findings | None:
        if len(self._backlog) >= _LONGEST_BACKLOG:
            self._backlog, self._skipped_at = [], evidence.time
        if not self._calls.is_ready(Group.SAFETY):
            self._backlog.append(evidence)
            return None
        missed, self._backlog = self._backlog[:_CATCH_UP], self._backlog[_CATCH_UP:]
        if not (current := not self._backlog):
            self._backlog.append(evidence)

        def work() -> Findings | None:
            for old in missed:
                for plugin in self.plugins:
                    plugin.step(dataclasses.replace(old, late=True))
            return self._ask(evidence, resumed) if current else None

        return self._calls.call(Group.SAFETY, work)

    def _ask(self, evidence: Evidence, resumed: Loop | None) -> Findings:
        answers: list[tuple[Verdict, bool | None]] = []
        for plugin, alarm in zip(self.plugins, self._alarms, strict=True):
            verdict = _validated(plugin.step(evidence), evidence.time)
            if alarm.reason is None or evidence.mode not in ("hold", "slow"):
                answers.append((verdict, None))
            elif resumed:
                if_resumed = dataclasses.replace(evidence, loop=resumed[0], loop_lasts=resumed[1])
                answers.append((verdict, plugin.would_certify(if_resumed)))
            else:
                answers.append((verdict, False))
        return answers, diagnostics_of(self.plugins)


def _validated(verdict: Verdict, time: float) -> Verdict:
    """A verdict whose tube is not finite, or has expired, becomes "unknown"."""
    if not isinstance(verdict, Verdict) or verdict.status not in _SEVERITY:
        raise TypeError(f"a safety plugin gave {verdict!r}, not a Verdict")
    if verdict.excused and verdict.status != "conflict":
        raise ValueError(f"a safety plugin excused a verdict of {verdict.status}, and only a conflict can be excused")
    if not math.isfinite((verdict.time_to_conflict or 0.0) + sum(verdict.conflict_at or ())):
        raise ValueError("a safety plugin gave a time or a place of conflict that is not finite")
    if any(tube and not np.abs(tube.sections).max() < 1e7 for tube in (verdict.tube, verdict.shared_tube)):
        return Verdict("unknown", "the bound is not finite")
    if verdict.tube and time - verdict.tube.time > Tube.LIFETIME:
        return Verdict("unknown", "the certificate has expired")
    return dataclasses.replace(verdict, tube=on_grid(verdict.tube), shared_tube=on_grid(verdict.shared_tube))


def on_grid(tube: Tube | None) -> Tube | None:
    """A tube that holds this one, in rounded numbers that take little room on the link."""
    if tube is None:
        return None
    steps = tube.sections / GRID
    rounded = np.rint(steps)
    # Rounding moves the centre by under one step, and turns the rectangle by at most half a step.
    rounded[:, 3:5] = np.ceil(steps[:, 3:5] + 1 + tube.sections[:, 4:2:-1] / 2)
    rounded[:, 5] += 1
    return Tube(tube.time, tube.step, rounded * GRID)


def _badness(verdict: Verdict) -> tuple[float, float]:
    severity = 0.5 if verdict.excused else _SEVERITY[verdict.status]  # under "unknown", which it must not hide
    return severity, -(math.inf if verdict.time_to_conflict is None else verdict.time_to_conflict)
