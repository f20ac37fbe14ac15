"""Starts and ends a boat's disturbances."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

from heronfleet._mission.schema import When
from heronfleet.api import Disturbance, State


@dataclass
class Armed:
    """A disturbance and its trigger."""

    name: str
    plugin: Disturbance
    when: When | None
    starts_at: float = math.inf
    acting: bool = False


class Triggers:
    """Watches the clock, the distance run and the boat's events."""

    def __init__(self, armed: list[Armed], announce: Callable[[str, str], None]) -> None:
        self._armed, self._announce = armed, announce
        self._travelled = 0.0
        self._last: State | None = None

    def acting(self, time: float, state: State, events: Collection[str]) -> list[Disturbance]:
        """The disturbances that act at this tick, in the mission's order."""
        if self._last:
            self._travelled += math.hypot(state.north - self._last.north, state.east - self._last.east)
        self._last, now = state, time + 1e-9
        for item in self._armed:
            when = item.when
            if when is None:
                item.acting = True
                continue
            if item.starts_at == math.inf and self._is_due(when, now, events):
                item.starts_at = time + when.delay_s
            acting = item.starts_at <= now < item.starts_at + (when.for_s or math.inf)
            if acting != item.acting:
                item.acting = acting
                name, news = ("disturbance", "begins") if acting else ("disturbance-end", "ends")
                self._announce(name, f"{item.name} {news}")
        return [item.plugin for item in self._armed if item.acting]

    def _is_due(self, when: When, time: float, events: Collection[str]) -> bool:
        if when.time_s is not None:
            return time >= when.time_s
        if when.travelled_m is not None:
            return self._travelled >= when.travelled_m
        return when.event in events
