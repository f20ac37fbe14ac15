"""The command `run`."""

import contextlib
import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heronfleet._cli import options
from heronfleet._cli.outcome import in_words
from heronfleet._cli.progress import progress_bar
from heronfleet._errors import InputError

if TYPE_CHECKING:
    from heronfleet._coordinator.paced import Pace
    from heronfleet._mission import Mission

_FASTEST = 100.0


def run(
    context: typer.Context,
    mission: options.MissionArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The run's folder. By default, a new one under runs/.")
    ] = None,
    seed: options.Seed = None,
    controller: options.Controller = None,
    settings: options.Settings = None,
    in_process: Annotated[bool, typer.Option("--in-process", help="Run every agent in this process.")] = False,
    speed: Annotated[
        float | None, typer.Option(metavar="X", help="Pace a simulation at X times real time, not in lockstep.")
    ] = None,
    console: Annotated[bool, typer.Option("--console", help="Serve the live console, and print its address.")] = False,
    console_at: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Serve the console here, even beyond loopback.")
    ] = None,
    arm: Annotated[bool, typer.Option("--arm", help="Let real boats use their thrusters.")] = False,
    keys: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The shore's keys, for boats that join at link.address.")
    ] = None,
    skip_simulated: Annotated[
        bool, typer.Option("--skip-simulated", help="Drop real boats' disturbances that work only in simulation.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Run a mission and write its folder.

    The exit status is 0 if the mission completed, 1 if it did not, and 2 for bad input.
    """
    from heronfleet import _runs
    from heronfleet._coordinator.commands import CommandQueue
    from heronfleet._mission.real_boats import refuse_simulated, without_simulated
    from heronfleet._preflight import foresee

    loaded = options.load(mission, seed, controller, settings)
    if skip_simulated:
        loaded, dropped = without_simulated(loaded)
        for entry in dropped:
            _say(f"skipped {entry}: it works only in simulation")
    refuse_simulated(loaded)
    console = console or console_at is not None
    paced = speed is not None or console or keys is not None or _runs.must_be_paced(loaded)
    pace, commands, listen = _pace(loaded, speed, arm, keys) if paced else None, CommandQueue(loaded), None
    for warning in foresee(loaded):
        options.warn(warning)
    with contextlib.ExitStack() as stack:
        if console:
            from heronfleet._console import open_console

            served = stack.enter_context(open_console(commands, *_host_and_port(console_at)))
            listen = served.listen
            print(f"Console: {served.url}", file=sys.stderr if as_json else sys.stdout, flush=True)
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        show = stack.enter_context(progress_bar(f"{loaded.name}: starting the boats"))

        def progress(time: float, share: float) -> None:
            show(f"{loaded.name}: {time:.0f} s", share)

        result = _runs.record(loaded, out, in_process, progress, pace, commands, listen, context.obj)
        show(f"{loaded.name}: writing the report", 1.0)
        _runs.write_results(result)
    if as_json:
        print(json.dumps(result.summary, indent=2))
    else:
        print(*in_words(result.summary, result.events), sep="\n")
    print(f"Report: {(result.folder / 'report.html').resolve()}", file=sys.stderr if as_json else sys.stdout)
    raise typer.Exit(0 if result.summary["outcome"] == "completed" else 1)


def _say(news: str) -> None:
    with contextlib.suppress(OSError):  # a terminal that has gone must not end a run
        print(news, file=sys.stderr, flush=True)


def _pace(mission: "Mission", speed: float | None, arm: bool, folder: Path | None) -> "Pace":
    from heronfleet._coordinator.paced import Pace
    from heronfleet._link.keys import SHORE, read_keys
    from heronfleet._mission.real_boats import real_boats

    real = " and ".join(real_boats(mission))
    if speed is not None and not (math.isfinite(speed) and 0.01 <= speed <= _FASTEST):
        raise InputError(f"--speed: give 0.01 to {_FASTEST:g}, or leave it out to run as fast as the machine can")
    if real and speed not in (None, 1.0):
        raise InputError(f"--speed: a real boat ({real}) keeps real time. Leave it out")
    if folder and not mission.link.address:
        raise InputError("--keys: the mission has no link.address, so no boat joins from another host. Set one")
    keys = read_keys(folder, SHORE) if folder else None
    if keys and (strangers := [name for name in mission.vehicles if name not in keys.trusted]):
        raise InputError(
            f"{folder}: no key is listed for {strangers[0]}. Run: heronfleet keys {strangers[0]} --out DIR"
        )
    if real and not arm:
        _say(f"Not armed: no thrust will be sent to {real}. Run with --arm to drive.")
    return Pace(speed or 1.0, arm, keys, _say)


def _host_and_port(text: str | None) -> tuple[str, int]:
    host, _, port = (text or "127.0.0.1:0").rpartition(":")
    if not (host and port.isascii() and port.isdigit() and int(port) < 65536):
        raise InputError(f"--console-at: {text!r} is not HOST:PORT. Write it as 127.0.0.1:8600")
    return host.strip("[]"), int(port)


COMMANDS = (run,)
