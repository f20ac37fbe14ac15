"""How closely `route` with MRAC holds a line and survey lanes, from the true tracks.

python -m benchmarks.tracking [--seeds 3] [--hulls 6] [--write]
"""

import argparse
import statistics

from benchmarks.study import markdown, publish
from support.surveys import STEADY_GPS, Score, drawn_hull, half_dead, lanes, line, score


def _errors(scores: list[Score]) -> str:
    return f"{statistics.mean(s.rms for s in scores):.3f}, {max(s.worst for s in scores):.2f}"


def _tracking(seeds: range, hulls: range) -> str:
    conditions = {
        "GPS with no wander": [(STEADY_GPS, seed) for seed in seeds],
        "Default GPS": [({}, seed) for seed in seeds],
        "Default GPS, hulls ±30 %": [(drawn_hull(seed), seed) for seed in hulls],
    }
    rows = []
    for name, cases in conditions.items():
        on_line, on_lanes = ([score(mission(**keys), seed) for keys, seed in cases] for mission in (line, lanes))
        rows.append((name, len(cases), _errors(on_line), _errors(on_lanes), f"{max(s.seconds for s in on_lanes):.1f}"))
    return markdown(("", "Runs", "Line: RMS, worst (m)", "Lanes: RMS, worst (m)", "Lanes: longest time (s)"), rows)


def _overshoot() -> str:
    rows = []
    for gap in (3, 5, 10):
        faults = ({}, half_dead("left"), half_dead("right"))
        scores = [score(lanes(gap, **fault), seed) for seed, fault in enumerate(faults, start=gap)]
        rows.append((gap, *(f"{s.overshoot:.2f}, {s.overrun:.2f}" for s in scores)))
    return markdown(("Lanes apart (m)", "No fault", "Left thruster halved", "Right thruster halved"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="how many seeds with a Heron's hull")
    parser.add_argument("--hulls", type=int, default=6, help="how many other hulls")
    parser.add_argument("--write", action="store_true", help="put the tables into docs/route.md")
    options = parser.parse_args()
    if min(options.seeds, options.hulls) < 1:
        parser.error("--seeds and --hulls must be at least 1")
    tables = {"tracking": _tracking(range(options.seeds), range(options.hulls)), "overshoot": _overshoot()}
    publish("route.md", tables, options.write)


if __name__ == "__main__":
    main()
