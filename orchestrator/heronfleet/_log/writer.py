"""Writes `run.mcap` as the run goes."""

import base64
import math
import time as clock
from collections.abc import Callable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import orjson
from mcap.writer import Writer

from heronfleet._link import wire
from heronfleet._link.messages import Assignment, Event, Inputs, Ready, Record
from heronfleet._log.header import Source, header_of
from heronfleet._log.schemas import SCHEMAS, SECTION_UNITS
from heronfleet._log.sink import Sink
from heronfleet._mission import Mission
from heronfleet.api import Origin, Tube, Verdict

Listen = Callable[[str, dict[str, Any]], None]
"""Told each message's topic and body."""

_CHUNK_BYTES = 64_000
_FLUSH_S = 0.3  # of real time: about the most that a killed run loses
_FIX_SPACING_S = 0.5


class LogWriter:
    """JSON messages with schemas, stamped with mission time. `mission` may be a header that is already made."""

    def __init__(
        self,
        path: Path,
        mission: Mission | dict[str, Any],
        source: Source | None = None,
        note: str = "",
        speed: float | None = None,
        listen: Listen | None = None,
        supervised: bool = False,
    ) -> None:
        self._path, self._listen, self.is_followed = path, listen, listen is not None
        self._open(header_of(mission, source, note, speed, supervised) if isinstance(mission, Mission) else mission)

    def begin_again(self, mission: Mission) -> None:
        """Before the start: replace all that has been written, for a mission that has been edited."""
        self.close()
        self._open(header_of(mission, *(self.header[key] for key in ("source", "note", "speed", "supervised"))))

    def _open(self, header: dict[str, Any]) -> None:
        self.header = header
        origin = self.header["mission"].get("origin")
        self._origin = Origin.model_validate(origin) if origin else None
        if self._origin and self.header["speed"] is not None:
            self._origin.to_lat_lon(0.0, 0.0)  # loads the projection now, rather than in the first tick
        self._sink = Sink(self._path, background=self.header["speed"] is not None)
        self._writer = Writer(self._sink, chunk_size=_CHUNK_BYTES)  # type: ignore[arg-type]
        self._writer.start(library=f"heronfleet {metadata.version('heronfleet')}")
        self._schemas = {
            name: self._writer.register_schema(
                name if "." in name else f"heronfleet.{name}", "jsonschema", orjson.dumps(schema)
            )
            for name, schema in SCHEMAS.items()
        }
        self._channels: dict[str, int] = {}
        self._next_fix: dict[str, float] = {}
        self._flush_due = 0.0
        self._write("/run", "Run", 0.0, self.header)
        self.flush()

    @property
    def failure(self) -> OSError | None:
        """Why the log has stopped, if it has."""
        return self._sink.failure

    def flush(self) -> None:
        """Call at each tick. Now and then it hands all that is waiting to the disk."""
        if (now := clock.monotonic()) >= self._flush_due:
            self._flush_due = now + _FLUSH_S
            self._writer.flush()

    def plans(self, ready: Mapping[str, Ready]) -> None:
        for name, boat in ready.items():
            self._write(f"/{name}/plan", "Plan", 0.0, {"paths": boat.paths})

    def record(self, time: float, vehicle: str, record: Record) -> None:
        self._write(f"/{vehicle}/tick", "Tick", time, _tick(time, record))
        if record.verdict and record.verdict.tube:
            self._write(f"/{vehicle}/tube", "Tube", time, _tube(record.verdict.tube))
        if record.shield and record.shield.tube:
            self._write(f"/{vehicle}/escape", "Tube", time, _tube(record.shield.tube))
        if self._origin and time >= self._next_fix.get(vehicle, 0.0):
            self._next_fix[vehicle] = time + _FIX_SPACING_S - 1e-6
            self._write(f"/{vehicle}/fix", "foxglove.LocationFix", time, _fix(time, vehicle, record, self._origin))
        for event in record.events:
            self.event(time, event)

    def inputs(self, time: float, vehicle: str, message: Assignment | Inputs) -> None:
        """What `heronfleet replay` needs to take the same ticks again."""
        packed = base64.b64encode(wire.pack(message)).decode()
        self._write(f"/{vehicle}/inputs", "Inputs", time, {"packed": packed}, live=False)

    def event(self, time: float, event: Event) -> None:
        body = {"time_s": time, "vehicle": event.vehicle, "name": event.name, "message": event.message}
        self._write("/events", "Event", time, body)

    def command(self, body: dict[str, Any]) -> None:
        self._write("/commands", "Command", body["time_s"], body)

    def clock(self, time: float) -> None:
        self.live("/clock", {"time_s": time})

    def live(self, topic: str, body: dict[str, Any]) -> None:
        """For a live listener alone. It is not kept."""
        if self._listen:
            self._listen(topic, body)

    def ending(self, time: float, outcome: str, reason: str, wall_time: float, loop_time: float) -> None:
        times = {"time_s": time, "wall_time_s": round(wall_time, 3), "loop_time_s": round(loop_time, 3)}
        self._write("/ending", "Ending", time, {"outcome": outcome, "reason": reason, **times})

    def close(self) -> None:
        self._writer.finish()
        self._sink.close()

    def _write(self, topic: str, schema: str, time: float, body: dict[str, Any], live: bool = True) -> None:
        if self._listen and live:
            self._listen(topic, body)
        if self._sink.failure:
            return
        if topic not in self._channels:
            self._channels[topic] = self._writer.register_channel(topic, "json", self._schemas[schema])
        stamp = round(max(time, 0.0) * 1e9)
        data = orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY)
        self._writer.add_message(self._channels[topic], stamp, data, stamp)


