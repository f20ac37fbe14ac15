"""`heronfleet emulate`, as somebody else's back seat would meet it."""

import math
import socket

import pytest

from heronfleet.api import Force, Thrust
from heronfleet_vehicles.emulation.boat import STEP_S
from support.emulator import emulator
from support.front_seat import launched, sentence
from support.paths import STORED
from support.processes import wait_for
from support.tables import columns


def test_a_plain_socket_can_drive_it(tmp_path):
    mirrored = 'vehicles.approach.platform={plugin="heron",host="127.0.0.1",compass="mirrored"}'
    settings = ("--fix-after", 1, "--set", mirrored, "--set", "vehicles.approach.start.heading_deg=30")
    with (
        emulator(tmp_path, "unrep", "approach", *settings) as running,
        socket.create_connection(("127.0.0.1", running.port), 60) as connection,
        connection.makefile("rb") as stream,
    ):
        heard = {}
        while len(heard) < 10:
            line = stream.readline()
            assert line == sentence(line[1:-5].decode())
            name, *heard[name] = line[1:-5].decode().split(",")
        assert set(heard) == {"CPNVG", "CPNVR", "CPRCM", "CPIMU", "CPRBS", "CPRCS", "GPRMC", "GPGGA", "GPGST", "GPVTG"}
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


def test_the_emulator_records_every_column_that_it_did(tmp_path):
    with emulator(tmp_path, STORED / "canal.toml") as running:
        assert set(running.truth()) >= set(columns(STORED / "emulator.csv"))
