"""One conversation with an autopilot: what is heard from it, and what must be said. It knows nothing of sockets."""

import math
from collections.abc import Callable

from heronfleet.api import FailedCheck, Origin, Thrust
from heronfleet_vehicles.ardupilot.control import Control, Stage
from heronfleet_vehicles.ardupilot.freshness import Freshness
from heronfleet_vehicles.ardupilot.mavlink import AUTOPILOT, COMPANION, Message, Sender, dialect
from heronfleet_vehicles.ardupilot.parameters import Parameters
from heronfleet_vehicles.ardupilot.sensors import Sensors

COMMAND_LIFE_S = 0.5  # a thrust that is not renewed gives way to neutral
BLIND_S = 1.0  # so does any thrust, once nothing current has been heard for this long
_SILENT_AFTER_S = 3.0  # and then we stop overriding, so that a joystick or the autopilot's failsafe can have the boat

# In all about 3.5 kB a second, which a serial line at 57,600 baud carries. RC_CHANNELS is out of step with our
# ticks, or it could always be taken just after our own pulses, and never show a joystick's.
_RATES_HZ = {"ATTITUDE": 25, "GLOBAL_POSITION_INT": 10, "GPS_RAW_INT": 10, "RC_CHANNELS": 13, "HEARTBEAT": 5}
_RATES_HZ |= {"RC_CHANNELS_SCALED": 5, "SERVO_OUTPUT_RAW": 5, "EKF_STATUS_REPORT": 2, "SYS_STATUS": 1}
_ASKING_S, _AT_ONCE = 0.25, 16  # the autopilot queues only 20 requests for parameters
_COUNTING_S = 2.0
_LEAST_SHARE = 0.85  # of a rate, or it is asked for again. RC_CHANNELS at 10 Hz, in step with our ticks, is under this
_NEUTRAL = Thrust(0.0, 0.0)


