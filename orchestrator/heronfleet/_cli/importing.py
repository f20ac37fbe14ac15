"""The command `import`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from heronfleet._cli.progress import progress_bar


def import_(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A .plan, .waypoints, .poly, .fen, GPX, KML, KMZ, GeoJSON or CSV file, or a boat's log.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="MISSION", help="The mission file to write. It must be new.")],
    more: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE", help="Further files, such as a route's banks.")
    ] = None,
    point: Annotated[
        list[str] | None,
        typer.Option(metavar="LAT,LON", help="A point of the route, in place of the file's. Give two or more."),
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="lat=A,lon=B", help="A CSV's columns, by name or number; or north=A,east=B.")
    ] = None,
    route: Annotated[
        int | None, typer.Option(metavar="N", help="Which route, if there are several. The first is 1.")
    ] = None,
    speed: Annotated[
        float | None, typer.Option(metavar="M/S", help="One speed for the whole route, in place of the file's.")
    ] = None,
    origin: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="Where north 0, east 0 lies; by default, the first point.")
    ] = None,
    vehicle: Annotated[str | None, typer.Option(metavar="NAME", help="Which boat, in a log of several.")] = None,
    hull: Annotated[
        str | None, typer.Option(metavar="FILE", help="The boat's hull file, or `blueboat`; by default, a Heron's.")
    ] = None,
) -> None:
    """Make a mission from a planner's route, a recorded track or a map's water."""
    from heronfleet._routes import Choices, import_route

    with progress_bar("reading the route"):
        summary, *remarks = import_route(
            [file, *(more or ())], out, Choices(columns, route, speed, origin, point or (), vehicle, hull)
        )
    print(f"Wrote {out}: {summary}.", *(f"  {remark}" for remark in remarks), sep="\n")
    print(f"Run it with: heronfleet run {shlex.quote(str(out))}")


COMMANDS = (import_,)
