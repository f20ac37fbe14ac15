"""The command `send`."""

import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from heronfleet._errors import InputError, suggest
from heronfleet._text.writing import printable

if TYPE_CHECKING:
    from heronfleet._remote import LiveRun

_NAMES = ("status", "start", "pause", "hold", "resume", "goto", "home", "speed", "abort", "stop", "end")
_FARTHEST = 100_000.0  # m


def _place_option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"For goto: {text}.", show_default=False)


def send(
    folder: Annotated[
        Path, typer.Argument(metavar="RUN_DIR", help="The folder of a live `operate` or `run --console`.")
    ],
    command: Annotated[str, typer.Argument(metavar="COMMAND", help=f"One of: {', '.join(_NAMES)}.")],
    value: Annotated[str | None, typer.Argument(metavar="[VALUE]", help="For speed: the new speed, in m/s.")] = None,
    vehicle: Annotated[str | None, typer.Option(metavar="NAME", help="The boat. By default, all.")] = None,
    north: Annotated[float | None, _place_option("M", "north of the origin")] = None,
    east: Annotated[float | None, _place_option("M", "east of the origin")] = None,
    lat: Annotated[float | None, _place_option("DEG", "latitude; south is negative")] = None,
    lon: Annotated[float | None, _place_option("DEG", "longitude; west is negative")] = None,
) -> None:
    """Give a live run a command, or print its status as JSON.

    The exit status is 0 if the command was acknowledged, 1 if it was refused or not heard, and 2 for bad input.
    """
    from heronfleet._remote import LiveRun, RefusedError

    if command not in _NAMES:
        raise InputError(f"there is no command {command!r}. {suggest(command, _NAMES)}")
    fields = _value(command, value)
    given = [part is not None for part in (north, east, lat, lon)]
    if given not in ([[True, True, False, False], [False, False, True, True]] if command == "goto" else [[False] * 4]):
        raise InputError("`goto` needs --north and --east, or --lat and --lon. No other command takes them")
    if command == "end" and vehicle:
        raise InputError("--vehicle: `end` ends the whole run. Leave it out")
    try:
        run = LiveRun(folder)
        status = run.ask("/status")
        if vehicle is not None and vehicle not in status["vehicles"]:
            raise InputError(
                f"--vehicle: the run has no boat named {vehicle!r}. {suggest(vehicle, status['vehicles'])}"
            )
        if command == "status":
            boats = {name: boat for name, boat in status["vehicles"].items() if vehicle in (name, None)}
            print(json.dumps({key: status[key] for key in status if key != "stamp"} | {"vehicles": boats}, indent=2))
            return
        if command == "goto":
            fields["points"] = [_place(status["origin"], north, east, lat, lon)]
        answers = _give(run, {"name": command, "boats": [vehicle] if vehicle else None, "wait": True, **fields})
    except RefusedError as refusal:
        print(printable(str(refusal)), file=sys.stderr)
        raise typer.Exit(1) from None
    for answer in answers:
        state = "not heard" if answer["state"] in ("sent", "expired") else answer["state"]
        line = f"{answer['boat']}: {command} {state}{': ' * bool(answer['reason'])}{answer['reason']}"
        print(printable(line), file=sys.stdout if state == "acknowledged" else sys.stderr)
    raise typer.Exit(0 if all(answer["state"] == "acknowledged" for answer in answers) else 1)


def _value(command: str, text: str | None) -> dict[str, Any]:
    if command != "speed":
        if text is not None:
            raise InputError(f"`{command}` takes no value. A boat is named with --vehicle")
        return {}
    try:
        if math.isfinite(speed := float(text or "")):
            return {"speed": speed}
    except ValueError:
        pass
    raise InputError("`speed` needs a speed in m/s, as in: speed 1.5")


def _place(origin: dict[str, float] | None, *parts: float | None) -> list[float]:
    north, east, lat, lon = parts
    if lat is not None and lon is not None:
        from heronfleet.api import Origin

        if origin is None:
            raise InputError("--lat: the mission has no origin. Give --north and --east")
        if not (abs(lat) <= 90 and abs(lon) <= 180):
            raise InputError("--lat is from -90 to 90, and --lon from -180 to 180")
        north, east = map(float, Origin(**origin).to_local(lat, lon))
    assert north is not None and east is not None
    if not (abs(north) <= _FARTHEST and abs(east) <= _FARTHEST):
        raise InputError(f"that place is over {_FARTHEST / 1000:g} km from the origin. South and west are negative")
    return [north, east]


def _give(run: "LiveRun", order: dict[str, Any]) -> list[dict[str, str]]:
    """A question is put to whoever is at the terminal. A script that says `end` is taken at its word."""
    from heronfleet._remote import QuestionError, RefusedError

    try:
        return list(run.ask("/command", order | {"stamp": run.ask("/status")["stamp"]})["boats"])
    except QuestionError as question:
        if not sys.stdin.isatty():
            print(f"warning: {printable(str(question).rpartition('. ')[0])}.", file=sys.stderr)
        elif not typer.confirm(printable(str(question)), err=True):
            raise RefusedError("The run goes on.") from None
        return _give(run, order | {"confirmed": True})


COMMANDS = (send,)
