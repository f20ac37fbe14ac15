"""Runs an emulated boat in real time, behind the protocol that was asked for, and records its truth."""

import contextlib
import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Protocol, TextIO

from heronfleet._errors import InputError, suggest
from heronfleet._mission.schema import Mission
from heronfleet.api import Thrust
from heronfleet_vehicles.emulation.boat import STEP_S, EmulatedBoat
from heronfleet_vehicles.emulation.cues import Cues
from heronfleet_vehicles.emulation.server import Endpoint

_HEADER = "format,unix_time_s,time_s,north_m,east_m,heading_deg,speed_mps,left_pct,right_pct,commands\n"


class Front(Protocol):
    """What stands between the hull and whoever drives it."""

    port: int
    commands: int
    """How many it has accepted."""

    def exchange(self, now: float, boat: EmulatedBoat, by_hand: Thrust | None) -> Thrust:
        """Report the boat as it is, and give the thrust for its next step."""

    def close(self) -> None: ...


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
    protocol: str | None = None,
    parameters: Sequence[Path] = (),
    faults: bool = False,
) -> None:
    """Serve until interrupted. `typed` gives the lines that the user has entered since it was last called."""
    name = _chosen(mission, vehicle)
    if mission.origin is None:
        raise InputError(f"{mission.name}: origin: the emulator needs it for GPS. Add origin = {{ lat =, lon = }}.")
    mission.origin.to_lat_lon(0.0, 0.0)  # imports pyproj before the clock runs
    use = mission.vehicles[name].platform
    protocol = protocol or ("mavlink" if use.plugin == "ardupilot" else "heron")
    boat = EmulatedBoat(mission, name, lambda _, news: say(f"{boat.time:.1f} s: {news}"), protocol != "heron", faults)
    endpoint = Endpoint(host, port, mission.origin, use.load("platform")[1], fix_after_s, say)
    with contextlib.closing(_front(protocol, endpoint, parameters)) as front, _record(out) as file:
        cues = Cues(boat, say)
        say(f"{name} is listening on {host} port {front.port}, and is held at its start until the first thrust")
        began, unix_offset = time.monotonic(), time.time() - time.monotonic()
        for step in itertools.count():
            now = step * STEP_S
            time.sleep(max(began + now - time.monotonic(), 0.0))
            cues.read(typed())
            thrust = front.exchange(now, boat, cues.by_hand)
            if protocol == "sitl" and time.monotonic() - began - now > 1.0:  # it was booting, or was stopped
                began = time.monotonic() - now
            if file:
                file.write(_row(unix_offset + began + now, boat, thrust, front.commands))
            boat.advance(thrust, cues.given)


def _front(protocol: str, endpoint: Endpoint, parameters: Sequence[Path]) -> Front:
    if protocol == "heron":
        from heronfleet_vehicles.heron.emulator.front_seat import FrontSeat

        if parameters:
            raise InputError("--parameters is only for an ArduPilot autopilot. Give --protocol mavlink or sitl")
        return FrontSeat(endpoint)
    from heronfleet_vehicles.ardupilot.emulator.defaults import parameters_from
    from heronfleet_vehicles.ardupilot.emulator.sitl import SitlPhysics
    from heronfleet_vehicles.ardupilot.emulator.stand_in import StandIn

    return (SitlPhysics if protocol == "sitl" else StandIn)(endpoint, parameters_from(parameters))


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
