import numpy as np
import pytest

from support.missions import boat, event_times, run_mission


def sail(tmp_path, *faults, **sensors):
    vehicle = boat(
        [(0, 0), (30, 0), (50, -12), (80, -12)],
        heading_deg=0,
        disturbances=list(faults),
        platform={"plugin": "heron-sim", "sensors": {"gps_wander": 0, **sensors}},
    )
    result = run_mission(tmp_path, {"vehicles": {"heron": vehicle}})
    track = result.track("heron")
    keys = ("north_m", "east_m", "heading_deg", "surge_mps", "sway_mps")
    errors = {key: (track[f"nav_{key}"] - track[key] + 180) % 360 - 180 for key in keys}
    return result, errors


def test_the_estimate_is_better_than_the_readings_even_across_north(tmp_path):
    result, errors = sail(tmp_path)
    spread = {key: np.sqrt(np.mean(values**2)) for key, values in errors.items()}
    assert 0.01 < spread["north_m"] < 0.05 > spread["east_m"]
    assert spread["heading_deg"] < 0.25
    assert spread["surge_mps"] < 0.027 > spread["sway_mps"]
    assert [event["name"] for event in result.events] == ["arrived"]


def test_perfect_sensors_are_not_taken_for_frozen_ones(tmp_path):
    result, _ = sail(tmp_path, gps_noise=0, gps_speed_noise=0, compass_noise_deg=0, gyro_noise_deg_s=0)
    assert [event["name"] for event in result.events] == ["arrived"]


def test_one_fix_that_jumps_is_rejected(tmp_path):
    result, errors = sail(tmp_path, {"plugin": "gps-jump", "north": 11, "when": {"time_s": 10, "for_s": 0.2}})
    assert np.abs(errors["north_m"]).max() < 0.3
    assert event_times(result, "gps-outlier") == [10.2]
    assert not event_times(result, "gps-jump")


def test_a_lasting_jump_is_announced_and_does_not_move_the_boat(tmp_path):
    result, errors = sail(tmp_path, {"plugin": "gps-jump", "north": 0, "east": 11, "when": {"time_s": 10, "for_s": 30}})
    assert np.abs(errors["east_m"]).max() < 0.4
    assert (event_times(result, "gps-jump"), event_times(result, "gps-back")) == ([11.0], [41.0])


def test_a_compass_that_jumps_is_announced_and_does_not_turn_the_boat(tmp_path):
    result, errors = sail(tmp_path, {"plugin": "compass-bias", "bias_deg": -30, "when": {"time_s": 10}})
    assert np.abs(errors["heading_deg"]).max() < 1.5
    assert len(event_times(result, "compass-jump")) == 1


@pytest.mark.parametrize("fault", ["sensor-dropout", "sensor-freeze"])
@pytest.mark.parametrize("sensor", ["gps", "compass", "gyro"])
def test_a_silent_or_frozen_sensor_is_announced_and_bridged(tmp_path, fault, sensor):
    result, errors = sail(tmp_path, {"plugin": fault, "sensor": sensor, "when": {"time_s": 25, "for_s": 10}})
    (lost,), (back,) = event_times(result, f"{sensor}-lost"), event_times(result, f"{sensor}-back")
    assert 25 < lost < 26.5 and 36 <= back < 36.5
    assert np.hypot(errors["north_m"], errors["east_m"]).max() < 1
    assert result.summary["outcome"] == "completed"


def test_no_thrust_is_sent_before_the_first_fix(tmp_path):
    result, _ = sail(tmp_path, {"plugin": "sensor-dropout", "when": {"time_s": 0, "for_s": 3}})
    assert not result.track("heron")["left_pct"][:30].any()
    assert result.summary["outcome"] == "completed"
