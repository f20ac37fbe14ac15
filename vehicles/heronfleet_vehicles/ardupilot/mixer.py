"""From the left and right thrust that we want to the stick pulses that make ArduPilot's skid-steer mixer give it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from heronfleet.api import Thrust

_TWO_PADDLES, _SAME_WHEN_ASTERN = 1, 3  # values of PILOT_STEER_TYPE


@dataclass(frozen=True)
class Stick:
    """One RC input channel, with its calibration in microseconds."""

    channel: int
    low: int
    trim: int
    high: int
    dead_zone: int
    is_reversed: bool

    @classmethod
    def of(cls, channel: int, values: Mapping[str, float]) -> "Stick":
        low, trim, high, dead_zone, is_reversed = (round(values[name]) for name in cls.parameters(channel))
        return cls(channel, low, trim, high, dead_zone, bool(is_reversed))

    @staticmethod
    def parameters(channel: int) -> list[str]:
        return [f"RC{channel}_{suffix}" for suffix in ("MIN", "TRIM", "MAX", "DZ", "REVERSED")]

    @property
    def least_travel(self) -> int:
        return min(self.high - self.trim, self.trim - self.low) - self.dead_zone

    def pulse(self, share: float) -> int:
        """The autopilot truncates what it reads, so this rounds outwards."""
        share = -share if self.is_reversed else share
        if share == 0:
            return self.trim
        travel = (self.high - self.trim if share > 0 else self.trim - self.low) - self.dead_zone
        return self.trim + round(math.copysign(self.dead_zone + math.ceil(min(abs(share), 1) * travel - 1e-9), share))


@dataclass(frozen=True)
class InverseMixer:
    steering: Stick
    throttle: Stick
    steer_type: int
    asymmetry: float
    expo: float
    least: float
    """The smallest output that the autopilot gives, as a share."""

    @classmethod
    def of(cls, values: Mapping[str, float]) -> "InverseMixer":
        steering, throttle = (Stick.of(round(values[name]), values) for name in ("RCMAP_ROLL", "RCMAP_THROTTLE"))
        expo = values["MOT_THST_EXPO"]
        return cls(
            steering,
            throttle,
            round(values["PILOT_STEER_TYPE"]),
            max(values.get("MOT_THST_ASYM", 1.0), 1.0),
            expo if abs(expo) <= 1 else 0.0,
            min(max(values["MOT_THR_MIN"], 0.0), 20.0) / 100,
        )

    def pulses(self, thrust: Thrust) -> dict[int, int]:
        """By channel. If either side is not a number, both are neutral."""
        left, right = map(self._before_output, thrust) if math.isfinite(thrust.left + thrust.right) else (0.0, 0.0)
        if self.steer_type == _TWO_PADDLES:
            steering, throttle = left, right
        else:
            throttle = round((left + right) * 50) / 100  # it is read in whole percent
            steering = (left - right) / 2
            steering *= -1 if throttle < 0 and self.steer_type != _SAME_WHEN_ASTERN else 1
        return {
            self.steering.channel: self.steering.pulse(steering),
            self.throttle.channel: self.throttle.pulse(throttle),
        }

    def _before_output(self, percent: float) -> float:
        size = min(abs(percent) / 100, 1.0)
        size = max(((1 - self.expo) * size + self.expo * size**2 - self.least) / (1 - self.least), 0.0)
        return size if percent > 0 else -size / self.asymmetry
