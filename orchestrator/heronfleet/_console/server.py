"""Runs the console's web server in a thread of its own, beside the run."""

import asyncio
import contextlib
import ipaddress
import secrets
import socket
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import uvicorn

from heronfleet._console.chart import Chart
from heronfleet._console.guard import Guard
from heronfleet._console.routes import Service
from heronfleet._coordinator.commands import CommandQueue
from heronfleet._errors import InputError
from heronfleet._remote import advertised

_FAREWELL_S = 1.5


@dataclass(frozen=True)
class Console:
    url: str
    """With its token."""
    listen: Callable[[str, dict[str, Any]], None]
    """Takes each message of the log, by topic, and returns at once. The message must not be changed afterwards."""
    _service: Service
    _own_address: tuple[str, int, str]

    @contextlib.contextmanager
    def in_folder(self, folder: Path) -> Iterator[None]:
        """Save missions into a run's folder, and leave word there for `heronfleet send`, while the block lasts."""
        self._service.save_into(folder)
        with advertised(folder, *self._own_address):
            yield


@contextlib.contextmanager
def open_console(
    commands: CommandQueue, host: str = "127.0.0.1", port: int = 0, chart: Chart | None = None
) -> Iterator[Console]:
    """Serve the console until the block ends. Port 0 takes any that is free."""
    service, token, closing = Service(commands, chart), secrets.token_urlsafe(24), threading.Event()
    with _listener(host, port) as listener:
        address, port = ipaddress.ip_address(listener.getsockname()[0]), listener.getsockname()[1]
        shown = socket.gethostname() if address.is_unspecified else host
        names = {"localhost", shown.lower()} | ({f"{shown.lower()}.local"} if address.is_unspecified else set())
        config = uvicorn.Config(
            Guard(service.app(), token, names, beyond_loopback=not address.is_loopback),
            lifespan="off",
            log_config=None,
            log_level="critical",
            access_log=False,
            proxy_headers=False,
            ws_max_size=1024,
            ws_per_message_deflate=False,
        )
        serving = _serve(uvicorn.Server(config), listener, service, closing)
        thread = threading.Thread(target=asyncio.run, args=(serving,), name="console", daemon=True)
        thread.start()
        try:
            url = f"http://{f'[{shown}]' if ':' in shown else shown}:{port}/?token={token}"
            own = ("::1" if address.version == 6 else "127.0.0.1") if address.is_unspecified else str(address)
            yield Console(url, service.post, service, (own, port, token))
        finally:
            closing.set()
            thread.join(_FAREWELL_S + 2)


def _listener(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        return socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(
            f"the console cannot listen at {host}:{port}: {reason}. "
            "Give --console-at an address of this machine and a free port"
        ) from error


async def _serve(server: uvicorn.Server, listener: socket.socket, service: Service, closing: threading.Event) -> None:
    serving, following = asyncio.create_task(server.serve([listener])), asyncio.create_task(service.follow())
    while not closing.is_set():
        await asyncio.sleep(0.05)
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(service.farewell(), _FAREWELL_S)
    server.should_exit = server.force_exit = True
    await asyncio.wait([serving], timeout=0.5)
    # A browser that has stopped reading would keep its connection, and so the run, from closing.
    for connection in list(server.server_state.connections):
        connection.transport.abort()
    following.cancel()
