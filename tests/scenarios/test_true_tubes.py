"""Missions in which a tube could easily miss its boat, or cry wolf."""

import numpy as np
import pytest

from heronfleet._log.reader import read_log
from heronfleet._referee.coverage import score_tubes
from heronfleet.api import Verdict
from heronfleet_plugins.safety.reachability.plugin import Reachability
from support.missions import certified_boat, event_times, points, run_mission, verdicts


def rock(east):
    return {"rock": {"keep": "outside", "circle": {"north": 0, "east": east, "radius": 1}}}


def with_gps(**sensors):
    return certified_boat(platform={"plugin": "heron-sim", "sensors": sensors})


def certified_tubes(folder, result, name="a"):
    """How many there were, the share that held, and their median half-width."""
    scores = score_tubes(read_log(next(folder.glob("*/run.mcap"))))[name]
    certified = result.track(name)["verdict"] == "certified"
    return certified.sum(), (scores.excess[certified] <= 0).mean(), np.median(scores.half_width[certified])


def test_a_poor_receiver_is_never_certified_in_a_narrow_canal(tmp_path):
    canal = {"canal": {"corridor": {"width": 5, "points": points((0, -10), (0, 50))}}}
    vehicles = {"a": with_gps(gps_wander=2.0, gps_wander_s=600)}
    result = run_mission(tmp_path, {"duration_s": 8, "seed": 1, "regions": canal, "vehicles": vehicles})
    assert "certified" not in verdicts(result, 0, 8)


@pytest.mark.parametrize(("receiver", "widest"), [("rtk", 1.3), ("sbas", 3), ("uncorrected", 7)])
def test_in_open_water_tubes_are_as_wide_as_the_receiver_needs(tmp_path, receiver, widest):
    result = run_mission(tmp_path, {"duration_s": 15, "vehicles": {"a": with_gps(receiver=receiver)}})
    count, held, half_width = certified_tubes(tmp_path, result)
    assert count > 120 and held == 1 and half_width < widest


@pytest.mark.parametrize("action", ["warn", "slow", "hold", "abort"])
def test_tubes_hold_as_the_alarm_starts_and_ends(tmp_path, action):
    vehicles = {"a": certified_boat(on_alarm=action, speed=1.5)}
    result = run_mission(tmp_path, {"duration_s": 24, "regions": rock(20), "vehicles": vehicles})
    count, held, _ = certified_tubes(tmp_path, result)
    assert count > 40 and held >= 0.99
    assert action != "hold" or event_times(result, "alarm-over")


def test_a_boat_that_would_hold_keeps_narrow_tubes_in_a_clear_canal(tmp_path):
    canal = {"canal": {"corridor": {"width": 6, "points": points((0, -10), (0, 60))}}}
    vehicles = {"a": certified_boat(on_alarm="hold")}
    result = run_mission(tmp_path, {"duration_s": 15, "regions": canal, "vehicles": vehicles})
    assert verdicts(result, 2, 15) == {"certified"} and certified_tubes(tmp_path, result)[2] < 1.3


def test_a_leader_that_may_brake_says_so_in_the_tube_that_it_shares(tmp_path):
    vehicles = {"a": certified_boat([(0, 5), (0, 45)], "hold", speed=1.5), "b": certified_boat(speed=1.5)}
    result = run_mission(tmp_path, {"duration_s": 15, "regions": rock(25), "vehicles": vehicles})
    contact = result.summary["sim_time_s"]
    assert result.summary["outcome"] == "collision" and "certified" not in verdicts(result, contact - 5, contact, "b")


@pytest.mark.parametrize(("current", "speed"), [(0.7, 1.5), (0.8, 1.0)])
def test_tubes_hold_round_a_bend_out_of_a_following_current(tmp_path, current, speed):
    mission = {
        "duration_s": 38,
        "environment": {"current": {"speed": current, "toward_deg": 90}},
        "vehicles": {"a": certified_boat([(0, 0), (0, 20), (20, 20)], speed=speed)},
    }
    count, held, _ = certified_tubes(tmp_path, run_mission(tmp_path, mission))
    assert count > 150 and held >= 0.99


@pytest.mark.parametrize(("heading_deg", "outcome"), [(90, "completed"), (0, "timeout")])
def test_a_moored_barge_blocks_only_the_water_that_it_lies_in(tmp_path, heading_deg, outcome):
    barge = {"start": {"north": 8, "east": 14, "heading_deg": heading_deg}, "length": 20, "beam": 4}
    vehicles = {"a": certified_boat([(0, 0), (0, 20)], "hold")}
    result = run_mission(tmp_path, {"duration_s": 20, "obstacles": {"barge": barge}, "vehicles": vehicles})
    assert result.summary["outcome"] == outcome


def test_a_craft_with_no_tube_that_is_drawing_away_is_unknown_and_no_conflict(tmp_path):
    craft = {"start": {"north": 6, "east": 0, "heading_deg": 0, "speed": 1}, "top_speed": 3}
    result = run_mission(
        tmp_path, {"duration_s": 6, "obstacles": {"craft": craft}, "vehicles": {"a": certified_boat()}}
    )
    assert verdicts(result, 2, 6) == {"unknown"} and "craft is drawing away" in result.track("a")["reason"][-1]


@pytest.mark.parametrize(
    ("path", "heading_deg", "verdict"), [([(5, 0), (5, 40)], 90, "unknown"), ([(-12, 12), (30, 12)], 0, "conflict")]
)
def test_a_withdrawn_tube_is_a_conflict_only_on_a_collision_course(tmp_path, monkeypatch, path, heading_deg, verdict):
    sound = Reachability.step

    def step(self, evidence):
        withdrawn = self.context.vehicle == "b" and evidence.time > 7
        return Verdict("unknown", "withdrawn") if withdrawn else sound(self, evidence)

    monkeypatch.setattr(Reachability, "step", step)
    vehicles = {"a": certified_boat(), "b": certified_boat(path, heading_deg=heading_deg)}
    assert verdicts(run_mission(tmp_path, {"duration_s": 9, "vehicles": vehicles}), 7.5, 9) == {verdict}
