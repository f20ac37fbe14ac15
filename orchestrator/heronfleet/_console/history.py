"""A boat's past, for its trail and the plots, in a fixed amount of memory."""

import itertools
from collections.abc import Mapping
from typing import Any

from heronfleet._log.gaps import UNHEARD

COLUMNS = (
    "time_s",
    "north_m",
    "east_m",
    "verdict",
    "track_error_m",
    "station_ahead_m",
    "speed_error_mps",
    "nearest_m",
    "adaptive_surge_pct",
    "adaptive_yaw_rudder",
    "tube_half_width_m",
    "escape_half_width_m",
)
_SPACING_S = 0.2
_GAP_S = 1.0
_SEVERITY_OF = {UNHEARD: 1, "unknown": 2, "conflict": 3}
_VERDICT = COLUMNS.index("verdict")

Row = tuple[Any, ...]


class History:
    """Each row stands from its time until the next. Thinning the older ones only ever makes a verdict worse."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._rows: list[Row] = []
        self._edition = 0

    def add(self, reading: Mapping[str, Any]) -> None:
        row = tuple(reading.get(key) for key in COLUMNS)
        if self._rows:
            last = self._rows[-1]
            if row[0] - last[0] > _GAP_S + _SPACING_S:
                gap = {"time_s": round(last[0] + _SPACING_S, 3), "verdict": UNHEARD}
                gap |= {"north_m": last[1], "east_m": last[2]}
                self._rows.append(tuple(gap.get(key) for key in COLUMNS))
            elif row[0] - last[0] < _SPACING_S - 1e-6 and row[_VERDICT] == last[_VERDICT]:
                return
        self._rows.append(row)
        if len(self._rows) >= self._limit:
            self._thin()

    def since(self, mark: tuple[int, int] | None) -> tuple[dict[str, Any] | None, tuple[int, int]]:
        """What a reader lacks, as columns that start at the row `from`, and the mark to bring next time."""
        start = mark[1] if mark and mark[0] == self._edition else 0
        rows = self._rows[start:]
        news = {"from": start, "columns": dict(zip(COLUMNS, zip(*rows, strict=True), strict=True))} if rows else None
        return news, (self._edition, len(self._rows))

    def _thin(self) -> None:
        """The newest two fifths stay whole. The rest become one row for each stretch of time, a power of two long."""
        keep = 2 * self._limit // 5
        old, began, stretch = self._rows[:-keep], self._rows[0][0], _SPACING_S
        while (old[-1][0] - began) / stretch >= keep:
            stretch *= 2
        stretches = itertools.groupby(old, lambda row: int((row[0] - began) / stretch + 1e-6))
        self._rows[:-keep] = [_as_one(list(rows)) for _, rows in stretches]
        self._edition += 1


def _as_one(rows: list[Row]) -> Row:
    """The first row's time and place, with the worst verdict, the least separation, and else the greatest values."""
    merged = dict(zip(COLUMNS, rows[0], strict=True))
    for key, values in zip(COLUMNS, zip(*rows, strict=True), strict=True):
        known = [value for value in values if value is not None]
        if key == "verdict":
            merged[key] = max(values, key=lambda verdict: _SEVERITY_OF.get(verdict, 0))
        elif known and key not in COLUMNS[:_VERDICT]:
            merged[key] = min(known) if key == "nearest_m" else max(known, key=abs)
    return tuple(merged.values())
