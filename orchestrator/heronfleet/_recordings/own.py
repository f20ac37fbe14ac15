"""Our own runs."""

import os
from pathlib import Path

import numpy as np

from heronfleet._log.gaps import UNHEARD
from heronfleet._log.reader import read_log
from heronfleet._recordings.recording import Draft, Recording
from heronfleet._recordings.vehicles import choose_vehicle
from heronfleet.api import Origin

# The estimate, not the truth, so that a simulated log holds no more than a real one would.
_COLUMNS = {
    "north": "nav_north_m",
    "east": "nav_east_m",
    "heading": "nav_heading_deg",
    "surge": "nav_surge_mps",
    "sway": "nav_sway_mps",
    "yaw_rate": "nav_yaw_rate_deg_s",
    "left": "applied_left_pct",
    "right": "applied_right_pct",
    "demand_speed": "demand_speed_mps",
    "demand_heading": "demand_heading_deg",
}


def own_log(path: Path) -> Path | None:
    """The log of a run of ours, from its folder or from itself. None for anything else."""
    if os.path.isdir(path):  # noqa: PTH112 (Path's own test raises on an over-long name)
        return path / "run.mcap"
    return path if path.suffix.lower() == ".mcap" and os.path.isfile(path) else None  # noqa: PTH113


def read_own(path: Path, vehicle: str | None) -> Recording:
    log, draft = read_log(path), Draft(path)
    mission, name = log.header["mission"], choose_vehicle(path, log.tracks, vehicle)
    heard = log.tracks[name]["mode"] != UNHEARD
    track = {column: values[heard] for column, values in log.tracks[name].items()}
    if not heard.all():
        draft.notes.append(f"Skipped {np.sum(~heard)} ticks at which the boat was not heard. Its own log has them.")
    for key, column in _COLUMNS.items():
        draft.put(key, track["time_s"], np.radians(track[column]) if "_deg" in column else track[column])
    draft.put("speed", track["time_s"], np.hypot(track["nav_surge_mps"], track["nav_sway_mps"]))
    if mission.get("origin"):
        draft.origin = Origin(**mission["origin"])
    if any(np.any(np.abs(track[f"{side}_pct"] - track[f"applied_{side}_pct"]) > 0) for side in ("left", "right")):
        draft.notes.append("A disturbance altered the thrust. This is the thrust that reached the thrusters.")
    return draft.finish(f"{mission['name']} ({name})" if len(log.tracks) > 1 else mission["name"])
