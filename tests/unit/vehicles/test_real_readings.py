"""Navigation on readings as a front seat gives them: slow, rounded, late, and without velocity near rest."""

import math

import numpy as np
import pytest

from heronfleet.api import Environment, Fix, Force, Readings, Sample, Sent, Start, Thrust
from heronfleet_vehicles.agent.estimation.filter import Navigation
from support.plugins import make

FIVE_HZ = {"compass_rate_hz": 5, "gyro_rate_hz": 5, "gps_wander": 0}
QUIET = {"gps_noise": 0, "gps_speed_noise": 0, "compass_noise_deg": 0, "gyro_noise_deg_s": 0}
FAINT = {"gps_noise": 0.005, "gps_speed_noise": 0.005, "compass_noise_deg": 0.05, "gyro_noise_deg_s": 0.03}
NAN = math.nan


def rounded(readings, began, compass_step_deg):
    def to(value, step):
        return round(value / step) * step

    def fix(f):
        velocity = (f.north_speed, f.east_speed) if math.hypot(f.north_speed, f.east_speed) > 0.05 else (NAN, NAN)
        return Fix(began + f.time, to(f.north, 0.0185), to(f.east, 0.0137), *velocity)

    return Readings(
        tuple(map(fix, readings.gps)),
        tuple(Sample(began + t, to(value, math.radians(compass_step_deg))) for t, value in readings.compass),
        tuple(Sample(began + t, to(value, math.radians(0.061))) for t, value in readings.gyro),
    )


def outing(t):
    """At rest, a turn, straight on, a hard spin each way, astern, and at rest again."""
    legs = [(10, 0, 0), (15, 45, 30), (40, 40, 40), (43, 100, -100), (46, -100, 100), (55, -60, -60)]
    return next((Thrust(left, right) for until, left, right in legs if t < until), Thrust(0, 0))


def sail(sensors, seconds=100, thrust=outing, began=0.0, compass_step_deg=0.1, frozen=(), frozen_at=0):
    """Gives the events with their times, and the errors of position and heading at each tick."""
    boat, events, errors, stuck = make("heron-sim", sensors=FIVE_HZ | sensors), [], [], {}
    boat.launch(Start(north=4000, east=-7000, heading_deg=350), Environment(), np.random.default_rng(0))
    navigation = Navigation(Start(north=0, east=0, heading_deg=90), lambda name, _: events.append((name, t)))
    for t in np.arange(10 * seconds) / 10:
        readings = rounded(boat.read(), began, compass_step_deg)
        values = {name: getattr(readings, name) for name in ("gps", "compass", "gyro")}
        for name in frozen:
            if t >= frozen_at and values[name]:
                was = stuck.setdefault(name, values[name][0])
                held = (was.north, was.east, was.north_speed, was.east_speed) if name == "gps" else (was.value,)
                values[name] = (type(was)(began + t, *held),)
        state, used = navigation.update(began + t, Readings(**values), Sent(*thrust(t)))
        assert all(math.isfinite(fix.north_speed + fix.east_speed) for fix in used.gps)
        true = boat.truth().state
        errors.append((math.hypot(*true.offset_of(state)), abs(math.remainder(state.heading - true.heading, math.tau))))
        boat.write(thrust(t), Force())
    return events, np.array(errors)


@pytest.mark.parametrize("compass_step_deg", [0.011, 0.1, 1])
@pytest.mark.parametrize("sensors", [QUIET, FAINT, {}], ids=["quiet", "faint", "noisy"])
def test_rounded_readings_raise_no_doubt_kilometres_from_the_start(sensors, compass_step_deg):
    events, errors = sail(sensors, compass_step_deg=compass_step_deg)
    assert events == []
    assert errors[:, 0].max() < 0.35 and math.degrees(errors[:, 1].max()) < 5


def test_joining_at_time_300_is_like_starting_at_0():
    (events, late), (_, early) = sail({}, 30, began=300), sail({}, 30)
    assert events == [] and late == pytest.approx(early, abs=0.01)


