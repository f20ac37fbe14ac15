import argparse
import pickle
from collections.abc import Iterable
from pathlib import Path

from benchmarks.certify.batches import TUNING_SEEDS_FROM
from benchmarks.shield import tables
from benchmarks.shield.runs import Result, run_cases
from benchmarks.study import publish, study_folder

HAZARDS, HARMLESS, PAIRS, UNCUT_PAIRS, REHEARSALS, OTHER_ALARMS, LATE = 1000, 216, 60, 16, 180, 30, 60
SHIPPED = {"canal pid": 10, "canal mrac": 10, "unrep mrac": 3, "four-boats mrac": 1, "harbour own": 3}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Measure the shield's record, and rewrite docs/shield.md.")
    parser.add_argument("--tuning", action="store_true", help="use the seeds for choosing margins; leave the doc alone")
    parser.add_argument("--out", type=Path, help="where finished batches are kept; by default, under runs/")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    first, folder = TUNING_SEEDS_FROM if options.tuning else 0, options.out or study_folder() / "shield"
    folder.mkdir(parents=True, exist_ok=True)

    def batch(kind: str, count: int, safety: str) -> list[Result]:
        """It is kept in parts, so that a study that was stopped resumes."""
        results: list[Result] = []
        for start in range(first, first + count, 240):
            seeds = range(start, min(start + 240, first + count))
            if not (path := folder / f"{kind}-{safety}-{seeds.start}-{seeds.stop}.pickle").exists():
                print(f"{kind}, {safety}: seeds {seeds.start} to {seeds.stop - 1}", flush=True)
                path.write_bytes(pickle.dumps(run_cases([(kind, seed, safety) for seed in seeds], options.workers)))
            results += pickle.loads(path.read_bytes())
        return results

    def arms(kind: str, count: int, names: Iterable[str] = tuple(reversed(tables.ARMS))) -> dict[str, list[Result]]:
        return {name: batch(kind, count, name) for name in names}

    hazard = arms("hazard", HAZARDS)
    alarms = arms("hazard", OTHER_ALARMS, ("warn", "slow", "abort")) | {"hold": hazard["hold"]}
    late = arms("late hazard", LATE)
    found = {
        "contacts": tables.contacts(hazard),
        "every-contact": tables.every_contact(hazard["shield"]),
        "coverage": tables.coverage(arms("hazard", REHEARSALS, ["rehearsing"]) | alarms),
        "late-contacts": tables.late_contacts(late),
        "every-late-contact": tables.every_contact(late["shield"]),
        "late-coverage": tables.coverage(arms("late hazard", LATE, ["seldom rehearsing"])),
        "harmless": tables.harmless(arms("harmless", HARMLESS)),
        "pairs": tables.pairs(arms("pair", PAIRS), batch("uncut pair", UNCUT_PAIRS, "shield")),
        "shipped": tables.shipped({name: arms(name, count) for name, count in SHIPPED.items()}),
    }
    publish("shield.md", found, write=not options.tuning)
