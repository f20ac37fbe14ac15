"""The commands `identify` and `replay`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from heronfleet._cli import options
from heronfleet._cli.outcome import in_words
from heronfleet._cli.progress import progress_bar
from heronfleet._errors import InputError

Mapping = Annotated[Path | None, typer.Option(metavar="FILE", help="A mapping file, which describes a CSV's columns.")]
Boat = Annotated[
    str | None, typer.Option(metavar="NAME", help="Which boat, in a log of several. In a .tlog, its system id.")
]

_LIGHTEST, _HEAVIEST = 5, 1000  # kg


def identify(
    logs: Annotated[
        list[Path],
        typer.Argument(metavar="LOG...", help="Runs' folders, or ArduPilot .bin or .tlog, MOOS, NMEA or CSV logs."),
    ],
    out: Annotated[Path, typer.Option(metavar="HULL", help="The hull file to write. An HTML report goes beside it.")],
    mapping: Mapping = None,
    vehicle: Boat = None,
    check: Annotated[
        list[Path] | None,
        typer.Option(metavar="LOG", help="Check the fit on this log; by default, on a held-out quarter. Repeatable."),
    ] = None,
    mass: Annotated[float | None, typer.Option(metavar="KG", help="The boat's mass, which logs cannot show.")] = None,
) -> None:
    """Fit a hull, its thrust curve and its delay to logs."""
    from heronfleet._identify.page import scores
    from heronfleet._identify.saving import page_beside, save
    from heronfleet._identify.study import MOST_LOGS, study
    from heronfleet._recordings import read_recording
    from heronfleet._recordings.samples import on_ticks

    page, paths = page_beside(out), [*logs, *(check or ())]
    if mass is not None and not _LIGHTEST <= mass <= _HEAVIEST:
        raise InputError(f"--mass {mass:g}: give the boat's mass in kg, from {_LIGHTEST} to {_HEAVIEST}")
    if len(paths) > MOST_LOGS:
        raise InputError(f"{len(paths)} logs are named, and the limit is {MOST_LOGS}. Keep those with most manoeuvres")
    if both := {os.path.realpath(path) for path in logs} & {os.path.realpath(path) for path in check or ()}:
        raise InputError(f"--check {min(both)}: this log is also fitted, so it cannot check the fit. Name another")
    with progress_bar("reading the logs") as show:
        recordings = [read_recording(path, mapping, vehicle) for path in paths]
        sampled = [on_ticks(recording) for recording in recordings]
        found = study(sampled[: len(logs)], sampled[len(logs) :], mass, lambda share: show("fitting", share))
        save(found, out)
    print(f"Wrote {out}. RMS error after 5 s, on {found.held_out}:")
    print(*(f"  {key}: {model}, and {reckoned} by dead reckoning" for key, model, reckoned in scores(found)), sep="\n")
    print("Not determined:")
    print(*(f"  {key}: {why}." for key, why in (found.stood_in | found.partly_known).items()), sep="\n")
    for recording in recordings:
        for note in recording.notes:
            print(f"{recording.name}: {note}")
    print(f"Page: {page.resolve()}")
    for warning in found.warnings:
        options.warn(warning)


def replay(
    source: Annotated[
        Path, typer.Argument(metavar="RUN_DIR_OR_LOG", help="A run's folder, or an ArduPilot, MOOS, NMEA or CSV log.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The replay's folder; by default, a new one under runs/.")
    ] = None,
    hull: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Compute the tubes from the logged thrust and this hull file, or `blueboat`; by default, a Heron's.",
        ),
    ] = None,
    mapping: Mapping = None,
    vehicle: Boat = None,
) -> None:
    """Run the estimator and reachability over a log, and score the tubes."""
    from heronfleet._mission.hulls import locate_hull, read_hull
    from heronfleet._recordings import read_recording
    from heronfleet._recordings.own import own_log
    from heronfleet._replay.outside import replay_outside
    from heronfleet._replay.own import replay_own
    from heronfleet._runs import write_results

    own = None if hull else own_log(source)
    if own and (mapping or vehicle):
        raise InputError(f"{source}: a run is replayed whole. --mapping is for a CSV, and --vehicle goes with --hull")
    with progress_bar("replaying") as show:
        if own:
            result, reproduced, compared = replay_own(own, out)
            shielded = any(boat["escape_in_hand_fraction"] is not None for boat in result.summary["vehicles"].values())
            also = ", with the shield's status and vetoes" if shielded else ""
            remarks, faithful = [f"Reproduced {reproduced:,} of {compared:,} verdicts{also}."], reproduced == compared
        else:
            file = read_hull(locate_hull(hull)) if hull else None
            recording, faithful = read_recording(source, mapping, vehicle), True
            result, remarks = replay_outside(recording, file, out, lambda share: show("replaying", share))
        show("writing the report", 1.0)
        write_results(result)
    print(
        *in_words(result.summary, result.events),
        *remarks,
        f"Report: {(result.folder / 'report.html').resolve()}",
        sep="\n",
    )
    if not faithful:
        raise typer.Exit(1)


COMMANDS = (identify, replay)
