"""How an autopilot in MANUAL turns stick pulses into thrust, as measured on ArduPilot Rover."""

import math
from collections.abc import Mapping

from heronfleet.api import Thrust

_STEERING_STEPS, _THROTTLE_STEPS = 4500, 100


def _stick(values: Mapping[str, float], channel: int, pulse: int) -> float:
    low, trim, high, dead, flipped = (values[f"RC{channel}_{key}"] for key in ("MIN", "TRIM", "MAX", "DZ", "REVERSED"))
    offset = min(max(pulse, low), high) - trim if pulse else 0.0
    travel = (high - trim if offset > 0 else trim - low) - dead
    share = math.copysign(max(abs(offset) - dead, 0.0), offset) / travel if travel > 0 else 0.0
    return -share if flipped else share


def pilot_input(values: Mapping[str, float], pulses: Mapping[int, int]) -> tuple[float, float]:
    """Steering and throttle, each from -1 to 1."""
    channels = (round(values[name]) for name in ("RCMAP_ROLL", "RCMAP_THROTTLE"))
    first, second = (
        _stick(values, channel, pulses.get(channel, 0)) if 1 <= channel <= 8 else 0.0 for channel in channels
    )
    if values["PILOT_STEER_TYPE"] == 1:
        return (first - second) / 2, (first + second) / 2
    steering = math.trunc(first * _STEERING_STEPS) / _STEERING_STEPS
    throttle = math.trunc(second * _THROTTLE_STEPS + math.copysign(1e-9, second)) / _THROTTLE_STEPS
    steering *= -1 if throttle < 0 and values["PILOT_STEER_TYPE"] != 3 else 1
    excess = max(abs(steering) + abs(throttle), 1.0)
    return steering / excess, throttle / excess


def mixed(values: Mapping[str, float], steering: float, throttle: float) -> Thrust:
    """A side that is asked for more than it has is clipped. The firmware shares that loss between the two."""
    most, least, expo = values["MOT_THR_MAX"] / 100, values["MOT_THR_MIN"] / 100, values["MOT_THST_EXPO"]

    def output(share: float) -> float:
        size = min(abs(share) * (max(values["MOT_THST_ASYM"], 1.0) if share < 0 else 1.0), 1.0)
        size = least + size * (1 - least) if size > 1e-7 else 0.0
        if expo and abs(expo) <= 1:
            size = (expo - 1 + math.sqrt((1 - expo) ** 2 + 4 * expo * size)) / (2 * expo)
        return math.copysign(100 * size, share) + 0.0

    throttle = min(max(throttle, -most), most)
    return Thrust(output(throttle + steering), output(throttle - steering))


def servo_pulse(values: Mapping[str, float], number: int, thrust: Thrust) -> int:
    """0 for an output that drives no thruster."""
    low, trim, high, flipped, function = (
        values[f"SERVO{number}_{key}"] for key in ("MIN", "TRIM", "MAX", "REVERSED", "FUNCTION")
    )
    if function not in (73, 74):
        return 0
    share = thrust[round(function) - 73] / (-100 if flipped else 100)
    return round(trim + share * (high - trim if share > 0 else trim - low)) % 2**16
