"""Replays a log from another system into a run's folder."""

import contextlib
import math
import time as clock
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from heronfleet._errors import InputError
from heronfleet._link.messages import Event, Record, Status
from heronfleet._log.gaps import UNHEARD
from heronfleet._log.writer import LogWriter
from heronfleet._mission.hulls import HullFile
from heronfleet._mission.schema import Mission, Use, Vehicle
from heronfleet._recordings import Recording
from heronfleet._recordings.samples import DT, Samples, on_ticks, rates
from heronfleet._recordings.signs import suspicions
from heronfleet._replay.bounding import Bounder, open_loop_settings
from heronfleet._runs import Run
from heronfleet._text.folders import new_folder
from heronfleet.api import Hull, Sent, Setpoint, Start, State, Thrust

BOAT = "boat"


def replay_outside(
    recording: Recording,
    hull: HullFile | None,
    out: Path | None,
    progress: Callable[[float], None] = lambda share: None,
) -> tuple[Run, list[str]]:
    """Write the run's log. With the run come remarks on what its tubes mean, and on anything suspect."""
    began, log = clock.monotonic(), on_ticks(recording)
    if "north" not in log.channels:
        raise InputError(
            f"{log.name}: the log has no positions, so there is no map to draw and no tube to score. "
            "If a CSV holds them under other names, give those with --mapping"
        )
    mission = _mission(recording, log, hull or HullFile(format=1, hull=Hull()))
    remarks = [_meaning(log, hull), *recording.notes, *(f"Warning: {text}" for text in suspicions(log))]
    records = _records(log, mission.vehicles[BOAT])
    folder = new_folder(out, mission.name)
    with contextlib.closing(LogWriter(folder / "run.mcap", mission, source="replay", note=" ".join(remarks))) as writer:
        for tick, record in enumerate(records):
            writer.record(round(tick * DT, 6), BOAT, record)
            writer.flush()
            progress(tick / log.ticks)
        took = clock.monotonic() - began
        writer.ending(round((log.ticks - 1) * DT, 6), "completed", "the log ended", took, took)
    return Run(folder), remarks


def _meaning(log: Samples, hull: HullFile | None) -> str:
    if not log.has_thrust:
        return "The log has no left and right thrust, so no tubes were made."
    which = "the hull" if hull else "a Heron's hull, since none was named with --hull,"
    bow = "" if "heading" in log.channels else " The log has no heading, so the course stands in for it."
    return (
        f"The controller is unknown, so each tube bounds {which} under the thrust that was logged after its start. "
        f"Tubes are scored against the positions logged later.{bow}"
    )


def _mission(recording: Recording, log: Samples, hull: HullFile) -> Mission:
    """What the report needs to know of the boat. It cannot be run: it has no guidance and no controller."""
    safety = Use(plugin="reachability", **open_loop_settings(hull))
    outline = {key: value for key, value in hull.platform.items() if key in ("length", "beam", "top_speed")}
    vehicle = Vehicle(
        platform=Use(plugin="heron-sim", **outline),
        start=Start(north=0, east=0),
        controller=Use(plugin="unknown controller"),
        allocator="additive",
        guidance=(),
        safety=(safety,) if log.has_thrust else (),
    )
    return Mission(name=log.name, duration_s=max(log.ticks, 2) * DT, origin=recording.origin, vehicles={BOAT: vehicle})


def _records(log: Samples, vehicle: Vehicle) -> Iterator[Record]:
    events: list[Event] = []

    def announce(name: str, message: str) -> None:
        events.append(Event(name, message, BOAT))

    craft, heard = vehicle.particulars(), log.channels["north"].covered()
    bounder = None
    if vehicle.safety:
        bounder = Bounder(log, vehicle.safety[0].settings, craft, announce)
    for tick, (logged, setpoint) in enumerate(zip(_logged_states(log), _setpoints(log), strict=True)):
        estimate, verdict = bounder.step(tick) if bounder else (None, None)
        left, right = log.thrust[:, tick].tolist()
        motion = {
            "logged_speed_mps": logged.speed,
            "logged_heading_deg": math.degrees(logged.heading),
            "logged_yaw_rate_radps": logged.yaw_rate,
        }
        yield Record(
            truth=logged,
            next_truth=logged,
            status=Status(estimate or logged, craft),
            setpoint=setpoint,
            sent=Sent(left, right),
            applied=Thrust(left, right),
            verdict=verdict,
            mode="mission" if heard[tick] else UNHEARD,
            decided_by="",
            progress=None,
            stood_down=False,
            diagnostics={**(motion if heard[tick] else {}), **(bounder.plugin.diagnostics() if bounder else {})},
            events=tuple(events),
        )
        events.clear()


def _logged_states(log: Samples) -> Iterator[State]:
    """What tubes are scored against and the map shows. These look ahead, so the bounder never sees them."""
    place = log.channels["north"].joined() + 1j * log.channels["east"].joined()
    velocity, bow = rates(place), log.channels.get("heading") or log.channels.get("course")
    heading = bow.joined() if bow else np.unwrap(np.angle(rates(place, 3.0)))
    aboard = velocity * np.exp(-1j * heading)
    rows = np.column_stack([place.real, place.imag, heading % math.tau, aboard.real, aboard.imag, rates(heading)])
    return (State(*row.tolist()) for row in rows)


def _setpoints(log: Samples) -> Iterator[Setpoint]:
    demands = (log.channels.get(key) for key in ("demand_speed", "demand_heading"))
    speeds, headings = (demand.with_gaps() if demand else np.full(log.ticks, np.nan) for demand in demands)
    return (Setpoint(float(u), float(psi), math.nan, math.nan) for u, psi in zip(speeds, headings, strict=True))
