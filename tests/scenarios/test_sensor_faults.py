"""What the certificate says when a sensor fails."""

import numpy as np
import pytest

from support.missions import certified_boat, event_times, run_mission, verdicts


def with_fault(tmp_path, fault, for_s=100, on_alarm="warn"):
    vehicle = certified_boat(on_alarm=on_alarm, disturbances=[{**fault, "when": {"time_s": 8, "for_s": for_s}}])
    # With the failsafe out of the way, all that happens is the certificate's doing.
    return run_mission(
        tmp_path, {"duration_s": 26, "vehicles": {"a": vehicle}}, {"vehicles.a.failsafes.gps_lost.action": "warn"}
    )


def test_one_bad_fix_does_not_cost_the_certificate(tmp_path):
    result = with_fault(tmp_path, {"plugin": "gps-jump"}, for_s=0.2)
    assert verdicts(result, 2, 26) == {"certified"} and result.summary["vehicles"]["a"]["tube_coverage"] == 1


@pytest.mark.parametrize(
    ("fault", "event"),
    [
        ({"plugin": "gps-jump"}, "gps-jump"),
        ({"plugin": "gps-jump", "north": 0.9}, "gps-jump"),
        ({"plugin": "sensor-dropout"}, "gps-lost"),
        ({"plugin": "sensor-freeze"}, "gps-lost"),
        ({"plugin": "sensor-freeze", "sensor": "compass"}, "compass-lost"),
        ({"plugin": "compass-bias"}, "compass-jump"),
    ],
)
def test_a_lasting_sensor_fault_withdraws_the_certificate_and_raises_an_event(tmp_path, fault, event):
    result = with_fault(tmp_path, fault)
    assert verdicts(result, 9.3, 26) == {"unknown"} and event_times(result, event)


@pytest.mark.parametrize("sensor", ["gps", "compass", "gyro"])
def test_a_sensor_that_is_frozen_from_its_first_reading_is_never_believed(tmp_path, sensor):
    vehicle = certified_boat(disturbances=[{"plugin": "sensor-freeze", "sensor": sensor}])
    result = run_mission(tmp_path, {"duration_s": 15, "vehicles": {"a": vehicle}}, {"vehicles.a.start.speed": 0})
    assert verdicts(result, 0, 15) == {"unknown"}


def test_a_fix_that_is_rejected_does_not_end_a_dropout(tmp_path):
    faults = [
        {"plugin": "sensor-dropout", "when": {"time_s": 5, "for_s": 4}},
        {"plugin": "gps-jump", "north": 8, "when": {"time_s": 6}},
    ]
    result = run_mission(tmp_path, {"duration_s": 15, "vehicles": {"a": certified_boat(disturbances=faults)}})
    assert verdicts(result, 6.2, 15) == {"unknown"}


def test_a_peer_that_doubts_its_own_position_leaves_the_verdict_unknown(tmp_path):
    lost = certified_boat([(40, 0), (40, 40)], disturbances=[{"plugin": "sensor-dropout", "when": {"time_s": 4}}])
    result = run_mission(tmp_path, {"duration_s": 8, "vehicles": {"a": certified_boat(), "b": lost}})
    assert verdicts(result, 2, 5) == {"certified"} and result.track("a")["reason"][-1] == "b doubts where it is"


def test_a_boat_that_holds_without_gps_stops_and_stays_stopped(tmp_path):
    track = with_fault(tmp_path, {"plugin": "sensor-dropout"}, on_alarm="hold").track("a")
    assert np.ptp(track["east_m"][track["mode"] == "hold"]) < 2 and track["speed_mps"][-1] < 0.1


def test_an_unknown_verdict_that_lasts_acts_as_a_conflict_does(tmp_path):
    result = with_fault(tmp_path, {"plugin": "sensor-dropout"}, for_s=10, on_alarm="hold")
    (held,), (resumed,) = event_times(result, "mode-hold"), event_times(result, "mode-mission")
    assert held == pytest.approx(8 + 1.1 + 3, abs=0.3) and 19 + 3 <= resumed < 26