@pytest.mark.parametrize("sensors", [QUIET, FAINT, {}], ids=["quiet", "faint", "noisy"])
@pytest.mark.parametrize("frozen", [["gps"], ["compass"], ["gyro"], ["compass", "gyro"]], ids="+".join)
@pytest.mark.parametrize(("frozen_at", "moves_at"), [(5, 10), (35, 40)], ids=["at rest", "under way"])
def test_a_rounded_sensor_that_freezes_is_caught_once_it_should_have_moved(sensors, frozen, frozen_at, moves_at):
    events, _ = sail(sensors, moves_at + 3, frozen=frozen, frozen_at=frozen_at)
    lost = [t for name, t in events if name.endswith("-lost")]
    assert frozen_at < lost[0] < moves_at + 2.5


def at(time, north, heading=1.0, speed=NAN):
    return Readings((Fix(time, north, 0, speed, speed * 0),), (Sample(time, heading),), (Sample(time, north / 1e6),))


def test_a_boat_that_is_carried_about_before_the_clock_runs_starts_where_it_is():
    events = []
    navigation = Navigation(Start(north=0, east=0), lambda name, _: events.append(name))
    for step in range(500):
        navigation.update(0.0, at(0.0, step / 10, step / 100), Sent())
    for tick in range(1, 20):
        state, _ = navigation.update(tick / 10, at(tick / 10, 50 + tick / 1000, 5 + tick / 1e4), Sent())
    assert (state.north, state.heading) == pytest.approx((50, 5), abs=0.05) and events == []


def test_readings_from_before_a_leap_of_the_clock_are_not_carried_over_it():
    events = []
    navigation = Navigation(Start(north=0, east=0), lambda name, _: events.append(name))
    navigation.update(0.0, at(0.0, 900, speed=1), Sent())
    state, believed = navigation.update(300.0, at(0.0, 900.2, speed=1), Sent())
    assert state.north == pytest.approx(900) and navigation.doubt and not believed.gps
    state, _ = navigation.update(300.1, at(300.1, 900.3, speed=1), Sent())
    assert (state.north, state.speed) == pytest.approx((900.3, 1), abs=0.01)
    assert navigation.ready and not navigation.doubt and events == []


def test_a_fix_that_is_read_a_tick_late_does_not_drag_the_estimate_back():
    navigation = Navigation(Start(north=0, east=0), lambda *_: None)
    for tick in range(3, 100):
        then = tick / 10 - 0.19
        state, _ = navigation.update(tick / 10, at(then, 2 * then, speed=2), Sent())
    assert state.north == pytest.approx(19.8, abs=0.01)


def test_only_admitted_fixes_are_passed_on_and_the_battery_passes_through():
    navigation, battery = Navigation(Start(north=0, east=0), lambda *_: None), (Sample(0.1, 13.5),)
    assert navigation.update(0.1, Readings(battery=battery), Sent())[1].battery == battery
    for time, north, admitted in [(0.2, 0, True), (0.4, 0.01, True), (0.6, 50, False), (0.8, NAN, False)]:
        assert bool(navigation.update(time, at(time, north, speed=0), Sent())[1].gps) == admitted


def test_a_simulated_battery_drains_steadily():
    boat = make("heron-sim", battery_v=14.0, battery_drain_v_s=0.1)
    boat.launch(Start(north=0, east=0), Environment(), np.random.default_rng(0))
    for _ in range(45):
        boat.write(Thrust(0, 0), Force())
    assert np.array(boat.read().battery) == pytest.approx(np.array([(0, 14), (2, 13.8), (4, 13.6)]))


@pytest.mark.parametrize("fault", ["gps-jump", "compass-bias", "sensor-dropout", "sensor-freeze"])
def test_a_sensor_fault_keeps_the_battery(fault):
    battery = (Sample(0, 13.5),)
    assert make(fault).readings(None, Readings(at(0, 0).gps, battery=battery)).battery == battery
