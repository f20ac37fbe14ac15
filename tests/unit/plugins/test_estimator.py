"""The moving-horizon estimator, fed by the simulator."""

import math

import casadi
import numpy as np
import pytest

from heronfleet.api import Environment, Force, Hull, Maths, Readings, Start, Thrust
from heronfleet_plugins.safety.reachability.estimation.estimator import Estimator, residuals
from heronfleet_plugins.safety.reachability.estimation.model import (
    CURRENT,
    SURGE_FORCE,
    YAW_MOMENT,
    Drift,
    Model,
    SensorNoise,
)
from support.plugins import make

MODEL = Model(Hull(), 0.1)


def observe(seconds, thrust, load=lambda time: Force(), heading_deg=40, **environment):
    """Yield the time, the truth, the estimator and its estimate at each tick of an open-loop run."""
    boat = make("heron-sim", windage_front=0, windage_side=0, sensors={"gps_wander": 0})
    start = Start(north=5, east=-3, heading_deg=heading_deg, speed=1.0)
    thrusters = MODEL.idle_thrusters(*boat.launch(start, Environment(**environment), np.random.default_rng(0)))
    estimator, forces = Estimator(MODEL, 2.0, Drift().per_step(0.1), SensorNoise()), (0.0, 0.0)
    for tick in range(round(seconds * 10)):
        time, truth = tick / 10, boat.truth().state
        yield time, truth, estimator, estimator.update(time, boat.read(), truth, forces)
        forces, thrusters = MODEL.thrust(MODEL.command(Maths(), thrusters, *thrust(time)))
        boat.write(thrust(time), load(time))


def test_it_recovers_a_known_bias_and_follows_a_step():
    load = lambda time: Force(-6.0, 0.0, 2.0) if time >= 20 else Force()  # noqa: E731
    rows = [(t, e.state) for t, _, _, e in observe(50, lambda time: Thrust(50, 50), load) if e]

    def mean(first, last):
        state = np.mean([state for time, state in rows if first <= time < last], axis=0)
        return state[SURGE_FORCE], state[YAW_MOMENT]

    assert mean(10, 20)[1] == pytest.approx(0, abs=0.1)
    assert mean(22, 24)[1] == pytest.approx(2, abs=0.25)
    assert mean(40, 50) == pytest.approx((-6, 2), rel=0.1)


def test_it_finds_the_current_once_the_boat_has_turned():
    *_, (_, _, _, estimate) = observe(90, lambda time: Thrust(50, 30), current={"speed": 0.3, "toward_deg": 120})
    expected = 0.3 * math.cos(math.radians(120)), 0.3 * math.sin(math.radians(120))
    assert estimate.state[CURRENT] == pytest.approx(expected, abs=0.05)


def test_its_covariance_is_honest_through_many_turns_past_north():
    errors = []
    for _, truth, _, estimate in observe(120, lambda time: Thrust(55, 30), heading_deg=350):
        if estimate:
            error = estimate.state[:6] - (
                truth.north,
                truth.east,
                truth.heading,
                truth.surge,
                truth.sway,
                truth.yaw_rate,
            )
            error[2] = Maths().wrap(error[2])
            errors.append(error / np.sqrt(np.diag(estimate.covariance)[:6]))
    spread = np.sqrt(np.mean(np.square(errors), axis=0))
    assert (spread < 1.3).all()
    assert (spread > 0.3).all()


def test_it_agrees_with_ipopt():
    x, *parameters = (function := residuals(MODEL, 20)).sx_in()
    problem = {"x": casadi.vec(x), "p": casadi.veccat(*parameters), "f": casadi.sumsqr(function(x, *parameters))}
    ipopt = casadi.nlpsol("check", "ipopt", problem, {"print_time": 0, "ipopt": {"print_level": 0, "sb": "yes"}})
    weaving = lambda time: Thrust(45 + 15 * math.sin(time), 45 - 15 * math.sin(time))  # noqa: E731
    checked = 0
    for time, _, estimator, estimate in observe(15, weaving, lambda time: Force(-8.0, 0.0, 4.0 * (time > 7))):
        if estimate and round(time * 10) % 5 == 0:
            states, *data = (array.ravel() for array in estimator.problem)
            solved = ipopt(x0=np.round(states), p=np.concatenate(data))["x"].full().ravel()
            assert ipopt.stats()["success"]
            assert np.abs(solved[-10:-2] - estimate.state[:-2]).max() < 0.01
            assert np.abs(solved[-10:-4] - estimate.state[:6]).max() < 1e-4
            checked += 1
    assert checked > 20


def test_a_failed_solve_gives_no_estimate_and_it_starts_again():
    *_, (time, truth, estimator, estimate) = observe(3, lambda time: Thrust(40, 40))
    assert estimate is not None
    assert estimator.update(time + 0.1, Readings(), truth, (math.nan, 0.0)) is None
    assert estimator.failed
    later = [estimator.update(time + k / 10, Readings(), truth, (9.0, 9.0)) for k in range(2, 30)]
    assert later[5] is None
    assert np.isfinite(later[-1].state).all()


def test_the_model_keeps_close_to_the_simulator_through_a_slalom():
    boat = make("heron-sim", windage_front=0, windage_side=0)
    thrusters = MODEL.idle_thrusters(
        *boat.launch(Start(north=0, east=0, speed=1.0), Environment(), np.random.default_rng(0))
    )
    x = (0.0, 0.0, 0.0, 1.0, *[0.0] * 6)
    for tick in range(50):
        thrust = Thrust(70, 30) if tick < 20 else Thrust(30, 70)
        forces, thrusters = MODEL.thrust(MODEL.command(Maths(), thrusters, *thrust))
        x = MODEL.step(Maths(), x, *forces)
        boat.write(thrust, Force())
    truth = boat.truth().state
    assert math.dist(x[:2], (truth.north, truth.east)) < 0.06
    assert abs(Maths().wrap(x[2] - truth.heading)) < 0.01
