"""A hull is fitted to the log that real SITL keeps of our physics."""

import numpy as np
import pytest

from heronfleet import load_mission
from heronfleet._identify.study import study
from heronfleet._recordings import read_recording
from heronfleet._recordings.samples import on_ticks
from heronfleet.api import Hull, Thrust
from heronfleet_vehicles.ardupilot.emulator.defaults import STOCK
from heronfleet_vehicles.ardupilot.mixer import InverseMixer
from support.autopilot import NEEDS_SITL
from support.missions import boat
from support.sea_trials import WEATHER, worst_errors
from support.unpaced_sitl import unpaced

pytestmark = NEEDS_SITL


def test_identify_recovers_the_hull_from_sitls_own_log(tmp_path):
    mission = load_mission(
        {"origin": {"lat": 42.36, "lon": -71.09}, "environment": WEATHER, "vehicles": {"heron": boat()}}
    )
    draws, mixer = np.random.default_rng(0), InverseMixer.of(STOCK)
    with unpaced(tmp_path, mission, {"LOG_BITMASK": 61438}) as it:
        it.command("COMPONENT_ARM_DISARM", 1)
        while it.time < 300:
            left, right = draws.choice(range(-40, 101, 20), 2).tolist()
            pulses = mixer.pulses(Thrust(left, right if draws.random() < 0.6 else left))
            for _ in range(draws.integers(3, 8)):
                it.mav.rc_channels_override_send(1, 1, pulses[1], 65535, pulses[3], *[65535] * 5)
                it.run(1.0)
    (log,) = tmp_path.glob("sitl/logs/*.BIN")
    errors = worst_errors(study([on_ticks(read_recording(log))]).fit.hull, Hull())
    print("steady speed and turn rate are wrong by {:.1%} and {:.1%} at worst".format(*errors))
    assert errors == pytest.approx((0, 0), abs=0.05)
