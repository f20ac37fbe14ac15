import math

import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.linalg import expm

from heronfleet.api import Sent, Setpoint, State
from heronfleet_plugins.controllers.lqr_pi import LqrPiParams
from support.plugins import make

CRUISING = State(0.0, 0.0, 0.0, 1.0)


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


def test_projection_bounds_the_weights_when_the_boat_never_answers():
    mrac = make("mrac")
    mrac.take_over(CRUISING, Sent(40, 40))
    for _ in range(3000):
        mrac.step(CRUISING, Setpoint(1.5, 0.0, 0.0, 0.3), Sent(40, 40))
    assert np.abs(mrac.speed.weights).max() == 50
    assert np.abs(mrac.yaw.weights).max() == 40
    assert abs(mrac.yaw.gain) == abs(mrac.speed.gain) == 0.5
