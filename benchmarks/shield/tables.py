"""The tables of docs/shield.md."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress

import numpy as np

from benchmarks.shield.runs import Result
from benchmarks.study import markdown
from support import hazards, shielded

ARMS = {"none": "No safety", "hold": "`hold`", "shield": "Shield"}
Arms = Mapping[str, Sequence[Result]]


def _percent(values: Iterable[float], digits: int = 1) -> str:
    return f"{100 * np.mean(found):.{digits}f}" if (found := list(values)) else "–"


def _has_fault(seed: int) -> bool:
    return "fault" in hazards.kind_of(seed)


def _contacts(arms: Arms, groups: Mapping[str, Sequence[bool]]) -> str:
    """A row for each group, which says of every run whether it belongs."""
    rows = []
    for label, wanted in groups.items():
        chosen = {arm: list(compress(arms[arm], wanted)) for arm in ARMS}
        counts = [sum(run.contact for run in runs) for runs in chosen.values()]
        rows.append([label, sum(wanted), *counts, _percent((run.in_hand for run in chosen["shield"]), 0)])
    return markdown(
        ["Runs with", "Count", *(f"Contacts, {name}" for name in ARMS.values()), "Escape in hand (%)"], rows
    )


def contacts(arms: Arms) -> str:
    seeds = [run.seed for run in arms["shield"]]
    groups = {kind: [hazards.kind_of(seed) == kind for seed in seeds] for kind in hazards.KINDS}
    groups |= {f"GPS: {kind}": [shielded.receiver_of(seed) == kind for seed in seeds] for kind in shielded.RECEIVERS}
    for kind in (None, *shielded.HOSTILE):
        groups[f"controller: {kind or 'its own'}"] = [shielded.hostility_of(seed) == kind for seed in seeds]
    groups |= {"**all without a fault**": [not _has_fault(seed) for seed in seeds], "**all**": [True] * len(seeds)}
    return _contacts(arms, groups)


def late_contacts(arms: Arms) -> str:
    faulty = [bool(run.fault) for run in arms["shield"]]
    return _contacts(arms, {"no fault": [not it for it in faulty], "an early fault": faulty})


def _why(run: Result) -> str:
    if run.since_clear is None:
        return "It never had a clear escape: its GPS was too poor for the room that it had"
    if run.since_fault is not None and run.fault not in ("thruster-fault", "sail", "drogue"):
        return "A sensor had failed, so it no longer knew its place or its heading"
    if run.since_fault is not None and run.since_clear <= run.since_fault + 0.5:
        return "A fault left it unable to follow any clear escape"
    if run.since_fault is not None:
        return "It had lost its last clear escape before the fault, for want of room"
    return (
        "GPS was wrong by more than the receiver said"
        if run.gps_beyond
        else "**No assumption is known to have failed**"
    )


def every_contact(runs: Sequence[Result]) -> str:
    alike = defaultdict(list)
    for run in runs:
        if run.contact:
            gap = "" if run.since_clear is None else f" ({run.since_clear:.0f} s)"
            alike[_why(run), run.fault or "none"].append(f"{run.seed}{gap}")
    rows = [[why, fault, ", ".join(seeds)] for (why, fault), seeds in sorted(alike.items())]
    return markdown(["Why no escape was left", "Fault", "Seeds, with the time since the last clear escape"], rows)


def coverage(arms: Arms) -> str:
    rows = []
    for arm, runs in arms.items():
        for receiver in shielded.RECEIVERS:
            tubes = [tube for run in runs if shielded.receiver_of(run.seed) == receiver for tube in run.tubes]
            foreseeable = [held for _, held, no_fault, _ in tubes if no_fault]
            name = "An escape, followed to its end" if "rehearsing" in arm else f'`reachability`, `on_alarm = "{arm}"`'
            width = f"{np.median([tube[3] for tube in tubes]):.2f}" if tubes else "–"
            rows.append([name, receiver, len(tubes), _percent(tube[1] for tube in tubes), _percent(foreseeable), width])
    return markdown(
        ["Tube", "GPS", "Certified tubes", "Held (%)", "Foreseeable (%)", "Half-width at the end (m)"], rows
    )


def harmless(arms: Arms) -> str:
    """Only the missions that a boat with no safety plugin completes count as harmless."""
    usual = {run.seed: run.seconds for run in arms["none"] if run.outcome == "completed"}
    rows = []
    for kind in (*shielded.HARMLESS, "**all**"):
        seeds = {seed for seed in usual if kind in (shielded.HARMLESS[seed % len(shielded.HARMLESS)], "**all**")}
        done = {arm: [run for run in arms[arm] if run.seed in seeds and run.outcome == "completed"] for arm in ARMS}
        slower = [run.seconds / usual[run.seed] - 1 for run in done["shield"]]
        late = sum(share > 0.1 for share in slower)
        held = f"{len(done['hold'])} of {sum(run.seed in seeds for run in arms['hold'])}"
        rows.append([kind, len(seeds), held, len(done["shield"]), _percent(slower), late])
    header = [
        "Mission",
        "Completed, no safety",
        "With `hold`",
        "With the shield",
        "Slower, mean (%)",
        "Over 10 % slower",
    ]
    return markdown(header, rows)


def pairs(arms: Arms, uncut: Sequence[Result]) -> str:
    rows = []
    for index, kind in enumerate(shielded.PAIRS):
        chosen = {arm: [run for run in runs if run.seed % len(shielded.PAIRS) == index] for arm, runs in arms.items()}
        whole = [run.outcome == "completed" for run in uncut if run.seed % len(shielded.PAIRS) == index]
        counts = (f"{sum(run.contact for run in chosen[arm])} of {len(chosen[arm])}" for arm in ARMS)
        rows.append([kind, *counts, f"{sum(whole)} of {len(whole)}"])
    header = ["Encounter", *(f"Contacts, {name}" for name in ARMS.values()), "Shield, link kept: completed"]
    return markdown(header, rows)


def shipped(missions: Mapping[str, Arms]) -> str:
    rows = []
    for name, arms in missions.items():
        runs, (mission, controller) = arms["shield"], name.split()
        outcomes = (Counter(run.outcome for run in arms[arm]).most_common() for arm in ARMS)
        told = [", ".join(f"{count} {outcome}" for outcome, count in counts) for counts in outcomes]
        vetoed = [run.overridden for run in runs]
        shares = f"{_percent(vetoed)} ({_percent([max(vetoed)])})", _percent(run.in_hand for run in runs)
        rows.append([f"`{mission}`, `{controller}`" if controller != "own" else f"`{mission}`", *told, *shares])
    return markdown(["Mission", *ARMS.values(), "Overridden, mean (worst) (%)", "Escape in hand (%)"], rows)
