"""The command `emulate`."""

import contextlib
import math
import os
import queue
import signal
import threading
import time
from pathlib import Path
from typing import Annotated

import typer

from heronfleet._cli import options
from heronfleet._errors import InputError, suggest

_PROTOCOLS = ("heron", "mavlink", "sitl")


def emulate(
    mission: options.MissionArgument,
    vehicle: Annotated[str | None, typer.Option(metavar="NAME", help="The boat, if the mission has several.")] = None,
    protocol: Annotated[
        str | None,
        typer.Option(metavar="heron|mavlink|sitl", help="What to emulate. By default, the mission's platform."),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            max=65535,
            help="The port to listen on: by default the mission's, or the protocol's usual one. 0 picks a free port.",
        ),
    ] = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The address to listen on. Whoever can reach it can drive the boat.")
    ] = "127.0.0.1",
    fix_after: Annotated[
        float, typer.Option(metavar="SECONDS", help="Give no GPS fix for this long after starting.")
    ] = 1.0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the true state and the thrust received to this new CSV file."),
    ] = None,
    settings: options.Settings = None,
    parameters: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="ArduPilot parameters to use in place of a stock BlueBoat's."),
    ] = None,
    faults: Annotated[
        bool,
        typer.Option(
            "--faults",
            help="Apply the mission's thruster faults in the emulator, for when ArduPilot steers with no agent.",
        ),
    ] = False,
) -> None:
    """Put a simulated boat behind a Heron's front seat, a stand-in autopilot, or ArduPilot's own SITL.

    It runs in real time, until Ctrl-C. Type `hand 40 30` to take over with that thrust, and `auto` to give it back.
    """
    from heronfleet._link import parts
    from heronfleet._registry import installed

    if protocol not in (None, *_PROTOCOLS):
        raise InputError(f"--protocol: there is no protocol named {protocol!r}. {suggest(str(protocol), _PROTOCOLS)}")
    if not 0 <= fix_after < math.inf:
        raise InputError("--fix-after: give a number of seconds, 0 or more.")
    if not host.strip():  # a socket would take this for every address
        raise InputError("--host: give an address of this computer, or leave it out for 127.0.0.1.")
    loaded = options.load(mission, None, None, settings)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        installed().part(parts.EMULATOR)(
            loaded,
            vehicle,
            host=host,
            port=port,
            fix_after_s=fix_after,
            out=out,
            say=lambda line: print(line, flush=True),
            typed=_Keyboard().lines,
            protocol=protocol,
            parameters=parameters or (),
            faults=faults,
        )


class _Keyboard:
    """Lines from standard input, without waiting."""

    def __init__(self) -> None:
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._thread: threading.Thread | None = None

    def lines(self) -> list[str]:
        if self._thread is None:
            if hasattr(signal, "SIGTTIN"):  # or a shell would suspend an emulator that was started with `&`
                signal.signal(signal.SIGTTIN, signal.SIG_IGN)
            self._thread = threading.Thread(target=self._read, daemon=True)
            self._thread.start()
        return [self._lines.get() for _ in range(self._lines.qsize())]

    def _read(self) -> None:
        while True:
            try:
                data = os.read(0, 4096)  # not sys.stdin, whose lock a daemon thread must not hold at exit
            except OSError:  # in the background for now
                time.sleep(1.0)
                continue
            if not data:
                return
            for line in filter(None, map(str.strip, data.decode(errors="replace").splitlines())):
                self._lines.put(line)


COMMANDS = (emulate,)
