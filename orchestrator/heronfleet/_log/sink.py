"""The log's file. A disk that is full or slow stops the log, and nothing else."""

import os
import queue
import threading
import time
from pathlib import Path

_MOST_WAITING = 4000  # writes; some minutes of them
_SYNC_S = 0.5
_CLOSING_S = 10.0
_TOO_SLOW = "the disk does not keep up"


class Sink:
    """A file that never raises. In the `background`, a thread does the writing, and `write` never waits."""

    def __init__(self, path: Path, background: bool) -> None:
        self.failure: OSError | None = None
        self._file = path.open("wb", buffering=0)
        self._offset = 0
        self._waiting: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._drain, name="log", daemon=True) if background else None
        if self._thread:
            self._thread.start()

    def tell(self) -> int:
        return self._offset

    def write(self, data: bytes) -> int:
        self._offset += len(data)
        if self._waiting.qsize() > _MOST_WAITING:
            self.failure = self.failure or OSError(0, _TOO_SLOW)
        elif self._thread:
            self._waiting.put(data)
        else:
            self._store(data)
        return len(data)

    def flush(self) -> None:
        """Nothing is held back here."""

    def close(self) -> None:
        if self._thread:
            self._waiting.put(None)
            self._thread.join(_CLOSING_S)
            if self._thread.is_alive():
                self.failure = self.failure or OSError(0, _TOO_SLOW)
        else:
            self._shut()

    def _drain(self) -> None:
        synced = time.monotonic()
        while (data := self._waiting.get()) is not None:
            sync = time.monotonic() - synced > _SYNC_S and self._waiting.empty()  # a boat can lose power
            self._store(data, sync)
            synced = time.monotonic() if sync else synced
        self._store(b"", sync=True)  # a boat is often switched off as soon as its run ends
        self._shut()

    def _shut(self) -> None:
        try:
            self._file.close()
        except OSError as error:  # a network disk may say only now that it is full
            self.failure = self.failure or error

    def _store(self, data: bytes, sync: bool = False) -> None:
        try:
            while data and not self.failure:
                data = data[self._file.write(data) :]
            if sync:
                os.fsync(self._file.fileno())
        except OSError as error:
            self.failure = self.failure or error
