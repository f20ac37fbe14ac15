"""`heronfleet emulate`, as somebody else's back seat would meet it."""

import contextlib
import math
import socket

import pytest

from emulator_kit import emulator, wait_for
from heronfleet import load_mission
from heronfleet.api import Force, InputError, Thrust
from heronfleet_vehicles.heron.emulator.boat import STEP_S, EmulatedBoat
from heronfleet_vehicles.heron.emulator.front_seat import emulate
from kit import boat
from seat_kit import ORIGIN, launched, sentence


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


def test_a_plain_socket_can_drive_it(tmp_path):
    mirrored = 'vehicles.approach.platform={plugin="heron",host="127.0.0.1",compass="mirrored"}'
    settings = ("--fix-after", 1, "--set", mirrored, "--set", "vehicles.approach.start.heading_deg=30")
    with (
        emulator(tmp_path, "unrep", "approach", *settings) as running,
        socket.create_connection(("127.0.0.1", running.port), 60) as connection,
        connection.makefile("rb") as stream,
    ):
        heard = {}
        while len(heard) < 8:
            line = stream.readline()
            assert line == sentence(line[1:-5].decode())
            name, *heard[name] = line[1:-5].decode().split(",")
        assert set(heard) == {"CPNVG", "CPNVR", "CPRCM", "CPIMU", "CPRBS", "GPRMC", "GPGGA", "GPVTG"}
        # 16 m south and 6 m west of the origin, to within about a metre.
        _, lat, north, lon, west, *_ = heard["CPNVG"]
        assert (north, west, lon[:4]) == ("N", "W", "7105")
        assert (float(lat), float(lon)) == pytest.approx((4221.50616 - 16 / 1851, 7105.24688 + 6 / 1373), abs=7e-4)
        assert float(heard["CPRCM"][2]) == pytest.approx(150, abs=3)
        assert set(running.truth()["north_m"]) == {-16}

        connection.sendall(b"\xff$PYDIR,90,90*00\r\n" + sentence("PYDIR,+90,90") + b"$PYDIR,45,")
        wait_for(lambda: "ignoring" in running.said())
        connection.sendall(b"55*57\r\n")
        wait_for(lambda: "the thrusters have stopped" in running.said() and running.thrust() == (0, 0))
        truth = running.truth()
        assert set(truth["left_pct"]) == {0, 45} and (truth["right_pct"] == 55).sum() * STEP_S == pytest.approx(1)

        running.type("alongside")
        wait_for(lambda: "noted 'alongside'" in running.said())
        with launched(running.port, compass="mirrored") as platform:
            heading = wait_for(lambda: platform.read().compass)[-1].value
            assert math.degrees(heading) == pytest.approx(running.truth()["heading_deg"][-1], abs=10)
            wait_for(lambda: platform.write(Thrust(-20, 30), Force()) or running.thrust() == (-20, 30))
    assert running.process.returncode == 0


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
