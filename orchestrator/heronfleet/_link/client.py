"""The boat's sockets in real time.

One lost packet stalls a TCP connection, and every message behind it, for a second or more. So a boat keeps several
connections open, with one call at a time on each. A call takes whichever one is free, and nothing is queued.
"""

import dataclasses
import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import zmq

from heronfleet._errors import InputError
from heronfleet._link import wire
from heronfleet._link.calls import Answer, Call
from heronfleet._link.keys import SHORE, Keys
from heronfleet._mission.addresses import is_loopback

_CONNECTIONS = 16  # for ten calls a second, when a call can take a second and a half
_LOOPBACK_CONNECTIONS = 4
_UNANSWERED_S = 10.0
_REDIAL_S = 20.0  # longer than a connection and its handshake may take


@dataclass
class _Connection:
    socket: "zmq.Socket[bytes]"
    redial_at: float
    number: int | None = None
    sent: float = 0.0
    deadline: float = math.inf


@dataclass(frozen=True)
class Exchange:
    """An answer, with the monotonic times at which its call left and it came."""

    answer: Answer
    sent: float
    received: float


class Client:
    def __init__(self, address: str, keys: Keys | None) -> None:
        if keys is None and not is_loopback(address):
            raise InputError(
                f"{address} is beyond this machine, so the link needs keys. "
                "Make them with `heronfleet keys`, and give --keys DIR"
            )
        if keys and SHORE not in keys.trusted:
            raise InputError(f"the keys lack {SHORE}.public. Copy the boat's whole folder from `heronfleet keys`")
        self.trouble: str | None = None
        """Why there is no answer that can be used."""
        self._answered_at = time.monotonic()
        self._address, self._keys = address, keys
        self._context: zmq.Context[Any] = zmq.Context()
        self._poller = zmq.Poller()
        self._numbers = itertools.count(1)
        self._connections = [
            self._open() for _ in range(_LOOPBACK_CONNECTIONS if is_loopback(address) else _CONNECTIONS)
        ]

    def _open(self) -> _Connection:
        socket = wire.open_socket(self._context, zmq.DEALER)
        socket.immediate, socket.ipv6, socket.rcvhwm, socket.sndhwm = 1, "[" in self._address, 2, 2
        socket.connect_timeout, socket.handshake_ivl, socket.reconnect_ivl = 2500, 15_000, 200
        if self._keys:
            socket.curve_secretkey, socket.curve_publickey = self._keys.secret, self._keys.public
            socket.curve_serverkey = self._keys.trusted[SHORE]
        socket.connect(self._address)
        self._poller.register(socket, zmq.POLLIN)
        return _Connection(socket, time.monotonic() + _REDIAL_S)

    def _maintain(self, now: float) -> None:
        """Give up calls that will get no answer, and revive connections that ZeroMQ will not."""
        for i, connection in enumerate(self._connections):
            if now > connection.deadline:
                self._poller.unregister(connection.socket)
                connection.socket.close(linger=0)
                self._connections[i] = self._open()
            elif connection.socket.get(zmq.EVENTS):  # with IMMEDIATE, only while it is connected or holds an answer
                connection.redial_at = now + _REDIAL_S
            else:
                connection.number, connection.deadline = None, math.inf
                if now > connection.redial_at:  # libzmq never reconnects once a shore has refused the key
                    connection.socket.disconnect(self._address)
                    connection.socket.connect(self._address)
                    connection.redial_at = now + _REDIAL_S

    def is_waiting(self, number: int | None) -> bool:
        self._maintain(time.monotonic())
        return number is not None and any(connection.number == number for connection in self._connections)

    def call(self, call: Call, patience: float = 5.0) -> int | None:
        """Send it now or never, and give its number. A connection with no answer after `patience` is opened afresh."""
        now, number = time.monotonic(), next(self._numbers)
        if now - self._answered_at > _UNANSWERED_S and not self.trouble:
            self.trouble = (
                f"no answer from {self._address}; still trying. If a run is waiting there, check the address, "
                "the network, and that the shore's keys and this boat's were made together"
            )
        self._maintain(now)
        data = wire.pack(dataclasses.replace(call, number=number), squeeze=True)
        for connection in self._connections:
            if connection.number is None:
                try:
                    connection.socket.send(data, zmq.NOBLOCK)
                except zmq.Again:
                    continue  # not connected just now
                connection.number, connection.sent, connection.deadline = number, now, now + patience
                return number
        return None

    def answers(self, until: float) -> Iterator[Exchange]:
        """Each answer that comes before this monotonic time, or is already here."""
        while True:
            wait = until - time.monotonic()
            ready = dict(self._poller.poll(max(int(wait * 1000), 0)))
            for connection in self._connections:
                if connection.socket in ready and (exchange := self._take(connection)):
                    yield exchange
            if wait < 1e-3:
                time.sleep(max(until - time.monotonic(), 0.0))
                return

    def _take(self, connection: _Connection) -> Exchange | None:
        frames, now = connection.socket.recv_multipart(), time.monotonic()
        if connection.number is None or len(frames) != 1:
            return None  # nobody asked, so it is not even decoded
        try:
            answer = wire.unpack(frames[0])
        except wire.WireError as error:
            if isinstance(error, wire.ProtocolError):
                self.trouble = f"the shore is incompatible: {error}. Install the same heronfleet on both"
            return None
        if not isinstance(answer, Answer) or answer.number != connection.number:
            return None
        connection.number, connection.deadline, self.trouble, self._answered_at = None, math.inf, None, now
        return Exchange(answer, connection.sent, now)

    def close(self) -> None:
        self._context.destroy(linger=200)
