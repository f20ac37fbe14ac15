"""The backup controller's allocator, against the forces that its commands give."""

import numpy as np
import pytest

from heronfleet.api import Effort, Hull, Maths
from heronfleet_vehicles.agent.control.allocation import THRUST_PER_RUDDER, mean_slope
from heronfleet_vehicles.agent.control.backup_loop import ByForce

HULL = Hull()


def forces(effort, effectiveness):
    allocator = ByForce(HULL)
    allocator.effectiveness = effectiveness
    sent = allocator(Maths(), effort)
    return np.interp((sent.left, sent.right), *HULL.thrust_table) * effectiveness, sent


def test_a_turn_on_the_spot_with_a_weak_thruster_pushes_neither_ahead_nor_astern():
    (left, right), sent = forces(Effort(0.0, -20.0), (0.4, 1.0))
    assert right > 1 and left == pytest.approx(-right) and sent.yaw_excess == pytest.approx(0, abs=1e-9)


def test_the_moment_that_is_lost_is_reported_and_no_command_is_out_of_range():
    random = np.random.default_rng(0)
    for effort, shares in zip(random.uniform(-300, 300, (300, 2)), random.uniform(0.25, 1.3, (300, 2)), strict=True):
        (left, right), sent = forces(Effort(*effort), tuple(shares))
        given = (effort[1] - sent.yaw_excess) * THRUST_PER_RUDDER * mean_slope(HULL)
        assert (left - right) / 2 == pytest.approx(given, abs=1e-6) and max(abs(sent.left), abs(sent.right)) <= 100
