"""A scripted front seat on loopback, which shares no code with the product's."""

import contextlib
import select
import socket
import threading
import time

import numpy as np

from heronfleet.api import Environment, Origin, Start
from heronfleet_vehicles.heron.driver.platform import Heron, HeronParams
from support.plugins import context

ORIGIN = Origin(lat=42.358436, lon=-71.087448)
ZERO = b"$PYDIR,0,0*56"


def sentence(body):
    checksum = 0
    for byte in body.encode():
        checksum ^= byte
    return f"${body}*{checksum:02X}\r\n".encode()


def navigation(place="4221.50616,N,7105.24688,W", quality=1):
    """By default, at the origin."""
    return sentence(f"CPNVG,120000.000,{place},{quality},0,0,90,0,0,120000.000")


def rates(east=0.0, north=0.0, yaw=0.0):
    return sentence(f"CPNVR,120000.030,{east},{north},0,0,0,{yaw}")


def compass(heading=90.0):
    return sentence(f"CPRCM,120000.060,0,{heading},0,0,120000.060")


AT_REST = navigation() + rates() + compass()


class Seat:
    """Repeats `says` to its newest client, and keeps all that it is sent. Like a boat, it may never time out."""

    def __init__(self, says=AT_REST, port=0):
        self.says, self.connections, self._heard = says, 0, b""
        self._server = socket.create_server(("127.0.0.1", port))
        self.port = self._server.getsockname()[1]
        self._hang_up, self._closed = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closed.set()
        self._thread.join()
        self._server.close()

    @property
    def commands(self):
        return self._heard.split(b"\r\n")[:-1]

    @property
    def last(self):
        return (self.commands or [None])[-1]

    def hang_up(self):
        self._hang_up.set()

    def _serve(self):
        while not self._closed.is_set():
            if select.select([self._server], [], [], 0.05)[0]:
                with self._server.accept()[0] as client, contextlib.suppress(OSError):
                    self.connections += 1
                    self._converse(client)
                self._hang_up.clear()

    def _converse(self, client):
        while not (self._closed.wait(0.05) or self._hang_up.is_set()):
            while select.select([client], [], [], 0)[0]:
                if not (data := client.recv(65536)):
                    return
                self._heard += data
            client.sendall(self.says)


def heron(port, events=None, origin=ORIGIN, clock=time.monotonic, **settings):
    """The platform, not yet launched. The names of its events are appended to `events`."""
    return Heron(
        HeronParams(host="127.0.0.1", port=port, **settings),
        context("heron", events=events, origin=origin, clock=clock),
    )


@contextlib.contextmanager
def launched(port, *arguments, **settings):
    with contextlib.closing(heron(port, *arguments, **settings)) as boat:
        boat.launch(Start(north=500, east=500), Environment(), np.random.default_rng(0))
        yield boat
