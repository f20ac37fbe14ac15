"""In real time, every loop that a boat comes to need was compiled before the start."""

import dataclasses

import numpy as np

from heronfleet_plugins.safety.reachability.compile import compiling
from heronfleet_plugins.safety.reachability.covering import Covered
from heronfleet_vehicles.agent.agent import Agent
from support.missions import run_mission


def test_a_break_away_and_a_hold_need_no_new_code(tmp_path, monkeypatch):
    asked, prepared, prepare = set(), set(), Agent.prepare

    def machine_code(*settings):
        asked.add(settings)
        function, _, (_, ((size,), _), *_) = settings
        rows = np.zeros((function.rows, 12)), np.zeros((function.rows, size))
        return lambda packed: (packed[0], Covered(*rows))

    def prepare_as_in_real_time(agent):
        with monkeypatch.context() as patch:
            patch.setattr(agent, "_assignment", dataclasses.replace(agent._assignment, speed=1.0))
            ready = prepare(agent)
        prepared.update(asked)
        asked.clear()
        return ready

    monkeypatch.setattr(compiling, "_machine_code", machine_code)
    monkeypatch.setattr(Agent, "prepare", prepare_as_in_real_time)
    run_mission(tmp_path, "unrep", {"vehicles.guide.pauses": [{"at_s": 3, "resume_s": 4}]}, controller="pid")
    assert {getattr(it.loop.law.guidance, "__name__", "") for it, *_ in asked} >= {"_hold", "_run_off"}
    assert asked <= prepared
