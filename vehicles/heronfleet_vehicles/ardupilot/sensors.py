"""From the autopilot's telemetry to readings."""

import dataclasses
import math
from collections import deque

from heronfleet.api import Fix, Origin, Readings, Sample
from heronfleet_vehicles.ardupilot.mavlink import Message

_HAS_ATTITUDE, _HAS_POSITION, _UNAIDED, _GLITCHING = 1, 16, 128, 32768  # flags of EKF_STATUS_REPORT
_REPORT_LASTS_S, _FIX_LASTS_S, _KEPT_S = 2.0, 0.5, 1.0
# By fix type: the standard deviation of each axis when HDOP is 1, m. These are assumed, for open sky.
_SIGMA_BY_TYPE = {3: 2.0, 4: 0.8, 5: 0.4, 6: 0.03}
_UNKNOWN = 65535
_ANTENNA, _GPS_LAG_S = 0.7, 0.4  # m and s, by which a raw fix may rightly differ from the filter's
_AT_REST = 0.05  # m/s


class Sensors:
    """`now` is monotonic, and `stamp` is the mission's time.

    The autopilot goes on sending its filter's position when that is only a guess. So one is passed on only for each
    new fix of its GPS, and only while the filter says that it is sound.
    """

    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        self._kept: dict[str, deque[tuple[float, Fix | Sample]]] = {
            field.name: deque(maxlen=100) for field in dataclasses.fields(Readings)
        }
        self._flags, self._flags_at = 0, -math.inf
        self._raw: tuple[float, Message] | None = None
        self._fixed_at = -1
        self.last_fix: Fix | None = None
        self.volts: float | None = None

    def forget(self) -> None:
        """The autopilot has rebooted."""
        self._flags, self._raw, self._fixed_at = 0, None, -1

    def take(self, now: float) -> Readings:
        taken = {name: tuple(item for at, item in kept if now - at <= _KEPT_S) for name, kept in self._kept.items()}
        for kept in self._kept.values():
            kept.clear()
        return Readings(**taken)  # type: ignore[arg-type]

    def add(self, message: Message, now: float, stamp: float) -> None:
        flags = self._flags if now - self._flags_at <= _REPORT_LASTS_S else 0
        match message.get_type():
            case "EKF_STATUS_REPORT":
                self._flags, self._flags_at = message.flags, now
            case "SYS_STATUS" if 0 < message.voltage_battery < _UNKNOWN:
                self.volts = message.voltage_battery / 1000
                self._kept["battery"].append((now, Sample(stamp, self.volts)))
            case "ATTITUDE" if flags & _HAS_ATTITUDE and abs(message.yaw) + abs(message.yawspeed) < 1e3:
                self._kept["compass"].append((now, Sample(stamp, message.yaw % math.tau)))
                self._kept["gyro"].append((now, Sample(stamp, message.yawspeed)))
            case "GPS_RAW_INT" if message.fix_type in _SIGMA_BY_TYPE and message.time_usec > self._fixed_at:
                self._raw, self._fixed_at = (now, message), message.time_usec
            case "GLOBAL_POSITION_INT" if flags & _HAS_POSITION and not flags & (_UNAIDED | _GLITCHING):
                self._add_position(message, now, stamp)

    def _add_position(self, filtered: Message, now: float, stamp: float) -> None:
        raw, self._raw = self._raw, None
        if raw is None or now - raw[0] > _FIX_LASTS_S:
            return
        if any(abs(it.lat) > 90e7 or abs(it.lon) > 180e7 or it.lat == it.lon == 0 for it in (filtered, raw[1])):
            return
        place, raw_place = (complex(*self._origin.to_local(it.lat / 1e7, it.lon / 1e7)) for it in (filtered, raw[1]))
        velocity = complex(filtered.vx, filtered.vy) / 100
        unexplained = max(abs(place - raw_place) - _ANTENNA - _GPS_LAG_S * abs(velocity), 0.0)
        if self.last_fix and place == complex(self.last_fix.north, self.last_fix.east) and abs(velocity) < _AT_REST:
            velocity = 0j  # rounding, which would be taken for a frozen receiver
        self.last_fix = Fix(
            stamp, place.real, place.imag, velocity.real, velocity.imag, _accuracy(raw[1]) + unexplained
        )
        self._kept["gps"].append((now, self.last_fix))


def _accuracy(raw: Message) -> float:
    """Three standard deviations: the receiver's own figure, or else one from the kind of fix and its HDOP."""
    if stated := getattr(raw, "h_acc", 0):
        return float(3 * stated / 1000)
    hdop = raw.eph / 100 if 0 < raw.eph < _UNKNOWN else 2.0
    return float(3 * _SIGMA_BY_TYPE[raw.fix_type] * max(hdop, 0.5))