class Session:
    """`now` is monotonic. We speak as a component of the boat. Only overrides must go in the ground station's name."""

    def __init__(self, system: int, origin: Origin, announce: Callable[[str, str], None]) -> None:
        self._system, self._announce, self._us = system, announce, Sender(system, COMPANION)
        self.parameters, self.sensors, self.freshness = Parameters(), Sensors(origin), Freshness()
        self.control = Control(self._us, system, announce)
        self.others: set[int] = set()
        """Other autopilots on the line."""
        self.is_rover: bool | None = None
        self._thrust, self._thrust_at, self._is_new = _NEUTRAL, -math.inf, False
        self._counts = dict.fromkeys(_RATES_HZ, 0)
        self._beat_at = self._asked_at = self._counted_at = -math.inf

    def hear(self, message: Message, now: float, stamp: float) -> bool:
        """Says whether it was our autopilot's, and current as far as can be told."""
        kind, system, mav = message.get_type(), message.get_srcSystem(), dialect()
        if message.get_srcComponent() != AUTOPILOT:
            return False
        if system != self._system:
            if kind == "HEARTBEAT" and message.autopilot == mav.MAV_AUTOPILOT_ARDUPILOTMEGA:
                self.others.add(system)
            return False
        is_timed = kind in _RATES_HZ and hasattr(message, "time_boot_ms")
        if is_timed and not self._is_current(kind, message.time_boot_ms / 1000, now):
            return False
        if kind in self._counts:
            self._counts[kind] += 1
        if kind == "HEARTBEAT":
            is_boat = message.type in (mav.MAV_TYPE_SURFACE_BOAT, mav.MAV_TYPE_GROUND_ROVER)
            self.is_rover = is_boat and message.autopilot == mav.MAV_AUTOPILOT_ARDUPILOTMEGA
        if kind == "PARAM_VALUE":
            self._take_parameter(str(message.param_id), message.param_value)
        elif kind == "SERVO_OUTPUT_RAW":
            self._take_outputs(message)
        elif kind != "GPS_RAW_INT" or abs(message.time_usec / 1e6 - self.freshness.newest) < 2 * BLIND_S:
            self.sensors.add(message, now, stamp)
            self.control.hear(message, now)
        return is_timed or now - self.freshness.heard_at > BLIND_S

    def _is_current(self, kind: str, since_boot: float, now: float) -> bool:
        reboots, is_current = self.freshness.reboots, self.freshness.is_current(kind, since_boot, now)
        if self.freshness.reboots != reboots:
            self._announce("autopilot-rebooted", "the autopilot has rebooted")
            self.control.stand_down("the autopilot rebooted")
            self.parameters = Parameters()
            self.sensors.forget()
        return is_current

    def _take_outputs(self, message: Message) -> None:
        if self.freshness.newest == -math.inf:  # no message has given the time yet
            return
        age = math.remainder(self.freshness.newest - message.time_usec / 1e6, 2**32 / 1e6)  # its clock wraps
        if message.port == 0 and abs(age) < COMMAND_LIFE_S:
            outputs = {number: getattr(message, f"servo{number}_raw") for number in range(1, 17)}
            self.control.watch_motors(self.parameters.are_still(outputs))

    def _take_parameter(self, name: str, value: float) -> None:
        """The mixer is never changed under way: a late or repeated value would move the thrusters."""
        mixer, failed = self.parameters.mixer(), self.parameters.failed(self.control.has_receiver)
        if self.parameters.take(name, value):
            worse = {
                it.name for it in self.parameters.failed(self.control.has_receiver) if it.refuses and it not in failed
            }
            if worse or self.parameters.mixer() != mixer or name.endswith(("SYSID", "MYGCS")):
                self.control.stand_down(f"the autopilot's {name} was changed, to {value:g}", halts=True)

    def checks(self) -> list[FailedCheck]:
        if self.is_rover is False:
            return [FailedCheck("autopilot", f"system {self._system} does not run ArduPilot Rover. Check `system`")]
        failed = [] if self.is_rover is None else self.parameters.failed(self.control.has_receiver)
        low, volts = self.parameters.values.get("BATT_LOW_VOLT", 0.0), self.sensors.volts
        if volts is not None and volts < low:
            failed.append(
                FailedCheck(
                    "battery", f"the battery is at {volts:.1f} V, under BATT_LOW_VOLT ({low:g} V). Charge it", False
                )
            )
        control = self.control
        failed += self.parameters.of_inputs(control.pulses, control.has_receiver, not control.is_overriding)
        return [*failed, *filter(None, [control.failed()])]

    def take_control(self, now: float) -> None:
        self.control.engage(self.parameters.mixer() if self.is_rover else None, self.parameters.ground_station, now)

    def command(self, thrust: Thrust, now: float) -> None:
        self._thrust, self._thrust_at, self._is_new = thrust, now, True

    def due(self, now: float) -> list[bytes]:
        """What to send now. Call it every few hundredths of a second."""
        is_fresh = now - self._thrust_at <= COMMAND_LIFE_S and now - self.freshness.heard_at <= BLIND_S
        frames, self._is_new = self.control.due(self._thrust if is_fresh else _NEUTRAL, self._is_new, now), False
        if self.control.stage is Stage.LEAVING:
            return frames
        if now - self.freshness.heard_at > _SILENT_AFTER_S:
            frames = []
        if now - self._beat_at >= 1.0:
            self._beat_at, mav = now, dialect()
            state = mav.MAV_TYPE_ONBOARD_CONTROLLER, mav.MAV_AUTOPILOT_INVALID, 0, 0, mav.MAV_STATE_ACTIVE
            frames.append(self._us.pack("heartbeat", *state))
        return [*frames, *self._requests(now)] if self.is_rover else frames

    def _requests(self, now: float) -> list[bytes]:
        frames = []
        if now - self._asked_at >= _ASKING_S:
            self._asked_at = now
            for name in self.parameters.to_ask()[:_AT_ONCE]:
                frames.append(self._us.pack("param_request_read", self._system, AUTOPILOT, name.encode(), -1))
        # A reboot forgets the rates that were asked for, and a ground station on the same line may set its own.
        if now - self._counted_at >= _COUNTING_S:
            is_first = self._counted_at == -math.inf
            for kind, rate in _RATES_HZ.items():
                if is_first or self._counts[kind] < _LEAST_SHARE * rate * _COUNTING_S:
                    number = getattr(dialect(), f"MAVLINK_MSG_ID_{kind}")
                    frames.append(self._us.command(self._system, "SET_MESSAGE_INTERVAL", number, 1e6 / rate))
            self._counted_at, self._counts = now, dict.fromkeys(_RATES_HZ, 0)
        return frames
