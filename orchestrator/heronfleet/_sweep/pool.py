"""Long-lived worker processes, each making one run at a time.

A run never shares a process with another, on this machine or on a cluster, so a crash has exactly one suspect.
"""

import base64
import contextlib
import json
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from typing import Any

from heronfleet._errors import InputError
from heronfleet._startup import one_thread_environment

_ATTEMPTS = 2  # a worker may be killed from outside, so one death is no proof against a run
_IDLE_S = 30.0  # on a cluster, this clears up after a client that was killed


def failure(reason: str) -> dict[str, Any]:
    """The result of a run that left no summary."""
    return {"outcome": "error", "reason": reason, "figures": {}, "measured": {}}


class _Worker:
    def __init__(self, settings: str) -> None:
        self._unsent = [settings]
        self._scratch = tempfile.mkdtemp(prefix="heronfleet-sweep-")
        # Not multiprocessing, which a dask worker may not use. A session of its own keeps Ctrl-C from the worker.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "heronfleet._sweep.worker", self._scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=one_thread_environment(),
            start_new_session=True,
        )

    def ask(self, mission: str) -> str | None:
        """The worker's answer, or None if it has died."""
        assert self._process.stdin and self._process.stdout
        lines, self._unsent = [*self._unsent, mission], []
        with contextlib.suppress(OSError, ValueError):  # a broken pipe, or one that `end` has closed
            self._process.stdin.write("".join(f"{line}\n" for line in lines).encode())
            self._process.stdin.flush()
            if (answer := self._process.stdout.readline()).endswith(b"\n"):
                return answer.decode()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5.0)  # so that its own exit status is not replaced by that of a kill
        return None

    def end(self) -> str:
        """Kill it if it lives, and say how it ended."""
        self._process.kill()
        status = self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            assert pipe
            with contextlib.suppress(OSError):
                pipe.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
        return f"exit status {status}" if status >= 0 else f"signal {signal.strsignal(-status)!r}"


class Pool:
    """Holds as many workers as there are threads calling `perform`."""

    def __init__(self, version: str, measure: bytes, main: Mapping[str, str]) -> None:
        """`measure` is pickled, and `main` says where a worker finds the script that defined it."""
        imports = {"sys_path": [str(entry) for entry in sys.path], **main}
        self._settings = json.dumps(
            {"version": version, "imports": imports, "measure": base64.b64encode(measure).decode()}
        )
        self._lock = threading.Lock()
        self._workers: set[_Worker] = set()
        self._idle: dict[_Worker, threading.Timer] = {}
        self._closed = False

    def perform(self, mission: str) -> str:
        """Run a mission and give its result. Both are JSON."""
        for attempt in range(_ATTEMPTS):
            worker = self._take(fresh=attempt > 0)
            if (answer := worker.ask(mission)) is not None:
                self._rest(worker)
                return answer
            how = worker.end()
            with self._lock:
                self._workers.discard(worker)
        return json.dumps(failure(f"its worker died ({how}), and so did the one before it"))

    def close(self) -> None:
        """End every worker, busy or not."""
        with self._lock:
            self._closed = True
            workers, self._workers = self._workers, set()
            while self._idle:
                self._idle.popitem()[1].cancel()
        for worker in workers:
            worker.end()

    def _take(self, fresh: bool) -> _Worker:
        with self._lock:
            if self._closed:
                raise InputError("the sweep has been stopped")
            if self._idle and not fresh:
                worker, timer = self._idle.popitem()
                timer.cancel()
            else:
                self._workers.add(worker := _Worker(self._settings))
            return worker

    def _rest(self, worker: _Worker) -> None:
        with self._lock:
            if not self._closed:
                self._idle[worker] = timer = threading.Timer(_IDLE_S, self._retire, [worker])
                timer.daemon = True
                timer.start()

    def _retire(self, worker: _Worker) -> None:
        with self._lock:
            if self._idle.pop(worker, None):
                self._workers.discard(worker)
                worker.end()
