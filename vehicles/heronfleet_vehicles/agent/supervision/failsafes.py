"""The checks behind the failsafes. They only raise and clear; `Modes` decides what the boat does."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from heronfleet._mission import failsafes
from heronfleet.api import Readings, Region, Situation

_CLEAR_AFTER_S = 1.0
_FORESEEABLE_AFTER_S = 1.2  # a silence this long is no longer an ordinary gap
_SEVERITY_OF = ("warn", "hold", "abort", "drift", "stop")
_UNTIL_RESUMED = ("battery-low", "outside-region")


@dataclass(frozen=True, slots=True)
class Failsafe:
    name: str
    action: str
    reason: str
    subject: str | None = None
    """The boat that is lost, or the region that was left."""


class Failsafes:
    """Times each silence on the boat's own clock, from its first tick at the earliest."""

    def __init__(
        self,
        settings: failsafes.Failsafes,
        regions: Mapping[str, Region],
        partner: str | None,
        obstacles: Collection[str],
        announce: Callable[[str, str], None],
    ) -> None:
        self._settings, self._regions, self._partner, self._announce = settings, regions, partner, announce
        self._obstacles = obstacles
        for region in regions.values():
            region.clearance(0.0, 0.0)  # builds its shape and its index now, rather than in the first tick
        self.raised: dict[str, Failsafe] = {}
        self.link_age = 0.0
        self.gps_age: float | None = None
        self.battery: float | None = None
        self.quiet_for = math.inf
        """Seconds until a failsafe whose timer is running would take the helm, or give it back."""
        self._began: float | None = None
        self._fix_at = self._reading_at = -math.inf
        self._bad_since: dict[str, float] = {}
        self._bad_until: dict[str, float] = {}
        self._waived: set[str] = set()
        self._entered: set[str] = set()
        self._free_water = ((0.0, 0.0), 0.0)  # a place, and how far from it the boat is sure to be on the right side

    @property
    def gravest(self) -> Failsafe | None:
        raised = self.raised.values()
        return max(raised, key=lambda failsafe: _SEVERITY_OF.index(failsafe.action)) if raised else None

    def update(self, situation: Situation, link_at: float, sensed: Readings, believed: Readings) -> None:
        time, settings = situation.time, self._settings
        began = self._began = time if self._began is None else self._began
        if sensed.gps or sensed.compass or sensed.gyro or sensed.battery:
            self._reading_at = time
        if believed.gps:
            self._fix_at = time
        if sensed.battery and math.isfinite(sensed.battery[-1].value):
            self.battery = sensed.battery[-1].value
        self.link_age = max(time - max(link_at, began), 0.0)
        self.gps_age = time - self._fix_at if self._fix_at > -math.inf else None

        self.quiet_for = math.inf
        silent = time - max(self._reading_at, began)
        self._silence("link-lost", settings.link_lost, time, self.link_age, "the shore")
        self._silence("front-seat-silent", settings.front_seat_silent, time, silent, "the front seat")
        self._silence("gps-lost", settings.gps_lost, time, time - max(self._fix_at, began), "a sound GPS fix")
        peer, age = self._longest_unheard(situation)
        self._silence("peer-lost", settings.peer_lost, time, age, peer, peer)

        low = self.battery is not None and self.battery < settings.battery_low.below_v
        self._state("battery-low", settings.battery_low, time, f"the battery is at {self.battery:.1f} V" if low else "")
        region = self._region_left(situation) if self.gps_age is not None else None
        reason = f"the boat is on the wrong side of {region}" if region else ""
        self._state("outside-region", settings.outside_region, time, reason, region)

    def plugin_fault(self, reason: str) -> None:
        self._raise(Failsafe("plugin-fault", self._settings.plugin_fault.action, reason))

    def resume(self) -> None:
        """The operator has seen those that wait for it. One whose cause goes on stays quiet until that has ended."""
        for name in _UNTIL_RESUMED:
            if self.raised.pop(name, None):
                self._waived.add(name)
                self._announce("failsafe-over", f"{name}: the operator resumed")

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
        """A boat that starts on the wrong side is let back in. One that starts on the edge has been inside."""
        place, (centre, room) = (situation.state.north, situation.state.east), self._free_water
        if math.dist(place, centre) < room:
            return None
        left, room, margin = None, math.inf, self._settings.outside_region.margin_m
        for name, region in self._regions.items():
            clearance = region.clearance(*place)
            room = min(room, clearance)
            if clearance >= -margin / 2:
                self._entered.add(name)
            elif name in self._entered and clearance < -margin:
                left = name
        self._free_water = place, room
        return left

    def _silence(self, name: str, rule: Any, time: float, age: float, of: str | None, who: str | None = None) -> None:
        if age > rule.after_s + 1e-9:
            self._bad_until[name] = time
            verb = "there has not been" if name == "gps-lost" else "nothing has been heard from"
            self._raise(Failsafe(name, rule.action, f"{verb} {of} for {rule.after_s:g} s", who))
        elif name in self.raised:
            clears_in = self._bad_until[name] + _CLEAR_AFTER_S - time
            if clears_in <= 0 and age <= rule.after_s / 2:
                del self.raised[name]
                self._announce("failsafe-over", f"{name}: it is back")
            elif rule.action in ("hold", "drift"):
                self._foresee(rule, clears_in)
        elif age >= min(_FORESEEABLE_AFTER_S, rule.after_s / 2):
            self._foresee(rule, rule.after_s - age)

    def _foresee(self, rule: Any, seconds: float) -> None:
        if rule.action != "warn":
            self.quiet_for = min(self.quiet_for, max(seconds, 0.0))

    def _state(self, name: str, rule: Any, time: float, reason: str, subject: str | None = None) -> None:
        if not reason:
            self._bad_since.pop(name, None)
            self._waived.discard(name)
        elif name not in self._waived and name not in self.raised:
            due_in = self._bad_since.setdefault(name, time) + rule.after_s - time
            if due_in <= 1e-9:
                self._raise(Failsafe(name, rule.action, reason, subject))
            else:
                self._foresee(rule, due_in)

    def _raise(self, failsafe: Failsafe) -> None:
        if failsafe.name not in self.raised:
            self.raised[failsafe.name] = failsafe
            self._announce("failsafe", f"{failsafe.name}: {failsafe.reason}")
