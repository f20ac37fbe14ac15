"""A run and its folder."""

import contextlib
import json
import os
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from heronfleet._coordinator.children import Children
from heronfleet._coordinator.clocks import Progress
from heronfleet._coordinator.commands import CommandQueue
from heronfleet._coordinator.interrupts import stop_requests
from heronfleet._coordinator.lockstep import Lockstep
from heronfleet._errors import InputError, suggest
from heronfleet._log.reader import RunLog, Track, read_log
from heronfleet._log.writer import Listen, LogWriter
from heronfleet._mission import Mission, load_mission, write_mission
from heronfleet._mission.classes import needs_this_process
from heronfleet._mission.real_boats import real_boats, refuse_simulated
from heronfleet._referee.coverage import TubeScores, score_tubes
from heronfleet._referee.summary import summarise
from heronfleet._text.folders import new_folder
from heronfleet.api import Tube
from heronfleet.api._law_plugins import distrust_compiled_rules

if TYPE_CHECKING:
    from heronfleet._coordinator.pace import Pace

PathLike = str | os.PathLike[str]


class Run:
    """A finished run, read from its log."""

    folder: Path

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._log: RunLog = read_log(folder / "run.mcap")

    @cached_property
    def summary(self) -> dict[str, Any]:
        """As in `summary.json`."""
        return summarise(self._log, self._tube_scores)

    @property
    def events(self) -> list[dict[str, Any]]:
        """Each has `time_s`, `vehicle`, `name` and `message`."""
        return self._log.events

    def track(self, vehicle: str) -> Track:
        """One boat's ticks as arrays, named as in `track.csv`, with the log's other fields and plugins' diagnostics."""
        self._check_name(vehicle)
        return self._log.diagnostics[vehicle] | self._log.tracks[vehicle]

    def tubes(self, vehicle: str) -> Iterator[Tube]:
        """Each tube that one boat issued."""
        self._check_name(vehicle)
        return (tube for _, tube in self._log.tubes(lambda name, time: name == vehicle))

    @cached_property
    def _tube_scores(self) -> dict[str, TubeScores]:
        return score_tubes(self._log)

    def _check_name(self, vehicle: str) -> None:
        if vehicle not in self._log.tracks:
            raise InputError(f"the run has no vehicle named {vehicle!r}. {suggest(vehicle, self._log.tracks)}")


def open_run(folder: PathLike) -> Run:
    """Open a run's folder."""
    path = Path(folder)
    return Run(path.parent if path.name == "run.mcap" else path)


def run(mission: Mission | PathLike, out: PathLike | None = None, *, in_process: bool = False) -> Run:
    """Run a mission into the folder `out`, or into a new one under `runs/`.

    One that uses a script's class always runs in this process.
    A real boat stays disarmed: only the command line can arm one.

    On Ctrl-C the folder is finished, with the outcome "interrupted", and KeyboardInterrupt is raised.
    """
    distrust_compiled_rules()
    result = record(mission if isinstance(mission, Mission) else load_mission(mission), out, in_process)
    write_results(result)
    if result.summary["outcome"] == "interrupted":
        raise KeyboardInterrupt
    return result


def record(
    mission: Mission,
    out: PathLike | None,
    in_process: bool,
    progress: Progress | None = None,
    pace: "Pace | None" = None,
    commands: CommandQueue | None = None,
    listen: Listen | None = None,
    children: Children | None = None,
    in_folder: Callable[[Path], contextlib.AbstractContextManager[object]] = contextlib.nullcontext,
) -> Run:
    """Run a mission, writing only `mission.toml` and the log. It is paced if it must be, or if `pace` is given.

    The run goes on inside `in_folder`, which is given its folder.
    """
    refuse_simulated(mission)
    commands, in_process = commands or CommandQueue(mission), in_process or needs_this_process(mission)
    with contextlib.ExitStack() as stack:
        paced, children = None, children or Children()
        if pace or must_be_paced(mission):
            from heronfleet._coordinator.pace import Pace
            from heronfleet._coordinator.paced import Paced
            from heronfleet._preflight import foresee

            pace = pace or Pace()
            paced = stack.enter_context(contextlib.closing(Paced(mission, pace, children, foresee)))
        folder = new_folder(out, mission.name)
        write_mission(mission, folder / "mission.toml")
        interrupted = stack.enter_context(stop_requests(paced.hold_instead_of_ending if paced else None))
        stack.enter_context(in_folder(folder))
        speed, supervised = (pace.speed, pace.supervised) if pace else (None, False)
        log = LogWriter(folder / "run.mcap", mission, speed=speed, listen=listen, supervised=supervised)
        stack.callback(log.close)
        if paced:
            ending = paced.run(folder, log, commands, in_process, interrupted, progress)
        else:
            ending = Lockstep(mission, log, commands, interrupted, progress).run(children, in_process)
    if log.failure:
        news = f"{log.failure.strerror}, so the log is cut short. The run went on: {ending.outcome}: {ending.reason}"
        raise OSError(log.failure.errno, news, str(folder / "run.mcap"))
    return Run(folder)


def must_be_paced(mission: Mission) -> bool:
    return bool(mission.link.address or real_boats(mission))


def refuse_to_shorten(result: Run) -> None:
    """A log that was damaged after its run ended must not replace the results that were made from it whole."""
    try:
        was_whole = json.loads((result.folder / "summary.json").read_bytes())["wall_time_s"] is not None
    except (OSError, ValueError, LookupError, TypeError):
        return
    if was_whole and result._log.ending["wall_time_s"] is None:
        raise InputError(
            f"{result._log.path}: the log is damaged at {result._log.ending['time_s']:g} s, but the results beside it "
            "are of the whole run, so they are kept. To report on what is left, copy the log to a new folder"
        )


def write_results(result: Run) -> None:
    """Make the rest of a run's folder from its log."""
    # Imported here, so that the first tick does not wait for them.
    from heronfleet._report.geojson import write_geojson
    from heronfleet._report.page import write_report
    from heronfleet._report.track_csv import write_track

    write_track(result._log, result.folder / "track.csv")
    write_geojson(result._log, result.folder / "track.geojson")
    (result.folder / "summary.json").write_text(json.dumps(result.summary, indent=2) + "\n", encoding="utf-8")
    write_report(result._log, result.summary, result._tube_scores, result.folder / "report.html")
