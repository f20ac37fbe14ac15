"""What the lockstep and the paced clock share."""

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


def cut_short(cause: AgentError | KeyboardInterrupt, log: LogWriter, time: float) -> Ending:
    if isinstance(cause, KeyboardInterrupt):
        return Ending("interrupted", "the run was stopped from outside")
    log.event(time, Event("error", f"{cause}\n{cause.traceback}".strip(), cause.vehicle))
    return Ending("error", str(cause))
