"""What the lockstep and the paced clock share."""

import time as clock
from collections.abc import Callable, Iterable

from heronfleet._coordinator.agent_pool import AgentError
from heronfleet._link.messages import Event, Record
from heronfleet._log.writer import LogWriter
from heronfleet._referee.outcome import Ending

Progress = Callable[[float, float], None]
"""Told the mission time, and the share of the mission that is done."""


def share_done(share_of_time: float, records: Iterable[Record | None]) -> float:
    """The slowest boat's progress, or the share of the time limit if that is more."""
    shares = [record.progress for record in records if record and record.progress is not None]
    return max(share_of_time, min(shares, default=0.0))


class RunTimes:
    """How far a run has got, in mission time and on the monotonic clock."""

    def __init__(self) -> None:
        self.began, self.time = clock.monotonic(), 0.0
        self.zero: float | None = None
        """When mission time was, or will be, zero. None until every boat is ready."""


def run_to_end(work: Callable[[], Ending], times: RunTimes, log: LogWriter, then: Callable[[Ending], None]) -> Ending:
    """However `work` ends, log that ending and call `then`, which must leave no boat running."""
    ending = Ending("error", "the orchestrator failed")
    try:
        ending = work()
    except KeyboardInterrupt:
        ending = Ending("interrupted", "the run was stopped from outside")
    except AgentError as error:
        log.event(times.time, Event("error", f"{error}\n{error.traceback}".strip(), error.vehicle))
        ending = Ending("error", str(error))
    finally:
        ended = clock.monotonic()
        try:
            loop_time = max(ended - (times.zero or ended), 0.0)
            log.ending(times.time, ending.outcome, ending.reason, ended - times.began, loop_time)
        finally:
            then(ending)
    return ending
