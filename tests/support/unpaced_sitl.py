"""SITL on our physics, in this process and as fast as it will go, with this process as its ground station."""

import contextlib

from pymavlink.mavutil import mavlink

from heronfleet_vehicles.ardupilot.emulator.defaults import STOCK
from heronfleet_vehicles.ardupilot.emulator.sitl import SitlPhysics
from heronfleet_vehicles.emulation.boat import STEP_S, EmulatedBoat
from heronfleet_vehicles.emulation.server import Endpoint
from support.autopilot import STOCK_SITL, GroundStation, sitl


class UnpacedBoat:
    def __init__(self, mission, physics, port):
        self._boat = EmulatedBoat(mission, "heron", lambda *_: None, fast_sensors=True, faults=True)
        self._physics, self.link = physics, GroundStation(f"udpin:127.0.0.1:{port}").link
        self.mav = self.link.mav

    @property
    def time(self):
        """Since its first thrust."""
        return self._boat.time

    @property
    def place(self):
        return self._boat.state.north, self._boat.state.east

    def run(self, seconds):
        for _ in range(round(seconds / STEP_S)):
            self._boat.advance(self._physics.exchange(0.0, self._boat, None), ())

    def wait_for(self, *kinds):
        for _ in range(400):
            self.run(STEP_S)
            if message := self.link.recv_match(type=list(kinds)):
                return message
        raise AssertionError(f"SITL sent no {kinds[0]}")

    def command(self, name, *values):
        self.mav.command_long_send(1, 1, getattr(mavlink, f"MAV_CMD_{name}"), 0, *values, *[0] * (7 - len(values)))
        assert self.wait_for("COMMAND_ACK").result == mavlink.MAV_RESULT_ACCEPTED, name


@contextlib.contextmanager
def unpaced(folder, mission, parameters):
    """It has booted, and has a position. Its logs are in `folder`/sitl/logs."""
    (file := folder / "changed.params").write_text("".join(f"{name} {value}\n" for name, value in parameters.items()))
    endpoint = Endpoint("127.0.0.1", 0, mission.origin, None, 0.0, lambda news: None)
    with (
        contextlib.closing(SitlPhysics(endpoint, STOCK)) as physics,
        sitl(folder / "sitl", mission.origin, physics.port, [STOCK_SITL, file]) as ports,
    ):
        boat = UnpacedBoat(mission, physics, ports[0])
        with contextlib.closing(boat.link):
            boat.wait_for("HEARTBEAT")
            yield boat
