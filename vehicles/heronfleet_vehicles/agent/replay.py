"""Takes a logged run's ticks again, with a new agent that is given what the first one was given."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from heronfleet._link.messages import Assignment, Inputs, Record, Sensed, Step
from heronfleet.api import Environment, Force, Platform, Readings, Start, Thrust
from heronfleet_vehicles.agent.agent import Agent
from heronfleet_vehicles.agent.plugin_runner import PluginRunner, PluginRunners

T = TypeVar("T")


class _Recorded(Platform):
    """Gives the logged readings, and drives nothing."""

    def __init__(self, sensed: Sensed) -> None:
        self.sensed = sensed

    def launch(self, start: Start, environment: Environment, gusts: np.random.Generator) -> Thrust:
        return self.sensed.launched or Thrust(0.0, 0.0)

    def read(self) -> Readings:
        return self.sensed.readings

    def write(self, thrust: Thrust, force: Force) -> None:
        pass


class _AsLogged(PluginRunner):
    """Late exactly when the logged one was."""

    def __init__(self, was_late: Callable[[], bool]) -> None:
        self._was_late = was_late

    def is_busy(self) -> bool:
        return self._was_late()

    def run(self, work: Callable[[], T]) -> T | None:
        return None if self._was_late() else super().run(work)


def replay(assignment: Assignment, ticks: Iterable[Inputs]) -> Iterator[tuple[int, Record]]:
    """Each tick's number and record. The logged readings are disturbed already, so no disturbance acts again."""
    platform = _Recorded(Sensed(Readings()))
    steering, judging = _AsLogged(lambda: platform.sensed.steered_late), _AsLogged(lambda: platform.sensed.judged_late)
    undisturbed = dataclasses.replace(assignment, vehicle=assignment.vehicle | {"disturbances": []}, speed=None)
    agent = Agent(undisturbed, PluginRunners(steering, PluginRunner(), judging), platform=platform)
    agent.prepare()
    for count, inputs in enumerate(ticks):
        platform.sensed = inputs.sensed
        if count == 0:
            agent.launch()
        yield inputs.tick, agent.tick(Step(inputs.tick, {}, inputs.delivered))
