"""An emulated front seat."""

import time

from heronfleet.api import Thrust
from heronfleet_vehicles.emulation.boat import EmulatedBoat
from heronfleet_vehicles.emulation.server import Endpoint, Server
from heronfleet_vehicles.heron.driver.compass import Compass
from heronfleet_vehicles.heron.driver.connection import STOPPED
from heronfleet_vehicles.heron.driver.nmea import Splitter
from heronfleet_vehicles.heron.driver.platform import USUAL_PORT, HeronParams
from heronfleet_vehicles.heron.emulator.sentences import SentenceWriter, command_in

COMMAND_TIMEOUT_S = 1.0


class FrontSeat:
    """Holds the last command, until it is too old."""

    def __init__(self, endpoint: Endpoint) -> None:
        given = endpoint.platform
        seat = given if isinstance(given, HeronParams) else HeronParams(host="localhost", port=USUAL_PORT)
        self._server = Server(endpoint, seat.port, lambda: Splitter().feed, "a back seat")
        self._say, self._fix_after_s, self._unix_began = endpoint.say, endpoint.fix_after_s, time.time()
        self._writer = SentenceWriter(endpoint.origin, Compass(seat.compass, seat.compass_offset_deg))
        self._thrust, self._commanded_at, self._has_refused = STOPPED, 0.0, False
        self.port, self.commands = self._server.port, 0

    def exchange(self, now: float, boat: EmulatedBoat, by_hand: Thrust | None) -> Thrust:
        commanded, has_fix = self._commanded(now), now >= self._fix_after_s
        self._server.send(self._writer.sentences(boat.sense(), self._unix_began + now, has_fix, by_hand is not None))
        return by_hand or commanded

    def close(self) -> None:
        self._server.close()

    def _commanded(self, now: float) -> Thrust:
        for piece in self._server.receive():
            if (command := command_in(piece)) is not None:
                self._thrust, self._commanded_at = command, now
                self.commands += 1
            elif not self._has_refused:
                self._has_refused = True
                self._say(f"ignoring {repr(piece[:60])[1:]}, and all else that is not like $PYDIR,45,55*57")
        if self._thrust != STOPPED and now - self._commanded_at >= COMMAND_TIMEOUT_S - 1e-9:
            self._thrust = STOPPED
            self._say(f"no command for {COMMAND_TIMEOUT_S:g} s: the thrusters have stopped")
        return self._thrust
