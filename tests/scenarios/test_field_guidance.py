"""Ways in which path following is known to fail on the water."""

import math

import numpy as np
import pytest

from support.missions import boat, run_mission

LAWS = pytest.mark.parametrize("law", ["l1", "trackline"])


def turned_through(track):
    return np.abs(np.diff(np.unwrap(np.radians(track["heading_deg"])))).sum()


@LAWS
def test_a_waypoint_close_abeam_at_full_speed_is_never_orbited(tmp_path, law):
    vehicle = boat([(0, 0), (0, 20), (3, 20), (3, 21), (40, 21)], law=law, speed=1.9)
    result = run_mission(tmp_path, {"duration_s": 80, "vehicles": {"a": vehicle}})
    assert result.summary["outcome"] == "completed"
    assert turned_through(result.track("a")) < math.tau


@LAWS
def test_a_tiny_capture_radius_in_a_cross_current_is_never_orbited(tmp_path, law):
    mission = {
        "environment": {"current": {"speed": 0.5}},
        "vehicles": {"a": boat([(0, 0), (0, 30), (-30, 30)], law=law)},
    }
    result = run_mission(tmp_path, mission, {"duration_s": 100, "vehicles.a.guidance.0.capture_radius": 0.01})
    assert result.summary["outcome"] == "completed"
    assert turned_through(result.track("a")) < math.tau


HAIRPIN = [(0, 0), *((1 - math.cos(a), 40 + math.sin(a)) for a in np.linspace(0, math.pi, 30)), (2, 0)]


@LAWS
@pytest.mark.parametrize(
    "path",
    [
        [(0, 0), (0, 0), (0, 30), (0, 30), (0, 30), (30, 30), (30, 30)],
        [(0, 0), (0, 60), (30, 60), (30, 30), (-30, 30)],
        [(0, 0), (0, 40), (0, 0), (0, 40)],
        [(0, 0), (0, 40), (40, 40), (40, 0), (0, 0)],
        HAIRPIN,
    ],
    ids=["repeats", "crosses", "retraces", "closes", "hairpin"],
)
def test_degenerate_paths_are_flown_whole_and_in_order(tmp_path, law, path):
    result = run_mission(tmp_path, {"vehicles": {"a": boat(path, law=law)}})
    track, reached = result.track("a"), 0
    assert result.summary["outcome"] == "completed"
    for north, east in path:
        near = np.hypot(track["north_m"] - north, track["east_m"] - east)[reached:] < 4
        assert near.any(), (north, east)
        reached += int(near.argmax())


@LAWS
@pytest.mark.parametrize("controller", ["pid", "mrac"])
def test_a_boat_behaves_alike_on_every_heading_and_turns_the_short_way(tmp_path, law, controller):
    swings, no_wander = [], {"plugin": "heron-sim", "sensors": {"gps_wander": 0}}  # which has a direction
    for course in (0, 57, 180, 270):
        end = 60 * math.cos(math.radians(course)), 60 * math.sin(math.radians(course))
        vehicle = boat([(0, 0), end], heading_deg=course - 40, law=law, platform=no_wander)
        track = run_mission(tmp_path, {"vehicles": {"a": vehicle}}, controller=controller).track("a")
        swings.append(np.unwrap(track["heading_deg"], period=360)[:500] - track["heading_deg"][0])
    assert np.ptp(swings, axis=0).max() < 6
    assert np.min(swings) > -1 and np.max(swings) < 75


@LAWS
@pytest.mark.parametrize("controller", ["pid", "mrac"])
def test_a_boat_at_rest_that_faces_the_wrong_way_comes_round(tmp_path, law, controller):
    mission = {"duration_s": 120, "vehicles": {"a": boat(heading_deg=270, law=law)}}
    result = run_mission(tmp_path, mission, {"vehicles.a.start.speed": 0}, controller=controller)
    assert result.summary["outcome"] == "completed"
    assert turned_through(result.track("a")) < math.tau


def test_a_paused_boat_holds_its_place_in_a_current_and_then_goes_on(tmp_path):
    vehicle = boat(pauses=[{"at_s": 15, "resume_s": 75}])
    result = run_mission(tmp_path, {"environment": {"current": {"speed": 0.5}}, "vehicles": {"a": vehicle}})
    track = result.track("a")
    paused = track["mode"] == "paused"
    assert paused.sum() == 600 and result.summary["outcome"] == "completed"
    assert (
        np.hypot(track["north_m"] - track["north_m"][150], track["east_m"] - track["east_m"][150])[paused].max() < 2.5
    )