def _fix(time: float, vehicle: str, record: Record, origin: Origin) -> dict[str, Any]:
    lat, lon = origin.to_lat_lon(record.truth.north, record.truth.east)
    seconds, nanoseconds = divmod(round(time * 1e9), 10**9)
    return {
        "timestamp": {"sec": seconds, "nsec": nanoseconds},
        "frame_id": vehicle,
        "latitude": lat,
        "longitude": lon,
        "altitude": 0.0,
        "position_covariance": [0.0] * 9,
        "position_covariance_type": 0,
    }


def _tick(time: float, record: Record) -> dict[str, Any]:
    truth, estimate, setpoint, health = record.truth, record.status.state, record.setpoint, record.health
    body = {
        "time_s": time,
        "north_m": truth.north,
        "east_m": truth.east,
        "heading_deg": math.degrees(truth.heading),
        "surge_mps": truth.surge,
        "sway_mps": truth.sway,
        "yaw_rate_deg_s": math.degrees(truth.yaw_rate),
        "nav_north_m": estimate.north,
        "nav_east_m": estimate.east,
        "nav_heading_deg": math.degrees(estimate.heading),
        "nav_surge_mps": estimate.surge,
        "nav_sway_mps": estimate.sway,
        "nav_yaw_rate_deg_s": math.degrees(estimate.yaw_rate),
        "demand_speed_mps": setpoint.speed,
        "demand_heading_deg": math.degrees(setpoint.heading) % 360,
        "demand_yaw_rate_deg_s": math.degrees(setpoint.yaw_rate),
        "left_pct": record.sent.left,
        "right_pct": record.sent.right,
        "applied_left_pct": record.applied.left,
        "applied_right_pct": record.applied.right,
        "mode": record.mode,
        "decided_by": record.decided_by,
        "done": record.status.done,
        "failsafe": health.failsafe,
        "overruns": health.overruns,
        "late_tubes": health.late_tubes,
        "diagnostics": record.diagnostics,
    }
    body |= _known(
        link_age_s=health.link_age,
        gps_age_s=health.gps_age,
        gps_accuracy_m=health.gps_accuracy,
        battery_v=health.battery,
        lateness_s=health.lateness,
    )
    if record.shield:
        body |= {"shield": record.shield.status, "shield_reason": record.shield.reason, "veto": record.veto}
    return body | _verdict(record.verdict) if record.verdict else body


def _known(**fields: Any) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def _verdict(verdict: Verdict) -> dict[str, Any]:
    north, east = verdict.conflict_at or (None, None)
    return _known(
        verdict=verdict.status,
        reason=verdict.reason,
        time_to_conflict_s=verdict.time_to_conflict,
        conflict_with=verdict.conflict_with,
        conflict_north_m=north,
        conflict_east_m=east,
    )


def _tube(tube: Tube) -> dict[str, Any]:
    return {
        "time_s": tube.time,
        "step_s": tube.step,
        "sections": np.ascontiguousarray((tube.sections * SECTION_UNITS).round(3)),
    }
