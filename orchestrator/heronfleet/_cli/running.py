"""The commands `run`, `check` and `report`."""

import contextlib
import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from heronfleet._cli import options
from heronfleet._cli.progress import progress_bar


def run(
    mission: options.MissionArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The run's folder. By default, a new one under runs/.")
    ] = None,
    seed: options.Seed = None,
    controller: options.Controller = None,
    settings: options.Settings = None,
    in_process: Annotated[bool, typer.Option("--in-process", help="Run every agent in this process.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Run a mission and write its folder.

    The exit status is 0 if the mission completed, 1 if it did not, and 2 for bad input.
    """
    from heronfleet import _runs

    loaded = options.load(mission, seed, controller, settings)
    with contextlib.redirect_stdout(sys.stderr), progress_bar(f"{loaded.name}: starting the boats") as show:
        result = _runs.record(loaded, out, in_process, lambda time, share: show(f"{loaded.name}: {time:.0f} s", share))
        show(f"{loaded.name}: writing the report", 1.0)
        _runs.write_results(result)
    if as_json:
        print(json.dumps(result.summary, indent=2))
    else:
        print(*_in_words(result.summary), sep="\n")
    print(f"Report: {(result.folder / 'report.html').resolve()}", file=sys.stderr if as_json else sys.stdout)
    raise typer.Exit(0 if result.summary["outcome"] == "completed" else 1)


def check(
    mission: options.MissionArgument,
    seed: options.Seed = None,
    controller: options.Controller = None,
    settings: options.Settings = None,
) -> None:
    """Check a mission without running it."""
    loaded = options.load(mission, seed, controller, settings)
    print(f"{mission}: ok. At most {loaded.duration_s:g} s, seed {loaded.seed}.")
    for name, vehicle in loaded.vehicles.items():
        print(f"  {name}: {', '.join(use.plugin for _, _, use in vehicle.uses())}")


def report(folder: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="A run's folder.")]) -> None:
    """Rebuild a run's track, summary and report from its log."""
    from heronfleet import _runs

    with progress_bar("reading the log"):
        result = _runs.open_run(folder)
        _runs.write_results(result)
    print(*_in_words(result.summary), f"Report: {(result.folder / 'report.html').resolve()}", sep="\n")


def _in_words(summary: dict[str, Any]) -> list[str]:
    def phrases(figures: dict[str, Any], forms: dict[str, str]) -> str:
        return ", ".join(form.format(figures[key]) for key, form in forms.items() if figures.get(key) is not None)

    boat_forms = {
        "cross_track_rmse_m": "{:.2f} m off track (RMS)",
        "certified_fraction": "certified {:.1%} of the time",
        "first_alarm_s": "first alarm at {:.1f} s",
        "tube_coverage": "{:.1%} of tubes held",
        "tube_half_width_m": "half-width {:.2f} m",
    }
    fleet_forms = {
        "min_separation_m": "closest centres {:.2f} m",
        "along_track_rmse_m": "station held to {:.2f} m along track",
        "cross_track_rmse_m": "{:.2f} m across (RMS)",
    }
    details = {name: phrases(figures, boat_forms) for name, figures in summary["vehicles"].items()}
    details["(fleet)"] = phrases(summary | (summary["unrep"] or {}), fleet_forms)
    return [
        "{mission}: {outcome} after {sim_time_s:g} simulated seconds: {reason}.".format_map(summary),
        *(f"  {name}: {text}" for name, text in details.items() if text),
    ]
