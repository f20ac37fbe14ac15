"""The `ardupilot` platform over UDP and a serial port, each bridged to the stand-in."""

import contextlib
import os
import select
import socket
import threading

import pytest

from heronfleet import api, load_mission
from heronfleet._mission import write_mission
from support.autopilot import HOLD, autopilot, free_udp_port, platform_at
from support.missions import boat
from support.processes import wait_for

MISSION = {"origin": {"lat": 42.36, "lon": -71.09}, "vehicles": {"heron": boat()}}


@pytest.fixture
def seat(tmp_path):
    write_mission(load_mission(MISSION), tmp_path / "mission.toml")
    with autopilot("mavlink", tmp_path, tmp_path / "mission.toml") as it:
        yield it


@contextlib.contextmanager
def bridged(seat, other, read, write):
    over = threading.Event()

    def carry(tcp):
        while not over.is_set():
            for ready in select.select([tcp, other], [], [], 0.05)[0]:
                with contextlib.suppress(OSError):
                    write(tcp.recv(4096)) if ready is tcp else tcp.sendall(read())

    with socket.create_connection(("127.0.0.1", seat.port)) as tcp:
        (thread := threading.Thread(target=carry, args=(tcp,))).start()
        try:
            yield
        finally:
            over.set()
            thread.join()


def drives(platform, seat):
    def is_driven():
        platform.write(api.Thrust(40, 20), api.Force())
        return seat.thrust() == pytest.approx((40, 20), abs=2) and platform.read().gps

    return wait_for(is_driven, 30, 0.05)


@pytest.mark.parametrize("kind", ["udpin", "udpout"])
def test_it_drives_over_udp(seat, kind):
    ours, peer = ("127.0.0.1", free_udp_port()), []
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        (udp.connect if kind == "udpin" else udp.bind)(ours)

        def read():
            data, peer[:] = udp.recvfrom(4096)
            return data

        def write(data):
            udp.send(data) if kind == "udpin" else peer and udp.sendto(data, tuple(peer))

        with bridged(seat, udp, read, write), platform_at(f"{kind}:127.0.0.1:{ours[1]}", MISSION) as platform:
            platform.take_control()
            drives(platform, seat)
    assert seat.station.state() == (HOLD, False)


@pytest.mark.skipif(not os.access("/dev/shm", os.W_OK), reason="it needs a folder under /dev for a link to a terminal")
def test_a_serial_port_that_goes_away_is_opened_again(seat):
    device, events = f"/dev/shm/heronfleet-test-{os.getpid()}", []

    @contextlib.contextmanager
    def plugged_in():
        import tty

        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        os.symlink(os.ttyname(theirs), device)  # noqa: PTH211
        try:
            with bridged(seat, ours, lambda: os.read(ours, 4096), lambda data: os.write(ours, data)):
                yield
        finally:
            os.unlink(device)  # noqa: PTH108
            os.close(ours)
            os.close(theirs)

    with contextlib.ExitStack() as stack:
        with plugged_in():
            platform = stack.enter_context(platform_at(device, MISSION, lambda name, message: events.append(name)))
            platform.take_control()
            drives(platform, seat)
        wait_for(lambda: platform.read() and seat.thrust() == (0, 0) and "autopilot-lost" in events)
        with plugged_in():
            wait_for(lambda: platform.read() and "autopilot-found" in events)
            wait_for(
                lambda: platform.take_control() or platform.write(api.Thrust(40, 20), api.Force()) or any(seat.thrust())
            )
            drives(platform, seat)
            platform.close()


def test_a_wrong_system_id_is_explained(seat):
    elsewhere = platform_at(seat.address, MISSION, system=7, fix_wait_s=3)
    with pytest.raises(api.InputError, match="system 7 is not heard, but 1 is"), elsewhere:
        pass
