"""The commands `check` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

from heronfleet._cli import options
from heronfleet._cli.outcome import in_words
from heronfleet._cli.progress import progress_bar


def check(
    mission: options.MissionArgument,
    controller: options.Controller = None,
    settings: options.Settings = None,
    preview: Annotated[bool, typer.Option("--preview", help="Draw it on a map, in runs/NAME-preview.html.")] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with status 2 if there is any warning.")] = False,
) -> None:
    """Check a mission without running it, and warn of any trouble that can be foreseen."""
    from heronfleet._preflight import foresee

    loaded = options.load(mission, None, controller, settings)
    warnings = foresee(loaded)
    verdict = f"{len(warnings)} warning{'s' * (len(warnings) > 1)}" if warnings else "ok"
    print(f"{mission}: {verdict}. At most {loaded.duration_s:g} s, seed {loaded.seed}.")
    for name, vehicle in loaded.vehicles.items():
        print(f"  {name}: {', '.join(use.plugin for _, _, use in vehicle.uses())}")
    for warning in warnings:
        print(f"warning: {warning}")
    if preview:
        from heronfleet._report.preview import write_preview

        print(f"Preview: {write_preview(loaded, Path('runs')).resolve()}")
    if strict and warnings:
        raise typer.Exit(2)


def report(
    folder: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="A run's folder.")],
    against: Annotated[
        Path | None,
        typer.Option(
            metavar="OTHER", help="Compare with this other run instead, on one page: RUN_DIR/against-OTHER.html."
        ),
    ] = None,
) -> None:
    """Rebuild a run's track, summary and report from its log."""
    from heronfleet import _runs

    if against is not None:
        from heronfleet._report.overlay import write_overlay

        with progress_bar("reading the logs"):
            path = write_overlay(_runs.open_run(folder)._log, _runs.open_run(against)._log)
        print(f"Report: {path.resolve()}")
        return
    with progress_bar("reading the log"):
        result = _runs.open_run(folder)
        _runs.refuse_to_shorten(result)
        _runs.write_results(result)
    print(*in_words(result.summary, result.events), f"Report: {(result.folder / 'report.html').resolve()}", sep="\n")


COMMANDS = (check, report)
