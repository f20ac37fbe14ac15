"""`emulate --protocol sitl`: our boat as the physics of ArduPilot's SITL, through its JSON interface."""

import json
import math
import socket
import struct
from collections.abc import Mapping, Sequence

from heronfleet.api import InputError, State, Thrust
from heronfleet_vehicles.emulation.boat import STEP_S, EmulatedBoat
from heronfleet_vehicles.emulation.server import Endpoint

_USUAL_PORT = 9002
_REQUEST = struct.Struct("<HHI16H")
_MAGIC = (18458, 29569)  # for 16 channels, and for 32
_FRAMES = 5  # to each of the hull's steps. At 50 Hz the autopilot will not arm
_BOOT_S = 50.0  # by when its filter has a position. They are run through as fast as it can go
_GRAVITY = 9.80665
_METRES_A_DEGREE = 111318.845  # on the sphere by which SITL turns our metres into degrees
_FUNCTIONS = (73, 74)


class SitlPhysics:
    """SITL asks for each frame and waits for the answer, so our timestamps are its clock."""

    def __init__(self, endpoint: Endpoint, values: Mapping[str, float]) -> None:
        self._endpoint, self._wiring = endpoint, [_output_of(function, values) for function in _FUNCTIONS]
        self._socket = endpoint.listen(_USUAL_PORT, socket.SOCK_DGRAM)
        self._socket.settimeout(0.5)  # so that Ctrl-C is seen on every system
        self.port, self.commands = self._socket.getsockname()[1], 0
        self._time, self._count, self._answer = 0.0, -1, b""
        self._earlier: State | None = None
        self._gps_error, self._has_booted, self._has_told_of_hand = 0j, False, False
        left, right = (f"output {number}{' reversed' * flipped}" for number, *_, flipped in self._wiring)
        origin = endpoint.origin
        endpoint.say(f"The left thruster is on {left}, and the right on {right}. --parameters changes that")
        endpoint.say(f"Start SITL with --model JSON:{endpoint.host} --home {origin.lat},{origin.lon},0,0")

    def exchange(self, now: float, boat: EmulatedBoat, by_hand: Thrust | None) -> Thrust:
        state, earlier = boat.state, self._earlier or boat.state
        for fix in boat.sense().gps:
            self._gps_error = complex(fix.north - state.north, fix.east - state.east)
        if by_hand and not self._has_told_of_hand:
            self._has_told_of_hand = True
            self._endpoint.say("that does nothing here: take over from a ground station that is connected to SITL")
        while not self._has_booted:
            self._frame(state, state, 1.0)
            self._has_booted = self._time >= _BOOT_S
        self._earlier = state
        pulses = [self._frame(earlier, state, (frame + 1) / _FRAMES) for frame in range(_FRAMES)][-1]
        return Thrust(*(_percent(pulses[number - 1], *rest) for number, *rest in self._wiring))

    def close(self) -> None:
        self._socket.close()

    def _frame(self, before: State, after: State, share: float) -> Sequence[int]:
        """Answer SITL's next request with the boat part of the way through its last step. Gives SITL's pulses."""
        while True:
            try:
                data, sender = self._socket.recvfrom(256)
            except (TimeoutError, ConnectionError):
                continue
            magic, _, count, *pulses = _REQUEST.unpack_from(data) if len(data) >= _REQUEST.size else (0, 0, 0)
            if magic not in _MAGIC:
                continue
            is_new, self._count = count != self._count, count
            if is_new:  # a request that is repeated must not move time on
                self._time, self.commands = self._time + STEP_S / _FRAMES, self.commands + 1
                self._answer = b"\n%s\n" % json.dumps(self._state(before, after, share), separators=(",", ":")).encode()
            self._socket.sendto(self._answer, sender)
            if is_new:
                return pulses

    def _state(self, before: State, after: State, share: float) -> dict[str, object]:
        def between(first: complex, last: complex) -> complex:
            return first + share * (last - first)

        origin, (was, is_now) = self._endpoint.origin, (complex(*state.velocity) for state in (before, after))
        place = between(complex(before.north, before.east), complex(after.north, after.east)) + self._gps_error
        turn = math.remainder(after.heading - before.heading, math.tau)
        heading, velocity = before.heading + share * turn, between(was, is_now)
        felt = (is_now - was) / STEP_S * complex(math.cos(heading), -math.sin(heading))
        lat, lon = origin.to_lat_lon(place.real, place.imag)
        east_deg = math.remainder(lon - origin.lon, 360) * math.cos(math.radians((lat + origin.lat) / 2))
        return {
            "timestamp": round(self._time, 6),
            "imu": {"gyro": [0, 0, round(turn / STEP_S, 6)], "accel_body": [*_rounded(felt), -_GRAVITY]},
            "position": [*_rounded(complex(lat - origin.lat, east_deg) * _METRES_A_DEGREE), 0],
            "velocity": [*_rounded(velocity), 0],
            "attitude": [0, 0, round(math.remainder(heading, math.tau), 6)],
            "no_time_sync": 1,
        }


def _rounded(value: complex) -> tuple[float, float]:
    return round(value.real, 4), round(value.imag, 4)


def _output_of(function: int, values: Mapping[str, float]) -> tuple[int, float, float, float, bool]:
    for number in range(1, 17):
        low, trim, high, flipped, has = (
            values[f"SERVO{number}_{key}"] for key in ("MIN", "TRIM", "MAX", "REVERSED", "FUNCTION")
        )
        if has == function and low < trim < high:
            return number, low, trim, high, bool(flipped)
    raise InputError(f"--parameters: no SERVOn_FUNCTION is {function}, with its trim between its limits. Set one")


def _percent(pulse: int, low: float, trim: float, high: float, is_reversed: float) -> float:
    share = (pulse - trim) / (high - trim if pulse > trim else trim - low) if pulse else 0.0
    return 100 * min(max(-share if is_reversed else share, -1.0), 1.0) + 0.0
