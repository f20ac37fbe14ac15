"""The line to an autopilot: TCP, UDP or a serial port. Each raises OSError when it fails, and is then opened anew."""

import contextlib
import select
import socket
import struct
from collections.abc import Iterator
from typing import Any, Protocol

from heronfleet.api import InputError
from heronfleet_vehicles.ardupilot.addresses import Address
from heronfleet_vehicles.ardupilot.mavlink import Message, Parser

_CONNECT_S, _UNSENT_MS = 1.0, 500
_MOST_DATAGRAMS = 200  # at a time, so that a flood cannot keep us from sending


class Line(Protocol):
    def receive(self, wait_s: float) -> Iterator[Message]: ...

    def trust_sender(self) -> None:
        """The last message was our autopilot's."""

    def send(self, data: bytes) -> None:
        """It never waits."""

    def close(self) -> None: ...


def open_line(address: Address, baud: int) -> Line:
    if address.kind == "serial":
        return _Serial(address.host, baud)
    return _Tcp(address) if address.kind == "tcp" else _Udp(address)


def serial_module() -> Any:
    try:
        import serial
    except ImportError:
        raise InputError("a serial port needs pyserial. In heronfleet's checkout: pip install '.[ardupilot]'") from None
    return serial


class _Tcp(Line):
    def __init__(self, address: Address) -> None:
        self._socket = it = socket.create_connection((address.host, address.port), _CONNECT_S)
        self._parser = Parser()
        it.setblocking(False)
        it.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # TCP would deliver old thrust when a broken path mends. These make it throw away what it could not send.
        it.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        if hasattr(socket, "TCP_USER_TIMEOUT"):
            it.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNSENT_MS)

    def receive(self, wait_s: float) -> Iterator[Message]:
        if select.select([self._socket], [], [], wait_s)[0]:
            if not (data := self._socket.recv(16384)):
                raise OSError("it closed the connection")
            yield from self._parser.feed(data)

    def trust_sender(self) -> None:
        pass

    def send(self, data: bytes) -> None:
        if self._socket.send(data) < len(data):
            raise OSError("it has stopped accepting commands")

    def close(self) -> None:
        self._socket.close()


class _Udp(Line):
    """With `udpin`, we answer whoever last sent something of our autopilot's."""

    def __init__(self, address: Address) -> None:
        family, kind, _, _, place = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_DGRAM)[0]
        self._socket, self._parser = socket.socket(family, kind), Parser()
        self._listens, self._sender = address.kind == "udpin", None
        self._peer: Any = None if self._listens else place
        try:
            self._socket.setblocking(False)
            (self._socket.bind if self._listens else self._socket.connect)(place)
        except OSError:
            self.close()
            raise

    def receive(self, wait_s: float) -> Iterator[Message]:
        select.select([self._socket], [], [], wait_s)
        for _ in range(_MOST_DATAGRAMS):
            try:
                data, self._sender = self._socket.recvfrom(4096)
            except (BlockingIOError, ConnectionError):  # the second is word that an earlier datagram found nobody
                return
            yield from self._parser.feed(data, whole=True)

    def trust_sender(self) -> None:
        self._peer = self._sender

    def send(self, data: bytes) -> None:
        with contextlib.suppress(BlockingIOError, ConnectionError):
            if not self._listens:
                self._socket.send(data)
            elif self._peer:
                self._socket.sendto(data, self._peer)

    def close(self) -> None:
        self._socket.close()


class _Serial(Line):
    def __init__(self, device: str, baud: int) -> None:
        try:
            self._port = serial_module().Serial(device, baud, timeout=0.02, write_timeout=0.02, exclusive=True)
        except ValueError as error:  # a speed that the port does not have
            raise OSError(str(error)) from None
        self._parser = Parser()

    def receive(self, wait_s: float) -> Iterator[Message]:
        yield from self._parser.feed(self._port.read(min(max(self._port.in_waiting, 1), 16384)))

    def trust_sender(self) -> None:
        pass

    def send(self, data: bytes) -> None:
        self._port.write(data)

    def close(self) -> None:
        self._port.close()
