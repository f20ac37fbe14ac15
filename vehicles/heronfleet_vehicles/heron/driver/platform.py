"""`heron`: a real boat, through Clearpath's front seat."""

import ipaddress
import math
import re
import threading
import time
from collections import deque

import numpy as np
from pydantic import field_validator

from heronfleet import api
from heronfleet.api import Context, FailedCheck, Force, InputError, Particulars, Readings, Thrust, param
from heronfleet.api._params import FARTHEST
from heronfleet_vehicles.heron.driver.compass import Compass, CompassCheck, Convention
from heronfleet_vehicles.heron.driver.connection import STOPPED, Connection
from heronfleet_vehicles.heron.driver.intake import Intake
from heronfleet_vehicles.heron.outline import OutlineParams

USUAL_PORT = 29500
_COMPASS_WAIT_S = 1.0
_MANY_CORRUPT = 10
_HAND_CONTROLLER = FailedCheck("control", "the hand controller has the boat. Switch it back to automatic", False)


class HeronParams(OutlineParams):
    host: str = param(..., "The front seat's address or name, as seen from the computer that runs the boat's agent")
    port: int = param(USUAL_PORT, "The front seat's TCP port", "", 1, 65535)
    compass: Convention = param("plain", "`mirrored` if $CPRCM gives 180 minus the heading, as the last firmware does")
    compass_offset_deg: float = param(0.0, "Added to the heading: declination east, and mounting", "deg", -180, 180)
    fix_wait_s: float = param(120.0, "How long to wait for a first GPS fix", "s", 0.1, 86400)

    @field_validator("host")
    @classmethod
    def _is_a_bare_host(cls, host: str) -> str:
        if not re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?", host, re.ASCII):
            try:
                ipaddress.IPv6Address(host)
            except ValueError:
                raise ValueError("give an IP address or a host name alone; the port has its own key") from None
        return host


class Heron(api.Platform):
    """A real Heron, or `heronfleet emulate`, through Clearpath's front-seat protocol. It needs the mission's origin."""

    Params = HeronParams
    params: HeronParams

    def __init__(self, params: HeronParams, context: Context) -> None:
        super().__init__(params, context)
        if context.origin is None:
            raise InputError("origin: the heron platform needs it to place GPS fixes. Add origin = { lat =, lon = }.")
        context.origin.to_local(0.0, 0.0)  # imports pyproj now, rather than while the first fix waits
        compass = Compass(params.compass, params.compass_offset_deg)
        self._intake, self._check = Intake(context.origin, compass), CompassCheck(compass, context.announce)
        self._hull, self._through_water = context.hull or api.Hull(), 0.0
        self._thrust_table = self._hull.thrust_table
        self._lock = threading.Lock()
        self._connection = Connection(params.host, params.port, self._on_pieces, self._on_change)
        self._trouble: str | None = "no answer"
        self._news: deque[tuple[str, str]] = deque(maxlen=10)  # announced by `read`, in the agent's own thread
        self._is_driven_ahead = self._told_of_corruption = False

    @classmethod
    def particulars(cls, params: HeronParams) -> Particulars:
        return params.particulars()

    def launch(self, start: api.Start, environment: api.Environment, gusts: np.random.Generator) -> Thrust:
        intake, closed = self._intake, self._connection.closed
        self._connection.open()
        until = time.monotonic() + self.params.fix_wait_s
        while (fix := intake.last_fix) is None:
            if closed.wait(0.02):
                return STOPPED
            if time.monotonic() > until:
                self.close()
                raise InputError(self._why_no_fix())
        if (distance := math.hypot(fix.north, fix.east)) > FARTHEST:
            self.close()
            raise InputError(
                f"origin: GPS puts {self.context.vehicle} {distance / 1000:.0f} km from it, and the limit is "
                f"{FARTHEST / 1000:.0f} km. Set it to where the boats are; south and west are negative."
            )
        until = time.monotonic() + _COMPASS_WAIT_S
        while intake.last_compass_deg is None and time.monotonic() < until and not closed.wait(0.02):
            pass
        self._news.clear()
        return STOPPED

    def read(self) -> Readings:
        with self._lock:
            readings, compass_deg = self._intake.take(time.monotonic()), self._intake.last_compass_deg
        while self._news:
            self.context.announce(*self._news.popleft())
        if self._intake.bad >= _MANY_CORRUPT and not self._told_of_corruption:
            self._told_of_corruption = True
            self.context.announce("seat-corrupt", f"dropped {self._intake.bad} corrupt sentences from the front seat")
        if compass_deg is not None and self._is_driven_ahead and not self._intake.hand_controller:
            for fix in readings.gps:
                self._check.add(
                    compass_deg, fix.north_speed, fix.east_speed, self._intake.convention.found, self._through_water
                )
        return readings

    def checks(self) -> list[FailedCheck]:
        intake = self._intake
        compass = self._check.failed(intake.convention.found) if intake.last_fix else None
        return [*filter(None, [compass]), *[_HAND_CONTROLLER] * intake.hand_controller]

    def write(self, thrust: Thrust, force: Force) -> None:
        self._is_driven_ahead, hull = sum(thrust) > 0, self._hull
        speed, push = self._through_water, float(np.interp(thrust, *self._thrust_table).sum())
        drag = hull.surge_linear + hull.surge_quadratic * abs(speed)
        self._through_water = (hull.masses[0] * speed + self.context.dt * push) / (
            hull.masses[0] + self.context.dt * drag
        )
        self._connection.command(thrust)

    def close(self) -> None:
        self._connection.close()

    def _on_pieces(self, pieces: list[bytes]) -> bool:
        now, stamp, good = time.monotonic(), self.context.clock(), self._intake.good
        with self._lock:
            self._intake.add(pieces, now, stamp)
        return self._intake.good > good

    def _on_change(self, trouble: str | None) -> None:
        if trouble is None:
            self._news.append(("seat-connected", "the front seat is connected"))
        elif self._trouble is None:
            self._news.append(("seat-disconnected", f"the connection to the front seat is lost ({trouble})"))
        self._trouble = trouble

    def _why_no_fix(self) -> str:
        params, intake = self.params, self._intake
        seat = f"vehicles.{self.context.vehicle}.platform: the front seat at {params.host} port {params.port}"
        waited = f"in {params.fix_wait_s:g} s"
        if intake.good:
            return f"{seat} gave no GPS fix {waited}. Give the antenna a clear sky, or raise fix_wait_s."
        why = "none has a good checksum" if intake.bad else self._trouble
        return (
            f"{seat} sent no NMEA sentence {waited} ({why}). Check host and port, and that the boat or emulator is on."
        )
