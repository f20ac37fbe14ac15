"""Gains that are designed from a hull."""

import numpy as np
import pytest

from heronfleet.api import Maths
from heronfleet_plugins.controllers.linearised import linearise
from support.sea_trials import OTHER_BOAT


def test_the_design_models_are_the_hulls_slopes():
    hull = OTHER_BOAT.model_copy(update={"added_mass_sway": 20.0, "yaw_under_way": 9.0})
    cruise = (10 * 1.2 + 11 * 1.2**2) / 2
    percent = np.interp(cruise, *reversed(hull.thrust_table))

    def rates(nu=(0, 0, 0), thrust=0, rudder=0):
        forces = np.interp(percent + thrust + percent / 50 * rudder * np.array([1, -1]), *hull.thrust_table)
        return np.array(hull.accelerations(Maths(), np.add((1.2, 0, 0), nu), *forces, (0, 0, 0)))

    slopes = np.array([rates(1e-7 * axis) - rates() for axis in np.eye(3)]).T / 1e-7
    speed, yaw = linearise(hull, 1.2)
    assert speed.a[0][0] == pytest.approx(slopes[0, 0], rel=1e-4)
    assert np.array(yaw.a) == pytest.approx(slopes[1:, 1:], rel=1e-4)
    assert speed.b[0] == pytest.approx((rates(thrust=10) - rates(thrust=-10))[0] / 20)
    assert yaw.b[1] == pytest.approx(rates(rudder=500 / percent)[2] / (500 / percent))  # through the mixer
