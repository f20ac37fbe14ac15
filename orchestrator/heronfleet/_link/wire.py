"""Messages as msgpack on ZeroMQ. Everything that is decoded is validated."""

import functools
import typing
from typing import TYPE_CHECKING, Any

import msgpack
import numpy as np
import zstandard
from pydantic import ConfigDict, TypeAdapter

from heronfleet._link.calls import Answer, Call
from heronfleet._link.messages import Assignment, Failure, Inputs, Ready, Record, Step, Stop

if TYPE_CHECKING:
    import zmq

Message = Assignment | Ready | Step | Record | Failure | Stop | Call | Answer | Inputs

PROTOCOL = 1
MAX_BYTES = 32 * 2**20  # an assignment may hold 100,000 points
GRID = 2.0**-10
"""A tube whose numbers are multiples of this takes a tenth of the room."""

_FLOATS, _STEPS = 1, 2  # msgpack extension codes for a tube's sections
_MOST_SECTIONS = 2000
_TYPES = {kind.__name__: kind for kind in typing.get_args(Message)}
_STRICT = ConfigDict(extra="forbid", arbitrary_types_allowed=True)


class WireError(Exception):
    """Bytes that are not a valid message."""


class ProtocolError(WireError):
    """A message from a heronfleet that speaks another version of the protocol."""


def open_socket(context: "zmq.Context[Any]", kind: int, most_bytes: int = MAX_BYTES) -> "zmq.Socket[bytes]":
    """A socket that neither hangs at shutdown nor accepts a message of any size."""
    socket: zmq.Socket[bytes] = context.socket(kind)
    socket.linger, socket.maxmsgsize = 500, most_bytes
    return socket


def pack(message: Message, squeeze: bool = False) -> bytes:
    """`squeeze` is for the radio, where a message that fits one packet is far likelier to arrive."""
    data = bytes(msgpack.packb([PROTOCOL, type(message).__name__, message], default=_plain))
    return zstandard.compress(data, 1) if squeeze else data


def unpack(data: bytes, most_bytes: int = MAX_BYTES) -> Message:
    try:
        if data.startswith(zstandard.FRAME_HEADER):
            if not 0 < zstandard.frame_content_size(data) <= most_bytes:
                raise ValueError("too large")
            data = zstandard.decompress(data)
        protocol, name, body = msgpack.unpackb(data, ext_hook=_sections)
        if type(protocol) is int and protocol != PROTOCOL:
            raise ProtocolError(f"it speaks protocol {protocol}, and this heronfleet speaks {PROTOCOL}")
        message: Message = _adapter(name).validate_python([body])[0]
    except (ValueError, TypeError, KeyError, OverflowError, msgpack.UnpackException, zstandard.ZstdError) as error:
        raise WireError(str(error)[:2000]) from error
    return message


def _plain(value: Any) -> Any:
    if hasattr(value, "__dataclass_fields__"):
        return {name: getattr(value, name) for name in value.__match_args__}
    if isinstance(value, np.ndarray) and value.shape[1:] == (6,):  # a tube's sections
        steps = value / GRID
        if np.abs(steps).max() < 2**30 and ((whole := steps.astype("<i4")) == steps).all():
            whole[1:] -= whole[:-1].copy()
            return msgpack.ExtType(_STEPS, whole.view("u1").T.tobytes())  # like bytes together, to compress well
        return msgpack.ExtType(_FLOATS, value.astype("<f8").tobytes())
    if hasattr(value, "tolist"):  # numpy's or jax's numbers, in a plugin's path, intent or progress
        return value.tolist()
    raise TypeError(f"cannot send a {type(value).__name__}")


def _sections(code: int, data: bytes) -> Any:
    if code == _STEPS:
        sections = np.frombuffer(data, "u1").reshape(24, -1).T.copy().view("<i4").cumsum(axis=0) * GRID
    else:
        sections = np.frombuffer(data, "<f8").reshape(-1, 6)
    sound = code in (_FLOATS, _STEPS) and 0 < len(sections) <= _MOST_SECTIONS and np.abs(sections).max() < 1e8
    if not sound or (sections[:, 3:] < 0).any():
        raise ValueError("not the sections of a tube")
    return sections


@functools.cache
def _adapter(name: str) -> TypeAdapter[Any]:
    config = _STRICT | ConfigDict(allow_inf_nan=_TYPES[name] is Inputs)  # a real boat's logged readings can be NaN
    # Wrapped in a tuple because pydantic refuses a config for a bare dataclass.
    return TypeAdapter(tuple[_TYPES[name]], config=config)  # type: ignore[valid-type]
