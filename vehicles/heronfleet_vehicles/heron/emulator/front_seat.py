"""`heronfleet emulate`: a simulated boat behind the front-seat protocol, in real time."""

import contextlib
import itertools
import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TextIO

from heronfleet._errors import InputError, suggest
from heronfleet._mission.schema import Mission
from heronfleet.api import Origin, Thrust
from heronfleet_vehicles.heron.driver.compass import Compass
from heronfleet_vehicles.heron.driver.connection import STOPPED
from heronfleet_vehicles.heron.driver.platform import USUAL_PORT, HeronParams
from heronfleet_vehicles.heron.emulator.boat import STEP_S, EmulatedBoat
from heronfleet_vehicles.heron.emulator.cues import Cues
from heronfleet_vehicles.heron.emulator.sentences import SentenceWriter, command_in
from heronfleet_vehicles.heron.emulator.server import Server

COMMAND_TIMEOUT_S = 1.0
_HEADER = "format,unix_time_s,time_s,north_m,east_m,heading_deg,speed_mps,left_pct,right_pct,commands\n"


def emulate(
    mission: Mission,
    vehicle: str | None,
    *,
    host: str,
    port: int | None,
    fix_after_s: float,
    out: Path | None,
    say: Callable[[str], None],
    typed: Callable[[], list[str]],
) -> None:
    """Serve until interrupted. `typed` gives the lines that the user has entered since it was last called."""
    name, origin = _chosen(mission, vehicle), mission.origin
    if origin is None:
        raise InputError(f"{mission.name}: origin: the emulator needs it for GPS. Add origin = {{ lat =, lon = }}.")
    params = mission.vehicles[name].platform.load("platform")[1]
    seat = params if isinstance(params, HeronParams) else HeronParams(host="localhost", port=USUAL_PORT)
    boat = EmulatedBoat(mission, name, lambda _, message: say(f"{boat.time:.1f} s: {message}"))
    origin.to_lat_lon(0.0, 0.0)  # imports pyproj before the clock runs
    with contextlib.closing(Server(host, seat.port if port is None else port, say)) as server, _record(out) as file:
        cues = Cues(boat, say)
        say(f"{name} is listening on {host} port {server.port}, and is held at its start until the first thrust")
        front_seat = _FrontSeat(server, origin, Compass(seat.compass, seat.compass_offset_deg), say)
        began, unix_began = time.monotonic(), time.time()
        for step in itertools.count():
            now = step * STEP_S
            time.sleep(max(began + now - time.monotonic(), 0.0))
            cues.read(typed())
            commanded = front_seat.thrust(now)
            thrust, by_hand = cues.by_hand or commanded, cues.by_hand is not None
            server.send(front_seat.writer.sentences(boat.sense(), unix_began + now, now >= fix_after_s, by_hand))
            if file:
                file.write(_row(unix_began + now, boat, thrust, front_seat.commands))
            boat.advance(thrust, cues.given)


class _FrontSeat:
    """Holds the last command, until it is too old."""

    def __init__(self, server: Server, origin: Origin, compass: Compass, say: Callable[[str], None]) -> None:
        self._server, self._say, self.writer = server, say, SentenceWriter(origin, compass)
        self._thrust, self._commanded_at, self._has_refused = STOPPED, 0.0, False
        self.commands = 0

    def thrust(self, now: float) -> Thrust:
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


def _chosen(mission: Mission, vehicle: str | None) -> str:
    if vehicle is None and len(mission.vehicles) == 1:
        return next(iter(mission.vehicles))
    if vehicle is None or vehicle not in mission.vehicles:
        problem = "say which boat to emulate" if vehicle is None else f"the mission has no boat named {vehicle!r}"
        raise InputError(f"{mission.name}: --vehicle: {problem}. {suggest(vehicle or '', mission.vehicles)}")
    return vehicle


@contextlib.contextmanager
def _record(out: Path | None) -> Iterator[TextIO | None]:
    if out is None:
        yield None
        return
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        file = out.open("x", buffering=1, encoding="ascii")
    except OSError as error:
        raise InputError(f"--out: cannot make {out}: {error.strerror}. Name a new file.") from None
    with file:
        file.write(_HEADER)
        yield file


def _row(unix_time: float, boat: EmulatedBoat, thrust: Thrust, commands: int) -> str:
    state = boat.state
    numbers = (unix_time, boat.time, state.north, state.east, math.degrees(state.heading), state.speed, *thrust)
    return ",".join(("1", *(f"{number:.3f}" for number in numbers), f"{commands}\n"))
