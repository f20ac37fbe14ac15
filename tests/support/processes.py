"""Other programs: running the command line, and waiting for what they do."""

import socket
import subprocess
import sys
import time


def cli(*arguments, **options):
    command = [sys.executable, "-m", "heronfleet", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=280, check=False, **options)


def wait_for(condition, seconds=60, every=0.02):
    """The first true value of `condition()`. The limit is long, so that a busy machine fails nothing."""
    until = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < until, "waited in vain"
        time.sleep(every)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]
