"""The emulator's TCP port. Nothing here waits."""

import contextlib
import socket
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from heronfleet.api import InputError, Origin

_MOST_CLIENTS = 8

T = TypeVar("T")


@dataclass(frozen=True)
class Endpoint:
    """What every protocol is told."""

    host: str
    port: int | None
    origin: Origin
    platform: object
    """The settings of the mission's platform."""
    fix_after_s: float
    say: Callable[[str], None]

    def listen(self, usual_port: int, kind: socket.SocketKind) -> socket.socket:
        host, port = self.host, usual_port if self.port is None else self.port
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            if kind == socket.SOCK_STREAM:
                return socket.create_server((host, port), family=family)
            with contextlib.ExitStack() as on_failure:
                (datagrams := on_failure.enter_context(socket.socket(family, kind))).bind((host, port))
                on_failure.pop_all()
            return datagrams
        except (OSError, TypeError) as error:  # a name that cannot be encoded is a TypeError
            why = str(getattr(error, "strerror", None) or error).split(" (while")[0]
            raise InputError(f"cannot listen on {host} port {port}: {why}. Give another --host or --port.") from None


class Server(Generic[T]):
    """Every client hears everything, and any may command. One that stops reading is dropped.

    `make_splitter` gives each client a function that cuts its bytes into messages.
    """

    def __init__(
        self, endpoint: Endpoint, usual_port: int, make_splitter: Callable[[], Callable[[bytes], list[T]]], client: str
    ) -> None:
        self._server = endpoint.listen(usual_port, socket.SOCK_STREAM)
        self._make_splitter, self._client = make_splitter, client
        self._server.setblocking(False)
        self.port: int = self._server.getsockname()[1]
        self._clients: dict[socket.socket, Callable[[bytes], list[T]]] = {}
        self._say = endpoint.say

    def receive(self) -> list[T]:
        self._accept()
        pieces = []
        for client, splitter in list(self._clients.items()):
            try:
                data = client.recv(16384)
            except BlockingIOError:
                continue
            except OSError:
                data = b""
            pieces += splitter(data)
            if not data:
                self._drop(client)
        return pieces

    def send(self, data: bytes) -> None:
        for client in list(self._clients) if data else ():
            try:
                client.sendall(data)
            except BlockingIOError:
                self._drop(client)
            except OSError:
                pass  # its last commands may still be unread, so it is left for `receive` to drop

    def close(self) -> None:
        for connection in (*self._clients, self._server):
            connection.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            client, address = self._server.accept()
            if len(self._clients) == _MOST_CLIENTS:
                self._drop(next(iter(self._clients)))
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._clients[client] = self._make_splitter()
            self._say(f"{self._client} has connected from {address[0]}")

    def _drop(self, client: socket.socket) -> None:
        del self._clients[client]
        client.close()
        self._say(f"{self._client} has left")
