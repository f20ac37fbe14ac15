"""`track.csv`: a row for each boat at each tick."""

import csv
import math
from pathlib import Path
from typing import Any

from heronfleet._log.reader import RunLog, Track
from heronfleet._text.writing import text_cell

_FORMAT = 1
# Columns may be added at the end, but never moved.
_COLUMNS = (
    "time_s",
    "vehicle",
    "north_m",
    "east_m",
    "heading_deg",
    "speed_mps",
    "left_pct",
    "right_pct",
    "certified",
    "verdict",
    "mode",
    "decided_by",
    "yaw_rate_deg_s",
    "nav_north_m",
    "nav_east_m",
    "nav_heading_deg",
    "demand_speed_mps",
    "demand_heading_deg",
    "demand_yaw_rate_deg_s",
    "applied_left_pct",
    "applied_right_pct",
    "failsafe",
    "format",
    "shield",
    "veto",
)


def write_track(log: RunLog, path: Path) -> None:
    boats = [zip(*(_cells(name, track, key) for key in _COLUMNS), strict=True) for name, track in log.tracks.items()]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_COLUMNS)
        for rows in zip(*boats, strict=True):
            writer.writerows(rows)


def _cells(name: str, track: Track, key: str) -> list[Any]:
    if key == "vehicle":
        return [text_cell(name)] * len(track["time_s"])
    if key == "format":
        return [_FORMAT] * len(track["time_s"])
    if key == "certified":
        return [int(verdict == "certified") if verdict else "" for verdict in track["verdict"]]
    if track[key].dtype == object:
        return [text_cell(text) for text in track[key]]
    values = track[key].round(4) + 0.0  # adding zero turns -0.0 into 0.0
    values = values % 360 if key.endswith("heading_deg") else values
    return ["" if math.isnan(value) else f"{value:.4f}" for value in values.tolist()]
