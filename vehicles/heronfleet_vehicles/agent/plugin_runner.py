"""How the agent calls its plugins, so that one which raises or hangs cannot stop the boat's tick."""

import atexit
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")

_LOCKSTEP_PATIENCE_S = 20.0
_COMPILING_S = 240.0
_PARTING_S = 0.5


class PluginError(Exception):
    """A plugin raised or hung. `details` is its traceback."""

    def __init__(self, reason: str, details: str) -> None:
        super().__init__(reason)
        self.details = details

    @classmethod
    def of(cls, error: BaseException) -> "PluginError":
        return cls(f"{type(error).__name__}: {error}"[:500], "".join(traceback.format_exception(error))[-15_000:])


class PluginRunner:
    """Does the work on the spot. `run` gives None if the work is late, which here it never is."""

    def is_busy(self) -> bool:
        """Whether late work is still running. Raises PluginError if that has hung."""
        return False

    def run(self, work: Callable[[], T]) -> T | None:
        try:
            return work()
        except (Exception, SystemExit) as error:
            raise PluginError.of(error) from error

    def close(self) -> None:
        pass


class ThreadRunner(PluginRunner):
    """Does the work on a thread of its own, and waits only for `wait()` seconds. Late work runs on, unheeded.

    It has hung once `patience` seconds pass with no work done in time or, if `slow_is_fine`, done at all.
    """

    def __init__(self, wait: Callable[[], float], patience: float, slow_is_fine: bool = False) -> None:
        self._wait, self._patience, self._slow_is_fine = wait, patience, slow_is_fine
        self._jobs: queue.SimpleQueue[Callable[[], Any] | None] = queue.SimpleQueue()
        self._results: queue.SimpleQueue[Any] = queue.SimpleQueue()  # of one job at most: its value or its PluginError
        self._late = False
        self._owed_since: float | None = None
        # Not an executor's thread, which the interpreter would wait for at exit.
        self._thread = threading.Thread(target=self._work, name="errand", daemon=True)
        self._thread.start()

    def is_busy(self) -> bool:
        if not (self._late and self._results.empty()):
            return False
        self._check_patience()
        return True

    def run(self, work: Callable[[], T]) -> T | None:
        if self.is_busy():
            return None
        if self._late:
            self._collect(0.0)  # too late to use, but its error counts
        if self._owed_since is None or self._slow_is_fine:
            self._owed_since = time.monotonic()
        self._late = True
        self._jobs.put(work)
        try:
            result: T = self._collect(self._wait())
        except queue.Empty:
            self._check_patience()
            return None
        self._owed_since = None
        return result

    def _collect(self, seconds: float) -> Any:
        result = self._results.get(timeout=seconds)
        self._late = False
        if isinstance(result, PluginError):
            raise result
        return result

    def _check_patience(self) -> None:
        if self._owed_since is not None and time.monotonic() - self._owed_since >= self._patience:
            frame = sys._current_frames().get(self._thread.ident or 0)
            stack = "It was here:\n" + "".join(traceback.format_stack(frame)[-12:])
            raise PluginError(f"it has not answered in time for {self._patience:g} s", stack)

    def close(self) -> None:
        self._jobs.put(None)
        if self._late:  # a thread that comes back from jax while the interpreter is closing aborts the process
            atexit.register(self._thread.join, _PARTING_S)

    def _work(self) -> None:
        while work := self._jobs.get():
            try:
                self._results.put(PluginRunner.run(self, work))
            except PluginError as error:
                self._results.put(error)


@dataclass(frozen=True)
class PluginRunners:
    """One for each group of plugins, so that a hang in one leaves the others working."""

    steering: PluginRunner
    disturbing: PluginRunner
    judging: PluginRunner

    @classmethod
    def direct(cls) -> "PluginRunners":
        return cls(PluginRunner(), PluginRunner(), PluginRunner())

    @classmethod
    def watched(cls) -> "PluginRunners":
        """For lockstep. Nothing is ever late, and a hang ends the run, so the wall clock changes no result."""

        def errand(patience: float) -> PluginRunner:
            return ThreadRunner(lambda: patience + 0.01, patience)

        return cls(errand(_LOCKSTEP_PATIENCE_S), errand(_LOCKSTEP_PATIENCE_S), errand(_COMPILING_S))

    def close(self) -> None:
        for errand in (self.steering, self.disturbing, self.judging):
            errand.close()
