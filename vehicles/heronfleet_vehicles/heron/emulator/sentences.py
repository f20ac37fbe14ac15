"""What an emulated front seat says, with the quirks of a real one, and the commands that it accepts."""

import contextlib
import math
import re
import time

from heronfleet.api import Fix, Origin, Readings, Thrust
from heronfleet_vehicles.heron.driver.compass import Compass
from heronfleet_vehicles.heron.driver.nmea import KNOT, SIGMA_BY_QUALITY, frame, parse

_COURSE_ABOVE = 0.2  # m/s; faster than this, `$CPNVG` gives course in place of heading
_NO_COURSE_BELOW = 0.05  # m/s; slower than this the receiver gives no course, and velocities are `nan`
_GYRO_STEP = 2000 / 32768  # deg/s, as in a real boat's `$CPIMU`
_COMPASS_STEP = 360 / 32768  # deg
_COMMAND = re.compile(rb"\$PYDIR,[-.0-9]+,[-.0-9]+\*[0-9A-F]{2}")


def command_in(piece: bytes) -> Thrust | None:
    """The thrust, unclipped, if a boat would accept this: it takes no `+`, no space and no lower-case checksum."""
    if _COMMAND.fullmatch(piece):
        with contextlib.suppress(ValueError):
            sentence = parse(piece)
            return Thrust(sentence.left or 0.0, sentence.right or 0.0)
    return None


class SentenceWriter:
    """Turns readings into sentences."""

    def __init__(self, origin: Origin, compass: Compass) -> None:
        self._origin, self._compass = origin, compass
        self._heading_deg, self._velocity = 0.0, ("nan", "nan")

    def sentences(self, readings: Readings, unix_time: float, has_fix: bool, by_hand: bool = False) -> bytes:
        stamp = time.strftime("%H%M%S", time.gmtime(unix_time)) + f".{int(unix_time % 1 * 1000):03d}"
        said: list[tuple[str, ...]] = []
        for _, heading in readings.compass:
            self._heading_deg = _rounded(math.degrees(heading), _COMPASS_STEP) % 360
            said.append(("CPRCM", stamp, "0", _decimal(self._compass.sent(self._heading_deg)), "0", "0", stamp))
            said.append(("CPRCS", stamp, "3" if by_hand else "0", "1500", "1500", "1500"))
        for fix in readings.gps:
            date = time.strftime("%d%m%y", time.gmtime(unix_time))
            said += self._of_fix(fix, stamp, date) if has_fix else _of_no_fix(stamp[:-1], date)
        for _, yaw_rate in readings.gyro:
            rate = _decimal(_rounded(math.degrees(yaw_rate), _GYRO_STEP))
            said.append(("CPNVR", stamp, *self._velocity, "0", "0", "0", rate))
            said.append(("CPIMU", stamp, "0", "0", rate, "0", "0", "-1"))
        said += [("CPRBS", stamp, *[_decimal(volts)] * 3, "0") for _, volts in readings.battery]
        return b"".join(frame(*fields) for fields in said)

    def _of_fix(self, fix: Fix, stamp: str, date: str) -> list[tuple[str, ...]]:
        lat, lon = self._origin.to_lat_lon(fix.north, fix.east)
        lat_text, north_south, lon_text, east_west = (*_minutes(lat, "NS"), *_minutes(lon, "EW"))
        padded = (lat_text.zfill(10), north_south, lon_text.zfill(11), east_west)
        bare = (_decimal(float(lat_text)), north_south, _decimal(float(lon_text)), east_west)
        speed = math.hypot(fix.north_speed, fix.east_speed)
        course = math.degrees(math.atan2(fix.east_speed, fix.north_speed)) % 360
        moving = speed >= _NO_COURSE_BELOW
        self._velocity = (_decimal(fix.east_speed), _decimal(fix.north_speed)) if moving else ("nan", "nan")
        knots, track = f"{speed / KNOT:.3f}", f"{course:.2f}" if moving else ""
        heading = _decimal(course if speed > _COURSE_ABOVE else self._heading_deg)
        return [
            ("GPRMC", stamp[:-1], "A", *padded, knots, track, date, "", "", "A"),
            ("GPVTG", track, "T", "", "M", knots, "N", f"{speed * 3.6:.3f}", "K", "A"),
            *(_of_accuracy(fix.accuracy / 3, stamp[:-1], padded) if fix.accuracy else ()),
            ("CPNVG", stamp, *bare, "1", "0", "0", heading, "0", "0", stamp),
        ]


def _of_accuracy(sigma: float, stamp: str, place: tuple[str, ...]) -> list[tuple[str, ...]]:
    """GGA, with the quality and HDOP that imply about this error, and GST, which states it."""
    quality = min("1245", key=lambda quality: abs(math.log(sigma / SIGMA_BY_QUALITY[quality])))
    hdop, error = f"{min(max(sigma / SIGMA_BY_QUALITY[quality], 0.5), 99.0):.2f}", f"{sigma:.3f}"
    return [
        ("GPGGA", stamp, *place, quality, "08", hdop, "0.0", "M", "0.0", "M", "", ""),
        ("GPGST", stamp, error, error, error, "0.0", error, error, f"{2 * sigma:.3f}"),
    ]


def _of_no_fix(stamp: str, date: str) -> list[tuple[str, ...]]:
    return [
        ("GPRMC", stamp, "V", "", "", "", "", "", "", date, "", "", "N"),
        ("GPGGA", stamp, "", "", "", "", "0", "00", "99.99", "", "", "", "", "", ""),
    ]


def _minutes(degrees: float, sides: str) -> tuple[str, str]:
    """As dmm.mmmmm and a hemisphere. Rounding comes first, so that the minutes never read 60."""
    whole, rest = divmod(round(abs(degrees) * 60e5), 60_00000)
    return f"{whole}{rest / 1e5:08.5f}", sides[1 if degrees < 0 else 0]


def _rounded(value: float, step: float) -> float:
    return round(value / step) * step


def _decimal(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")
