"""The boat's sockets in real time.

One lost packet stalls a TCP connection for a second or more, and all behind it. So a boat keeps several
connections, its lanes, with one call at a time on each. A call takes whichever lane is free, and nothing is queued.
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

_LANES = 16  # for ten calls a second, when a call can take a second and a half
_LOOPBACK_LANES = 4
_UNANSWERED_S = 10.0
_REDIAL_S = 20.0  # longer than a connection and its handshake may take


@dataclass
class _Lane:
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


class Caller:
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
        self._lanes = [self._open() for _ in range(_LOOPBACK_LANES if is_loopback(address) else _LANES)]

    def _open(self) -> _Lane:
        socket = wire.open_socket(self._context, zmq.DEALER)
        socket.immediate, socket.ipv6, socket.rcvhwm, socket.sndhwm = 1, "[" in self._address, 2, 2
        socket.connect_timeout, socket.handshake_ivl, socket.reconnect_ivl = 2500, 15_000, 200
        if self._keys:
            socket.curve_secretkey, socket.curve_publickey = self._keys.secret, self._keys.public
            socket.curve_serverkey = self._keys.trusted[SHORE]
        socket.connect(self._address)
        self._poller.register(socket, zmq.POLLIN)
        return _Lane(socket, time.monotonic() + _REDIAL_S)

    def _tend(self, now: float) -> None:
        """Give up calls that will get no answer, and revive lanes that ZeroMQ will not."""
        for i, lane in enumerate(self._lanes):
            if now > lane.deadline:
                self._poller.unregister(lane.socket)
                lane.socket.close(linger=0)
                self._lanes[i] = self._open()
            elif lane.socket.get(zmq.EVENTS):  # with IMMEDIATE, only while it is connected or holds an answer
                lane.redial_at = now + _REDIAL_S
            else:
                lane.number, lane.deadline = None, math.inf
                if now > lane.redial_at:  # libzmq never reconnects once a shore has refused the key
                    lane.socket.disconnect(self._address)
                    lane.socket.connect(self._address)
                    lane.redial_at = now + _REDIAL_S

    def is_waiting(self, number: int | None) -> bool:
        self._tend(time.monotonic())
        return number is not None and any(lane.number == number for lane in self._lanes)

    def call(self, call: Call, patience: float = 5.0) -> int | None:
        """Send it now or never, and give its number. A lane with no answer after `patience` is opened afresh."""
        now, number = time.monotonic(), next(self._numbers)
        if now - self._answered_at > _UNANSWERED_S and not self.trouble:
            self.trouble = (
                f"no answer from {self._address}; still calling. If a run is waiting there, check the address, "
                "the network, and that the shore's keys and this boat's were made together"
            )
        self._tend(now)
        data = wire.pack(dataclasses.replace(call, number=number), squeeze=True)
        for lane in self._lanes:
            if lane.number is None:
                try:
                    lane.socket.send(data, zmq.NOBLOCK)
                except zmq.Again:
                    continue  # not connected just now
                lane.number, lane.sent, lane.deadline = number, now, now + patience
                return number
        return None

    def answers(self, until: float) -> Iterator[Exchange]:
        """Each answer that comes before this monotonic time, or is already here."""
        while True:
            wait = until - time.monotonic()
            ready = dict(self._poller.poll(max(int(wait * 1000), 0)))
            for lane in self._lanes:
                if lane.socket in ready and (exchange := self._take(lane)):
                    yield exchange
            if wait < 1e-3:
                time.sleep(max(until - time.monotonic(), 0.0))
                return

    def _take(self, lane: _Lane) -> Exchange | None:
        frames, now = lane.socket.recv_multipart(), time.monotonic()
        if lane.number is None or len(frames) != 1:
            return None  # nobody asked, so it is not even decoded
        try:
            answer = wire.unpack(frames[0])
        except wire.WireError as error:
            if isinstance(error, wire.ProtocolError):
                self.trouble = f"the shore cannot be used: {error}. Install the same heronfleet on both"
            return None
        if not isinstance(answer, Answer) or answer.number != lane.number:
            return None
        lane.number, lane.deadline, self.trouble, self._answered_at = None, math.inf, None, now
        return Exchange(answer, lane.sent, now)

    def close(self) -> None:
        self._context.destroy(linger=200)
