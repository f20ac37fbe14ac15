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


def judge_operated(
    records: Mapping[str, Record], endless: Collection[str], failed: Collection[str], unheard: Collection[str]
) -> Ending:
    """When the operator ends a run. What a boat was told to do after it had finished does not count.

    `endless` names the boats whose guidance has no end. If no boat's has one, they finish by running out of time.
    """
    if faults := _faults(records, failed):
        return Ending("error", "; ".join(dict.fromkeys(faults)))
    has_end = any(name not in endless for name in records)
    awaited = {name: record for name, record in records.items() if not (has_end and name in endless)}
    unfinished = {name: it for name, it in awaited.items() if not (it.status.done if has_end else it.out_of_time)}
    never_heard = [name for name in unheard if name not in records]
    if aborts := [record.status.abort for record in unfinished.values() if record.status.abort]:
        return Ending("aborted", "; ".join(dict.fromkeys(aborts)))
    if late := [name for name, record in unfinished.items() if record.out_of_time]:
        return Ending("timeout", f"duration_s ran out before {' and '.join(late)} had finished")
    if unfinished or never_heard:
        return Ending(
            "interrupted", f"the operator ended the run before {' and '.join([*unfinished, *never_heard])} had finished"
        )
    return Ending("completed", "every boat finished its route" if has_end else "the mission ran for its whole duration")


def _faults(records: Mapping[str, Record], failed: Collection[str]) -> list[str]:
    return [*failed, *(f"{name}: {record.fault}" for name, record in records.items() if record.fault)]
