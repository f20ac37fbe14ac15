"""How a run ends."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

from heronfleet._link.messages import Record

Outcome = Literal["completed", "aground", "collision", "aborted", "timeout", "interrupted", "error"]


@dataclass(frozen=True)
class Ending:
    outcome: Outcome
    reason: str


def judge_ending(
    records: Mapping[str, Record],
    has_end: bool,
    out_of_time: bool,
    failed: Collection[str] = (),
    unheard: Collection[str] = (),
) -> Ending | None:
    """The ending, if this tick brings one. Contact is judged apart, and first.

    `failed` says how each agent that is gone went, and `unheard` names the boats of which there is no recent record.
    """
    faults = _faults(records, failed)
    aborts = [record.status.abort for record in records.values() if record.status.abort]
    if faults or aborts:
        # The run goes on until every boat is clear or done, because a break-away can still end in contact.
        settled = (record.stood_down if record.status.abort else record.status.done for record in records.values())
        if out_of_time or all(settled):
            return Ending("error" if faults else "aborted", "; ".join(dict.fromkeys(faults or aborts)))
        return None
    waiting = [name for name, record in records.items() if not record.status.done]
    if has_end and not waiting and not unheard:
        return Ending("completed", "every boat finished its route")
    if not out_of_time:
        return None
    if unheard:
        return Ending("timeout", f"duration_s ran out with nothing heard from {' and '.join(unheard)}")
    recalled = [name for name, record in records.items() if record.health.failsafe and record.mode == "home"]
    waiting = waiting if has_end else recalled
    if not (has_end or waiting):
        return Ending("completed", "the mission ran for its whole duration")
    held = "".join(f"; {name} was in its {why} failsafe" for name in waiting if (why := records[name].health.failsafe))
    return Ending("timeout", f"duration_s ran out before {' and '.join(waiting)} had finished{held}")


class OperatedOutcome:
    """How a run stands, for when the operator ends it. What the boats do after they have finished does not count.

    `endless` names the boats whose guidance has no end. If no boat's has one, they finish by running out of time.
    """

    def __init__(self, boats: Collection[str], endless: Collection[str]) -> None:
        self._has_end = len(endless) < len(boats)
        self._awaited = [name for name in boats if not (self._has_end and name in endless)]
        self._finished_well: set[str] = set()

    def judge(self, records: Mapping[str, Record], failed: Collection[str]) -> Ending:
        """Call it at each tick."""
        finished = {name for name, it in records.items() if (it.status.done if self._has_end else it.out_of_time)}
        unfinished = [name for name in self._awaited if name not in finished]
        # A boat with no end to reach has finished when the others have.
        finished = {name for name in finished if name in self._awaited or not unfinished}
        # One with an end is done only if it got there before any abort, which may be heard of in the same record.
        sure = {*self._finished_well, *(self._awaited if self._has_end else ())}
        self._finished_well = {name for name in finished if name in sure or not records[name].status.abort}
        aborts = [
            it.status.abort for name, it in records.items() if it.status.abort and name not in self._finished_well
        ]
        if causes := _faults(records, failed) or aborts:
            return Ending("error" if _faults(records, failed) else "aborted", "; ".join(dict.fromkeys(causes)))
        if late := [name for name in unfinished if name in records and records[name].out_of_time]:
            return Ending("timeout", f"duration_s ran out before {' and '.join(late)} had finished")
        if unfinished:
            return Ending("interrupted", f"the operator ended the run before {' and '.join(unfinished)} had finished")
        return Ending(
            "completed", "every boat finished its route" if self._has_end else "the mission ran for its whole duration"
        )


def _faults(records: Mapping[str, Record], failed: Collection[str]) -> list[str]:
    return [*failed, *(f"{name}: {record.fault}" for name, record in records.items() if record.fault)]
