"""Boats that meet under `colregs`. `benchmarks/encounters.py` runs many more of the same."""

import numpy as np
import pytest

from support.encounters import meet
from support.missions import NO_SAFETY, boat, event_times, run_mission

COARSE = {"vehicles.*.helm": {"headings": 72, "speeds": 11}}  # for speed; the benchmark keeps the default grid


@pytest.mark.parametrize("seed", [*range(10), 61, 69])  # the last two overtake slowly
def test_two_boats_on_collision_courses_keep_the_rules(seed):
    assert meet(seed, COARSE).faults == []


def test_the_judge_finds_fault_with_boats_that_know_no_rules():
    unruly = {f"vehicles.{name}.guidance.1": {"plugin": "op-region"} for name in "ab"}
    assert "did not turn to starboard" in meet(0, unruly).faults


def test_the_stand_on_boat_acts_alone_when_the_other_does_not_give_way(tmp_path):
    heron = boat(((0, 0), (45, 0)), 0)
    heron["guidance"].append({"plugin": "colregs"})
    rogue = {"start": {"north": 20, "east": -30, "heading_deg": 90, "speed": 1.5}}
    result = run_mission(tmp_path, {"duration_s": 120, "vehicles": {"heron": heron}, "obstacles": {"rogue": rogue}})
    (acted,), track = event_times(result, "in-extremis"), result.track("heron")
    assert result.summary["outcome"] == "completed"
    assert abs(track["east_m"][track["time_s"] < acted]).max() < 1
    assert np.hypot(track["north_m"] - 20, track["east_m"] + 30 - 1.5 * track["time_s"]).min() > 4


def test_four_boats_shows_every_behaviour_and_every_kind_of_encounter(tmp_path):
    result = run_mission(tmp_path, "four-boats", NO_SAFETY | COARSE)
    deciders = {name for vehicle in result.summary["vehicles"] for name in result.track(vehicle)["decided_by"]}
    assert result.summary["outcome"] == "completed"
    assert result.summary["min_separation_m"] > 6
    assert deciders >= {"op-region", "avoid-collision", "colregs", "station-keep"}
    assert {event["name"] for event in result.events} >= {"head-on", "give-way", "stand-on", "overtaking"}
