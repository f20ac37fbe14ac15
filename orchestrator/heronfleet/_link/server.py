"""The shore's socket in real time: who may speak, how much, and as whom."""

import math
import sys
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import zmq
from zmq.utils import z85

from heronfleet._errors import InputError
from heronfleet._link import wire
from heronfleet._link.calls import Answer, Call
from heronfleet._link.keys import Keys
from heronfleet._mission.addresses import is_loopback

_MOST_BYTES = 4 * 2**20  # a boat's planned paths may hold 100,000 points
_BYTES_A_SECOND = 2**20
_LEAST_COST = 2**20 // 100  # so a boat has 100 calls a second
_MOST_SENDERS = 4096
_OPEN_FILES = 4096  # 64 boats have 16 connections each, and dead ones linger
_ZAP = "inproc://zeromq.zap.01"  # where libzmq asks whether to admit a key, by ZeroMQ's RFC 27


class _Allowance:
    """A token bucket of bytes for each sender."""

    def __init__(self, speed: float) -> None:
        self._rate = _BYTES_A_SECOND * max(speed, 1.0)
        self._buckets: dict[object, tuple[float, float]] = {}

    def admits(self, sender: object, size: int) -> bool:
        if len(self._buckets) > _MOST_SENDERS:
            self._buckets.clear()
        now, full = time.monotonic(), _MOST_BYTES + self._rate
        left, then = self._buckets.get(sender, (full, now))
        left, cost = min(left + (now - then) * self._rate, full), max(size, _LEAST_COST)
        self._buckets[sender] = (left - cost if left >= cost else left, now)
        return left >= cost


def _allow_open_files() -> None:
    """Each connection and each socket takes a file descriptor, and the usual soft limit is 1024 or 256."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < _OPEN_FILES:  # "unlimited" can be negative
            resource.setrlimit(resource.RLIMIT_NOFILE, (hard if 0 <= hard < _OPEN_FILES else _OPEN_FILES, hard))


class Server:
    """Answers boats' calls. With keys, it admits only the listed ones, and each only under its own name."""

    def __init__(self, address: str | None, keys: Keys | None, speed: float) -> None:
        if address and keys is None and not is_loopback(address):
            raise InputError(
                f"link.address: {address} is beyond this machine, so the link needs keys. "
                "Make them with `heronfleet keys`, and run with --keys DIR"
            )
        _allow_open_files()
        self.dropped: Counter[str] = Counter()
        """What was thrown away, by cause."""
        self._allowance = _Allowance(speed)
        self._owners = {key.decode(): name for name, key in keys.trusted.items()} if keys else None
        self._context: zmq.Context[Any] = zmq.Context()
        self._gate: zmq.Socket[bytes] | None = None
        self._poller = zmq.Poller()
        self._socket = socket = wire.open_socket(self._context, zmq.ROUTER, _MOST_BYTES)
        socket.rcvhwm = socket.sndhwm = 16
        socket.ipv6 = "[" in (address or "")
        # A boat drops a connection that has stalled, and the shore may never hear of it.
        socket.tcp_keepalive, socket.tcp_keepalive_idle, socket.tcp_keepalive_intvl = 1, 30, 5
        self._poller.register(socket, zmq.POLLIN)
        if keys:
            self._gate = wire.open_socket(self._context, zmq.REP)
            self._gate.bind(_ZAP)
            self._poller.register(self._gate, zmq.POLLIN)
            socket.curve_secretkey, socket.curve_server, socket.zap_domain = keys.secret, True, b"heronfleet"
        try:
            socket.bind(address or "tcp://127.0.0.1:*")
        except zmq.ZMQError as error:
            self.close()
            raise InputError(
                f"link.address: cannot listen on {address}: {zmq.strerror(error.errno or 0)}. "
                "Give a numeric address of this machine, and a port that no other run is using"
            ) from error
        self.address = socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def _authenticate(self, gate: "zmq.Socket[bytes]") -> None:
        """Answered here, because pyzmq's own authenticator needs an event loop that Windows lacks by default."""
        version, request, _, _, _, mechanism, *credentials = gate.recv_multipart()
        key = z85.encode(credentials[0]) if mechanism == b"CURVE" else b""
        listed = key.decode() in (self._owners or ())
        if not listed:
            self.dropped["a key that is not listed in the --keys folder"] += 1
        gate.send_multipart([version, request, b"200" if listed else b"400", b"", key * listed, b""])

    def serve(self, until: float, answer: Callable[[Call], Answer]) -> None:
        """Answer calls until this monotonic time, and a few that are waiting even if it has passed."""
        spare = 64
        while (wait := until - time.monotonic()) > 0 or spare > 0:
            if not (ready := dict(self._poller.poll(max(math.ceil(wait * 1000), 0)))):
                return
            spare -= wait <= 0
            if self._gate and self._gate in ready:
                self._authenticate(self._gate)
            if self._socket not in ready:
                continue
            route, *frames = self._socket.recv_multipart(copy=False)
            if reply := self._reply(route, frames, answer):
                self._socket.send_multipart([route, wire.pack(reply, squeeze=True)])

    def _reply(self, route: zmq.Frame, frames: list[zmq.Frame], answer: Callable[[Call], Answer]) -> Answer | None:
        owner = self._owners[str(frames[0].get("User-Id"))] if self._owners else None
        if not self._allowance.admits(owner or route.bytes, sum(map(len, frames))):
            self.dropped["messages over the rate limit"] += 1
            return None
        try:
            call = wire.unpack(frames[0].bytes, _MOST_BYTES) if len(frames) == 1 else None
        except wire.ProtocolError:
            self.dropped[
                f"{owner or 'a boat'}, which speaks another protocol; install the same heronfleet everywhere"
            ] += 1
            return Answer(0, "")  # the boat learns our protocol's number from it
        except wire.WireError:
            call = None
        if not isinstance(call, Call):
            self.dropped["malformed messages"] += 1
            return None
        if owner not in (None, call.vehicle):
            self.dropped[f"the key of {owner} used under another name"] += 1
            return Answer(call.number, "", refusal=f"this key belongs to {owner}, not to {call.vehicle}")
        return answer(call)

    def close(self) -> None:
        self._socket.close()
        if self._gate:
            self._gate.close()
        self._context.term()
