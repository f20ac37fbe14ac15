"""The heading filter and the two allocators."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heronfleet.api import Demand, Effort, Maths, State, Thrust
from heronfleet_vehicles.agent.control.allocation import additive, allocate, mixer
from heronfleet_vehicles.agent.control.inner_loop import RateFilter

xp = Maths()
FILTER = RateFilter.of(0.2, 0.1, 0.1)
efforts = st.builds(Effort, st.floats(-300, 300), st.floats(-300, 300))


def test_the_mixer_is_the_papers():
    sent = mixer(xp, Effort(40, 10))
    assert (sent.left, sent.right) == pytest.approx((48, 32))
    sent = mixer(xp, Effort(80, -70))
    assert (sent.left, sent.right, sent.yaw_excess) == (0, 100, -20)
    sent = mixer(xp, Effort(-10, 30))
    assert (sent.left, sent.right, sent.surge_excess) == (0, 0, -10)


@settings(derandomize=True)
@given(efforts)
def test_the_additive_allocator_gives_up_surge_before_yaw(effort):
    sent = additive(xp, effort)
    assert max(abs(sent.left), abs(sent.right)) <= 100 + 1e-9
    assert (sent.left - sent.right) / 2 == pytest.approx(np.clip(0.776 * effort.yaw, -100, 100), abs=1e-9)
    room = 100 - abs(sent.left - sent.right) / 2
    assert (sent.left + sent.right) / 2 == pytest.approx(np.clip(effort.surge, -room, room), abs=1e-9)
    assert (sent.left + sent.right) / 2 + sent.surge_excess == pytest.approx(effort.surge, abs=1e-9)


def test_thrust_from_a_controller_bypasses_the_allocator():
    sent = allocate(xp, mixer, Thrust(-30, 140))
    assert (sent.left, sent.right) == (-30, 100)


def test_the_filter_is_the_exact_step_response():
    rate = 0.0
    for tick in range(1, 6):
        rate = FILTER(xp, rate, Demand(1.0, heading=0.5), 1.0, State(0, 0, 0.0)).yaw_rate
        assert rate == pytest.approx(0.2 * 0.5 * (1 - math.exp(-tick * 0.1 / 0.1)))


@settings(derandomize=True)
@given(st.floats(0, math.tau), st.floats(-3.1, 3.1), st.integers(-2, 2))
def test_turns_go_the_short_way(heading, turn, laps):
    setpoint = FILTER(xp, 0.0, Demand(1.0, heading=heading + turn + laps * math.tau), 1.0, State(0, 0, heading))
    assert setpoint.heading_error == pytest.approx(turn, abs=1e-9)


def test_a_turn_about_is_begun_and_noise_does_not_reverse_it():
    rate, rates = 0.0, []
    for noise in [0.0, *np.random.default_rng(0).normal(0, 0.03, 100)]:
        rate = FILTER(xp, rate, Demand(1.0, heading=math.pi), 1.0, State(0, 0, noise)).yaw_rate
        rates.append(rate)
    assert abs(np.sign(rates).sum()) == len(rates)
    assert np.abs(rates).min() > 0.3
