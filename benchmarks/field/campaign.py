"""Runs the faults in lockstep, and lists every contact."""

import multiprocessing
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass

from benchmarks.study import markdown
from heronfleet import load_mission
from heronfleet._runs import record
from support import faults

RUNS = 1000
TUNING_SEEDS_FROM = 100_000


@dataclass(frozen=True)
class Result:
    seed: int
    scene: str
    faults: tuple[str, ...]
    contact: str | None
    had_thrust: bool
    """Whether a boat that touched was still being driven."""


def run_case(seed: int) -> Result:
    case = faults.case(seed)
    with tempfile.TemporaryDirectory() as folder:
        run = record(load_mission(case.mission), folder, in_process=True)
    outcome, reason = run._log.ending["outcome"], run._log.ending["reason"]
    if outcome == "interrupted" or (outcome == "error" and "the controller failed" not in reason):
        raise RuntimeError(f"seed {seed}: {reason}")
    touched = [name for name in case.mission["vehicles"] if outcome == "collision" or reason.startswith(name)]
    driven = (name not in case.dead and run.track(name)["mode"][-1] != "drifting" for name in touched)
    return Result(seed, case.scene, case.faults, outcome if outcome in ("aground", "collision") else None, any(driven))


def tables(first_seed: int, runs: int) -> dict[str, str]:
    with multiprocessing.Pool() as pool:
        results = pool.map(run_case, range(first_seed, first_seed + runs), chunksize=10)
    counts = Counter((result.scene, result.contact and result.had_thrust) for result in results)
    scenes = [
        [scene, sum(counts[scene, key] for key in (None, True, False)), counts[scene, True], counts[scene, False]]
        for scene in faults.SCENES
    ]
    total = ["all", *(sum(row[column] for row in scenes) for column in (1, 2, 3))]
    alike = defaultdict(list)
    for result in results:
        if result.contact:
            names = [fault.partition(" for ")[0] for fault in result.faults]
            causes = [name for name in names if result.had_thrust or name in ("agent dies", "front seat silent")]
            alike[not result.had_thrust, result.contact, result.scene, " and ".join(sorted(causes))].append(result.seed)
    contacts = [
        [f"{contact}, {'adrift' if adrift else 'under power'}", scene, cause, ", ".join(map(str, seeds))]
        for (adrift, contact, scene, cause), seeds in sorted(alike.items())
    ]
    return {
        "campaign": markdown(["Scene", "Runs", "Contacts under power", "Contacts adrift"], [*scenes, total]),
        "contacts": markdown(["Contact", "Scene", "Fault", "Seeds"], contacts),
    }
