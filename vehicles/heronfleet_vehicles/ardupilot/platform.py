"""`ardupilot`: a real twin-thruster boat, through its autopilot."""

import atexit
import contextlib
import math
import threading
import time
from collections import deque

import numpy as np
from pydantic import field_validator

from heronfleet import api
from heronfleet.api import Context, FailedCheck, Force, Hull, InputError, Particulars, Readings, Thrust, param
from heronfleet.api._params import FARTHEST
from heronfleet_vehicles.ardupilot.addresses import parse_address
from heronfleet_vehicles.ardupilot.mavlink import dialect
from heronfleet_vehicles.ardupilot.session import Session
from heronfleet_vehicles.ardupilot.transport import Line, open_line, serial_module
from heronfleet_vehicles.heron.outline import OutlineParams

_POLL_S, _RETRY_S = 0.02, 0.25
_DEAD_S = 3.0  # of silence, after which the line is opened afresh
_LEAVING_S = 2.0
_NO_HULL = FailedCheck(
    "hull", 'the mission gives no hull, so the boat is taken for a Heron. Set hull = "blueboat", or fit your own', False
)


class ArduPilotParams(OutlineParams):
    address: str = param(..., "`tcp:HOST:PORT`, `udpin:HOST:PORT`, `udpout:HOST:PORT`, or a serial device")
    baud: int = param(115200, "The speed of a serial device", "", 57600, 4_000_000)
    system: int = param(1, "The autopilot's MAVLink system id", "", 1, 255)
    fix_wait_s: float = param(120.0, "How long to wait for the autopilot's first position", "s", 0.1, 86400)

    @field_validator("address")
    @classmethod
    def _can_be_used(cls, address: str) -> str:
        try:
            dialect()
            if parse_address(address).kind == "serial":
                serial_module()
        except InputError as error:
            raise ValueError(str(error)) from None
        return address


class ArduPilot(api.Platform):
    """A twin-thruster boat that runs ArduPilot Rover, such as a BlueBoat. It needs the mission's origin."""

    Params = ArduPilotParams
    params: ArduPilotParams

    def __init__(self, params: ArduPilotParams, context: Context) -> None:
        super().__init__(params, context)
        if context.origin is None:
            raise InputError("origin: the ardupilot platform needs it for GPS fixes. Add origin = { lat =, lon = }.")
        context.origin.to_local(0.0, 0.0)  # imports pyproj now, rather than while the first fix waits
        self._news: deque[tuple[str, str]] = deque(maxlen=10)  # announced by `read`, in the agent's own thread
        self._session = Session(params.system, context.origin, lambda *event: self._news.append(event))
        self._lock = threading.RLock()  # never held across a wait; a signal handler may close in the midst of a send
        self._line: Line | None = None
        self._trouble: str | None = "no answer"
        self._closed_at = math.inf
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._maintain, name="autopilot", daemon=True)

    @classmethod
    def particulars(cls, params: ArduPilotParams) -> Particulars:
        return params.particulars()

    def launch(self, start: api.Start, environment: api.Environment, gusts: np.random.Generator) -> Thrust:
        with self._lock:
            if not self._closed.is_set():
                atexit.register(self.close)
                self._thread.start()
        until = time.monotonic() + self.params.fix_wait_s
        while (lacking := self._lacking()) and not self._closed.wait(_POLL_S):
            if time.monotonic() > until:
                self.close()
                place = f"vehicles.{self.context.vehicle}.platform: the autopilot at {self.params.address}"
                raise InputError(f"{place}, after {self.params.fix_wait_s:g} s: {lacking}.")
        if (fix := self._session.sensors.last_fix) and (distance := math.hypot(fix.north, fix.east)) > FARTHEST:
            self.close()
            raise InputError(
                f"origin: GPS puts {self.context.vehicle} {distance / 1000:.0f} km from it, and the limit is "
                f"{FARTHEST / 1000:.0f} km. Set it to where the boats are; south and west are negative."
            )
        self._news.clear()
        return Thrust(0.0, 0.0)

    def _lacking(self) -> str | None:
        with self._lock:
            session = self._session
            if session.is_rover is None and session.others:
                return f"system {self.params.system} is not heard, but {min(session.others)} is. Set `system` to that"
            if session.is_rover is None:
                return f"it is not heard ({self._trouble or 'silence'}). Check the address, and that the boat is on"
            if not session.is_rover:
                return "it does not run ArduPilot Rover"
            if missing := session.parameters.missing:
                return (
                    f"it has not given its parameter {missing[0]}. "
                    "Check that the link works both ways, and that it runs Rover 4.2 or later"
                )
            if session.sensors.last_fix is None:
                return "it has no position. Give its antenna a clear sky for a minute, or raise fix_wait_s"
        return None

    def read(self) -> Readings:
        while self._news:
            self.context.announce(*self._news.popleft())
        with self._lock:
            return self._session.sensors.take(time.monotonic())

    def checks(self) -> list[FailedCheck]:
        with self._lock:
            unheard = [FailedCheck("autopilot", str(self._lacking()))] * (self._session.is_rover is None)
            return [*unheard, *self._session.checks(), *[_NO_HULL] * (self.context.hull == Hull())]

    def take_control(self) -> None:
        with self._lock:
            self._session.take_control(time.monotonic())

    def write(self, thrust: Thrust, force: Force) -> None:
        with self._lock:
            self._session.command(thrust, time.monotonic())
            self._send()

    def close(self) -> None:
        with self._lock:
            self._closed_at = min(self._closed_at, time.monotonic())
            self._session.control.leave()
            self._closed.set()
            self._send()
        if self._thread.is_alive():
            self._thread.join(_LEAVING_S + 1.5)
        atexit.unregister(self.close)

    def _send(self) -> None:
        """A line that fails here is left for the thread to find."""
        with self._lock:
            try:
                for frame in self._session.due(time.monotonic()) if self._line else ():
                    assert self._line
                    self._line.send(frame)
            except OSError:
                self._line = None

    def _is_over(self) -> bool:
        since = time.monotonic() - self._closed_at
        return since > _LEAVING_S or (since >= 0 and self._session.control.is_settled)

    def _maintain(self) -> None:
        address = parse_address(self.params.address)
        while not self._is_over():
            try:
                with contextlib.closing(open_line(address, self.params.baud)) as line:
                    self._exchange(line)
            except (OSError, UnicodeError) as error:
                if self._trouble is None:
                    self._news.append(("autopilot-lost", f"the connection to the autopilot has failed ({error})"))
                self._trouble = str(getattr(error, "strerror", None) or error)
                time.sleep(_RETRY_S)

    def _exchange(self, line: Line) -> None:
        """Returns once we have left, and raises OSError if the line fails first."""
        self._line, heard_at = line, time.monotonic()
        try:
            while not self._is_over():
                self._send()
                if self._line is None:
                    raise OSError("it has stopped accepting commands")
                for message in line.receive(_POLL_S):
                    with self._lock:
                        if self._session.hear(message, now := time.monotonic(), self.context.clock()):
                            line.trust_sender()
                            if self._trouble:
                                self._news.append(("autopilot-found", "the autopilot is heard"))
                            heard_at, self._trouble = now, None
                if time.monotonic() - heard_at > _DEAD_S:
                    raise OSError("nothing comes from it")
        finally:
            with self._lock:
                self._line = None
