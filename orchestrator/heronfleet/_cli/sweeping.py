"""The command `sweep`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from heronfleet._cli import options
from heronfleet._cli.progress import progress_bar


def sweep(
    mission: options.MissionArgument,
    seeds: Annotated[int, typer.Option(metavar="N", min=1, help="Run each combination with this many seeds.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The sweep's folder: a new one, or one to resume.")],
    varied: Annotated[
        list[str] | None,
        typer.Option("--vary", metavar="KEY=A,B", help="Try each value of a dotted key, or of `controller`."),
    ] = None,
    settings: options.Settings = None,
    first_seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="The first seed. The others count up from it.")
    ] = 0,
    workers: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, max=4096, help="How many runs to make at once. By default, one for each core."
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the dask.distributed cluster with this scheduler.")
    ] = None,
) -> None:
    """Run a mission over settings and seeds, with 95 % intervals.

    The same command resumes a sweep that was stopped. The exit status is 0 once every run is recorded, whatever its
    outcome, 1 if the sweep was stopped, and 2 for bad input.
    """
    from heronfleet._sweep import combine, run_jobs, write_page, write_tables
    from heronfleet._sweep.grid import Grid
    from heronfleet._sweep.wording import short_table
    from heronfleet._text.writing import counted

    options.warn_of_broken_packages()
    grid = Grid(mission, varied or [], settings or [], range(first_seed, first_seed + seeds))
    try:
        with progress_bar("checking") as show:
            rows = run_jobs(
                grid.jobs(lambda done: show(f"checking {done:,} of {grid.size:,}", done / grid.size)),
                out,
                workers=workers,
                scheduler=scheduler,
                progress=lambda done, total: show(f"{done:,} of {counted(total, 'run')}", done / total),
            )
            show("writing the results", 1.0)
            combinations = combine(rows)
            write_tables(rows, combinations, out)
            write_page(Path(mission).stem, combinations, grid.command, out / "sweep.html")
    except KeyboardInterrupt:
        print("Stopped. Every finished run is kept, and the same command resumes the sweep.", file=sys.stderr)
        raise typer.Exit(1) from None

    print(f"{mission}: {counted(len(rows), 'run')}. Means, with 95 % intervals:\n")
    print(*short_table(combinations), sep="\n", end="\n\n")
    errors = [row for row in rows if row.outcome == "error"]
    example = (errors or [row for row in rows if row.outcome != "completed"] or rows)[0]
    if errors:
        options.warn(f"{counted(len(errors), 'run')} ended in an error. The first: {example.reason}")
    print(f"To repeat a run: {grid.command(example.labels, example.seed)}")
    print(f"Tables: {out.resolve() / 'runs.csv'} and combinations.csv\nPage: {out.resolve() / 'sweep.html'}")


COMMANDS = (sweep,)
