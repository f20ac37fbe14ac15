"""The simulated hull against closed forms and a second integrator."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from heronfleet.api import Environment, Force, Hull, Maths, Start, Thrust
from heronfleet.api._environment import Wind
from heronfleet_vehicles.heron.sim.weather import GustingWind
from support.plugins import make

NO_WINDAGE = {"windage_front": 0, "windage_side": 0}


def launched(speed=0.0, environment=None, plugin="heron-sim", **settings):
    boat = make(plugin, **settings)
    boat.launch(Start(north=0, east=0, speed=speed), Environment(**environment or {}), np.random.default_rng(0))
    return boat


def after(boat, seconds, left, right):
    for _ in range(round(seconds * 10)):
        boat.write(Thrust(left, right), Force())
    return boat.truth().state


def balance(linear, quadratic, load):
    return (math.sqrt(linear**2 + 4 * quadratic * load) - linear) / (2 * quadratic)


@pytest.mark.parametrize(("percent", "newtons"), [(20, 2.24), (50, 15.4), (100, 33.6), (-100, -19.88)])
def test_steady_speed_is_where_drag_meets_thrust(percent, newtons):
    expected = math.copysign(balance(4.5, 14, 2 * abs(newtons)), newtons)
    assert after(launched(**NO_WINDAGE), 60, percent, percent).surge == pytest.approx(expected, rel=1e-6)


def test_the_published_speeds():
    assert after(launched(), 60, 38.8, 38.8).surge == pytest.approx(1.0, abs=0.02)
    assert after(launched(), 60, 100, 100).surge == pytest.approx(2.0, abs=0.05)


def test_a_steady_turn_balances_all_three_equations():
    state = after(launched(**NO_WINDAGE), 80, 60, 20)
    assert state.yaw_rate == pytest.approx(balance(17, 5, 0.378 * (21.28 - 2.24)), rel=1e-6)
    assert state.sway == pytest.approx(-balance(60, 60, 33 * state.surge * state.yaw_rate), rel=1e-6)
    assert state.surge == pytest.approx(balance(4.5, 14, 21.28 + 2.24 + 33 * state.sway * state.yaw_rate), rel=1e-6)


def test_coriolis_forces_do_no_work():
    dampings = (f"{axis}_{kind}" for axis in ("surge", "sway", "yaw") for kind in ("linear", "quadratic"))
    hull, nu = Hull(added_mass_sway=19, **dict.fromkeys(dampings, 0)), (1.3, -0.4, 0.7)
    rates = hull.accelerations(Maths(), nu, 0.0, 0.0, (0.0, 0.0, 0.0))
    assert np.dot(np.multiply(hull.masses, rates), nu) == pytest.approx(0, abs=1e-12)


def test_a_turn_from_rest_with_lag_and_delay_matches_a_second_integrator():
    def rates(time, x):
        _, _, heading, u, v, r = x
        left, right = (force * (1 - math.exp(-max(time - 0.1, 0) / 0.1)) for force in (28.0, 9.52))
        return (
            u * math.cos(heading) - v * math.sin(heading),
            u * math.sin(heading) + v * math.cos(heading),
            r,
            (left + right + 33 * v * r - 4.5 * u - 14 * u * abs(u)) / 33,
            (-33 * u * r - 60 * v - 60 * v * abs(v)) / 33,
            (0.378 * (left - right) - 17 * r - 5 * r * abs(r)) / 11,
        )

    expected = solve_ivp(rates, (0, 10), np.zeros(6), rtol=1e-10, atol=1e-12, max_step=0.02).y[:, -1]
    state = after(launched(**NO_WINDAGE), 10, 80, 40)
    assert (state.north, state.east, state.heading, state.surge, state.sway, state.yaw_rate) == pytest.approx(
        expected, abs=1e-5
    )


def test_a_current_carries_the_whole_track_along():
    still = after(launched(**NO_WINDAGE), 30, 60, 30)
    carried = after(launched(environment={"current": {"speed": 0.5, "toward_deg": 90}}, **NO_WINDAGE), 30, 60, 30)
    assert (carried.north, carried.east - 15, carried.heading) == pytest.approx(
        (still.north, still.east, still.heading)
    )


def test_a_wind_from_the_west_drives_a_boat_east():
    state = after(launched(environment={"wind": {"speed": 10, "from_deg": 270, "gust": 0}}), 30, 0, 0)
    assert 60 * state.sway * (1 + state.sway) == pytest.approx(0.5 * 1.225 * 0.25 * (10 - state.sway) ** 2, rel=1e-4)
    assert state.east > 3


def test_gusts_have_the_size_and_memory_asked_for():
    wind, speeds = GustingWind(Wind(speed=5, from_deg=180), np.random.default_rng(1), 1.0), []
    for _ in range(40_000):
        wind.advance()
        speeds.append(wind.velocity[0])
    assert (np.mean(speeds), np.std(speeds)) == pytest.approx((5, 1), abs=0.06)
    assert np.corrcoef(speeds[:-8], speeds[8:])[0, 1] == pytest.approx(1 / math.e, abs=0.04)


def test_each_sensor_has_its_own_rate_and_noise():
    boat = launched(sensors={"gps_wander": 0, "compass_rate_hz": 10})
    boat.read()
    after(boat, 400, 0, 0)
    readings = boat.read()
    assert (len(readings.gps), len(readings.compass), len(readings.gyro)) == (2000, 4000, 16000)
    assert np.std([fix.east for fix in readings.gps]) == pytest.approx(0.1, rel=0.06)
    assert np.std([fix.north_speed for fix in readings.gps]) == pytest.approx(0.03, rel=0.06)
    assert np.std([Maths().wrap(sample.value) for sample in readings.compass]) == pytest.approx(0.01, rel=0.06)
    assert np.std([sample.value for sample in readings.gyro]) == pytest.approx(0.01, rel=0.06)


def test_the_linear_platform_has_the_papers_steady_gains():
    state = after(launched(plugin="heron-linear"), 5, 38.8 * 1.2, 38.8 * 0.8)  # 10 of rudder, through the mixer
    assert (state.surge, state.yaw_rate) == pytest.approx((1.0, 0.1475), rel=2e-3)
