"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import contextlib
import sys
from typing import Annotated

import typer

from heronfleet._cli import (
    authoring,
    emulating,
    field,
    fitting,
    importing,
    listing,
    running,
    sending,
    sweeping,
    viewing,
)
from heronfleet._coordinator.children import Children
from heronfleet._errors import InputError
from heronfleet._startup import tune_this_process

app = typer.Typer(
    help="Run missions for fleets of small uncrewed boats, with adaptive control and safety certificates.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in (running, sending, viewing, listing, sweeping, importing, fitting, emulating, field, authoring):
    for command in module.COMMANDS:
        app.command(command.__name__.rstrip("_").replace("_", "-"))(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        print(f"heronfleet {metadata.version('heronfleet')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    tune_this_process()
    try:
        with contextlib.closing(Children()) as children:
            # Before the flags are parsed, because typer's own imports take a fifth of the time to the first tick.
            if sys.argv[1:2] in (["run"], ["operate"]) and "--in-process" not in sys.argv:
                children.head_start()
            app(prog_name="heronfleet", obj=children)
    except InputError as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"error: {error.filename or 'the system refused'}: {error.strerror or error}", file=sys.stderr)
        sys.exit(1)
