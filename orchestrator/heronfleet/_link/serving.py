"""An agent's process, when the orchestrator started it. Heavy imports wait until the process has been tuned."""

import _thread
import contextlib
import importlib
import json
import os
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from heronfleet._link import parts
from heronfleet._registry import installed
from heronfleet._startup import tune_this_process

_LIKELY = ("zmq", "scipy.linalg")  # slow imports, done while the orchestrator is still reading the mission


def _when_orphaned(act: Callable[[], None]) -> None:
    """Standard input closes when the orchestrator ends, however it ends."""

    def wait() -> None:
        while os.read(sys.stdin.fileno(), 1024):
            pass
        act()

    threading.Thread(target=wait, daemon=True).start()


def _leave() -> None:
    _thread.interrupt_main()
    time.sleep(2.0)
    os._exit(1)


def _serve_lockstep(address: str, routing_id: str) -> None:
    import zmq

    from heronfleet._link import wire
    from heronfleet._link.agent_host import AgentHost
    from heronfleet._link.messages import Stop

    _when_orphaned(_leave)
    host = AgentHost(watchdog=True)
    with zmq.Context() as context, wire.open_socket(context, zmq.DEALER) as socket:
        socket.setsockopt(zmq.ROUTING_ID, routing_id.encode())
        socket.connect(address)
        socket.send(b"")
        with contextlib.suppress(KeyboardInterrupt), contextlib.closing(host):
            while True:
                if not socket.poll(200):
                    continue
                request = wire.unpack(socket.recv())
                if isinstance(request, Stop):
                    return
                socket.send(wire.pack(host.answer(request)))


def _serve_paced(name: str, address: str, secret: str, shore: str, folder: str) -> None:
    from heronfleet._link.keys import SHORE, Keys

    keys = Keys(secret.encode(), {SHORE: shore.encode()})
    service = installed().part(parts.SERVICE)(name, address, keys, Path(folder), one_run=True)
    _when_orphaned(service.orphan)
    service.run_as_process()


if __name__ == "__main__":
    tune_this_process()
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a plugin's prints must not spoil --json
    for module in _LIKELY:
        importlib.import_module(module)
    installed().part(parts.AGENT)
    brief = json.loads(sys.stdin.buffer.readline() or "{}")
    if "routing_id" in brief:
        _serve_lockstep(**brief)
    elif brief:
        _serve_paced(**brief)
