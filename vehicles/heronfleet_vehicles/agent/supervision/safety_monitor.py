"""Runs a boat's safety plugins: their check of each thrust, one verdict for them all, and an alarm for each."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from heronfleet._link.validation import filters_thrust, validate_filter_result, validate_promise
from heronfleet._link.wire import GRID
from heronfleet.api import Evidence, FilterResult, Law, Promise, Safety, Sent, Tube, Verdict
from heronfleet_vehicles.agent.control.mission_control import Loop, diagnostics_of
from heronfleet_vehicles.agent.plugin_runner import Group, PluginCalls
from heronfleet_vehicles.agent.supervision.alarms import Alarm
from heronfleet_vehicles.agent.supervision.requests import Action, Request, Source

T = TypeVar("T")

_SEVERITY = {"certified": 0, "unknown": 1, "conflict": 2}
_EVENT_SPACING_S = 1.0
_CATCH_UP = 5  # missed ticks at a time
_LONGEST_BACKLOG = 50
_RECOVERY_S = 12.0  # after ticks were skipped: longer than any estimator's window


Findings = tuple[list[tuple[Verdict, bool | None]], dict[str, float]]
"""Each plugin's verdict and whether it would certify the mission if that resumed, and their diagnostics."""


class SafetyMonitor:
    """The boat is certified only while every plugin says so, in time.

    The tube of a plugin that filters thrust is of an escape, which the boat may never follow. So its verdict is kept
    apart, and is the boat's own only if there is no other kind of safety plugin.

    Plugins that run late are still shown every tick, in order, marked `late`, because an estimator needs them all.
    """

    def __init__(
        self, plugins: Sequence[Safety], dt: float, calls: PluginCalls, announce: Callable[[str, str], None]
    ) -> None:
        self.plugins, self._calls, self._announce = plugins, calls, announce
        self.diagnostics: dict[str, float] = {}
        self.was_late = self._filter_was_late = False
        self.filters = [plugin for plugin in plugins if filters_thrust(plugin)]
        self._all_clear = "an escape is in hand" if len(self.filters) == len(plugins) else "the tube touches nothing"
        self.filters_verdict: Verdict | None = None
        self.promise: Promise | None = None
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

    def forget_abort(self) -> None:
        for alarm in self._alarms:
            alarm.forget_abort()

    def prepare(self, loops: Sequence[Law]) -> None:
        for loop in loops:
            for plugin in self.plugins:
                plugin.prepare(loop)

    def filter_thrust(self, evidence: Evidence) -> FilterResult | None:
        """Each filter in turn, on the thrust that the one before left. None if they are late or have failed."""

        if self._filter_was_late:
            evidence = dataclasses.replace(evidence, filter_was_late=True)

        def work() -> FilterResult:
            merged, proposed, effectiveness = FilterResult(), evidence, None
            for plugin in self.filters:
                result = validate_filter_result(plugin.filter_thrust(proposed))
                effectiveness = result.effectiveness or effectiveness
                if result.thrust is not None:
                    merged, proposed = result, dataclasses.replace(evidence, sent=Sent(*result.thrust))
                elif merged.thrust is None:
                    merged = dataclasses.replace(
                        result if result.detour else merged, escape=result.escape or merged.escape
                    )
                elif result.escape:
                    merged = dataclasses.replace(merged, escape=result.escape)
            return dataclasses.replace(merged, effectiveness=effectiveness)

        started, answer = self._after_catching_up(Group.FILTER, work)
        self._filter_was_late = answer is None if started else self._filter_was_late
        return answer

    def judge(self, evidence: Evidence, resumed: Loop | None) -> Verdict:
        """`resumed` is the loop that would steer if no alarm held the boat back."""
        findings = self._in_time(evidence, resumed)
        self.was_late = findings is None and Group.SAFETY not in self._calls.faults
        if Group.SAFETY in self._calls.faults:
            failed = Verdict("unknown", "a safety plugin has failed")
            self.filters_verdict = failed if self.filters else None
            self.promise = self.promise and dataclasses.replace(self.promise, firm=False)
            return failed
        if findings is None or evidence.time - self._skipped_at < _RECOVERY_S:
            findings = [(Verdict("unknown", "the tube was late"), False)] * len(self.plugins), {}
        answers, self.diagnostics = findings
        for alarm, (verdict, clear) in zip(self._alarms, answers, strict=True):
            alarm.update(verdict, clear)
        verdicts = [verdict for verdict, _ in answers]
        if self.filters:
            verdicts = self._set_filters_apart(verdicts)
        worst = max(verdicts, key=_badness)
        if worst.tube is None and (other := next((verdict for verdict in verdicts if verdict.tube), None)):
            worst = dataclasses.replace(worst, tube=other.tube, shared_tube=other.shared_tube)
        # A verdict that flickers is logged at every tick, but makes an event only now and then.
        due = evidence.time - self._announced_at >= _EVENT_SPACING_S or self._announced == "certified"
        if worst.status != self._announced and due:
            self._announced, self._announced_at = worst.status, evidence.time
            self._announce(worst.status, worst.reason or self._all_clear)
        return worst

    def _set_filters_apart(self, verdicts: list[Verdict]) -> list[Verdict]:
        """Gives the verdicts that count as the boat's own."""
        pairs = list(zip(self.plugins, verdicts, strict=True))
        of_filters = [verdict for plugin, verdict in pairs if plugin in self.filters]
        self.filters_verdict = max(of_filters, key=_badness)
        self.promise = next((verdict.promise for verdict in of_filters if verdict.promise), self.promise)
        others = [verdict for plugin, verdict in pairs if plugin not in self.filters]
        return others or [dataclasses.replace(verdict, tube=None, shared_tube=None) for verdict in of_filters]

    def _in_time(self, evidence: Evidence, resumed: Loop | None) -> Findings | None:
        if len(self._backlog) >= _LONGEST_BACKLOG:
            self._backlog, self._skipped_at = [], evidence.time
        started, findings = self._after_catching_up(Group.SAFETY, lambda: self._ask(evidence, resumed))
        if not started:
            self._backlog.append(evidence)
        return findings

    def _after_catching_up(self, group: Group, work: Callable[[], T]) -> tuple[bool, T | None]:
        """Show the plugins some ticks that they missed, and do the work if none is left. Says whether it was begun."""
        if not self._calls.is_ready(group):
            return False, None
        missed, self._backlog = self._backlog[:_CATCH_UP], self._backlog[_CATCH_UP:]
        current = not self._backlog

        def catch_up() -> T | None:
            for old in missed:
                for plugin in self.plugins:
                    plugin.step(dataclasses.replace(old, late=True))
            return work() if current else None

        return current, self._calls.call(group, catch_up)

    def _ask(self, evidence: Evidence, resumed: Loop | None) -> Findings:
        answers: list[tuple[Verdict, bool | None]] = []
        for plugin, alarm in zip(self.plugins, self._alarms, strict=True):
            lasts = min([evidence.loop_lasts, *(other.quiet_for for other in self._alarms if other is not alarm)])
            told = dataclasses.replace(evidence, loop_lasts=lasts, alarm_due_s=alarm.due_s)
            verdict = _validated(plugin.step(told), evidence.time)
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
    validate_promise(verdict.promise)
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
