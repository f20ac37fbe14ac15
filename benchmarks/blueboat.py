"""The shipped `blueboat` hull in simulation: `python -m benchmarks.blueboat [PART...] [--write]`."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.study import markdown, publish
from heronfleet import load_mission
from heronfleet._runs import record
from support import blueboat, shielded

_HOSTILE_RUNS, _REHEARSALS = 12, 6


def own_hull(folder):
    cases = {
        "Designed from the hull file": {"vehicles.heron.hull": "blueboat"},
        "The paper's, made for a Heron": {"vehicles.heron.platform.hull": "blueboat", "vehicles.heron.safety": []},
    }
    forms = {"cross_track_rmse_m": ".2f", "speed_rmse_mps": ".3f", "tube_coverage": ".1%", "tube_half_width_m": ".2f"}
    rows = []
    for name, overrides in cases.items():
        summary = record(load_mission("legrun", overrides=overrides), folder / f"legrun-{len(rows)}", True).summary
        figures = summary["vehicles"]["heron"]
        cells = ("–" if figures[key] is None else format(figures[key], form) for key, form in forms.items())
        rows.append((name, summary["outcome"], *cells))
    header = ("MRAC's gains", "Outcome", "Off track (m, RMS)", "Speed error (m/s, RMS)", "Tubes held", "Half-width (m)")
    return markdown(header, rows)


def missions(folder):
    cases = {
        "`canal`": load_mission("canal", overrides=blueboat.SHIELDED),
        **{f"Lanes 5 m apart, `route` at {speed:g} m/s": load_mission(blueboat.survey(speed)) for speed in (1, 2.5)},
        "`unrep`, the approaching boat": load_mission("unrep", overrides=blueboat.SHIELDED),
    }
    forms = {
        "cross_track_rmse_m": ".2f",
        "cross_track_max_m": ".2f",
        "escape_in_hand_fraction": ".1%",
        "overridden_fraction": ".1%",
        "least_clearance_m": ".2f",
    }
    rows = []
    for name, mission in cases.items():
        summary = record(mission, folder / str(len(rows)), True).summary
        figures = summary["vehicles"][list(mission.vehicles)[-1]]
        rows.append((name, summary["outcome"], *(format(figures[key], form) for key, form in forms.items())))
    header = ("Simulated", "Outcome", "Off track (m, RMS)", "At most", "Escape in hand", "Overridden")
    return markdown((*header, "Least clearance (m)"), rows)


def others(folder):
    """Boats that differ from the file, which is all that their shields know."""
    runs = [record(blueboat.hostile(seed), folder / str(seed), True).summary for seed in range(_HOSTILE_RUNS)]
    aground = sum(run["outcome"] == "aground" for run in runs)
    least = min(run["vehicles"]["boat"]["least_clearance_m"] for run in runs)
    excesses = []
    for seed in range(_REHEARSALS):
        keys = {"platform": blueboat.another_blueboat(seed), "safety": [{"plugin": shielded.Rehearsing}]}
        mission = load_mission(blueboat.survey(1 + seed % 3 * 0.75, **keys) | {"duration_s": 70}, seed=seed)
        excesses += [row[3] for row in shielded.rehearsals(record(mission, folder / f"r{seed}", True), "boat")]
    rows = [
        ("A controller that rams, is stuck or is random", f"{aground} of {len(runs)} aground; {least:.2f} m at least"),
        ("Escapes followed to their ends", f"{sum(e <= 0 for e in excesses)} of {len(excesses)} kept in their tubes"),
    ]
    return markdown(("Simulated, on boats unlike the file", "Result"), rows)


def main():
    parts = {"own-hull": own_hull, "blueboat-missions": missions, "blueboat-others": others}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}; by default, all")
    parser.add_argument("--write", action="store_true", help="put the tables in docs/logs.md")
    options = parser.parse_args()
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"{min(unknown)}: no such part")
    for name in options.parts or parts:
        with tempfile.TemporaryDirectory() as folder:
            publish("logs.md", {name: parts[name](Path(folder))}, options.write)


if __name__ == "__main__":
    main()
