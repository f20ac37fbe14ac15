"""The checks behind the failsafes. They only raise requests; the state machine decides what the boat does."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from heronfleet._link.messages import CLOSE_PHASES
from heronfleet._mission import failsafes
from heronfleet.api import Context, FailedCheck, Orders, Readings, Situation
from heronfleet_vehicles.agent.estimation.heading import HeadingSource
from heronfleet_vehicles.agent.supervision.requests import Action, Request, Source

_CLEAR_AFTER_S = 1.0
_FORESEEABLE_AFTER_S = 1.2  # a silence this long is no longer an ordinary gap
_BATTERY_SILENT_S = 30.0
_UNTIL_RESUMED = ("battery-low", "outside-region", "compass-wrong")
_WITHOUT_A_FIX = ("gps-lost", "front-seat-silent")
_FRESH_FIX_S = 1.5
_TAKEN_OVER = "taken-over"
_FORGOTTEN_S = 12.0  # after thrust that the agent did not see: longer than any estimator's window


@dataclass(frozen=True, slots=True)
class Failsafe:
    name: str
    action: Action
    reason: str
    lost_boat: str = ""


class Failsafes:
    """Times each silence on the boat's own clock, from its first tick at the earliest."""

    def __init__(
        self, settings: failsafes.Failsafes, context: Context, partner: str | None, obstacles: Collection[str]
    ) -> None:
        self._settings, self._context, self._partner, self._obstacles = settings, context, partner, obstacles
        self._announce = context.announce
        self.raised: dict[str, Failsafe] = {}
        self.homeward: Failsafe | None = None
        """The one that sent the boat home. It outlasts its cause, or it would shuttle at the edge of radio range."""
        self.link_age = 0.0
        self.gps_age: float | None = None
        self.gps_accuracy: float | None = None
        self.battery: float | None = None
        self.quiet_for = math.inf
        """Seconds until a failsafe whose timer is running would change the mode."""
        self._began: float | None = None
        self._fix_at = self._reading_at = self._battery_at = -math.inf
        self._bad_since: dict[str, float] = {}
        self._bad_until: dict[str, float] = {}
        self._waived: set[str] = set()
        self._without_gyro = False
        self.doubt: str | None = None
        """Why no certificate can be given, though the sensors are sound."""
        self._driven_at = -math.inf

    @property
    def most_severe(self) -> Failsafe | None:
        return max(self._standing(), key=lambda failsafe: failsafe.action.severity, default=None)

    @property
    def has_fix(self) -> bool:
        return self.gps_age is not None and self.gps_age <= _FRESH_FIX_S

    @property
    def is_taken_over(self) -> bool:
        return _TAKEN_OVER in self.raised

    @property
    def awaits_operator(self) -> bool:
        """Whether one that stands until `resume` keeps the boat from what it was doing."""
        waiting = (self.raised[name].action for name in (*_UNTIL_RESUMED, _TAKEN_OVER) if name in self.raised)
        return self.homeward is not None or any(action is not Action.WARN for action in waiting)

    def _standing(self) -> list[Failsafe]:
        return [*self.raised.values(), *filter(None, [self.homeward])]

    def requests(self, orders: Orders) -> Iterator[Request]:
        """All but the request to go home, which `homing.py` makes from `homeward`."""
        for failsafe in self._standing():
            home = failsafe.action is Action.HOME
            if not home:
                yield Request(failsafe.action, Source.FAILSAFE, failsafe.reason, failsafe.lost_boat)
            elif failsafe.name in _WITHOUT_A_FIX and failsafe.name in self.raised:
                yield Request(Action.HOLD, Source.FAILSAFE, f"{failsafe.reason}; it goes home once it has a fix")
            # Close to an UNREP partner there is no room to stop and wait, so whatever would halt the boat also aborts.
            # Nor is the course over ground good enough to keep station by.
            by_course = failsafe.name == "heading-lost" and self._without_gyro
            if orders.phase in CLOSE_PHASES and (failsafe.action is not Action.WARN or by_course):
                allows_home = home and not failsafe.lost_boat  # a partner that is not heard could be anywhere
                yield Request(
                    Action.ABORT, Source.FAILSAFE, failsafe.reason, failsafe.lost_boat, allows_home=allows_home
                )

    def update(
        self, situation: Situation, link_at: float, sensed: Readings, believed: Readings, heading: HeadingSource
    ) -> None:
        time, settings = situation.time, self._settings
        began = self._began = time if self._began is None else self._began
        if sensed.gps or sensed.compass or sensed.gyro or sensed.battery:
            self._reading_at = time
        if believed.gps:
            self._fix_at, self.gps_accuracy = time, believed.gps[-1].accuracy
        if sensed.battery and math.isfinite(sensed.battery[-1].value):
            self.battery, self._battery_at = sensed.battery[-1].value, time
        elif self.battery is not None and time - self._battery_at > max(
            _BATTERY_SILENT_S, settings.battery_low.after_s
        ):
            self.battery = None
            self._announce("battery-lost", "the battery's voltage is no longer reported, so battery_low cannot act")
        self.link_age = max(time - max(link_at, began), 0.0)
        self.gps_age = time - self._fix_at if self._fix_at > -math.inf else None

        self.quiet_for = math.inf
        silent = time - max(self._reading_at, began)
        self._silence("link-lost", settings.link_lost, time, self.link_age, "the shore")
        self._silence("front-seat-silent", settings.front_seat_silent, time, silent, "the front seat")
        self._silence("gps-lost", settings.gps_lost, time, time - max(self._fix_at, began), "a usable GPS fix")
        self._heading(time, heading)
        peer, age = self._longest_unheard(situation)
        self._silence("peer-lost", settings.peer_lost, time, age, peer, peer)

        low = self.battery is not None and self.battery < settings.battery_low.below_v
        self._state("battery-low", settings.battery_low, time, f"the battery is at {self.battery:.1f} V" if low else "")
        region = self._region_left(situation) if self.gps_age is not None else None
        reason = f"the boat is on the wrong side of {region}" if region else ""
        self._state("outside-region", settings.outside_region, time, reason)

    def note_platform_checks(self, time: float, failed: Collection[FailedCheck], waived: Collection[str]) -> None:
        """Call it after `update`. No waiver keeps a person from taking over, or restores the certificate."""
        problems = {check.name: check.problem for check in failed if check.refuses or check.name == "control"}
        if "control" in problems:
            self._driven_at = time
            self._raise(Failsafe(_TAKEN_OVER, Action.STAND_DOWN, problems["control"]))
        self._state(
            "compass-wrong", self._settings.heading_lost, time, problems.get("compass", "") * ("compass" not in waived)
        )
        if self.is_taken_over:
            self.doubt = "a person has taken over"
        elif time - self._driven_at < _FORGOTTEN_S:
            self.doubt = "a person was driving until a moment ago"
        else:
            self.doubt = "the compass is wrong" if "compass" in problems else None

    def note_plugin_fault(self, reason: str | None) -> None:
        if reason:
            self._raise(Failsafe("plugin-fault", Action(self._settings.plugin_fault.action), reason))

    def resume(self) -> None:
        """Clear those that wait for the operator. If the cause of one goes on, it is not raised again for that."""
        for name in (*_UNTIL_RESUMED, _TAKEN_OVER):
            if self.raised.pop(name, None):
                self._waived.add(name)
                self._announce("failsafe-over", f"{name}: the operator resumed")
        self.homeward = next((failsafe for failsafe in self.raised.values() if failsafe.action is Action.HOME), None)

    def forget_waivers(self) -> None:
        """A cause that the operator passed over, as to bring the boat home, counts again."""
        self._waived.clear()

    def _heading(self, time: float, source: HeadingSource) -> None:
        """It only warns while something stands in for the compass, and so may be raised twice."""
        name, rule = "heading-lost", self._settings.heading_lost
        if source is HeadingSource.COMPASS:
            self._bad_since.pop(name, None)
            if name in self.raised and time - self._bad_until[name] >= _CLEAR_AFTER_S:
                del self.raised[name]
                self._announce("failsafe-over", f"{name}: it is back")
            elif name in self.raised:
                self._foresee(self.raised[name], self._bad_until[name] + _CLEAR_AFTER_S - time)
            return
        self._bad_until[name] = time
        if (due_in := self._bad_since.setdefault(name, time) + rule.after_s - time) > 1e-9:
            self._foresee(rule, due_in)
            return
        self._without_gyro = source is not HeadingSource.GYRO
        if source is HeadingSource.GYRO or (source is HeadingSource.COURSE and rule.steer_by_course):
            failsafe = Failsafe(name, Action.WARN, f"the compass has failed, so the boat steers by {source}")
        else:
            failsafe = Failsafe(name, Action(rule.action), "the boat cannot tell which way it points")
        if name in self.raised and self.raised[name] != failsafe and self.raised[name].action is Action.WARN:
            del self.raised[name]
        self._raise(failsafe)

    def _longest_unheard(self, situation: Situation) -> tuple[str | None, float]:
        worst, longest, state, rule = None, 0.0, situation.state, self._settings.peer_lost
        for name, peer in situation.peers.items():
            if peer.age > max(longest, 0.3) and name not in self._obstacles:
                last = peer.state.after(-peer.age)
                halted = last.after(min(peer.age, rule.after_s))  # by then its own failsafe has acted
                apart = min(math.hypot(at.north - state.north, at.east - state.east) for at in (last, halted))
                paired = name == self._partner and situation.orders.phase != "finished"
                if paired or apart <= rule.within_m:
                    worst, longest = name, peer.age
        return worst, longest

    def _region_left(self, situation: Situation) -> str | None:
        fences, margin = self._context.fences, self._settings.outside_region.margin_m
        fences.update(situation.time, situation.state.north, situation.state.east)
        return next((name for name in self._context.regions if fences._has_left(name, margin)), None)

    def _silence(self, name: str, rule: Any, time: float, age: float, of: str | None, who: str | None = None) -> None:
        if age > rule.after_s + 1e-9:
            self._bad_until[name] = time
            verb = "there has not been" if name == "gps-lost" else "nothing has been heard from"
            self._raise(Failsafe(name, Action(rule.action), f"{verb} {of} for {rule.after_s:g} s", who or ""))
        elif name in self.raised:
            clears_in = self._bad_until[name] + _CLEAR_AFTER_S - time
            if clears_in <= 0 and age <= rule.after_s / 2:
                del self.raised[name]
                self._announce("failsafe-over", f"{name}: it is back")
            elif rule.action in ("hold", "drift") or (rule.action == "home" and name in _WITHOUT_A_FIX):
                self._foresee(rule, clears_in)
        elif age >= min(_FORESEEABLE_AFTER_S, rule.after_s / 2):
            self._foresee(rule, rule.after_s - age)

    def _foresee(self, rule: Any, seconds: float) -> None:
        if rule.action != "warn":
            self.quiet_for = min(self.quiet_for, max(seconds, 0.0))

    def _state(self, name: str, rule: Any, time: float, reason: str) -> None:
        if not reason:
            self._bad_since.pop(name, None)
            self._waived.discard(name)
        elif name not in self._waived and name not in self.raised:
            due_in = self._bad_since.setdefault(name, time) + rule.after_s - time
            if due_in <= 1e-9:
                self._raise(Failsafe(name, Action(rule.action), reason))
            else:
                self._foresee(rule, due_in)

    def _raise(self, failsafe: Failsafe) -> None:
        if failsafe.name not in self.raised:
            self.raised[failsafe.name] = failsafe
            self._announce("failsafe", f"{failsafe.name}: {failsafe.reason}")
            if failsafe.action is Action.HOME and not self.homeward:
                self.homeward = failsafe
                self._announce("sent-home", f"{failsafe.name}: {failsafe.reason}")
