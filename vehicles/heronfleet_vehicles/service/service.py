"""The program that runs on a boat: it joins an orchestrator, and carries out one run after another."""

import contextlib
import dataclasses
import datetime
import gc
import os
import secrets
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from heronfleet._link.agent_host import failure_of
from heronfleet._link.calls import Answer, Call
from heronfleet._link.client import Client, Exchange
from heronfleet._link.keys import Keys
from heronfleet._link.messages import Failure
from heronfleet._log.header import installed_versions
from heronfleet_vehicles.service.boat_lock import BoatLock
from heronfleet_vehicles.service.run_session import RunSession

_IDLE_S = 0.1
_ASKING_S = 1.0
_LARGE_PATIENCE_S = 30.0  # an assignment or a plan can be megabytes
_ORPHAN_HOLDS_S = 600.0


class Service:
    """One thread keeps the ticks and the link. Whatever is slow, such as building an agent, runs beside it.

    A new orchestrator's run is built while the old one still holds the boat, and takes over at its start.
    With `one_run`, the agent was started by `heronfleet run`: `folder` is its log's, and it leaves with the run.
    """

    def __init__(self, name: str, address: str, keys: Keys | None, folder: Path, one_run: bool = False) -> None:
        self._name, self._folder, self._one_run = name, folder, one_run
        self._client = Client(address, keys)
        self._blank = Call(name, secrets.token_hex(8), 0)
        self._versions = installed_versions()
        self._running: RunSession | None = None
        self._next: RunSession | None = None
        self._building: tuple[str, Future[RunSession]] | None = None
        self._launching: Future[None] | None = None
        self._failure: tuple[str, Failure] | None = None
        self._over: set[str] = set()
        self._shore_run: str | None = None
        self._large_call: int | None = None
        self._asked_at = 0.0
        self._said = ""
        self._lock: BoatLock | None = None
        self._orphaned_at: float | None = None
        self._leave = False
        self._owns_process = False

    def leave(self, *_: object) -> None:
        self._leave = True

    def orphan(self) -> None:
        """The orchestrator that started this agent is gone."""
        self._orphaned_at = time.monotonic()
        if self._may_hold():
            with contextlib.suppress(OSError):
                print(
                    f"{self._name}: the orchestrator is gone. Holding for {_ORPHAN_HOLDS_S / 60:g} minutes, or until "
                    f"another run takes the boat. To stop it now: kill {os.getpid()}",
                    file=sys.stderr,
                    flush=True,
                )
        for stream in (sys.stdout, sys.stderr):  # so that whoever read the orchestrator's output is not kept waiting
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())

    def run_as_process(self) -> None:
        """Run with the process to itself."""
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) is not signal.SIG_IGN:
                signal.signal(getattr(signal, name), self.leave)
        sys.setswitchinterval(0.001)  # so that a plugin's thread gives way to the tick at once
        self._owns_process = True
        self.run()

    def run(self) -> None:
        try:
            while not self._must_leave():
                self._poll()
        finally:
            if self._running and self._running.run not in self._over:
                failure = Failure("it was stopped", "")
                self._client.call(dataclasses.replace(self._blank, run=self._running.run, failure=failure))
            self._end_run("interrupted", "the agent was stopped")
            self._client.call(self._blank)  # in no run now, which tells a shore that waits to hear so
            self._client.close()

    def _must_leave(self) -> bool:
        if self._orphaned_at is None or self._leave:
            return self._leave
        return not self._may_hold() or time.monotonic() - self._orphaned_at > _ORPHAN_HOLDS_S

    def _may_hold(self) -> bool:
        return bool(self._running and self._running.under_power and self._lock and not self._lock.is_lost())

    def _poll(self) -> None:
        running = self._running
        due = running.next_due() if running else float("inf")
        until = min(due, time.monotonic() + 2 * _IDLE_S) if due < float("inf") else time.monotonic() + _IDLE_S
        for exchange in self._client.answers(until):
            self._hear(exchange)
        if running and running is self._running:
            try:
                if due <= until:
                    running.step(due)
                else:
                    running.idle()
            except Exception as error:  # the platform itself, so there is no steering left to fall back on
                self._fail(running.run, error)
        self._collect()
        self._call_shore()
        if self._client.trouble:
            self._say(self._client.trouble)

    def _hear(self, exchange: Exchange) -> None:
        answer = exchange.answer
        self._shore_run = answer.run
        if answer.refusal:
            self._say(f"refused by the shore: {answer.refusal}")
        elif answer.assignment and answer.header and not self._has_seen(answer.run):
            self._build(answer)
        if answer.ending:
            if self._has_seen(answer.run) and answer.run not in self._over:
                self._end_run(*answer.ending)  # even an earlier run's, which held the boat until this one should start
                self._asked_at = 0.0
            self._over.add(answer.run)
            self._leave |= self._one_run
        if self._next and self._next.run == answer.run:
            self._next.hear(exchange)
        if self._running and self._running.run == answer.run:
            self._running.hear(exchange)

    def _has_seen(self, run: str | None) -> bool:
        building = self._building[0] if self._building else ""
        return run in self._over or run in (building, *(s.run for s in (self._running, self._next) if s))

    def _build(self, answer: Answer) -> None:
        assignment, header = answer.assignment, answer.header
        assert assignment and header
        if self._building is None:
            self._say(f"joined the run {answer.run}, {'armed' if assignment.armed else 'not armed'}")
            self._building = answer.run, _in_background(lambda: RunSession(answer.run, assignment, header))

    def _collect(self) -> None:
        """Take up whatever slow work has finished."""
        if self._building and self._building[1].done():
            (run, built), self._building = self._building, None
            if error := built.exception():
                self._fail(run, error)
            else:
                self._discard_next()
                self._next = built.result()
        if self._next and self._next.run in self._over:
            self._discard_next()
        if self._next and (self._next.has_start or not (self._running and self._running.under_power)):
            self._launch(self._next)
        if self._launching and self._launching.done() and self._running:
            launched, self._launching = self._launching, None
            if error := launched.exception():
                self._fail(self._running.run, error)
            else:
                self._lock_if_real(self._running)  # some platforms show that they are real only once launched

    def _lock_if_real(self, session: RunSession) -> None:
        if session.is_real and self._lock is None:
            self._lock = BoatLock(self._name, session.assignment.vehicle["platform"], session.run)

    def _discard_next(self) -> None:
        if self._next:
            self._over.add(self._next.run)
            self._next.discard()
        self._next = None

    def _launch(self, session: RunSession) -> None:
        self._end_run("interrupted", "a new run took the boat")
        self._running, self._next = session, None
        self._lock = None
        self._lock_if_real(session)
        stamp = f"{datetime.datetime.now():%Y%m%d-%H%M%S}-{self._name}-{secrets.token_hex(2)}"
        session.open_log(self._folder if self._one_run else self._folder / stamp)
        if self._owns_process:
            gc.unfreeze()
            gc.collect()
            gc.freeze()  # a full collection of all that jax has made would cost several ticks
        self._launching = _in_background(session.launch)

    def _call_shore(self) -> None:
        run = self._shore_run
        session = next((s for s in (self._next, self._running) if s and s.run == run), None)
        if self._failure and self._failure[0] == run and self._is_time_to_ask():
            self._client.call(dataclasses.replace(self._blank, run=run, failure=self._failure[1]))
        elif session and not session.shore_has_ready and (session.launched or session is self._next):
            self._call_once(dataclasses.replace(self._blank, run=run, ready=session.ready))
        elif session:
            try:
                self._client.call(session.report(self._blank, self._running))
            except Exception as error:  # the platform's checks
                self._fail(session.run, error)
        elif self._building and self._building[0] == run:
            if self._is_time_to_ask():
                self._client.call(dataclasses.replace(self._blank, run=run))
        elif self._is_time_to_ask():
            self._call_once(dataclasses.replace(self._blank, versions=self._versions))

    def _is_time_to_ask(self) -> bool:
        if due := time.monotonic() - self._asked_at >= (_ASKING_S if self._shore_run else 0.0):
            self._asked_at = time.monotonic()
        return due

    def _call_once(self, call: Call) -> None:
        if not self._client.is_waiting(self._large_call):
            self._large_call = self._client.call(call, _LARGE_PATIENCE_S)

    def _fail(self, run: str, error: BaseException) -> None:
        self._failure, self._asked_at = (run, failure_of(error)), 0.0
        self._over.add(run)
        self._say(f"cannot go on: {self._failure[1].reason}")
        if self._running and self._running.run == run:
            self._end_run("error", self._failure[1].reason)

    def _end_run(self, outcome: str, reason: str) -> None:
        session, self._running, self._launching = self._running, None, None
        if session:
            self._over.add(session.run)
            self._say(f"the run is over, and the thrust is zero: {outcome}: {reason}")
            try:
                if failure := session.close(outcome, reason):
                    self._say(f"its log is cut short: {failure.strerror}")
            except Exception as error:
                self._say(f"the platform did not close: {error!r}")

    def _say(self, news: str) -> None:
        if news != self._said and not self._one_run:
            self._said = news
            with contextlib.suppress(OSError):
                print(f"{self._name}: {news}", file=sys.stderr, flush=True)


def _in_background(work: Callable[[], Any]) -> Future[Any]:
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except (Exception, SystemExit) as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
