"""Where runs are made: on this machine's cores, or on a dask.distributed cluster."""

import asyncio
import contextlib
import json
import logging
import os
import pickle
import sys
import time
import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from typing import Any, Protocol

from heronfleet._errors import InputError
from heronfleet._sweep.jobs import Measure
from heronfleet._sweep.pool import Pool, failure

_CONNECT_S = 10.0
_RECOUNT_S = 5.0
_FETCH_S = 5.0


class Pending(Protocol):
    def done(self) -> bool: ...

    def add_done_callback(self, callback: Callable[[Any], object], /) -> None: ...

    def result(self, timeout: float | None = None) -> str: ...


class Backend(Protocol):
    def room(self) -> int:
        """How many runs may be out at once."""

    def submit(self, mission: str) -> Pending: ...

    def collect(self, pending: Pending) -> str | None:
        """The result of a run that is done, as JSON. None if it has to be waited for again."""

    def close(self) -> None: ...


class Cores:
    """This machine."""

    def __init__(self, workers: int | None, measure: Measure | None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self._count = workers or cores or 1
        self._pool = Pool(metadata.version("heronfleet"), pickle.dumps(measure), _script() if measure else {})
        self._threads = ThreadPoolExecutor(self._count)

    def room(self) -> int:
        return self._count

    def submit(self, mission: str) -> Pending:
        return self._threads.submit(self._pool.perform, mission)

    def collect(self, pending: Pending) -> str:
        return pending.result()

    def close(self) -> None:
        self._pool.close()
        self._threads.shutdown(cancel_futures=True)


def _script() -> dict[str, str]:
    """The running script, in the terms of `multiprocessing.spawn.prepare`, since a measure may be defined in it."""
    main = sys.modules["__main__"]
    if spec := getattr(main, "__spec__", None):
        return {"init_main_from_name": spec.name}
    path = getattr(main, "__file__", "")
    return {"init_main_from_path": path} if path.endswith(".py") else {}


class Cluster:
    """A dask.distributed cluster. Each of its threads drives one worker process of ours."""

    def __init__(self, address: str, workers: int | None, measure: Measure | None) -> None:
        try:
            import cloudpickle  # type: ignore[import-untyped]
            import distributed
        except ImportError:
            raise InputError("--scheduler needs dask.distributed: pip install 'heronfleet[cluster]'") from None
        self._address, self._limit, self._killed = address, workers, distributed.KilledWorker
        self._sweep = (uuid.uuid4().hex, metadata.version("heronfleet"), cloudpickle.dumps(measure))
        self._threads, self._counted = 0, -_RECOUNT_S
        # dask logs a traceback for each fault that is reported here in a line.
        self._log = logging.getLogger("distributed.client")
        self._level = self._log.level
        self._log.setLevel(logging.CRITICAL + 1)
        try:
            with ThreadPoolExecutor(1) as thread:  # the caller's thread may have an event loop already
                thread.submit(asyncio.run, _knock(address)).result()
            self._client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except Exception as error:
            self._log.setLevel(self._level)
            raise InputError(
                f"--scheduler {address}: no dask scheduler can be reached there ({str(error) or 'no answer'}). "
                "Give the address that `dask scheduler` printed, such as tcp://HOST:8786"
            ) from None
        if not self._call(self._client.nthreads):
            print(f"warning: {address} has no workers yet. Waiting for one to join.", file=sys.stderr)

    def room(self) -> int:
        if time.monotonic() > self._counted + _RECOUNT_S:  # workers come and go
            self._threads, self._counted = sum(self._call(self._client.nthreads).values()), time.monotonic()
        return self._limit or max(2 * self._threads, 8)

    def submit(self, mission: str) -> Pending:
        pending: Pending = self._call(lambda: self._client.submit(sweep_run, *self._sweep, mission, pure=False))
        return pending

    def collect(self, pending: Pending) -> str | None:
        def fetch() -> str | None:
            try:
                return pending.result(_FETCH_S)
            except TimeoutError:  # a result stays on its worker. If that has gone, dask makes the run again
                return None
            except self._killed:
                return json.dumps(failure("every dask worker that was given this run died"))

        answer: str | None = self._call(fetch)
        return answer

    def close(self) -> None:
        with contextlib.suppress(Exception):  # if the scheduler has gone, idle workers end by themselves
            if self._client.status == "running":
                self._client.run(_end_sweep, self._sweep[0], on_error="ignore", callback_timeout=_CONNECT_S)
        with contextlib.suppress(Exception):
            self._client.close()
        self._log.setLevel(self._level)

    def _call(self, action: Callable[[], Any]) -> Any:
        try:
            return action()
        except Exception as error:
            detail = getattr(error, "reason", None) or str(error).strip().partition("\n")[0] or type(error).__name__
            raise ConnectionError(
                None,
                f"the cluster failed ({detail}). Check that the scheduler is up, and that it "
                "and its workers have heronfleet installed. The same command resumes the sweep",
                self._address,
            ) from error


async def _knock(address: str) -> None:
    """Try the address first, since a client that has failed to start can hang the program's exit."""
    from distributed import Security
    from distributed.comm.addressing import get_address_host_port
    from distributed.comm.core import connect

    host, port = get_address_host_port(address)
    if not (host and 0 < port < 2**16):
        raise ValueError("it needs a host and a port")
    line = await asyncio.wait_for(
        connect(address, _CONNECT_S, **Security().get_connection_args("client")), 2 * _CONNECT_S
    )
    await line.close()


_POOLS: dict[str, Pool] = {}  # in a dask worker: one for each sweep


def sweep_run(sweep: str, version: str, measure: bytes, mission: str) -> str:
    """The task that dask runs, and shows under this name."""
    return _POOLS.setdefault(sweep, Pool(version, measure, {})).perform(mission)


def _end_sweep(sweep: str) -> None:
    # The closed pool stays, and turns away the sweep's tasks that are still queued.
    _POOLS.setdefault(sweep, Pool("", b"", {})).close()
