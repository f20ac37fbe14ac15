"""The TCP connection to a front seat, kept up by a thread so that nobody else waits on it."""

import atexit
import contextlib
import math
import select
import socket
import struct
import threading
import time
from collections.abc import Callable

from heronfleet.api import Thrust
from heronfleet_vehicles.heron.driver.nmea import Splitter, thrust_sentence

STOPPED = Thrust(0.0, 0.0)
COMMAND_LIFE_S = 0.5  # a command that is not renewed gives way to zero
BLIND_S = 1.0  # so does any command, once the front seat has sent no good sentence for this long
DEAD_S = 3.0  # and after this long the connection is made afresh
_REPEAT_S = 0.11
_POLL_S = 0.02
_RETRY_S = 0.25
_CONNECT_S = 1.0
_DISCONNECT_S = 0.5


class Connection:
    """Sends only the newest thrust, and zero whenever it has no fresh one. All its times are monotonic.

    Its thread calls `on_pieces` with each batch of would-be sentences, to learn whether any was good. It calls
    `on_change` with None when the front seat starts to send, or with the reason when it cannot be reached.
    """

    def __init__(
        self, host: str, port: int, on_pieces: Callable[[list[bytes]], bool], on_change: Callable[[str | None], None]
    ) -> None:
        self._address, self._on_pieces, self._on_change = (host, port), on_pieces, on_change
        self._lock = threading.RLock()  # never held across a wait; a signal handler may close in the midst of a send
        self._socket: socket.socket | None = None
        self._thrust = STOPPED
        self._commanded_at = self._sent_at = self._heard_at = -math.inf
        self._may_be_driving = False
        self.closed = threading.Event()
        self._thread = threading.Thread(target=self._maintain, name="front-seat", daemon=True)

    def open(self) -> None:
        with self._lock:
            if not self.closed.is_set():
                atexit.register(self.close)
                self._thread.start()

    def command(self, thrust: Thrust) -> None:
        with self._lock:
            self._thrust, self._commanded_at = thrust, time.monotonic()
            self._send()

    def close(self) -> None:
        with self._lock:
            self.closed.set()
            self._send()
        if self._thread.is_alive():
            self._thread.join(2 * (_CONNECT_S + _DISCONNECT_S))
        atexit.unregister(self.close)

    def _send(self) -> None:
        with self._lock:
            if self._socket is None:
                return
            self._sent_at = now = time.monotonic()
            fresh = now - self._commanded_at <= COMMAND_LIFE_S and now - self._heard_at <= BLIND_S
            thrust = self._thrust if fresh and not self.closed.is_set() else STOPPED
            self._may_be_driving |= thrust != STOPPED
            sentence = thrust_sentence(*thrust)
            try:
                whole = self._socket.send(sentence) == len(sentence)
            except OSError:
                whole = False
            if not whole:
                self._socket = None

    def _maintain(self) -> None:
        try:
            while not self.closed.is_set():
                try:
                    with self._connect() as connection:
                        self._exchange(connection)
                        self._disconnect(connection)
                except OSError as error:
                    self._on_change(error.strerror or str(error))
                self.closed.wait(_RETRY_S)
        finally:
            # The connection was down at the end, or this thread has failed. The firmware's own time-out is not known.
            if self._may_be_driving:
                with contextlib.suppress(OSError), self._connect() as connection:
                    self._disconnect(connection)

    def _connect(self) -> socket.socket:
        connection = socket.create_connection(self._address, _CONNECT_S)
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # TCP would deliver old thrust when a broken path mends. These make it throw away what it could not send.
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        if hasattr(socket, "TCP_USER_TIMEOUT"):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, round(1000 * COMMAND_LIFE_S))
        return connection

    def _exchange(self, connection: socket.socket) -> None:
        """Returns when it is closed, and raises OSError if the connection fails first."""
        splitter, began = Splitter(), time.monotonic()
        with self._lock:
            self._socket, self._heard_at = connection, -math.inf
        try:
            while not self.closed.is_set():
                if time.monotonic() - self._sent_at >= _REPEAT_S:
                    self._send()
                if self._socket is None:
                    raise OSError("it has stopped accepting commands")
                if (pieces := splitter.feed(_receive(connection))) and self._on_pieces(pieces):
                    if self._heard_at < began:
                        self._on_change(None)
                    self._heard_at = time.monotonic()
                elif time.monotonic() - max(self._heard_at, began) > DEAD_S:
                    raise OSError("it is connected but sends no valid NMEA sentence")
        finally:
            with self._lock:
                self._socket = None

    def _disconnect(self, connection: socket.socket) -> None:
        """Send zero, and let the front seat hang up first, because a reset could overtake that last sentence."""
        connection.sendall(thrust_sentence(*STOPPED))
        connection.shutdown(socket.SHUT_WR)
        self._may_be_driving, until = False, time.monotonic() + _DISCONNECT_S
        with contextlib.suppress(OSError):
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 0, 0))
            while time.monotonic() < until:
                _receive(connection)


def _receive(connection: socket.socket) -> bytes:
    if not select.select([connection], [], [], _POLL_S)[0]:
        return b""
    if data := connection.recv(65536):
        return data
    raise OSError("it closed the connection")
