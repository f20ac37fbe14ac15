"""How a run ends."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from heronfleet._link.messages import Record

Outcome = Literal["completed", "aground", "collision", "aborted", "timeout", "interrupted", "error"]


@dataclass(frozen=True)
class Ending:
    outcome: Outcome
    reason: str


def judge_ending(records: Mapping[str, Record], has_end: bool, out_of_time: bool) -> Ending | None:
    """The ending, if this tick brings one. Contact is judged apart, and first."""
    aborting = [record for record in records.values() if record.status.abort]
    if aborting:
        # The run goes on until every boat is clear, because a break-away can still end in contact.
        if out_of_time or all(record.stood_down for record in aborting):
            return Ending("aborted", "; ".join(dict.fromkeys(str(record.status.abort) for record in aborting)))
        return None
    waiting = [name for name, record in records.items() if not record.status.done]
    if has_end and not waiting:
        return Ending("completed", "every behaviour with an end has reached it")
    if not out_of_time:
        return None
    if not has_end:
        return Ending("completed", "the mission ran for its whole duration")
    return Ending("timeout", f"duration_s ran out before {' and '.join(waiting)} had finished")
