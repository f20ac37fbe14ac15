"""An emulated boat behind an autopilot, which is our stand-in or the real SITL, and a ground station beside us."""

import contextlib
import os
import socket
import subprocess
import time

import pytest
from pymavlink import mavutil

from heronfleet import api, load_mission
from heronfleet._mission.plugin_factory import PluginFactory
from heronfleet._mission.schema import Use
from support.emulator import emulator
from support.paths import ROOT
from support.processes import wait_for

SITL = os.environ.get("HERONFLEET_SITL")
STOCK_SITL, SAFE = (ROOT / "examples/ardupilot" / name for name in ("blueboat-sitl.params", "heronfleet.params"))
NEEDS_SITL = pytest.mark.skipif(not SITL, reason="HERONFLEET_SITL does not name an ArduPilot Rover SITL binary")
KINDS = ["mavlink", pytest.param("sitl", marks=NEEDS_SITL)]
MANUAL, HOLD, AUTO = 0, 4, 10


def free_udp_port():
    with socket.socket(type=socket.SOCK_DGRAM) as it:
        it.bind(("127.0.0.1", 0))
        return it.getsockname()[1]


@contextlib.contextmanager
def sitl(folder, origin, physics_port, files):
    """Gives two UDP ports, to which it sends MAVLink."""
    folder.mkdir()
    ports = free_udp_port(), free_udp_port()
    lines = [f"udpclient:127.0.0.1:{ports[0]}", f"udpclient:127.0.0.1:{ports[1]}", "none"]
    command = [SITL, "--wipe", "--model", "JSON:127.0.0.1", "--home", f"{origin.lat},{origin.lon},0,0"]
    command += [
        "--sim-port-out",
        physics_port,
        "--rc-in-port",
        free_udp_port(),
        "--defaults",
        ",".join(map(str, files)),
    ]
    command += [word for number, line in enumerate(lines) for word in (f"--serial{number}", line)]
    with (
        (folder / "sitl.log").open("w") as log,
        subprocess.Popen(list(map(str, command)), cwd=folder, stdout=log, stderr=log) as process,
    ):
        try:
            yield ports
        finally:
            process.kill()


@contextlib.contextmanager
def platform_at(address, mission, announce=lambda name, message: None, **settings):
    """The platform alone, launched, with no agent."""
    factory = PluginFactory("heron", 0.1, api.Particulars(), announce, origin=load_mission(mission).origin)
    use = Use.model_validate({"plugin": "ardupilot", "address": address, **settings})
    with contextlib.closing(factory.make("platform", use)) as platform:
        platform.launch(None, None, None)
        yield platform


class GroundStation:
    """Another program on the line, through pymavlink's own connections."""

    def __init__(self, address):
        kind, _, place = address.partition(":")
        self.link = (
            mavutil.mavtcp(place, source_system=255) if kind == "tcp" else mavutil.mavudp(place, source_system=255)
        )
        self.mav = self.link.mav

    def next(self, kind, wanted=lambda message: True):
        """The first from now on."""
        while self.link.recv_msg():
            pass
        return wait_for(lambda: (it := self.link.recv_match(type=kind)) and wanted(it) and it, 30, 0.001)

    def command(self, name, *values):
        self.next("HEARTBEAT")
        self.mav.command_long_send(
            1, 1, getattr(mavutil.mavlink, f"MAV_CMD_{name}"), 0, *values, *[0] * (7 - len(values))
        )

    def set(self, name, value):
        self.next("HEARTBEAT")
        self.mav.param_set_send(1, 1, name.encode(), value, mavutil.mavlink.MAV_PARAM_TYPE_REAL32)

    def state(self):
        """Its mode, and whether it is armed."""
        beat = self.next("HEARTBEAT", lambda it: it.get_srcComponent() == 1)
        return beat.custom_mode, bool(beat.base_mode & 128)

    def sticks(self, steering, throttle, seconds):
        for _ in range(round(25 * seconds)):
            self.mav.rc_channels_override_send(1, 1, steering, 65535, throttle, *[65535] * 5)
            time.sleep(0.04)


@contextlib.contextmanager
def autopilot(kind, folder, mission, vehicle="heron", files=(SAFE,)):
    """The emulator, which also has a `station`. `files` change a stock BlueBoat's parameters."""
    changes = [word for file in files for word in ("--parameters", file)]
    with contextlib.ExitStack() as stack:
        boat = stack.enter_context(emulator(folder, mission, vehicle, "--protocol", kind, *changes))
        boat.address = second = f"tcp:127.0.0.1:{boat.port}"
        if kind == "sitl":
            boat.folder, origin = folder / f"sitl-{vehicle}", load_mission(mission).origin
            ports = stack.enter_context(sitl(boat.folder, origin, boat.port, [STOCK_SITL, *files]))
            boat.address, second = (f"udpin:127.0.0.1:{port}" for port in ports)
            wait_for(lambda: len(boat.truth()["time_s"]), 120)
        boat.station = GroundStation(second)
        stack.callback(boat.station.link.close)
        yield boat
