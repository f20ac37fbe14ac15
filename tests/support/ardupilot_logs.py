"""Writes ArduPilot's two kinds of log. pymavlink packs the MAVLink, and can read the DataFlash, so neither leans on
our readers.
"""

import math
import struct
from typing import NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from heronfleet.api import Origin

HOME = Origin(lat=63.4, lon=10.3)
# A BlueBoat's: left is on the higher output and reversed, and trim is off centre.
WIRING = {
    f"SERVO{channel}_{key}": value
    for channel, function, reverse in ((1, 74, 0), (3, 73, 1))
    for key, value in {"FUNCTION": function, "MIN": 1100, "TRIM": 1510, "MAX": 1900, "REVERSED": reverse}.items()
}
_FORMATS = {
    "FMT": (128, "BBnNZ", "Type,Length,Name,Format,Columns"),
    "PARM": (32, "QNff", "TimeUS,Name,Value,Default"),
    "POS": (33, "QLLf", "TimeUS,Lat,Lng,Alt"),
    "ATT": (34, "QcC", "TimeUS,Roll,Yaw"),
    "GPS": (35, "QBBLL", "TimeUS,I,Status,Lat,Lng"),
    "RCOU": (36, "QHHHH", "TimeUS,C1,C2,C3,C4"),
    "IMU": (37, "QBffffffIIfBBHH", "TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ,EG,EA,T,GH,AH,GHz,AHz"),
    "XKF4": (38, "QBIb", "TimeUS,C,SS,PI"),
}
_PACKING = str.maketrans({"n": "4s", "N": "16s", "Z": "64s", "L": "i", "c": "h", "C": "H"})


class Moment(NamedTuple):
    time: float
    north: float
    east: float
    heading_deg: float
    left: float
    right: float

    @property
    def place_e7(self):
        return [round(1e7 * float(part)) for part in HOME.to_lat_lon(self.north, self.east)]

    def pulses(self, wiring):
        """Of outputs 1 to 4."""
        pulses = [0] * 4
        for channel in (1, 3):
            job, low, trim, high, reverse = (
                wiring[f"SERVO{channel}_{key}"] for key in ("FUNCTION", "MIN", "TRIM", "MAX", "REVERSED")
            )
            share = (self.left if job == 73 else self.right) / (-100 if reverse else 100)
            pulses[channel - 1] = round(trim + share * (high - trim if share > 0 else trim - low))
        return pulses


def circling(seconds, since_boot=50.0, first=0):
    """At 10 Hz and 1 m/s, with thrusts that sweep both ways and differ."""
    for tick in range(first, first + round(10 * seconds)):
        turned = tick / 200
        place = 20 * math.sin(turned), 20 - 20 * math.cos(turned)
        thrust = 90 * math.sin(tick / 7), 70 * math.cos(tick / 11)
        yield Moment(since_boot + (tick - first) / 10, *place, math.degrees(turned) % 360, *thrust)


class DataFlash:
    suffix = ".bin"

    def __init__(self):
        self.data = bytearray()
        for name, (kind, letters, columns) in _FORMATS.items():
            length = 3 + struct.calcsize("<" + letters.translate(_PACKING))
            self.write("FMT", kind, length, name.encode(), letters.encode(), columns.encode())

    def write(self, name, *values):
        kind, letters, _ = _FORMATS[name]
        self.data += b"\xa3\x95" + struct.pack("<B" + letters.translate(_PACKING), kind, *values)

    def parameters(self, values):
        for name, value in values.items():
            self.write("PARM", 1, name.encode(), value, 0)
        return self

    def fix(self, gps=3, ekf=16):
        self.write("XKF4", 1, 0, ekf, 0)
        self.write("XKF4", 1, 1, 16 - ekf, 0)  # a spare core, which disagrees
        self.write("GPS", self._micros, 0, gps, 0, 0)
        return self

    def other(self):
        self.write("IMU", *[1] * 15)

    def sail(self, moments, wiring=WIRING):
        for moment in moments:
            self._micros = micros = round(1e6 * moment.time)
            self.write("POS", micros, *moment.place_e7, 0)
            self.write("ATT", micros, 0, round(100 * moment.heading_deg))
            self.write("RCOU", micros, *moment.pulses(wiring))
            self.other()
        return self


class Tlog:
    suffix = ".tlog"

    def __init__(self, version=2, signed=False, streams=("SERVO_OUTPUT_RAW",)):
        self.data, self._version, self._streams = bytearray(), version, streams
        self.link, self._stamp = mavlink.MAVLink(None), 1_750_000_000_000_000
        if signed:
            self.link.signing.secret_key, self.link.signing.sign_outgoing = bytes(32), True
        self.speaker(1)

    def speaker(self, system, component=1, kind=11, autopilot=3):
        """What follows is from this component."""
        self.link.srcSystem, self.link.srcComponent = system, component
        self.write("HEARTBEAT", kind, autopilot, 0, 0, 4)
        return self

    def write(self, name, *values):
        message = getattr(self.link, f"{name.lower()}_encode")(*values)
        self._stamp += 1000
        self.data += self._stamp.to_bytes(8, "big") + message.pack(self.link, force_mavlink1=self._version == 1)

    def parameters(self, values):
        for name, value in values.items():
            self.write("PARAM_VALUE", name.encode(), value, 9, len(values), 0)
        return self

    def fix(self, gps=3, ekf=16):
        self.write("GPS_RAW_INT", 0, gps, *[0] * 8)
        self.write("EKF_STATUS_REPORT", ekf, *[0] * 5)
        return self

    def other(self):
        self.write("RAW_IMU", *[1] * 10)

    def sail(self, moments, wiring=WIRING):
        for moment in moments:
            ms, heading = round(1000 * moment.time), moment.heading_deg
            self.write("GLOBAL_POSITION_INT", ms, *moment.place_e7, 0, 0, 0, 0, 0, round(100 * heading))
            self.write("ATTITUDE", ms, 0, 0, math.radians((heading + 180) % 360 - 180), 0, 0, 0)
            if "SERVO_OUTPUT_RAW" in self._streams:
                self.write("SERVO_OUTPUT_RAW", 1000 * ms % 2**32, 0, *moment.pulses(wiring), 0, 0, 0, 0)
            if "RC_CHANNELS_SCALED" in self._streams:
                left, right = round(100 * moment.left), round(100 * moment.right)
                self.write("RC_CHANNELS_SCALED", ms, 0, left, 0, right, 0, 0, 0, 0, 0, 255)
            self.other()
        return self


def saved(log, folder, name="outing"):
    (path := folder / f"{name}{log.suffix}").write_bytes(log.data)
    return path
