"""The checks that a boat reports before the start."""

import contextlib

import pytest

from heronfleet import api, load_mission
from heronfleet._coordinator.commands import CommandQueue
from heronfleet._coordinator.shore import Shore
from heronfleet_vehicles.agent.agent import Agent
from heronfleet_vehicles.agent.plugin_runner import lockstep_runners
from support.missions import boat


class TakenOver(api.Platform):
    def launch(self, start, environment, gusts):
        return api.Thrust(0.0, 0.0)

    def read(self):
        return api.Readings()

    def write(self, thrust, force):
        pass

    def checks(self):
        return [api.FailedCheck("control", "a person took over"), api.FailedCheck("leak", "there is water in the hull")]


def agent_of(**keys):
    mission = load_mission({"origin": {"lat": 42, "lon": -71}, "vehicles": {"a": boat(**keys)}})
    return contextlib.closing(Agent(Shore(mission, CommandQueue(mission)).assignments()["a"], lockstep_runners(False)))


def failed(waiting):
    return {check.name for check in waiting.failed}


def test_a_takeover_in_an_earlier_run_does_not_block_the_next_but_other_faults_do():
    with agent_of(platform=TakenOver) as earlier, agent_of() as later:
        assert failed(later.waiting(0.0, 0.0, earlier)) == {"leak"}


@pytest.mark.parametrize("holds_the_boat", [False, True])
def test_a_takeover_of_the_waiting_agent_s_own_platform_is_reported(holds_the_boat):
    with agent_of(platform=TakenOver) as agent:
        assert {"control", "leak"} <= failed(agent.waiting(0.0, 0.0, agent if holds_the_boat else None))
