"""Replays one of our own runs: each boat's agent is built anew, and given its logged readings and messages."""

import contextlib
import dataclasses
import itertools
import math
import time as clock
from pathlib import Path

from heronfleet._errors import InputError
from heronfleet._link import parts
from heronfleet._link.messages import Assignment, Event, Inputs, Ready, Record
from heronfleet._log.gaps import UNHEARD
from heronfleet._log.reader import RunLog, Track, read_log
from heronfleet._log.writer import LogWriter
from heronfleet._mission import load_mission, write_mission
from heronfleet._registry import installed
from heronfleet._runs import Run
from heronfleet._text.folders import new_folder
from heronfleet.api import State, Thrust

_STATE = ("north_m", "east_m", "heading_deg", "surge_mps", "sway_mps", "yaw_rate_deg_s")
_JUDGED = ("verdict", "reason", "shield", "shield_reason", "veto")


def replay_own(path: Path, out: Path | None) -> tuple[Run, int, int]:
    """The new run, at how many ticks the verdicts and the veto are as they were logged, and how many were compared."""
    began = clock.perf_counter()
    whole = read_log(path)
    if whole.header["source"] == "replay":
        raise InputError(f"{path}: this is a replay already. Replay the log that it was made from")
    mission = load_mission(whole.header["mission"])
    sources = {name: log for name in whole.tracks if (log := _log_with_inputs(whole, name))}
    if not sources:
        raise InputError(
            f"{path}: the log has no verdicts to replay. Either safety was off, or the boats ran on other hosts. "
            "If they did, replay the log that each boat kept"
        )
    target = new_folder(out, f"{mission.name}-replay")
    write_mission(mission, target / "mission.toml")
    matches: list[bool] = []
    with contextlib.closing(LogWriter(target / "run.mcap", _header(whole, list(sources)))) as writer:
        for name, log in sources.items():
            writer.plans({name: Ready(None, tuple(tuple((n, e) for n, e in line) for line in log.paths[name]), False)})
            matches += _replay_boat(name, log, writer)
        for event in whole.events:  # the phases decide what is scored, and only the shore logs them
            if event["name"].startswith("unrep-"):
                writer.event(event["time_s"], Event(event["name"], event["message"], event["vehicle"]))
        took = clock.perf_counter() - began
        writer.ending(whole.ending["time_s"], whole.ending["outcome"], whole.ending["reason"], took, took)
    return Run(target), sum(matches), len(matches)


def _log_with_inputs(whole: RunLog, name: str) -> RunLog | None:
    """In real time a boat's inputs are in its own log, and in lockstep they are in the shore's."""
    on_board = whole.path.parent / "boats" / name / "run.mcap"
    log = read_log(on_board) if on_board.is_file() else whole
    has_inputs = len(list(itertools.islice(log.inputs(name), 2))) == 2
    return log if has_inputs and log.header["mission"]["vehicles"][name]["safety"] else None


def _header(whole: RunLog, names: list[str]) -> dict[str, object]:
    header, mission = whole.header, whole.header["mission"]
    return header | {
        "source": "replay",
        "note": f"The verdicts were worked out again from the readings of a run ({header['source']}).",
        "mission": mission | {"vehicles": {name: mission["vehicles"][name] for name in names}},
        "replenishments": [pair for pair in header["replenishments"] if {pair["approach"], pair["guide"]} <= {*names}],
    }


def _replay_boat(name: str, log: RunLog, writer: LogWriter) -> list[bool]:
    track, inputs, matches = log.tracks[name], log.inputs(name), []
    assignment = next(inputs)
    assert isinstance(assignment, Assignment)
    rate, ticks = assignment.rate_hz, (message for message in inputs if isinstance(message, Inputs))
    rows = {round(time * rate): row for row, time in enumerate(track["time_s"]) if track["mode"][row] != UNHEARD}
    for tick, record in installed().part(parts.REPLAY)(assignment, ticks):
        if (row := rows.get(tick)) is not None:
            writer.record(tick / rate, name, _with_logged_truth(record, track, row))
            matches.append(_judged(record) == tuple(track[key][row] for key in _JUDGED))
    return matches


def _judged(record: Record) -> tuple[str, ...]:
    assert record.verdict
    shield = (record.shield.status, record.shield.reason) if record.shield else ("", "")
    return record.verdict.status, record.verdict.reason, *shield, record.veto


def _with_logged_truth(record: Record, track: Track, row: int) -> Record:
    north, east, heading, surge, sway, yaw_rate = (float(track[key][row]) for key in _STATE)
    left, right = (float(track[f"applied_{side}_pct"][row]) for side in ("left", "right"))
    truth = State(north, east, math.radians(heading), surge, sway, math.radians(yaw_rate))
    return dataclasses.replace(record, truth=truth, applied=Thrust(left, right))
