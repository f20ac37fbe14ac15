"""The emulator's boat, and the mistakes that `heronfleet emulate` refuses."""

import contextlib
import math
import socket

import pytest

from heronfleet import load_mission
from heronfleet.api import InputError, Thrust
from heronfleet_vehicles.emulation.boat import STEP_S, EmulatedBoat
from heronfleet_vehicles.emulation.emulate import emulate
from support.front_seat import ORIGIN
from support.missions import boat


def sailed(thrust, seconds, events=(), **vehicle):
    mission = load_mission({"vehicles": {"a": boat(**vehicle)}})
    emulated = EmulatedBoat(mission, "a", lambda *_: None)
    for _ in range(round(seconds / STEP_S)):
        emulated.advance(thrust, events)
    return emulated.state


def test_it_sets_off_from_rest_and_reaches_the_hull_s_steady_speed():
    assert sailed(Thrust(40, 40), 0.2).speed < 0.05
    # Two thrusters at 9.52 N against 4.5 u + 14 u^2.
    assert sailed(Thrust(40, 40), 15).speed == pytest.approx((math.sqrt(4.5**2 + 56 * 19.04) - 4.5) / 28, abs=0.02)


def test_it_feels_loads_and_leaves_thruster_faults_to_the_back_seat():
    def speed(disturbance, events=()):
        return sailed(Thrust(40, 40), 8, events, disturbances=[disturbance]).speed

    free, drogue = sailed(Thrust(40, 40), 8).speed, {"plugin": "drogue", "when": {"event": "arrived"}}
    assert speed({"plugin": "thruster-fault", "left_factor": 0}) == speed(drogue) == free
    assert speed(drogue, ["arrived"]) < 0.8 * free


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ({"vehicle": None}, "say which boat"),
        ({"vehicle": "c"}, "no boat named 'c'"),
        ({"origin": None}, "Add origin"),
        ({"port": "taken"}, "cannot listen"),
        ({}, "Name a new file"),
    ],
)
def test_a_mistake_is_refused_and_overwrites_nothing(tmp_path, mistake, words):
    out = tmp_path / "truth.csv"
    out.write_text("kept")
    table = {"vehicles": {"a": boat(), "b": boat(((20, 0), (20, 40)))}}
    mission = load_mission(table if "origin" in mistake else table | {"origin": ORIGIN.model_dump()})
    with contextlib.closing(socket.create_server(("127.0.0.1", 0))) as other, pytest.raises(InputError, match=words):
        port = other.getsockname()[1] if "port" in mistake else 0
        options = {"host": "127.0.0.1", "fix_after_s": 0, "say": print, "typed": list}
        emulate(mission, mistake.get("vehicle", "a"), port=port, out=out, **options)
    assert out.read_text() == "kept"
