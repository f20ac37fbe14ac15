"""Starts, applies and ends a boat's disturbances."""

import dataclasses
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

from heronfleet._link.messages import Event
from heronfleet._mission.plugin_factory import PluginFactory
from heronfleet._mission.schema import DisturbanceUse, When
from heronfleet.api import Disturbance, Force, Peer, Readings, Scene, State, Thrust, Truth
from heronfleet_vehicles.agent.plugin_runner import Group, PluginCalls

_NO_FORCE = Force()


@dataclass
class ScheduledDisturbance:
    """A disturbance and its trigger."""

    name: str
    plugin: Disturbance
    when: When | None
    starts_at: float = math.inf
    acting: bool = False
    commanded: bool = False

    @classmethod
    def of(cls, use: DisturbanceUse, factory: PluginFactory) -> "ScheduledDisturbance":
        return cls(use.plugin, factory.make("disturbance", use), use.when)


class DisturbanceSchedule:
    """Starts and ends each disturbance, by the clock, the distance run, the boat's events or a command."""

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

    def trigger(self, index: int) -> str | None:
        """Start one at the operator's command, or say why not."""
        if index >= len(self._scheduled):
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


class Disturbances:
    """Applies those that act to a tick's readings and thrust. If they are late or have failed, both pass unchanged."""

    def __init__(self, schedule: DisturbanceSchedule, calls: PluginCalls) -> None:
        self._schedule, self._calls = schedule, calls
        self._now: tuple[list[Disturbance], Scene] | None = None

    def update(
        self,
        time: float,
        truth: Truth | None,
        estimate: State,
        true_peers: Mapping[str, State],
        peers: Mapping[str, Peer],
        events: Iterable[Event],
    ) -> None:
        """On the water there is no truth, and disturbances see the estimates."""
        self._now = None
        if acting := self._schedule.acting(time, truth.state if truth else estimate, [event.name for event in events]):
            others = true_peers if truth else {name: peer.state for name, peer in peers.items()}
            self._now = acting, Scene(time, truth or Truth(estimate), others)

    def disturb_readings(self, readings: Readings) -> Readings:
        now = self._now
        return (now and self._calls.call(Group.DISTURBANCES, lambda: _disturbed_readings(*now, readings))) or readings

    def disturb_thrust(self, thrust: Thrust) -> tuple[Thrust, Force]:
        now = self._now
        disturbed = now and self._calls.call(Group.DISTURBANCES, lambda: _disturbed_thrust(*now, thrust))
        return disturbed or (thrust, _NO_FORCE)


def _disturbed_readings(acting: Iterable[Disturbance], scene: Scene, readings: Readings) -> Readings:
    accuracy = readings.gps[-1].accuracy if readings.gps else None
    for disturbance in acting:
        readings = disturbance.readings(scene, readings)
        if not isinstance(readings, Readings):
            raise TypeError(f"the disturbance {type(disturbance).__name__} gave {readings!r}, not Readings")
    # A disturbance that builds its fixes anew may know nothing of accuracy, and must not make them seem better.
    fixes = (fix if fix.accuracy else dataclasses.replace(fix, accuracy=accuracy) for fix in readings.gps)
    return dataclasses.replace(readings, gps=tuple(fixes))


def _disturbed_thrust(acting: Iterable[Disturbance], scene: Scene, thrust: Thrust) -> tuple[Thrust, Force]:
    force = Force()
    for disturbance in acting:
        thrust = disturbance.thrust(scene, thrust)
        surge, sway, yaw = disturbance.force(scene)
        force = Force(force.surge + surge, force.sway + sway, force.yaw + yaw)
        if not math.isfinite(sum(thrust) + sum(force)):
            raise ValueError(f"the disturbance {type(disturbance).__name__} gave a value that is not finite")
    return Thrust(*(min(max(float(side), -100.0), 100.0) for side in thrust)), force
