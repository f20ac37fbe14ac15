"""The shipped `blueboat` hull, which pushes twice as hard as it pulls and resists turning at speed."""

import numpy as np
import pytest

from heronfleet._mission.hulls import locate_hull, read_hull
from heronfleet._runs import record
from heronfleet.api import Effort, Hull, Maths
from heronfleet_vehicles.agent.control.allocation import additive, allocator_for
from heronfleet_vehicles.agent.estimation.liveliness import Liveliness
from support import blueboat
from support.missions import event_times, run_mission
from support.sea_trials import OTHER_BOAT

HULL = read_hull(locate_hull("blueboat")).hull


@pytest.mark.parametrize("rudder", [-500, -60, 15, 90, 500])
def test_a_turn_on_the_spot_does_not_drive_it_ahead(rudder):
    sent = allocator_for("additive", HULL)(Maths(), Effort(0.0, rudder))
    left, right = np.interp([sent.left, sent.right], *HULL.thrust_table)
    surplus = HULL.thrust_curve[-1] + HULL.thrust_curve[0]  # which plain full rudder would give
    assert abs(left + right) < surplus / 10 and np.sign(rudder) * (left - right) > 3


def test_hulls_without_skegs_keep_their_allocator_and_a_heron_its_filter():
    assert allocator_for("additive", Hull()) is allocator_for("additive", OTHER_BOAT) is additive
    assert Liveliness.of(Hull()) == Liveliness()
    assert Liveliness.of(HULL).acceleration > 2 and Liveliness.of(HULL).push < 1


@pytest.mark.parametrize("speed", [1.0, 2.5])
def test_it_keeps_to_tight_lanes(tmp_path, speed):
    summary = run_mission(tmp_path, blueboat.survey(speed, safety=[])).summary
    assert summary["outcome"] == "completed" and summary["vehicles"]["boat"]["cross_track_max_m"] < 1.2


def test_it_does_not_weave_when_the_autopilot_adds_a_fifth_of_a_second(tmp_path):
    slow = {"plugin": "heron-sim", "hull": {"command_delay_s": HULL.command_delay_s + 0.2}}
    track = run_mission(tmp_path, blueboat.survey(safety=[], platform=slow) | {"duration_s": 20}).track("boat")
    assert np.std((track["left_pct"] - track["right_pct"])[60:] / 2) < 6


def test_it_stops_and_holds_its_place_from_full_speed(tmp_path):
    table = blueboat.survey(2.5, safety=[], pauses=[{"at_s": 10, "resume_s": 60}]) | {"duration_s": 50}
    track = run_mission(tmp_path, table).track("boat")
    assert track["speed_mps"][100] > 1.5 and track["speed_mps"][200:].max() < 0.4


@pytest.mark.parametrize(
    ("fault", "event"),
    [
        ({"plugin": "gps-jump", "north": 2, "east": 0}, "gps-jump"),
        ({"plugin": "sensor-freeze", "sensor": "gps"}, "gps-lost"),
        ({"plugin": "sensor-freeze", "sensor": "compass"}, "compass-lost"),
        ({"plugin": "compass-bias", "bias_deg": 15}, "compass-jump"),
    ],
)
def test_its_livelier_filter_still_finds_a_failed_sensor(tmp_path, fault, event):
    table = blueboat.survey(safety=[], disturbances=[fault | {"when": {"time_s": 10}}]) | {"duration_s": 14}
    assert 10 <= event_times(run_mission(tmp_path, table), event)[0] < 12


def test_the_shield_keeps_another_blueboat_off_the_bank(tmp_path):
    bare, shielded = (
        record(mission, tmp_path / str(index), in_process=True).summary["outcome"]
        for index, mission in enumerate((blueboat.hostile(1, []), blueboat.hostile(1)))
    )
    assert (bare, shielded) == ("aground", "timeout")
