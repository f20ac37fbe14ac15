"""Whole missions under `route`, and under the paper's laws from an awkward launch."""

import numpy as np
import pytest

from support import lakes
from support.missions import event_times, points, run_mission
from support.sea_trials import OTHER_BOAT
from support.surveys import STEADY_GPS, half_dead, lanes, line, mission, score


def places_of(result):
    track = result.track("heron")
    return track["north_m"] + 1j * track["east_m"]


@pytest.mark.parametrize(
    ("plugin", "start"),
    [("route", (62, 20, 180)), ("l1", (62, 20, 180)), ("trackline", (62, 20, 180)), ("l1", (-3, 30, 0))],
)
def test_a_boat_launched_anywhere_runs_the_whole_transect(tmp_path, plugin, start):
    transect = [(0, 0), (60, 0)]
    result = run_mission(tmp_path, mission(transect, start, {"plugin": plugin}))
    assert result.summary["outcome"] == "completed"
    assert lakes.missed_points(result.track("heron"), points(*transect), 3) == 0


def test_it_beats_a_tuned_ardupilot():
    on_line, on_lanes = score(line(**STEADY_GPS), 0), score(lanes(**STEADY_GPS), 0)
    assert on_line.rms <= 0.05
    assert on_line.worst <= 0.15
    assert on_lanes.rms <= 0.12
    assert on_lanes.worst <= 0.53  # ArduPilot's
    assert on_lanes.seconds <= 105


@pytest.mark.parametrize(("gap", "keys"), [(5, {}), (3, half_dead("right")), (8, {"allocator": "mixer"})])
def test_tight_lanes(gap, keys):
    assert score(mission([(0, 0), (30, 0), (30, gap), (0, gap)], **keys), 0).overshoot < 1


def test_it_holds_its_speed_over_ground_across_a_river(tmp_path):
    river = {"current": {"speed": 0.8, "toward_deg": 90}}
    result = run_mission(tmp_path, mission([(0, 0), (60, 0)], settings={"speed": 0.5}, environment=river))
    track = result.track("heron")
    on_line = (track["north_m"] > 10) & (track["north_m"] < 55)
    assert np.abs(track["speed_mps"][on_line] - 0.5).max() <= 0.05
    assert np.abs(track["east_m"][on_line]).max() < 1


@pytest.mark.parametrize("current", [1.9, 2.5])
def test_a_boat_swept_past_its_point_never_claims_it(tmp_path, current):
    river = {"current": {"speed": current, "toward_deg": 90}}
    result = run_mission(tmp_path, mission([(0, 0), (25, 0)], environment=river) | {"duration_s": 200})
    reached = np.abs(places_of(result) - 25).min() < 2.5
    assert reached == (len(event_times(result, "point-reached")) == 2)
    assert reached or result.summary["outcome"] != "completed" or event_times(result, "point-missed")


@pytest.mark.parametrize("allocator", ["additive", "mixer"])
@pytest.mark.parametrize("current", [0, 0.4])
def test_it_stays_at_a_point(tmp_path, allocator, current):
    table = mission([(15, 0)], environment={"current": {"speed": current, "toward_deg": 60}}, allocator=allocator)
    table["vehicles"]["heron"]["guidance"][0]["points"][0]["wait_s"] = 50
    result = run_mission(tmp_path, table)
    assert result.summary["outcome"] == "completed"
    assert np.abs(places_of(result)[-250:] - 15).max() < 3


@pytest.mark.parametrize("allocator", ["additive", "mixer"])
def test_it_steers_a_slower_hull(allocator):
    hull = OTHER_BOAT.model_dump()
    keys = {"platform": {"plugin": "heron-sim", "hull": hull}, "controller": {"plugin": "mrac", "hull": hull}}
    assert score(mission([(0, 0), (30, 0), (30, 15), (0, 15)], allocator=allocator, **keys), 0).worst < 2


def test_it_finds_its_way_across_a_lake():
    finding = lakes.sail(100_000, [])
    assert finding.is_good
    assert finding.clearance > 2
