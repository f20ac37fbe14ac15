"""A boat's estimate of the shore's clock."""

import time

import numpy as np
import pytest

from heronfleet_vehicles.service.clock import MissionClock


def test_the_clock_goes_by_the_quickest_round_trip_and_never_jumps():
    clock, random, zero = MissionClock(1.0), np.random.default_rng(0), time.monotonic()
    for sent in zero + np.arange(100) / 10:
        there, back = 0.2 + random.exponential(0.5, 2) * (random.random(2) < 0.4)
        clock.hear(sent + there - zero, sent, sent + there + back)
    assert clock.due(0) == pytest.approx(zero, abs=1e-6)
    clock.tick()
    clock.hear(5.0, zero + 20, zero + 20.01)
    clock.tick()
    assert clock.due(0) == pytest.approx(zero, abs=0.0021)
