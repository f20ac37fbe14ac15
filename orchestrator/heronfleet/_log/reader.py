"""Reads `run.mcap`, even one that was cut off."""

import base64
import struct
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import orjson
from mcap.exceptions import McapError
from mcap.records import Channel, Message, MessageIndex
from mcap.stream_reader import StreamReader
from numpy.typing import NDArray
from zstandard import ZstdError

from heronfleet._errors import InputError
from heronfleet._link import wire
from heronfleet._log import FORMAT
from heronfleet._log.gaps import on_one_clock
from heronfleet._log.schemas import SCHEMAS, SECTION_UNITS
from heronfleet.api import Tube

Track = dict[str, NDArray[Any]]
"""One boat's ticks, as columns. A number that a tick lacks is NaN, and text is empty."""

_BLANKS = {"number": np.nan, "string": "", "boolean": False}


@dataclass(frozen=True)
class RunLog:
    """A run's log. Tubes are too bulky to hold, and are read when asked for."""

    path: Path
    header: dict[str, Any]
    paths: dict[str, list[list[list[float]]]]
    tracks: dict[str, Track]
    diagnostics: dict[str, Track]
    events: list[dict[str, Any]]
    ending: dict[str, Any]

    def tubes(
        self,
        wanted: Callable[[str, float], bool] = lambda vehicle, time: True,
        kind: Literal["tube", "escape"] = "tube",
    ) -> Iterator[tuple[str, Tube]]:
        """Each boat's name with each tube that it issued for its mission, or for an escape, in order."""
        for topic, message in _messages(self.path):
            vehicle = topic.split("/")[1]
            if topic == f"/{vehicle}/{kind}" and wanted(vehicle, message.log_time / 1e9):
                body = orjson.loads(message.data)
                yield (
                    vehicle,
                    Tube(body["time_s"], body["step_s"], np.array(body["sections"]) / SECTION_UNITS),
                )

    def inputs(self, vehicle: str) -> Iterator[wire.Message]:
        """A boat's assignment, then its inputs at each tick, if this log has them."""
        for topic, message in _messages(self.path):
            if topic == f"/{vehicle}/inputs":
                try:
                    yield wire.unpack(base64.b64decode(orjson.loads(message.data)["packed"]))
                except wire.WireError as error:
                    raise InputError(
                        f"{self.path}: the inputs of {vehicle} cannot be read, so it cannot be replayed. "
                        "Use the version of heronfleet that made the log"
                    ) from error


def read_log(path: Path) -> RunLog:
    if not path.is_file():
        raise InputError(f"{path.parent}: no {path.name} here. Name a folder that `heronfleet run` made")
    bodies: dict[str, list[Any]] = defaultdict(list)
    for topic, message in _messages(path):
        if not bodies and topic != "/run":
            break  # another program's MCAP, such as a ROS bag
        if not topic.endswith(("/tube", "/escape", "/inputs", "/fix")):
            bodies[topic].append(orjson.loads(message.data))
    if not bodies["/run"]:
        raise InputError(f"{path}: not a heronfleet log, or damaged at its very start")
    header = bodies["/run"][0]
    if header["format"] > FORMAT:
        raise InputError(f"{path}: this heronfleet reads log format {FORMAT}, not {header['format']}. Upgrade it")

    names = list(header["mission"]["vehicles"])
    ticks = {name: bodies[f"/{name}/tick"] for name in names}
    if header["speed"] is not None:
        end = max((ending["time_s"] for ending in bodies["/ending"]), default=0.0)
        ticks = on_one_clock(ticks, header["mission"]["rate_hz"], end)
    # A log that was cut off may hold its last tick for only some of the boats.
    length = min(map(len, ticks.values()))
    ticks = {name: rows[:length] for name, rows in ticks.items()}
    cut_off = {
        "time_s": ticks[names[0]][-1]["time_s"] if length else 0.0,
        "outcome": "interrupted",
        "reason": "the log stops before the run's end",
        "wall_time_s": None,
        "loop_time_s": None,
    }
    return RunLog(
        path=path,
        header=header,
        paths={name: [line for plan in bodies[f"/{name}/plan"] for line in plan["paths"]] for name in names},
        tracks={name: _track(ticks[name]) for name in names},
        diagnostics={name: _diagnostics(ticks[name]) for name in names},
        events=sorted(bodies["/events"], key=lambda event: event["time_s"]),
        ending=next(iter(bodies["/ending"]), cut_off),
    )


def _messages(path: Path) -> Iterator[tuple[str, Message]]:
    topics: dict[int, str] = {}
    unindexed = 0
    with path.open("rb") as file:
        try:
            for record in StreamReader(file, validate_crcs=True).records:
                if isinstance(record, Channel):
                    topics[record.id] = record.topic
                elif isinstance(record, Message):
                    unindexed += 1
                    yield topics[record.channel_id], record
                elif isinstance(record, MessageIndex) and (unindexed := unindexed - len(record.records)) < 0:
                    return  # mcap passes silently over a chunk whose opcode is damaged
        # No checksum covers a chunk's lengths, and mcap allocates whatever they say.
        except (McapError, ZstdError, struct.error, ValueError, KeyError, MemoryError, OverflowError):
            return  # the log was cut off or damaged here; all before it stands


def _track(ticks: list[dict[str, Any]]) -> Track:
    track: Track = {}
    for key, schema in SCHEMAS["Tick"]["properties"].items():
        if (kind := schema["type"]) in _BLANKS:
            dtype = {"number": float, "string": object, "boolean": bool}[kind]
            track[key] = np.array([tick.get(key, _BLANKS[kind]) for tick in ticks], dtype)
    track["speed_mps"] = np.hypot(track["surge_mps"], track["sway_mps"])
    return track


def _diagnostics(ticks: list[dict[str, Any]]) -> Track:
    rows = [tick["diagnostics"] for tick in ticks]
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: np.array([row.get(name, np.nan) for row in rows], float) for name in names}
