"""Messages as msgpack on ZeroMQ. Everything that is decoded is validated."""

import dataclasses
import functools
import typing
from typing import Any

import msgpack
import numpy as np
import zmq
from pydantic import ConfigDict, TypeAdapter

from heronfleet._link.messages import Message

PROTOCOL = 1
_MAX_BYTES = 32 * 2**20  # an assignment may hold 100,000 points
_SECTIONS = 1  # msgpack extension code for a tube's sections
_TYPES = {kind.__name__: kind for kind in typing.get_args(Message)}
_STRICT = ConfigDict(allow_inf_nan=False, extra="forbid", arbitrary_types_allowed=True)


class WireError(Exception):
    """Bytes that are not a valid message."""


def open_socket(context: "zmq.Context[Any]", kind: int) -> "zmq.Socket[bytes]":
    """A socket that neither hangs at shutdown nor accepts a message of any size."""
    socket: zmq.Socket[bytes] = context.socket(kind)
    socket.setsockopt(zmq.LINGER, 500)
    socket.setsockopt(zmq.MAXMSGSIZE, _MAX_BYTES)
    return socket


def pack(message: Message) -> bytes:
    return bytes(msgpack.packb([PROTOCOL, type(message).__name__, message], default=_plain))


def unpack(data: bytes) -> Message:
    try:
        protocol, name, body = msgpack.unpackb(data, ext_hook=_sections)
        if protocol != PROTOCOL:
            raise ValueError(f"protocol {protocol!r}, where {PROTOCOL} was expected")
        message: Message = _adapter(name).validate_python([body])[0]
    except (ValueError, TypeError, KeyError, msgpack.UnpackException) as error:
        raise WireError(str(error)) from error
    return message


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {name: getattr(value, name) for name in value.__match_args__}  # type: ignore[union-attr]
    if isinstance(value, np.ndarray):
        return msgpack.ExtType(_SECTIONS, value.astype("<f8").tobytes())
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"cannot send a {type(value).__name__}")


def _sections(code: int, data: bytes) -> Any:
    sections = np.frombuffer(data, "<f8").reshape(-1, 6)
    if code != _SECTIONS or not len(sections) or not np.isfinite(sections).all() or (sections[:, 3:] < 0).any():
        raise ValueError("not the sections of a tube")
    return sections


@functools.cache
def _adapter(name: str) -> TypeAdapter[Any]:
    # Wrapped in a tuple because pydantic refuses a config for a bare dataclass.
    return TypeAdapter(tuple[_TYPES[name]], config=_STRICT)  # type: ignore[valid-type]
