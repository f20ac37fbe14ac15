import math

import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.linalg import expm

from heronfleet.api import Sent, Setpoint, State
from heronfleet_plugins.controllers.lqr_pi import LqrPiParams
from kit import NO_SAFETY, boat, fly, make

CRUISING = State(0.0, 0.0, 0.0, 1.0)
QUIET = dict.fromkeys(("gps_noise", "gps_wander", "gps_speed_noise", "compass_noise_deg", "gyro_noise_deg_s"), 0)


def turn(degrees, speed=1.0):
    return Setpoint(speed, math.radians(degrees), math.radians(degrees), 0.0)


def test_the_lqr_gains_are_the_papers():
    speed, yaw = LqrPiParams().servos()
    assert speed.gains == pytest.approx([8.6603, 0.36556], rel=1e-4)
    assert yaw.gains == pytest.approx([100, -0.33, 8.44], rel=0.025)  # the paper rounds its A and B


def test_the_adaptive_laws_weights_match_the_lyapunov_integral():
    speed, _ = LqrPiParams().servos()
    a_ref, q = speed.a - np.outer(speed.b, speed.gains), np.diag([1.0, 80.0])
    p = quad_vec(lambda t: expm(a_ref.T * t) @ q @ expm(a_ref * t), 0, 100, points=[0.1, 1, 10])[0]
    assert speed.error_weights([1.0, 80.0]) == pytest.approx(p @ speed.b, rel=1e-6)


def test_the_pid_is_the_stock_one():
    pid = make("pid")
    pid.take_over(CRUISING, Sent(40, 40))
    assert pid.step(CRUISING, turn(0.5, speed=1.3), Sent()) == pytest.approx((40.3, 0.9 * 0.5 + 0.3 * 0.05))
    # A ramp of 2 degrees a second: the derivative is the mean of nine differences, and the integral term is clamped.
    outputs = [pid.step(CRUISING, turn(0.5 + 0.2 * k), Sent()).yaw for k in range(1, 31)]
    assert outputs[2] == pytest.approx(0.9 * 1.1 + 0.03 * (0.5 + 0.7 + 0.9 + 1.1) + 0.6 * 2 * 3 / 9)
    assert outputs[-1] == pytest.approx(0.9 * 6.5 + 0.3 + 0.6 * 2)
    assert pid.step(CRUISING, turn(-170), Sent()).yaw == -50
    assert [pid.step(CRUISING, turn(0, speed=9), Sent()).surge for _ in range(20)][-1] == 100
    assert [pid.step(State(0, 0, 0, 9.0), turn(0), Sent()).surge for _ in range(20)][-1] == 0


def on_the_linear_model(tmp_path, controller, **platform):
    """A square wave in heading, by way of a zigzag, on the paper's own model and with perfect sensors."""
    zigzag = [(10 * (k % 2), 40 * k) for k in range(12)]
    vehicle = boat(zigzag, platform={"plugin": "heron-linear", "sensors": QUIET | {"gps_rate_hz": 40}, **platform})
    result = fly(tmp_path, {"vehicles": {"heron": vehicle}}, controller=controller)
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


def test_projection_bounds_the_weights_when_the_boat_never_answers():
    mrac = make("mrac")
    mrac.take_over(CRUISING, Sent(40, 40))
    for _ in range(3000):
        mrac.step(CRUISING, Setpoint(1.5, 0.0, 0.0, 0.3), Sent(40, 40))
    assert np.abs(mrac.speed.weights).max() == 50
    assert np.abs(mrac.yaw.weights).max() == 40
    assert abs(mrac.yaw.gain) == abs(mrac.speed.gain) == 0.5


@pytest.mark.parametrize("controller", ["pid", "lqr-pi", "mrac"])
@pytest.mark.parametrize("allocator", ["mixer", "additive"])
def test_a_minute_at_full_thrust_then_a_pause_ends_in_no_kick(tmp_path, controller, allocator):
    weak = {"plugin": "thruster-fault", "left_factor": 0.25, "right_factor": 0.25, "when": {"time_s": 10, "for_s": 65}}
    vehicle = boat([(0, 0), (0, 130)], allocator=allocator, disturbances=[weak], pauses=[{"at_s": 75, "resume_s": 90}])
    result = fly(tmp_path, {"vehicles": {"heron": vehicle}}, controller=controller)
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
        track = fly(tmp_path, {"vehicles": {"heron": vehicle}}).track("heron")
        return track["speed_mps"][track["time_s"] > 75].max()

    assert top_speed(0.1407) < 1.15 < 1.8 < top_speed(0)


@pytest.mark.parametrize("rate_hz", [5, 20])
def test_the_canal_is_flown_at_other_control_rates(tmp_path, rate_hz):
    summary = fly(tmp_path, "canal", {"rate_hz": rate_hz, **NO_SAFETY}).summary
    assert summary["outcome"] == "completed"
    assert summary["vehicles"]["heron"]["cross_track_max_m"] < 1.5
