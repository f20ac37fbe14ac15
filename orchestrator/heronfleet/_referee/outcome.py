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
    faults = [*failed, *(f"{name}: {record.fault}" for name, record in records.items() if record.fault)]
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
    if not has_end and not (waiting := recalled):
        return Ending("completed", "the mission ran for its whole duration")
    held = "".join(f"; {name} was in its {why} failsafe" for name in waiting if (why := records[name].health.failsafe))
    return Ending("timeout", f"duration_s ran out before {' and '.join(waiting)} had finished{held}")
