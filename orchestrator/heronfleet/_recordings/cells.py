"""The wanted columns of a CSV log, as numbers."""

import functools
import math
import re
from array import array
from collections import deque
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from heronfleet._errors import InputError
from heronfleet._recordings.recording import Draft
from heronfleet._recordings.vehicles import choose_vehicle
from heronfleet._text import values
from heronfleet._text.headers import plain
from heronfleet._text.tables import Table

_BLANKS = {"", "-", "na", "n/a", "#n/a", "null", "none"}
_CLOCK_OR_DATE = re.compile(r":|[a-z]{3}.{0,12}\d\d", re.IGNORECASE)
_FLAG = re.compile(r"[01]([.,]0*)?|\D*")  # or a word, such as True, or the header again


def has_clock_times(table: Table, column: int) -> bool:
    return any(_CLOCK_OR_DATE.search(cells[column]) for cells in table.sample if column < len(cells))


def holds_only_flags(table: Table, column: int) -> bool:
    return all(_FLAG.fullmatch(cells[column].strip()) for _, cells, _ in table.rows() if column < len(cells))


def boat_column(table: Table) -> int | None:
    return next((i for i, cell in enumerate(table.header) if plain(cell) in ("vehicle", "boat")), None)


def read_cells(
    table: Table, columns: Mapping[str, int], vehicle: str | None, draft: Draft
) -> tuple[dict[str, NDArray[np.float64]], dict[str, str]]:
    """An array for each quantity, all of one length, with NaN where a cell is empty or spoilt; and any cells' units."""
    units: dict[str, str] = {}
    readers = {key: _number_reader(key, units) for key in columns}
    readers |= {axis: functools.partial(values.degrees, axis=axis) for axis in ("lat", "lon")}
    if has_clock_times(table, columns["time"]):
        readers["time"] = values.seconds
    plan = [(key, column, readers[key], array("d")) for key, column in columns.items()]
    named_by = boat_column(table)
    boats: dict[str, None] = {}
    faults: dict[str, str] = {}
    width = len(table.header)
    recent: deque[list[str]] = deque(maxlen=20)
    for line, cells, ended in table.rows():
        if not ended and _is_cut_off(cells, recent, columns):
            draft.skip(line, "it is cut off")
            continue
        if len(cells) > width and any(map(str.strip, cells[width:])):
            faults.setdefault("time", f"line {line} has more cells than the header. Are decimal commas unquoted?")
            draft.skip(line, "more cells than the header has")
            continue
        recent.append(cells)
        if named_by is not None and named_by < len(cells):
            boats[boat := cells[named_by].strip()] = None
            if vehicle not in (None, boat):
                continue
        for key, column, read, found in plan:
            cell = cells[column] if column < len(cells) else ""
            try:
                found.append(read(cell))
            except ValueError as error:
                found.append(math.nan)
                if cell.strip().lower() not in _BLANKS:
                    faults.setdefault(key, f"line {line}, column {table.header[column]!r}: {error}")
                    draft.skip(line, f"the cell under {table.header[column]!r} cannot be read")
    if boats:
        choose_vehicle(table.path, boats, vehicle)
    arrays = {key: np.asarray(found) for key, _, _, found in plan}
    for key, found_values in arrays.items():
        if not np.isfinite(found_values).any() and (key in faults or key == "time"):
            raise InputError(f"{table.path}: {faults.get(key, 'it has a header but no rows with a time')}")
    return arrays, units


def _number_reader(key: str, units: dict[str, str]) -> Callable[[str], float]:
    def read(cell: str) -> float:
        try:
            return float(cell)
        except ValueError:
            value, unit = values.measure(cell)
        if unit and units.setdefault(key, unit) != unit:
            raise ValueError(f"{cell!r} is in {unit}, and the cells above it are in {units[key]}")
        return value

    return read


def _is_cut_off(cells: list[str], recent: deque[list[str]], columns: Mapping[str, int]) -> bool:
    """Whether a last line with no line end is short of cells, or of digits in a cell that is wanted."""
    if not recent or len(cells) != min(map(len, recent)):
        return bool(recent) and len(cells) < min(map(len, recent))
    last = len(cells) - 1
    return last in columns.values() and len(cells[last].strip(" -")) < min(len(row[last].strip(" -")) for row in recent)
