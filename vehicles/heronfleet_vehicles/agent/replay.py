"""Runs a logged boat's ticks again, with a new agent that is given what the first one was given."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np

from heronfleet._link.messages import Assignment, Inputs, Miss, Record, Sensed, Step
from heronfleet.api import Environment, FailedCheck, Force, Platform, Readings, Start, State, Thrust, Truth
from heronfleet_vehicles.agent.agent import Agent
from heronfleet_vehicles.agent.plugin_runner import OWNERS, Group, PluginError, PluginRunner, guarded

T = TypeVar("T")

_NOT_REPLAYED = Truth(State(0.0, 0.0, 0.0))


class _LoggedPlatform(Platform):
    """Gives the logged readings, and drives nothing."""

    def __init__(self, sensed: Sensed) -> None:
        self.sensed = sensed

    def launch(self, start: Start, environment: Environment, gusts: np.random.Generator) -> Thrust:
        return self.sensed.launched or Thrust(0.0, 0.0)

    def read(self) -> Readings:
        return self.sensed.readings

    def truth(self) -> Truth | None:
        """Only whether there was one matters: no disturbance acts, and the log has the values."""
        return _NOT_REPLAYED if self.sensed.simulated else None

    def checks(self) -> tuple[FailedCheck, ...]:
        return self.sensed.checks

    def write(self, thrust: Thrust, force: Force) -> None:
        pass


class _LoggedRunner(PluginRunner):
    """Misses the ticks that the logged runner missed, in the same way."""

    def __init__(self, platform: _LoggedPlatform) -> None:
        self._platform = platform
        self._late_work: Callable[[], Any] | None = None

    def is_busy(self, group: Group) -> bool:
        self.miss = self._logged_miss(group)
        if self.miss == "hung":
            raise PluginError("it hung at this tick of the logged run", "")
        return self.miss == "busy"

    def run(self, group: Group, work: Callable[[], T]) -> T | None:
        if self.is_busy(group):
            return None
        # Late work changed its plugin's state, so it must run too. It waits until the log shows that it ended.
        finished, self._late_work = self._late_work, work if self.miss == "late" else None
        if finished:
            guarded(finished)
        return None if self._late_work else guarded(work)

    def _logged_miss(self, group: Group) -> Miss | None:
        sensed = self._platform.sensed
        if sensed.misses is not None:
            return sensed.misses.get(group)
        return "busy" if (sensed.judged_late if group is Group.SAFETY else sensed.steered_late) else None


def replay(assignment: Assignment, ticks: Iterable[Inputs]) -> Iterator[tuple[int, Record]]:
    """Each tick's number and record. The logged readings are disturbed already, so no disturbance acts again."""
    platform = _LoggedPlatform(Sensed(Readings()))
    undisturbed = dataclasses.replace(assignment, vehicle=assignment.vehicle | {"disturbances": []})
    agent = Agent(undisturbed, {group: _LoggedRunner(platform) for group in OWNERS}, platform=platform)
    agent.prepare()
    for count, inputs in enumerate(ticks):
        platform.sensed = inputs.sensed
        if count == 0:
            agent.launch()
        yield inputs.tick, agent.tick(Step(inputs.tick, {}, inputs.delivered))
