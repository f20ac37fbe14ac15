"""A safety plugin's alarm, debounced both ways."""

import math
from collections.abc import Callable

from heronfleet.api import SafetyParams, Verdict


class Alarm:
    """One plugin's alarm."""

    def __init__(self, params: SafetyParams, dt: float, announce: Callable[[str, str], None]) -> None:
        self.params, self._dt, self._announce = params, dt, announce
        self.reason: str | None = None
        self.conflict: Verdict | None = None
        """The verdict that raised it, if that was a conflict."""
        self._conflict_s = self._uncertified_s = self._clear_s = 0.0
        self._has_aborted = False

    @property
    def due_s(self) -> dict[str, float]:
        """As `Evidence.alarm_due_s`."""
        params = self.params
        if params.on_alarm == "warn" or self._has_aborted:
            return {}
        if self.reason is not None:
            return {"certified": max(params.clear_after_s - self._clear_s, 0.0)}
        unknown = max(params.unknown_after_s - self._uncertified_s, 0.0)
        return {"conflict": min(max(params.alarm_after_s - self._conflict_s, 0.0), unknown), "unknown": unknown}

    def forget_abort(self) -> None:
        """The mission is tried again, and so can be aborted again."""
        self._has_aborted = False

    @property
    def quiet_for(self) -> float:
        """Seconds before a timer that is already running could change what the boat does."""
        timers = {"certified": self._clear_s, "conflict": self._conflict_s, "unknown": self._uncertified_s}
        return min((due for status, due in self.due_s.items() if timers[status] > 0), default=math.inf)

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
            self._has_aborted = params.on_alarm == "abort"
            self._announce("alarm", self.reason)
