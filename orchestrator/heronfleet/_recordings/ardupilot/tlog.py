"""The tlog format. A record is eight bytes of the ground station's time, and then a MAVLink 1 or 2 packet."""

import binascii
import re
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from heronfleet._recordings.ardupilot.scanning import Scanner

_STAMP, _V1, _V2 = 8, 0xFE, 0xFD
_MAGIC = re.compile(rb"[\xfd\xfe]")
_SIGNATURE = 13  # bytes
_ERA = 3  # leading bytes of a stamp, which stay the same for days
_CHAIN = 4  # records in a row, which no other file has by chance
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class _Kind(NamedTuple):
    name: str
    crc_extra: int
    fields: struct.Struct


# By message id. Each takes only the fields that are named after it, in their order on the wire.
_KINDS = {
    0: _Kind("HEARTBEAT", 50, struct.Struct("<4xBB")),  # type, autopilot
    22: _Kind("PARAM_VALUE", 220, struct.Struct("<f4x16s")),  # value, id
    23: _Kind("PARAM_SET", 168, struct.Struct("<4xBx16s")),  # target system, id
    24: _Kind("GPS_RAW_INT", 24, struct.Struct("<28xB")),  # fix type
    30: _Kind("ATTITUDE", 39, struct.Struct("<I8xf")),  # ms, yaw
    33: _Kind("GLOBAL_POSITION_INT", 104, struct.Struct("<Iii14xH")),  # ms, lat, lon, heading
    34: _Kind("RC_CHANNELS_SCALED", 237, struct.Struct("<Ih2xh")),  # ms, channels 1 and 3
    36: _Kind("SERVO_OUTPUT_RAW", 222, struct.Struct("<I8HB8H")),  # µs, eight pulses, port, eight more
    124: _Kind("GPS2_RAW", 87, struct.Struct("<32xB")),  # fix type
    193: _Kind("EKF_STATUS_REPORT", 71, struct.Struct("<20xH")),  # flags
}


class Packet(NamedTuple):
    name: str
    system: int
    component: int
    fields: tuple[Any, ...]


def is_tlog(head: bytes) -> bool:
    """Even if its first bytes are damaged."""
    for magic in _MAGIC.finditer(head, _STAMP):
        first = at = magic.start() - _STAMP
        for _ in range(_CHAIN):
            if head[first] or not head.startswith(head[first : first + _ERA], at) or not (at := _end(head, at)):
                break
            if first == 0 and at == len(head):
                return True
        else:
            return True
    return False


def _end(data: bytes, at: int) -> int:
    """Where the record that starts here would end, or 0 if none does."""
    if at + _STAMP + 3 > len(data):
        return 0
    magic, length, flags = data[at + _STAMP : at + _STAMP + 3]
    if magic == _V2 and flags <= 1:
        return at + _STAMP + 12 + length + _SIGNATURE * flags
    return at + _STAMP + 8 + length if magic == _V1 else 0


def packets(scanner: Scanner) -> Iterator[Packet]:
    """Each packet of a kind that is used, if its checksum holds."""
    for data, stop in scanner.blocks():
        at, size = 0, len(data)
        while at < stop:
            end, start = _end(data, at), at + _STAMP
            if (end > size or start + 3 > size) and scanner.in_step(at):
                scanner.cut_off = True
                return
            if good := 0 < end <= size:
                is_v2 = data[start] == _V2
                number = data[start + 7] | data[start + 8] << 8 | data[start + 9] << 16 if is_v2 else data[start + 5]
                if number not in _KINDS:
                    good = _is_followed(data, at, end, scanner)
                elif good := (packet := _checked(data, start, _KINDS[number])) is not None:
                    assert packet
                    yield packet
            if not good:
                magic = _MAGIC.search(data, start + 1)
                end = magic.start() - _STAMP if magic else max(stop, at + 1)
                scanner.skip(at, end)
            at = end
        scanner.used = at


def _is_followed(data: bytes, at: int, end: int, scanner: Scanner) -> bool:
    """A packet of another kind has a checksum that cannot be tested, so the next record must vouch for its length."""
    if end + _STAMP >= len(data):
        return scanner.in_step(at)
    return data[end + _STAMP] in (_V1, _V2) and (scanner.in_step(at) or data.startswith(data[at : at + _ERA], end))


def _checked(data: bytes, start: int, kind: _Kind) -> Packet | None:
    source, payload = (start + 5, start + 10) if data[start] == _V2 else (start + 3, start + 6)
    end = payload + data[start + 1]
    # MAVLink's checksum is the standard library's with the bits of each byte in the other order.
    crc = binascii.crc_hqx((data[start + 1 : end] + bytes([kind.crc_extra])).translate(_MIRRORED), 0xFFFF)
    if crc.to_bytes(2, "big").translate(_MIRRORED) != data[end : end + 2]:
        return None
    whole = data[payload:end].ljust(kind.fields.size, b"\0")  # MAVLink 2 leaves off trailing zeros
    return Packet(kind.name, data[source], data[source + 1], kind.fields.unpack_from(whole))
