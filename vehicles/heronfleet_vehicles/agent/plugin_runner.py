"""How the agent calls its plugins, so that one which raises or hangs cannot stop the boat's tick."""

import atexit
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from enum import StrEnum
from typing import Any, TypeVar

from heronfleet._link.messages import Miss

T = TypeVar("T")

_LOCKSTEP_PATIENCE_S = 20.0
_COMPILING_S = 240.0
_EXIT_WAIT_S = 0.5


class Group(StrEnum):
    """Plugins that share a runner, so that a hang in one group leaves the others working. The names are logged."""

    GUIDANCE = "guidance"
    TRANSIT = "the guidance to a point"
    """The agent's own use of `route`, which works even if the mission's guidance has failed."""
    CONTROLLER = "the controller"
    DISTURBANCES = "a disturbance"
    SAFETY = "a safety plugin"
    FILTER = "a safety filter"
    """The safety plugins again, when they check a thrust. It has their runner and faults, and its own deadline."""

    @property
    def owner(self) -> "Group":
        return Group.SAFETY if self is Group.FILTER else self


OWNERS = tuple(group for group in Group if group.owner is group)


class PluginError(Exception):
    """A plugin raised or hung. `details` is its traceback."""

    def __init__(self, reason: str, details: str) -> None:
        super().__init__(reason)
        self.details = details

    @classmethod
    def of(cls, error: BaseException) -> "PluginError":
        return cls(f"{type(error).__name__}: {error}"[:500], "".join(traceback.format_exception(error))[-15_000:])


def guarded(work: Callable[[], T]) -> T:
    try:
        return work()
    except (Exception, SystemExit) as error:
        raise PluginError.of(error) from error


class PluginRunner:
    """Does the work on the caller's thread. `run` gives None if the work is late, which here it never is."""

    miss: Miss | None = None
    """How its last call failed to answer in time, if it did. A replay needs that."""

    def is_busy(self, group: Group) -> bool:
        """Whether late work is still running. Raises PluginError if that has hung."""
        return False

    def run(self, group: Group, work: Callable[[], T]) -> T | None:
        return guarded(work)

    def close(self) -> None:
        pass


class ThreadRunner(PluginRunner):
    """Does the work on a thread of its own, and waits only `wait(group)` seconds. Late work runs on, unused.

    It has hung once `patience` seconds pass with no work done in time or, if `slow_is_fine`, done at all.
    """

    def __init__(self, wait: Callable[[Group], float], patience: float, slow_is_fine: bool = False) -> None:
        self._wait, self._patience, self._slow_is_fine = wait, patience, slow_is_fine
        self._jobs: queue.SimpleQueue[Callable[[], Any] | None] = queue.SimpleQueue()
        self._results: queue.SimpleQueue[Any] = queue.SimpleQueue()  # of one job at most: its value or its PluginError
        self._late = False
        self._owed_since: float | None = None
        # Not an executor's thread, which the interpreter would wait for at exit.
        self._thread = threading.Thread(target=self._work, name="plugin-runner", daemon=True)
        self._thread.start()

    def is_busy(self, group: Group) -> bool:
        if not (self._late and self._results.empty()):
            return False
        self._missed("busy")
        return True

    def run(self, group: Group, work: Callable[[], T]) -> T | None:
        if self.is_busy(group):
            return None
        if self._late:
            self._collect(0.0)  # too late to use, but its error counts
        if self._owed_since is None or self._slow_is_fine:
            self._owed_since = time.monotonic()
        self._late = True
        self._jobs.put(work)
        try:
            result: T = self._collect(self._wait(group))
        except queue.Empty:
            self._missed("late")
            return None
        self._owed_since = None
        return result

    def _collect(self, seconds: float) -> Any:
        result = self._results.get(timeout=seconds)
        self._late = False
        if isinstance(result, PluginError):
            raise result
        return result

    def _missed(self, how: Miss) -> None:
        self.miss = how
        if self._owed_since is not None and time.monotonic() - self._owed_since >= self._patience:
            self.miss = "hung"
            frame = sys._current_frames().get(self._thread.ident or 0)
            stack = "It was here:\n" + "".join(traceback.format_stack(frame)[-12:])
            raise PluginError(f"it has not answered in time for {self._patience:g} s", stack)

    def close(self) -> None:
        self._jobs.put(None)
        if self._late:  # a thread that comes back from jax while the interpreter is closing aborts the process
            atexit.register(self._thread.join, _EXIT_WAIT_S)

    def _work(self) -> None:
        while work := self._jobs.get():
            try:
                self._results.put(guarded(work))
            except PluginError as error:
                self._results.put(error)


def lockstep_runners(watchdog: bool) -> dict[Group, PluginRunner]:
    """In lockstep nothing is ever late, and a hang ends the run, so the wall clock changes no result."""

    def watched(patience: float) -> PluginRunner:
        return ThreadRunner(lambda group: patience + 0.01, patience)

    if not watchdog:
        return {group: PluginRunner() for group in OWNERS}
    return {group: watched(_COMPILING_S if group is Group.SAFETY else _LOCKSTEP_PATIENCE_S) for group in OWNERS}


class PluginCalls:
    """Every call to a plugin during a tick goes through here. A group that has failed is never called again."""

    def __init__(self, runners: Mapping[Group, PluginRunner], announce: Callable[[str, str], None]) -> None:
        self._runners, self._announce = runners, announce
        self.faults: dict[Group, str] = {}
        self._misses: dict[str, Miss] = {}

    def call(self, group: Group, work: Callable[[], T]) -> T | None:
        """Gives None if the group is late or has failed."""
        return self._ask(group, lambda runner: runner.run(group, work))

    def is_ready(self, group: Group) -> bool:
        """Whether a call now would be started."""
        return bool(self._ask(group, lambda runner: not runner.is_busy(group)))

    @property
    def first_fault(self) -> str | None:
        return next(iter(self.faults.values()), None)

    def take_misses(self) -> dict[str, Miss]:
        """The groups that did not answer in time at this tick."""
        misses, self._misses = self._misses, {}
        return misses

    def _ask(self, group: Group, question: Callable[[PluginRunner], T | None]) -> T | None:
        if (owner := group.owner) in self.faults:
            return None
        runner = self._runners[owner]
        try:
            return question(runner)
        except PluginError as error:
            self.faults[owner] = reason = f"{owner} failed: {error}"
            self._announce("plugin-error", f"{reason}\n{error.details}".strip())
            return None
        finally:
            if runner.miss:
                self._misses[group.value], runner.miss = runner.miss, None

    def close(self) -> None:
        for runner in self._runners.values():
            runner.close()
