"""`emulate --protocol mavlink`: a stand-in for ArduPilot Rover, on a TCP port."""

import math
from typing import Any

from heronfleet.api import Fix, Readings, Thrust
from heronfleet_vehicles.ardupilot.addresses import parse_address
from heronfleet_vehicles.ardupilot.emulator.firmware import Firmware
from heronfleet_vehicles.ardupilot.emulator.outputs import servo_pulse
from heronfleet_vehicles.ardupilot.mavlink import AUTOPILOT, Message, Parser, Sender, dialect
from heronfleet_vehicles.ardupilot.mixer import InverseMixer
from heronfleet_vehicles.emulation.boat import STEP_S, EmulatedBoat
from heronfleet_vehicles.emulation.server import Endpoint, Server

_USUAL_PORT = 5760
_FASTEST_HZ = 40
_ATTITUDE_ONLY, _SOUND = 167, 831  # flags of EKF_STATUS_REPORT
_REBOOT_S = 2.0
_EMERGENCY_STOP, _SWITCH_HIGH = 31, 2
_FLOAT = 9  # a parameter's type


class StandIn:
    """Like the firmware, it sends only its heartbeat until it is asked for more."""

    def __init__(self, endpoint: Endpoint, values: dict[str, float]) -> None:
        address = parse_address(getattr(endpoint.platform, "address", f"tcp:localhost:{_USUAL_PORT}"))
        self._system = getattr(endpoint.platform, "system", round(values["SYSID_THISMAV"]))
        self._us, self._endpoint, self._values = Sender(self._system, AUTOPILOT), endpoint, values
        usual_port = address.port if address.kind == "tcp" else _USUAL_PORT
        self._server = Server(endpoint, usual_port, lambda: Parser().feed, "a client")
        self.port, self.commands = self._server.port, 0
        self._heading = self._yaw_rate = self._volts = 0.0
        self._was_by_hand = False
        self._boot(0.0)

    def _boot(self, at: float) -> None:
        self._firmware, self._booted_at = Firmware(self._values, self._endpoint.say), at
        self._periods: dict[str, float] = {"HEARTBEAT": 1.0}
        self._due: dict[str, float] = {}
        self._fix: Fix | None = None

    def exchange(self, now: float, boat: EmulatedBoat, by_hand: Thrust | None) -> Thrust:
        frames = [frame for message in self._server.receive() for frame in self._answer(message, now)]
        if by_hand or self._was_by_hand:  # a ground station's joystick, which goes back to its centre when let go
            self._firmware.override(InverseMixer.of(self._values).pulses(by_hand or Thrust(0.0, 0.0)), now)
        self._was_by_hand, readings = by_hand is not None, boat.sense()
        if (since_boot := now - self._booted_at) < 0:
            return Thrust(0.0, 0.0)
        self._firmware.step(now, STEP_S)
        self._sense(readings, since_boot)
        for kind, period in self._periods.items():
            if since_boot >= (due := self._due.get(kind, since_boot)) - 1e-6:
                # Counted from when it was due, or each period would be rounded up to whole steps.
                self._due[kind] = max(due, since_boot - STEP_S) + period
                if fields := self._report(kind, round(since_boot * 1000)):
                    frames.append(self._us.pack(kind.lower(), *fields))
        self._server.send(b"".join(frames))
        return self._given

    @property
    def _given(self) -> Thrust:
        return Thrust(0.0, 0.0) if self._firmware.is_stopped else self._firmware.thrust

    def close(self) -> None:
        self._server.close()

    def _sense(self, readings: Readings, since_boot: float) -> None:
        if readings.gps and since_boot >= self._endpoint.fix_after_s:
            fix = readings.gps[-1]
            self._fix = Fix(since_boot, fix.north, fix.east, fix.north_speed, fix.east_speed, fix.accuracy)
        self._heading = readings.compass[-1].value if readings.compass else self._heading
        self._yaw_rate = readings.gyro[-1].value if readings.gyro else self._yaw_rate
        self._volts = readings.battery[-1].value if readings.battery else self._volts

    def _report(self, kind: str, ms: int) -> tuple[Any, ...] | None:
        firmware, mav, fix = self._firmware, dialect(), self._fix or Fix(0.0, 0.0, 0.0, 0.0, 0.0)
        place = self._endpoint.origin.to_lat_lon(fix.north, fix.east) if self._fix and kind[0] == "G" else (0, 0)
        lat, lon = (round(degrees * 1e7) for degrees in place)
        velocity = complex(fix.north_speed, fix.east_speed) * 100
        match kind:
            case "HEARTBEAT":
                base = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mav.MAV_MODE_FLAG_SAFETY_ARMED * firmware.is_armed
                return (
                    mav.MAV_TYPE_SURFACE_BOAT,
                    mav.MAV_AUTOPILOT_ARDUPILOTMEGA,
                    base,
                    firmware.mode,
                    mav.MAV_STATE_ACTIVE,
                )
            case "ATTITUDE":
                return ms, 0, 0, math.remainder(self._heading, math.tau), 0, 0, self._yaw_rate
            case "GLOBAL_POSITION_INT":
                return ms, lat, lon, 0, 0, round(velocity.real), round(velocity.imag), 0, _centidegrees(self._heading)
            case "GPS_RAW_INT":
                course, accuracy = _centidegrees(math.atan2(velocity.imag, velocity.real)), (fix.accuracy or 0.0) / 3
                quality = 3 if self._fix else 1, lat, lon, 0, 100, 100, round(abs(velocity)), course, 10
                return round(fix.time * 1e6), *quality, 0, round(accuracy * 1000)
            case "EKF_STATUS_REPORT":
                return _SOUND if self._fix else _ATTITUDE_ONLY, 0, 0, 0, 0, 0
            case "SYS_STATUS":
                return 0, 0, 0, 0, min(round(self._volts * 1000), 65534), -1, -1, 0, 0, 0, 0, 0, 0
            case "RC_CHANNELS":
                return ms, 0, *(firmware.pulses.get(channel, 0) for channel in range(1, 19)), 255
            case "RC_CHANNELS_SCALED":
                return ms, 0, round(firmware.thrust.left * 100), 0, round(firmware.thrust.right * 100), *[0] * 5, 255
            case "SERVO_OUTPUT_RAW":
                return ms * 1000 % 2**32, 0, *(servo_pulse(self._values, it, self._given) for it in range(1, 17))
        return None

    def _answer(self, message: Message, now: float) -> list[bytes]:
        firmware, is_station = self._firmware, message.get_srcSystem() == self._firmware.ground_station
        if getattr(message, "target_system", 0) not in (0, self._system) or now < self._booted_at:
            return []
        match message.get_type():
            case "HEARTBEAT" if is_station:
                firmware.station_heard_at = now
            case "RC_CHANNELS_OVERRIDE" if is_station:
                firmware.override({channel: getattr(message, f"chan{channel}_raw") for channel in range(1, 9)}, now)
                self.commands += 1
            case "SET_MODE":
                firmware.set_mode(message.custom_mode)
            case "COMMAND_LONG":
                accepted, mav = self._obey(message, now), dialect()
                result = mav.MAV_RESULT_ACCEPTED if accepted else mav.MAV_RESULT_DENIED
                return [self._us.pack("command_ack", message.command, result)]
            case "PARAM_SET" if message.param_id in self._values and abs(message.param_value) < 1e9:
                self._values[message.param_id] = message.param_value
                return [self._parameter(message.param_id)]
            case "PARAM_REQUEST_READ" if message.param_id in self._values:
                return [self._parameter(message.param_id)]
            case "PARAM_REQUEST_LIST":
                return [self._parameter(name) for name in self._values]
        return []

    def _parameter(self, name: str) -> bytes:
        names = list(self._values)
        return self._us.pack("param_value", name.encode(), self._values[name], _FLOAT, len(names), names.index(name))

    def _obey(self, command: Message, now: float) -> bool:
        """As on the firmware, any system may change the mode, or disarm."""
        mav, first, second = dialect(), command.param1, command.param2
        if not math.isfinite(first + second):
            return False
        if command.command == mav.MAV_CMD_DO_SET_MODE:
            return self._firmware.set_mode(round(second))
        if command.command == mav.MAV_CMD_COMPONENT_ARM_DISARM:
            self._firmware.arm(first == 1)
        elif command.command == mav.MAV_CMD_DO_AUX_FUNCTION and first == _EMERGENCY_STOP:
            self._firmware.is_stopped = second == _SWITCH_HIGH
        elif command.command == mav.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN and first == 1:
            self._endpoint.say("rebooting")
            self._boot(now + _REBOOT_S)
        elif command.command == mav.MAV_CMD_SET_MESSAGE_INTERVAL and (kind := mav.mavlink_map.get(round(first))):
            if second < 1e6 / _FASTEST_HZ:
                return False
            self._periods[kind.msgname] = second / 1e6
        else:
            return False
        return True


def _centidegrees(radians: float) -> int:
    return round(math.degrees(radians) * 100) % 36000
