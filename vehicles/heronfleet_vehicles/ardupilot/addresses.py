"""Where an autopilot is, written as MAVProxy writes it."""

import re
from typing import Literal, NamedTuple, cast

Kind = Literal["tcp", "udpin", "udpout", "serial"]

_NETWORK = re.compile(r"(tcp|udpin|udpout|udp):(\[[0-9A-Fa-f:.]+\]|[\w.-]{1,253}):(\d{1,5})", re.ASCII)
_DEVICE = re.compile(r"/dev/[^\s,]+|COM\d+", re.IGNORECASE)


class Address(NamedTuple):
    kind: Kind
    host: str
    """Or the serial device."""
    port: int = 0


def parse_address(text: str) -> Address:
    """Only devices under /dev are opened, so that a slip cannot write MAVLink into a file."""
    if (found := _NETWORK.fullmatch(text)) and 0 < int(found[3]) < 65536:
        return Address(cast(Kind, "udpin" if found[1] == "udp" else found[1]), found[2].strip("[]"), int(found[3]))
    if _DEVICE.fullmatch(text) and ".." not in text:
        return Address("serial", text)
    raise ValueError(
        "write tcp:HOST:PORT, udpin:HOST:PORT, udpout:HOST:PORT, or a serial device such as /dev/ttyACM0 or COM3. "
        "A serial port's speed has its own key, baud"
    )
