"""`on_finish` and the failsafe action `home`, in lockstep."""

import math
import time

import numpy as np
import pytest

from heronfleet import api, load_mission
from heronfleet._coordinator.commands import CommandQueue
from heronfleet._coordinator.shore import Shore
from heronfleet._link.messages import Inputs, Step
from heronfleet._runs import record
from heronfleet_vehicles.agent.agent import Agent
from heronfleet_vehicles.agent.control.transit import Transit
from heronfleet_vehicles.agent.plugin_runner import Group, ThreadRunner, lockstep_runners
from heronfleet_vehicles.agent.replay import replay
from support.missions import boat, event_times, points
from support.operator import modes, off

ROCK = {"rock": {"keep": "outside", "circle": {"north": 0, "east": 10, "radius": 3}}}
ROUND_THE_ROCK = ((0, 0), (10, 10), (0, 22))
LINK_HOME = {"link_lost": {"action": "home"}}
BATTERY = {
    "platform": {"plugin": "heron-sim", "battery_v": 14.0, "battery_drain_v_s": 0.1},
    "failsafes": {"battery_low": {"action": "home", "after_s": 0}},
}


def sail(folder, vehicles, script=(), **keys):
    """Run with an operator who gives each command to the boat `a` at its time."""
    mission = load_mission({"duration_s": 90, "vehicles": vehicles, **keys})
    commands, script = CommandQueue(mission), list(script)

    def listen(topic, body):
        while script and topic.endswith("/tick") and body["time_s"] >= script[0][0]:
            commands.submit("a", script.pop(0)[1])

    return record(mission, folder / "run", True, commands=commands, listen=listen)


@pytest.mark.parametrize("home", [None, (-6, 2)])
def test_a_finished_boat_returns_by_water_and_only_then_has_completed(tmp_path, home):
    keys = {"home": points(home)[0]} if home else {}
    result = sail(tmp_path, {"a": boat(ROUND_THE_ROCK, 45, on_finish="home", **keys)}, regions=ROCK)
    summary, figures = result.summary, result.summary["vehicles"]["a"]
    assert (summary["outcome"], summary["warnings"], modes(result)) == ("completed", [], ["home"])
    assert off(result, home or (0, 0)) < 2.5 and figures["least_clearance_m"] > 1
    assert (figures["held_s"], figures["points_missed"]) == (0, 0)
    assert len(event_times(result, "arrived")) == 1  # the way home raises none of the mission's events


def test_a_boat_that_time_runs_out_on_has_not_completed(tmp_path):
    summary = sail(tmp_path, {"a": boat(((0, 0), (0, 12)), on_finish="home")}, duration_s=16).summary
    assert summary["outcome"] == "timeout" and summary["reason"].endswith("a was still on its way home")


@pytest.mark.parametrize(("on_finish", "stays"), [("hold", True), ("drift", False)])
def test_a_finished_boat_holds_in_a_current_until_all_have_finished(tmp_path, on_finish, stays):
    vehicles = {"a": boat(((0, 0), (0, 8)), on_finish=on_finish), "b": boat(((-30, 0), (-30, 35)))}
    result = sail(tmp_path, vehicles, environment={"current": {"speed": 0.3, "toward_deg": 0}})
    assert result.summary["outcome"] == "completed" and (off(result, (0, 8)) < 3) == stays
    assert result.summary["vehicles"]["a"]["held_s"] == 0


def test_with_no_way_home_it_holds_and_says_why(tmp_path):
    wall = {"lake": {"polygon": points((-9, -9), (-9, 30), (9, 30), (9, -9))}}
    vehicle = boat(((0, 0), (0, 8)), on_finish="home", home=points((40, 0))[0])
    result = sail(tmp_path, {"a": vehicle}, regions=wall, duration_s=15)
    assert result.summary["outcome"] == "timeout" and "there is no way home" in result.summary["reason"]
    assert modes(result)[-1] == "hold" and off(result, (0, 7)) < 2


def test_a_boat_sent_home_stays_there_when_the_link_returns_and_rejoins_by_water_at_resume(tmp_path):
    vehicle = boat((*ROUND_THE_ROCK, (0, 34)), 45, failsafes=LINK_HOME, pauses=[{"at_s": 35, "resume_s": 60}])
    link = {"outages": [{"at_s": 25, "for_s": 6}]}
    result = sail(tmp_path, {"a": vehicle}, [(70, "resume")], regions=ROCK, link=link, duration_s=150)
    assert [mode for mode in modes(result) if mode != "turning"] == ["home", "goto", "mission"]
    assert off(result, at=69) < 2.5 and result.summary["vehicles"]["a"]["least_clearance_m"] > 1
    assert result.summary["outcome"] == "completed" and result.summary["vehicles"]["a"]["points_missed"] == 0
    assert result.summary["warnings"][0].startswith("a was sent home by a failsafe at 2")


