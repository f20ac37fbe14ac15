"""Writes `run.mcap` as the run goes."""

import dataclasses
import math
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import orjson
from mcap.writer import Writer

from heronfleet._link.messages import Event, Ready, Record
from heronfleet._log import FORMAT
from heronfleet._log.schemas import SCHEMAS
from heronfleet._mission import Mission
from heronfleet._registry import installed
from heronfleet.api import State, Tube, Verdict

_CHUNK_BYTES = 16_000  # small, so that a log that is cut off loses only its last moments
SECTION_UNITS = np.array([1, 1, 180 / math.pi, 1, 1, 180 / math.pi])


class LogWriter:
    """JSON messages with schemas, stamped with mission time."""

    def __init__(self, path: Path, mission: Mission) -> None:
        self._file = path.open("wb", buffering=0)
        self._writer = Writer(self._file, chunk_size=_CHUNK_BYTES)
        self._writer.start(library=f"heronfleet {metadata.version('heronfleet')}")
        self._schemas = {
            name: self._writer.register_schema(f"heronfleet.{name}", "jsonschema", orjson.dumps(schema))
            for name, schema in SCHEMAS.items()
        }
        self._channels: dict[str, int] = {}
        self._write("/run", "Run", 0.0, _header(mission))
        self._writer.flush()

    def plans(self, ready: Mapping[str, Ready]) -> None:
        for name, boat in ready.items():
            self._write(f"/{name}/plan", "Plan", 0.0, {"paths": boat.paths})

    def record(self, time: float, vehicle: str, record: Record) -> None:
        self._write(f"/{vehicle}/tick", "Tick", time, _tick(time, record))
        if record.verdict and record.verdict.tube:
            self._write(f"/{vehicle}/tube", "Tube", time, _tube(record.verdict.tube))
        for event in record.events:
            self.event(time, event)

    def event(self, time: float, event: Event) -> None:
        body = {"time_s": time, "vehicle": event.vehicle, "name": event.name, "message": event.message}
        self._write("/events", "Event", time, body)

    def ending(self, time: float, outcome: str, reason: str, wall_time: float, loop_time: float) -> None:
        times = {"time_s": time, "wall_time_s": round(wall_time, 3), "loop_time_s": round(loop_time, 3)}
        self._write("/ending", "Ending", time, {"outcome": outcome, "reason": reason, **times})

    def close(self) -> None:
        with self._file:
            self._writer.finish()
            self._writer.flush()  # mcap keeps a buffer of its own in front of a raw file

    def _write(self, topic: str, schema: str, time: float, body: dict[str, Any]) -> None:
        if topic not in self._channels:
            self._channels[topic] = self._writer.register_channel(topic, "json", self._schemas[schema])
        stamp = round(time * 1e9)
        data = orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY)
        self._writer.add_message(self._channels[topic], stamp, data, stamp)


def _header(mission: Mission) -> dict[str, Any]:
    boats = mission.vehicles
    entries = [installed().find(use.plugin) for boat in boats.values() for _, _, use in boat.uses()]
    return {
        "format": FORMAT,
        "mission": mission.table(),
        "versions": {"heronfleet": metadata.version("heronfleet")}
        | {entry.name: f"{entry.package} {entry.version}" for entry in entries},
        "crafts": {name: dataclasses.asdict(craft) for name, craft in mission.crafts().items()},
        "replenishments": [
            {"approach": name, "guide": plan.guide, "stations_m": plan.stations}
            for name, boat in boats.items()
            for plan in boat.replenishments()
        ],
    }


def _state(state: State, prefix: str) -> dict[str, float]:
    return {
        f"{prefix}north_m": state.north,
        f"{prefix}east_m": state.east,
        f"{prefix}heading_deg": math.degrees(state.heading),
        f"{prefix}surge_mps": state.surge,
        f"{prefix}sway_mps": state.sway,
        f"{prefix}yaw_rate_deg_s": math.degrees(state.yaw_rate),
    }


def _tick(time: float, record: Record) -> dict[str, Any]:
    return {
        "time_s": time,
        **_state(record.truth, ""),
        **_state(record.status.state, "nav_"),
        "demand_speed_mps": record.setpoint.speed,
        "demand_heading_deg": math.degrees(record.setpoint.heading) % 360,
        "demand_yaw_rate_deg_s": math.degrees(record.setpoint.yaw_rate),
        "left_pct": record.sent.left,
        "right_pct": record.sent.right,
        "applied_left_pct": record.applied.left,
        "applied_right_pct": record.applied.right,
        "mode": record.mode,
        "decided_by": record.decided_by,
        "done": record.status.done,
        **(_verdict(record.verdict) if record.verdict else {}),
        "diagnostics": record.diagnostics,
    }


def _verdict(verdict: Verdict) -> dict[str, Any]:
    north, east = verdict.conflict_at or (None, None)
    fields = {
        "verdict": verdict.status,
        "reason": verdict.reason,
        "time_to_conflict_s": verdict.time_to_conflict,
        "conflict_with": verdict.conflict_with,
        "conflict_north_m": north,
        "conflict_east_m": east,
    }
    return {key: value for key, value in fields.items() if value is not None}


def _tube(tube: Tube) -> dict[str, Any]:
    return {
        "time_s": tube.time,
        "step_s": tube.step,
        "sections": np.round(tube.sections * SECTION_UNITS, 3).tolist(),
    }
