"""The agents' processes, when the orchestrator starts them itself."""

import contextlib
import json
import signal
import subprocess
import sys
import time

from heronfleet._startup import one_thread_environment

_GRACE_S = 2.0


def _spawn() -> "subprocess.Popen[bytes]":
    # -P keeps files in the user's folder from shadowing modules. A session of its own keeps Ctrl-C from the
    # agent, which is stopped in order instead.
    command = [sys.executable, "-P", "-m", "heronfleet._link.serving"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, env=one_thread_environment(), start_new_session=True)


class Children:
    def __init__(self) -> None:
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._spares: list[subprocess.Popen[bytes]] = []

    def head_start(self) -> None:
        """Start the first agent's process now, so that it does its imports while this one does."""
        self._spares.append(_spawn())

    def dismiss_spares(self) -> None:
        while self._spares:
            with self._spares.pop() as unused:
                unused.kill()

    def start(self, name: str, /, **brief: str) -> None:
        """The brief goes by standard input, where no other user can read its secrets."""
        self._processes[name] = process = self._spares.pop() if self._spares else _spawn()
        assert process.stdin
        with contextlib.suppress(BrokenPipeError):  # reported later, as the death that it is
            process.stdin.write(json.dumps(brief).encode() + b"\n")
            process.stdin.flush()

    def deaths(self) -> dict[str, str]:
        """How each that has ended went."""
        statuses = {name: process.poll() for name, process in self._processes.items()}
        return {name: f"died ({_how(status)})" for name, status in statuses.items() if status is not None}

    def close(self) -> None:
        """Give each time to leave, then ask it to, which zeroes a real boat's thrust, and only then kill it."""
        self.dismiss_spares()
        for insist in (subprocess.Popen.terminate, subprocess.Popen.kill):
            deadline = time.monotonic() + _GRACE_S
            for process in self._processes.values():
                try:
                    process.wait(max(deadline - time.monotonic(), 0.0))
                except subprocess.TimeoutExpired:
                    insist(process)
        for process in self._processes.values():
            process.wait()
            with contextlib.suppress(BrokenPipeError):
                assert process.stdin
                process.stdin.close()


def _how(status: int) -> str:
    return f"exit status {status}" if status >= 0 else f"signal {-status}, {signal.strsignal(-status)}"
