"""The controllers in closed loop."""

import numpy as np
import pytest

from heronfleet.api import Hull
from support.missions import NO_SAFETY, boat, run_mission

QUIET = dict.fromkeys(("gps_noise", "gps_wander", "gps_speed_noise", "compass_noise_deg", "gyro_noise_deg_s"), 0)


def on_the_linear_model(tmp_path, controller, **platform):
    """A square wave in heading, by way of a zigzag, on the paper's own model and with perfect sensors."""
    zigzag = [(10 * (k % 2), 40 * k) for k in range(12)]
    vehicle = boat(zigzag, platform={"plugin": "heron-linear", "sensors": QUIET | {"gps_rate_hz": 40}, **platform})
    result = run_mission(tmp_path, {"vehicles": {"heron": vehicle}}, controller=controller)
    assert result.summary["outcome"] == "completed"
    return result.track("heron")


def test_mrac_leaves_a_boat_that_is_its_model_alone(tmp_path):
    track = on_the_linear_model(tmp_path, "mrac")
    assert np.abs(track["adaptive_surge_pct"]).max() < 0.5
    assert np.abs(track["adaptive_yaw_rudder"]).max() < 0.5


def test_mracs_error_decays_into_its_dead_zone_and_its_weights_stay_bounded(tmp_path):
    faults = {
        "thrust_effectiveness": 0.7,
        "rudder_effectiveness": 0.6,
        "thrust_uncertainty": [-4, 2, -6],
        "rudder_uncertainty": [9, 20, 30],
    }
    track = on_the_linear_model(tmp_path, "mrac", **faults)
    late = track["time_s"] > 300
    # Adaptation fades out between the dead zone and twice it.
    for error, dead_zone in ((track["model_error_speed"], 0.03), (track["model_error_yaw"], 0.01)):
        assert error[~late].max() > 5 * dead_zone
        assert np.median(error[late]) < 1.1 * dead_zone
    assert track["model_error_speed"][late].max() < 2 * 0.03
    # The terms settle on what cancels the fault: at 1 m/s, 38.8 / 0.7 + 8 - 38.8 percent, and -9 of rudder.
    assert np.median(track["adaptive_surge_pct"][late]) == pytest.approx(38.8 / 0.7 + 8 - 38.8, abs=1)
    assert np.median(track["adaptive_yaw_rudder"][late]) == pytest.approx(-9, abs=1.5)
    assert np.abs(track["adaptive_yaw_rudder"]).max() < 20


@pytest.mark.parametrize("controller", ["pid", "lqr-pi", "mrac"])
@pytest.mark.parametrize("allocator", ["mixer", "additive"])
def test_a_minute_at_full_thrust_then_a_pause_ends_in_no_kick(tmp_path, controller, allocator):
    weak = {"plugin": "thruster-fault", "left_factor": 0.25, "right_factor": 0.25, "when": {"time_s": 10, "for_s": 65}}
    vehicle = boat([(0, 0), (0, 130)], allocator=allocator, disturbances=[weak], pauses=[{"at_s": 75, "resume_s": 90}])
    result = run_mission(tmp_path, {"vehicles": {"heron": vehicle}}, controller=controller)
    track = result.track("heron")
    time, thrust = track["time_s"], np.maximum(track["left_pct"], track["right_pct"])
    assert result.summary["outcome"] == "completed"
    assert thrust[(time > 40) & (time < 75)].min() > 95
    assert track["speed_mps"][(time > 85) & (time < 90)].max() < 0.15
    mean = np.maximum(track["left_pct"] + track["right_pct"], 0) / 2  # neither the mixer nor the PID can go astern
    assert np.abs(np.diff(mean[899:])).max() < 3
    assert track["speed_mps"][time > 90].max() < 1.2
    assert np.abs(track["north_m"][time > 90]).max() < 1.5


def test_anti_windup_is_what_stops_the_overshoot(tmp_path):
    def top_speed(gain):
        weak = {
            "plugin": "thruster-fault",
            "left_factor": 0.25,
            "right_factor": 0.25,
            "when": {"time_s": 0, "for_s": 60},
        }
        controller = {"plugin": "lqr-pi", "speed_anti_windup": gain}
        vehicle = boat([(0, 0), (0, 130)], disturbances=[weak], controller=controller)
        track = run_mission(tmp_path, {"vehicles": {"heron": vehicle}}).track("heron")
        return track["speed_mps"][track["time_s"] > 75].max()

    assert top_speed(0.1407) < 1.15 < 1.8 < top_speed(0)


@pytest.mark.parametrize("rate_hz", [5, 20])
def test_the_canal_is_flown_at_other_control_rates(tmp_path, rate_hz):
    summary = run_mission(tmp_path, "canal", {"rate_hz": rate_hz, **NO_SAFETY}).summary
    assert summary["outcome"] == "completed"
    assert summary["vehicles"]["heron"]["cross_track_max_m"] < 1.5


@pytest.mark.parametrize("allocator", ["mixer", "additive"])
def test_a_lively_boat_that_shakes_with_the_papers_gains_is_steady_with_its_own(tmp_path, allocator):
    hull = Hull(inertia=3, yaw_linear=3, yaw_quadratic=2, command_delay_s=0.3).model_dump()

    def shaking(**design):
        platform, controller = {"plugin": "heron-sim", "hull": hull}, {"plugin": "mrac", **design}
        vehicle = boat(heading_deg=70, platform=platform, controller=controller, allocator=allocator)
        return (
            run_mission(tmp_path, {"duration_s": 35, "vehicles": {"a": vehicle}})
            .track("a")["yaw_rate_deg_s"][-100:]
            .std()
        )

    assert shaking(hull=hull) < 3 < 10 < shaking()
