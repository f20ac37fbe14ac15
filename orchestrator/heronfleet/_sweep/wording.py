"""Labels and intervals as text, for the page and the terminal."""

import math
from collections.abc import Iterable, Sequence

from heronfleet._sweep.intervals import Interval
from heronfleet._sweep.tables import Combination
from heronfleet._text.writing import printable

_MOST_LINES = 20
_HEADLINES = {"unrep.along_track_rmse_m": "along station (m)", "unrep.cross_track_rmse_m": "across station (m)"}


def decimals(values: Iterable[float | None], digits: int = 3) -> int:
    """Enough decimal places to give the largest value this many digits."""
    largest = max((abs(value) for value in values if value), default=1.0)
    return min(max(digits - 1 - math.floor(math.log10(largest)), 0), 9)


def mean_and_margin(interval: Interval, places: int) -> str:
    if interval.mean is None:
        return "-"
    margin = "" if interval.high is None else f" +/- {interval.high - interval.mean:.{places}f}"
    return f"{interval.mean:.{places}f}{margin}"


def short_table(combinations: Sequence[Combination]) -> list[str]:
    """A line for each of the first combinations, with the few figures that most sweeps are made for."""
    shown, first = combinations[:_MOST_LINES], combinations[0]
    columns = [[key, *(_clipped(str(c.labels[key])) for c in shown)] for key in first.labels]
    columns.append(["completed", *(f"{c.outcomes['completed']}/{len(c.rows)}" for c in shown)])
    titles = _HEADLINES | {
        key: f"{key.split('.')[1]} off track (m)"
        for key in first.figures
        if key.startswith("vehicles.") and key.endswith(".cross_track_rmse_m")
    }
    figures = {"certified_fraction": "certified", "speed_rmse_mps": "off speed (m/s)"}
    if any(c.figures[key].n for c in shown for key in first.figures if key.endswith(".escape_in_hand_fraction")):
        figures = {"escape_in_hand_fraction": "escape in hand", "overridden_fraction": "overridden"} | figures
    for figure, words in figures.items():
        titles |= {key: f"{key.split('.')[1]} {words}" for key in first.figures if key.endswith(f".{figure}")}
    keys = [key for key in titles if key in first.figures and any(c.figures[key].n for c in shown)][:3]
    for key in keys:
        places = decimals(c.figures[key].mean for c in shown)
        columns.append([titles[key], *(mean_and_margin(c.figures[key], places) for c in shown)])
        if key == keys[0] and len(shown) > 1:
            differences = (mean_and_margin(c.less(first, key), places) for c in shown[1:])
            columns.append(["minus row 1, seed by seed", "", *differences])
    widths = [max(map(len, column)) for column in columns]
    lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in zip(*columns, strict=True)]
    if len(combinations) > len(shown):
        lines.append(f"and {len(combinations) - len(shown):,} more in combinations.csv")
    return lines


def _clipped(text: str) -> str:
    plain = printable(text)
    return plain if len(plain) <= 40 else f"{plain[:18]}...{plain[-19:]}"
