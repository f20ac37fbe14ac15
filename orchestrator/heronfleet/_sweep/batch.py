"""Running many jobs, and resuming where an earlier attempt stopped."""

import contextlib
import json
import pickle
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from heronfleet._coordinator.interrupts import stop_requests
from heronfleet._errors import InputError
from heronfleet._runs import PathLike
from heronfleet._sweep.backends import Backend, Cluster, Cores, Pending
from heronfleet._sweep.jobs import Job, Measure, Row, Spool, Ticket
from heronfleet._sweep.journal import Journal, open_journal

_POLL_S = 0.2


def run_jobs(
    jobs: Iterable[Job],
    out: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    measure: Measure | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[Row]:
    """Run each job that the journal in `out` lacks, and return a row for every job, in the jobs' order.

    `jobs` is read once, to its end, before the folder is made. Every run already in the journal must be among them,
    with the same mission. `measure` is a module-level function, called on the worker with each finished run; a script
    that passes one needs `if __name__ == "__main__"`. On Ctrl-C or SIGTERM, KeyboardInterrupt is raised once the
    workers have ended.
    """
    measure_name = _name_of(measure) if measure else None
    with stop_requests() as interrupted, tempfile.TemporaryFile() as file:
        spool = Spool(file)
        for job in jobs:
            spool.add(job)
            if interrupted():
                raise KeyboardInterrupt
        backend = Cores(workers, measure) if scheduler is None else Cluster(scheduler, workers, measure)
        with contextlib.closing(backend), open_journal(Path(out), spool.tickets, measure_name) as journal:
            for done in _dispatch(spool, journal, backend, interrupted):
                progress(done, len(spool.tickets))
    return [journal.rows[name] for name in spool.tickets]


def _name_of(measure: Measure) -> str:
    try:
        pickle.dumps(measure)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"measure cannot be sent to a worker ({error}). Define it at the top of a module") from None
    function = getattr(measure, "func", measure)  # looks inside a functools.partial
    return getattr(function, "__qualname__", type(function).__qualname__)


def _dispatch(spool: Spool, journal: Journal, backend: Backend, interrupted: Callable[[], bool]) -> Iterator[int]:
    """Keep the backend busy and write down each result. Yields the number of runs that are done."""
    waiting = deque(ticket for ticket in spool.tickets.values() if ticket.id not in journal.rows)
    out: dict[Pending, Ticket] = {}
    woken = threading.Event()
    while waiting or out:
        yield len(journal.rows)
        if interrupted():
            raise KeyboardInterrupt
        room = backend.room()
        while waiting and len(out) < room:
            ticket = waiting.popleft()
            pending = backend.submit(spool.mission_of(ticket))
            pending.add_done_callback(lambda _: woken.set())
            out[pending] = ticket
        woken.wait(_POLL_S)
        woken.clear()
        for pending in [pending for pending in out if pending.done()]:
            if (answer := backend.collect(pending)) is None:
                continue
            result = json.loads(answer)
            if result.pop("code", out[pending].code) != out[pending].code:
                result["unfit"] = "its copy of a plugin's code differs from the one that this sweep began with"
            if "unfit" in result:
                raise InputError(f"a worker cannot take part: {result['unfit']}\nFix that, and the sweep can resume")
            journal.add(out.pop(pending), result)
    yield len(journal.rows)
