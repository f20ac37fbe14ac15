"""The emulator's TCP port. Nothing here waits."""

import contextlib
import socket
from collections.abc import Callable

from heronfleet.api import InputError
from heronfleet_vehicles.heron.driver.nmea import Splitter

_MOST_CLIENTS = 8


class Server:
    """Every back seat hears every sentence, and any may command. One that stops reading is dropped."""

    def __init__(self, host: str, port: int, say: Callable[[str], None]) -> None:
        try:
            self._server = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except (OSError, TypeError) as error:  # a name that cannot be encoded is a TypeError
            why = str(getattr(error, "strerror", None) or error).split(" (while")[0]
            raise InputError(f"cannot listen on {host} port {port}: {why}. Give another --host or --port.") from None
        self._server.setblocking(False)
        self.port: int = self._server.getsockname()[1]
        self._clients: dict[socket.socket, Splitter] = {}
        self._say = say

    def receive(self) -> list[bytes]:
        """The would-be sentences that have come in."""
        self._accept()
        pieces = []
        for client, splitter in list(self._clients.items()):
            try:
                data = client.recv(16384)
            except BlockingIOError:
                continue
            except OSError:
                data = b""
            pieces += splitter.feed(data)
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
            self._clients[client] = Splitter()
            self._say(f"a back seat has connected from {address[0]}")

    def _drop(self, client: socket.socket) -> None:
        del self._clients[client]
        client.close()
        self._say("a back seat has left")
