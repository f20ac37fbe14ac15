"""Starts, applies and ends a boat's disturbances."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from heronfleet._mission.schema import When
from heronfleet.api import Disturbance, Force, Readings, Scene, State, Thrust


@dataclass
class ScheduledDisturbance:
    """A disturbance and its trigger."""

    name: str
    plugin: Disturbance
    when: When | None
    starts_at: float = math.inf
    acting: bool = False
    commanded: bool = False


class DisturbanceSchedule:
    """Watches the clock, the distance run and the boat's events."""

    def __init__(self, scheduled: list[ScheduledDisturbance], announce: Callable[[str, str], None]) -> None:
        self._scheduled, self._announce = scheduled, announce
        self._travelled = 0.0
        self._last_time: float | None = None

    def acting(self, time: float, state: State, events: Collection[str]) -> list[Disturbance]:
        """The disturbances that act at this tick, in the mission's order."""
        if not self._scheduled:
            return []
        if self._last_time is not None:
            self._travelled += state.speed * (time - self._last_time)  # on water, positions would add their noise
        self._last_time, now = time, time + 1e-9
        for item in self._scheduled:
            when = item.when
            if when is None:
                item.acting = True
                continue
            if item.commanded:
                item.starts_at, item.commanded = time, False
            elif item.starts_at == math.inf and self._is_due(when, now, events):
                item.starts_at = time + when.delay_s
            acting = item.starts_at <= now < item.starts_at + (when.for_s or math.inf)
            if acting != item.acting:
                item.acting = acting
                name, news = ("disturbance", "begins") if acting else ("disturbance-end", "ends")
                self._announce(name, f"{item.name} {news}")
        return [item.plugin for item in self._scheduled if item.acting]

    def trigger(self, index: int | None) -> str | None:
        """Start one at the operator's command, or say why not."""
        if index is None or not 0 <= index < len(self._scheduled):
            return "the boat has no such disturbance"
        if self._scheduled[index].acting:
            return f"{self._scheduled[index].name} is acting already"
        self._scheduled[index].commanded = True
        return None

    def _is_due(self, when: When, time: float, events: Collection[str]) -> bool:
        if when.time_s is not None:
            return time >= when.time_s
        if when.travelled_m is not None:
            return self._travelled >= when.travelled_m
        return when.event in events


def disturbed_readings(acting: Iterable[Disturbance], scene: Scene, readings: Readings) -> Readings:
    for disturbance in acting:
        readings = disturbance.readings(scene, readings)
        if not isinstance(readings, Readings):
            raise TypeError(f"the disturbance {type(disturbance).__name__} gave {readings!r}, not Readings")
    return readings


def disturbed_thrust(acting: Iterable[Disturbance], scene: Scene, thrust: Thrust) -> tuple[Thrust, Force]:
    force = Force()
    for disturbance in acting:
        thrust = disturbance.thrust(scene, thrust)
        surge, sway, yaw = disturbance.force(scene)
        force = Force(force.surge + surge, force.sway + sway, force.yaw + yaw)
        if not math.isfinite(sum(thrust) + sum(force)):
            raise ValueError(f"the disturbance {type(disturbance).__name__} gave a value that is not finite")
    return Thrust(*(min(max(float(side), -100.0), 100.0) for side in thrust)), force
