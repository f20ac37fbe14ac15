"""The commands `agent` and `keys`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from heronfleet._cli import options
from heronfleet._errors import InputError


def agent(
    vehicle: Annotated[str, typer.Option(metavar="NAME", help="This boat's name in the mission.")],
    shore: Annotated[str, typer.Option(metavar="tcp://HOST:PORT", help="The mission's link.address.")],
    keys: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="This boat's key folder. Needed unless the shore is on this computer."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where it keeps a log of each run.")] = Path("runs"),
) -> None:
    """Run on a boat: join an orchestrator, and carry out each run that it gives.

    It comes up disarmed, and goes on until it is stopped, when it sends zero thrust.
    """
    from heronfleet._link import parts
    from heronfleet._link.keys import read_keys
    from heronfleet._mission.addresses import tcp_address
    from heronfleet._registry import installed

    _check_name(vehicle)
    try:
        address = tcp_address(shore)
    except ValueError as error:
        raise InputError(f"--shore: {error}") from None
    options.warn_of_broken_packages()
    service = installed().part(parts.SERVICE)(vehicle, address, read_keys(keys, vehicle) if keys else None, out)
    print(f"{vehicle}: calling {address}", file=sys.stderr, flush=True)
    service.run_as_process()


def keys(
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help="The boats, as the mission names them.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder, or one to add boats to.")] = Path("keys"),
) -> None:
    """Make keys for the shore and for boats, readable only by their owner."""
    from heronfleet._link.keys import make_keys

    for name in names:
        _check_name(name)
    for folder in make_keys(out, names):
        print(f"{folder}: copy this folder only to {folder.name}, and give it there as --keys")


def _check_name(name: str) -> None:
    from heronfleet._mission.schema import plain_name

    try:
        plain_name(name)
    except ValueError as error:
        raise InputError(f"{name!r} is not a boat's name: {error}") from None


COMMANDS = (agent, keys)
