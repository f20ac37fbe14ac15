"""MAVLink 2 messages, through pymavlink's generated dialect. Its own connections are not used: they hide failures."""

import functools
import re
from typing import Any

from heronfleet.api import InputError

Message = Any
"""One of the dialect's message objects."""

MANUAL, HOLD = 0, 4
MODES = {0: "MANUAL", 1: "ACRO", 3: "STEERING", 4: "HOLD", 5: "LOITER", 6: "FOLLOW", 7: "SIMPLE", 8: "DOCK"}
MODES |= {9: "CIRCLE", 10: "AUTO", 11: "RTL", 12: "SMART_RTL", 15: "GUIDED", 16: "INITIALISING"}
AUTOPILOT, COMPANION = 1, 191  # component ids
NO_CHANGE, RELEASE = 65535, 0  # in an RC override

_START = re.compile(b"[\xfd\xfe]")
_VERSION_2, _SIGNATURE = 0xFD, 13


@functools.cache
def dialect() -> Any:
    try:
        from pymavlink.dialects.v20 import ardupilotmega
    except ImportError:
        raise InputError(
            "ArduPilot needs pymavlink. Install heronfleet's extra for it: in its checkout, pip install '.[ardupilot]'"
        ) from None
    return ardupilotmega


class Sender:
    """Packs messages as one component."""

    def __init__(self, system: int, component: int) -> None:
        self.system = system
        self._mav = dialect().MAVLink(None, system, component)

    def pack(self, name: str, *fields: Any) -> bytes:
        """`fields` are in the order of the message's definition."""
        mav = self._mav
        packed = bytes(getattr(mav, f"{name}_encode")(*fields).pack(mav))
        mav.seq = (mav.seq + 1) % 256
        return packed

    def command(self, target: int, name: str, *values: float) -> bytes:
        number = getattr(dialect(), f"MAV_CMD_{name}")
        return self.pack("command_long", target, AUTOPILOT, number, 0, *values, *[0] * (7 - len(values)))


class Parser:
    """Cuts bytes into messages. After damage it looks again from the next byte, so that no good message is lost."""

    def __init__(self) -> None:
        self._mav, self._rest = dialect().MAVLink(None), b""

    def feed(self, data: bytes, whole: bool = False) -> list[Message]:
        """`whole` is for a datagram, which no later one continues."""
        buffer, messages, at = self._rest + data, [], 0
        while found := _START.search(buffer, at):
            at = found.start()
            size = _size(buffer[at : at + 10])
            if size is None or at + size > len(buffer):
                if not whole:
                    break
            elif size and (message := self._decode(buffer[at : at + size])):
                messages.append(message)
                at += size - 1
            at += 1
        self._rest = buffer[at:] if found else b""
        return messages

    def _decode(self, frame: bytes) -> Message | None:
        try:
            return self._mav.decode(bytearray(frame))
        except (dialect().MAVError, ValueError):
            return None


def _size(header: bytes) -> int | None:
    """Of the frame that begins so: 0 if no known message does, and None if it is too soon to say."""
    is_version_2 = header[0] == _VERSION_2
    if len(header) < (10 if is_version_2 else 6):
        return None
    kind = dialect().mavlink_map.get(int.from_bytes(header[7:10], "little") if is_version_2 else header[5])
    if kind is None or (is_version_2 and header[2] > 1):
        return 0
    return header[1] + (12 + _SIGNATURE * header[2] if is_version_2 else 8)
