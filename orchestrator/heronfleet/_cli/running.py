"""The commands `run` and `operate`."""

import contextlib
import dataclasses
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
    from heronfleet._console.chart import Chart
    from heronfleet._coordinator.children import Children
    from heronfleet._coordinator.pace import Pace
    from heronfleet._mission import Mission

_FASTEST = 100.0

_Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The run's folder. By default, a new one under runs/.")]
_ConsoleAt = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", help="Serve the console at this address, which may be open to other computers."),
]
_Arm = Annotated[bool, typer.Option("--arm", help="Let real boats use their thrusters.")]
_Keys = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The shore's keys, for boats that join at link.address.")
]
_SkipSimulated = Annotated[
    bool, typer.Option("--skip-simulated", help="Drop real boats' disturbances that work only in simulation.")
]
_Waive = Annotated[
    list[str] | None,
    typer.Option("--waive", metavar="CHECK", help="Start even if this pre-arm check fails. The waiver is logged."),
]


def run(
    context: typer.Context,
    mission: options.MissionArgument,
    out: _Out = None,
    seed: options.Seed = None,
    controller: options.Controller = None,
    settings: options.Settings = None,
    in_process: Annotated[bool, typer.Option("--in-process", help="Run every agent in this process.")] = False,
    speed: Annotated[
        float | None, typer.Option(metavar="X", help="Pace a simulation at X times real time, not in lockstep.")
    ] = None,
    console: Annotated[bool, typer.Option("--console", help="Serve the live console, and print its address.")] = False,
    console_at: _ConsoleAt = None,
    arm: _Arm = False,
    keys: _Keys = None,
    skip_simulated: _SkipSimulated = False,
    waive: _Waive = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Run a mission and write its folder. It starts at once, and cuts the thrust at the end.

    The exit status is 0 if the mission completed, 1 if it did not, and 2 for bad input.
    """
    from heronfleet._runs import must_be_paced

    loaded = _runnable(options.load(mission, seed, controller, settings), skip_simulated)
    served_at = _host_and_port(console_at) if console or console_at is not None else None
    paced = speed is not None or served_at or keys is not None or must_be_paced(loaded)
    pace = _pace(loaded, speed, arm, keys, waive) if paced else None
    _carry_out(loaded, out, pace, context.obj, served_at, in_process=in_process, as_json=as_json)


def operate(
    context: typer.Context,
    mission: options.MissionArgument,
    out: _Out = None,
    settings: options.Settings = None,
    arm: _Arm = False,
    keys: _Keys = None,
    waive: _Waive = None,
    chart: Annotated[
        str | None, typer.Option(metavar="FILE", help="An MBTiles file, or a tile address with {z}, {x} and {y}.")
    ] = None,
    attribution: Annotated[str | None, typer.Option(metavar="TEXT", help="The chart's credit, to show on it.")] = None,
    speed: Annotated[float | None, typer.Option(metavar="X", help="Run a simulation at X times real time.")] = None,
    console_at: _ConsoleAt = None,
    skip_simulated: _SkipSimulated = False,
) -> None:
    """Launch, direct and recover the boats from the console, and write the run's folder.

    The boats wait until Start, and keep their places until End. The exit status is that of `run`.
    """
    from heronfleet._console.chart import open_chart

    loaded = _runnable(options.load(mission, None, None, settings), skip_simulated)
    pace = dataclasses.replace(_pace(loaded, speed, arm, keys, waive), supervised=True)
    if attribution is not None and chart is None:
        raise InputError("--attribution credits a chart, and there is none. Give --chart too")
    with contextlib.ExitStack() as stack:
        tiles = (
            stack.enter_context(contextlib.closing(open_chart(chart, attribution, loaded.origin))) if chart else None
        )
        _carry_out(loaded, out, pace, context.obj, _host_and_port(console_at), tiles)


def _runnable(mission: "Mission", skip_simulated: bool) -> "Mission":
    from heronfleet._mission.real_boats import refuse_simulated, without_simulated

    if skip_simulated:
        mission, dropped = without_simulated(mission)
        for entry in dropped:
            _say(f"skipped {entry}: it works only in simulation")
    refuse_simulated(mission)
    return mission


def _carry_out(
    mission: "Mission",
    out: Path | None,
    pace: "Pace | None",
    children: "Children",
    served_at: tuple[str, int] | None,
    chart: "Chart | None" = None,
    in_process: bool = False,
    as_json: bool = False,
) -> None:
    from heronfleet import _runs
    from heronfleet._coordinator.commands import CommandQueue
    from heronfleet._preflight import foresee

    commands, console, stream = CommandQueue(mission), None, sys.stderr if as_json else sys.stdout
    for warning in foresee(mission):
        options.warn(warning)
    with contextlib.ExitStack() as stack:
        if served_at:
            from heronfleet._console import open_console

            console = stack.enter_context(open_console(commands, *served_at, chart))
            print(f"Console: {console.url}", file=stream, flush=True)
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        before = "waiting for Start" if pace and pace.supervised else "starting the boats"
        show = stack.enter_context(progress_bar(f"{mission.name}: {before}"))

        def progress(time: float, share: float) -> None:
            show(f"{mission.name}: {time:.0f} s", share)

        def in_folder(folder: Path) -> contextlib.AbstractContextManager[object]:
            if console:
                _say(f"Folder, for `heronfleet send`: {folder}")
            return console.in_folder(folder) if console else contextlib.nullcontext()

        listen = console.listen if console else None
        result = _runs.record(mission, out, in_process, progress, pace, commands, listen, children, in_folder)
        show(f"{mission.name}: writing the report", 1.0)
        _runs.write_results(result)
    if as_json:
        print(json.dumps(result.summary, indent=2))
    else:
        print(*in_words(result.summary, result.events), sep="\n")
    print(f"Report: {(result.folder / 'report.html').resolve()}", file=stream)
    raise typer.Exit(0 if result.summary["outcome"] == "completed" else 1)


def _say(news: str) -> None:
    with contextlib.suppress(OSError):  # a terminal that has gone must not end a run
        print(news, file=sys.stderr, flush=True)


def _pace(mission: "Mission", speed: float | None, arm: bool, folder: Path | None, waived: list[str] | None) -> "Pace":
    from heronfleet._coordinator.pace import Pace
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
    return Pace(speed or 1.0, arm, keys, _say, waived=tuple(waived or ()))


def _host_and_port(text: str | None) -> tuple[str, int]:
    host, _, port = (text or "127.0.0.1:0").rpartition(":")
    if not (host and port.isascii() and port.isdigit() and int(port) < 65536):
        raise InputError(f"--console-at: {text!r} is not HOST:PORT. Write it as 127.0.0.1:8600")
    return host.strip("[]"), int(port)


COMMANDS = (run, operate)