def test_coming_home_to_the_routes_last_point_does_not_finish_the_route(tmp_path):
    vehicle = boat(((0, 0), (0, 30)), home=points((0, 30))[0], **BATTERY)
    result = sail(tmp_path, {"a": vehicle}, duration_s=40)
    assert result.summary["outcome"] == "timeout" and "battery-low failsafe" in result.summary["reason"]
    assert off(result, (0, 30)) < 2.5


@pytest.mark.parametrize(("command", "mode"), [("pause", "paused"), ("abort", "aborted"), ("stop", "stopped")])
def test_the_operator_outranks_the_way_home(tmp_path, command, mode):
    result = sail(tmp_path, {"a": boat(**BATTERY)}, [(14, command)], duration_s=25)
    assert modes(result) == ["home", mode] and off(result) > 5


@pytest.mark.parametrize(
    ("sensors", "failsafes", "halt"),
    [
        (["gps"], {"gps_lost": {"action": "home"}}, ["hold"]),
        (["compass", "gyro"], {"link_lost": {"action": "home"}, "heading_lost": {"steer_by_course": False}}, None),
    ],
)
def test_it_waits_for_a_fix_or_a_heading_before_it_goes_home(tmp_path, sensors, failsafes, halt):
    faults = [{"plugin": "sensor-dropout", "sensor": name, "when": {"time_s": 6, "for_s": 10}} for name in sensors]
    vehicle = boat(disturbances=faults, failsafes=failsafes)
    result = sail(tmp_path, {"a": vehicle}, link={"outages": [] if halt else [{"at_s": 6, "for_s": 5}]}, duration_s=45)
    assert modes(result) == [*(halt or ["drifting"]), "home"]
    assert event_times(result, "mode-home")[0] > 16 and off(result) < 2.5


class FailingGuidance(api.Guidance):
    has_end = True

    def step(self, situation):
        assert situation.time < 8
        return api.Advice(api.Demand(1.0, math.pi / 2))


class FailingController(api.Controller):
    def step(self, state, setpoint, sent):
        assert state.east < 8
        return api.Effort(40.0, 0.0)


@pytest.mark.parametrize("broken", [{"guidance": [FailingGuidance]}, {"controller": FailingController}])
def test_the_way_home_needs_neither_the_missions_guidance_nor_its_controller(tmp_path, broken):
    result = sail(tmp_path, {"a": boat(failsafes={"plugin_fault": {"action": "home"}}) | broken}, duration_s=35)
    assert (result.summary["outcome"], modes(result)) == ("error", ["home"]) and off(result) < 2.5


def test_alongside_a_partner_it_breaks_away_before_it_goes_home(tmp_path):
    approach = boat(((-5, 0),), **BATTERY) | {"guidance": [{"plugin": "unrep", "guide": "guide"}]}
    result = sail(tmp_path, {"guide": boat(((0, 0), (0, 200))), "a": approach})
    assert modes(result) == ["break-away", "home"] and modes(result, "guide") == ["break-away", "aborted"]
    assert result.summary["outcome"] == "aborted" and off(result, (-5, 0)) < 2.5


def test_the_shields_detours_take_it_round_a_craft_on_the_way_home(tmp_path):
    barge = {"barge": {"start": {"north": 10, "east": 3.2}, "length": 3, "beam": 2}}
    vehicle = boat(((0, 0), (3, 0)), 0, on_finish="home", home=points((19, 0))[0], safety=[{"plugin": "shield"}])
    result = sail(tmp_path, {"a": vehicle}, obstacles=barge)
    assert result.summary["outcome"] == "completed" and off(result, (19, 0)) < 2.5
    assert event_times(result, "fallback") and set(result.track("a")["mode"]) == {"mission", "escape", "home"}


def test_slow_planning_delays_no_tick_and_is_replayed_alike(monkeypatch):
    mission = load_mission({"vehicles": {"a": boat(failsafes=LINK_HOME)}})  # no shore speaks, so the link is lost
    assignment, decide = Shore(mission, CommandQueue(mission)).assignments()["a"], Transit._decide
    planned = []

    def slow(self, trip, situation):
        while not planned:
            time.sleep(0.001)
        return decide(self, trip, situation)

    monkeypatch.setattr(Transit, "_decide", slow)
    runner = ThreadRunner(lambda group: 5.0 if planned else 0.01, 60.0, slow_is_fine=True)
    agent, records = Agent(assignment, lockstep_runners(False) | {Group.TRANSIT: runner}), []
    agent.prepare()
    agent.launch()
    for tick in range(250):
        if tick == 80:
            planned.append(True)
            while runner.is_busy(Group.TRANSIT):
                time.sleep(0.001)
            runner.miss = None
        records.append(agent.tick(Step(tick, {}, ())))
    agent.close()
    assert records[79].mode == "home" and records[79].truth.speed < 0.2 and records[79].truth.east > 2.5
    assert np.hypot(records[-1].truth.north, records[-1].truth.east) < 2.5
    again = replay(assignment, (Inputs(tick, (), record.sensed) for tick, record in enumerate(records)))
    assert [record.sent for _, record in again] == [record.sent for record in records]
