"""CSV logs, by their headers or through a mapping file."""

from pathlib import Path

import numpy as np

from heronfleet._errors import InputError
from heronfleet._recordings.cells import has_clock_times, holds_only_flags, read_cells
from heronfleet._recordings.mapping import Column, LogMapping, Pwm, read_mapping
from heronfleet._recordings.quantities import PAIRS, QUANTITIES, is_known, recognise
from heronfleet._recordings.recording import LOG_LIMIT, Draft, Recording
from heronfleet._recordings.starter import starting_mapping
from heronfleet._recordings.units import Values, converted, evident_unit, is_day_count, turn_unit
from heronfleet._text.headers import UNITS, name_and_unit, plain, says_south_or_west, unit_named
from heronfleet._text.tables import Table, open_table
from heronfleet._text.values import DAY


class _Unclear(Exception):
    """The file leaves something open that only a mapping can settle."""


def read_csv(path: Path, mapping_path: Path | None, vehicle: str | None) -> Recording:
    draft = Draft(path)
    if mapping_path is None:
        table = open_table(path, LOG_LIMIT, is_known)
        try:
            _read_table(table, _obvious_columns(table, draft), None, vehicle, draft)
        except _Unclear as cause:
            raise InputError(
                f"{path}: {cause}. Describe the log in a mapping file, and name that with --mapping. "
                f"Check each line of this one, which is a guess:\n\n{starting_mapping(table)}"
            ) from None
        return draft.finish()
    mapping = read_mapping(mapping_path)
    try:
        _read_mapped(mapping, vehicle, draft)
    except _Unclear as cause:
        raise InputError(f"{mapping_path}: {cause}") from None
    return draft.finish()


def _read_mapped(mapping: LogMapping, vehicle: str | None, draft: Draft) -> None:
    parts = [(draft.path.parent / file.path, file.columns) for file in mapping.files]
    if mapping.columns:
        parts.insert(0, (draft.path, mapping.columns))
    elif draft.path.name.lower() not in (path.name.lower() for path, _ in parts):
        raise _Unclear(f"it describes {' and '.join(file.path for file in mapping.files)}, not {draft.path.name}")
    spans = []
    for path, columns in parts:
        names = {plain(column.column) for column in columns.values() if not column.column.isdecimal()}
        table = open_table(path, LOG_LIMIT, lambda cell, names=names: plain(cell) in names)  # type: ignore[misc]
        spans.append(_read_table(table, columns, mapping.pwm, vehicle, draft))
    if max(start for start, _ in spans) > min(end for _, end in spans):
        raise _Unclear("its files share no span of time. Check the unit and the offset of each time column")
    draft.origin = mapping.origin
    if mapping.swap_sides:
        other = {"left": "right", "right": "left"}
        draft.series = {other.get(key, key): series for key, series in draft.series.items()}


def _obvious_columns(table: Table, draft: Draft) -> dict[str, Column]:
    if not table.header_line:
        raise _Unclear("it has no header, so its columns are known only by their numbers")
    found = recognise(table.header)
    for key, column in list(found.items()):
        # In ArduPilot's GPS message, U says that the receiver is in use, and Yaw is 0 unless it has two antennas.
        if plain(table.header[column]) in ("u", "yaw") and holds_only_flags(table, column):
            del found[key]
    for pair in PAIRS:
        if not all(key in found for key in pair) or (pair == ("north", "east") and "lat" in found):
            found = {key: column for key, column in found.items() if key not in pair}
    names = [name_and_unit(cell)[0] for cell in table.header]
    has_xy = {"x", "y"} <= set(names) and not found.keys() & {"lat", "north"}
    if "time" not in found:
        is_route = (has_xy or "lat" in found) and not any("time" in name for name in names)
        route = ". A track with no times is a route, which `heronfleet import` reads" * is_route
        raise _Unclear(f"no column can be recognised as the time, which a log needs{route}")
    if has_xy:
        raise _Unclear("its columns x and y could be north and east, east and north, or degrees")
    if len(found) == 1:
        raise _Unclear("no column can be recognised as a position, a heading, a speed or a thrust")
    if others := table.other_columns(found.values()):
        draft.notes.append(f"Skipped {others}.")
    if "heading" in found and names[found["heading"]] in ("yaw", "psi"):
        draft.notes.append(f"Assumed that {table.header[found['heading']]!r} runs clockwise from north.")
    return {key: Column(column=table.header[column]) for key, column in found.items()}


def _index(table: Table, key: str, name: str) -> int:
    try:
        return table.column(name)
    except ValueError as error:
        raise _Unclear(f"{key}: in {table.path.name}, {error}") from None


def _read_table(
    table: Table, columns: dict[str, Column], pwm: Pwm | None, vehicle: str | None, draft: Draft
) -> tuple[float, float]:
    """Add a file's series to the draft, and return its first and last time."""
    indices = {key: _index(table, key, column.column) for key, column in columns.items()}
    raw, in_cells = read_cells(table, indices, vehicle, draft)
    timed = np.isfinite(raw["time"])  # a row of totals, say, must not sway the choice of a unit
    raw = {key: values[timed] for key, values in raw.items()}
    if has_clock_times(table, indices["time"]):
        if raw["time"].max() <= DAY:
            raw["time"] = np.unwrap(raw["time"], period=DAY)
        columns = columns | {"time": columns["time"].model_copy(update={"unit": "s"})}
    done: dict[str, Values] = {}
    for key in (key for key in QUANTITIES if key in columns):
        kind, header = QUANTITIES[key].kind, table.header[indices[key]]
        unit = unit_named(columns[key].unit or "") or name_and_unit(header)[1]
        if written := in_cells.get(key):
            if written not in UNITS[kind] or (unit in UNITS[kind] and unit != written):
                wanted = unit if unit in UNITS[kind] else " or ".join(UNITS[kind])
                raise InputError(
                    f"{table.path}: the cells under {header!r} are in {written}, and {key} is to be in {wanted}. "
                    "Correct the header, the mapping or the cells"
                )
            unit = written
        if unit not in UNITS[kind]:
            unit = _unstated_unit(key, header, {k: raw[k] * columns[k].scale for k in raw}, done, draft)
        if unit == "pwm" and pwm is None:
            raise _Unclear(f"{header!r} is a pulse width, so a [pwm] table must give its min, neutral and max")
        done[key] = converted(raw[key], kind, unit, columns[key], pwm)
        if kind == "place" and says_south_or_west(header):
            done[key] = -np.abs(done[key])
            draft.notes.append(f"Took the hemisphere from {header!r}, whatever the sign of a number.")
        if kind == "thrust" and (most := np.nanmax(np.abs(done[key]), initial=0)) > 150:
            raise _Unclear(f"in the unit {unit}, {header!r} reaches {most:g} % of full thrust. Check its unit")
    time = done.pop("time")
    draft.check_clock(time)
    if len(time) > 10 and np.mean(np.diff(time) == 0) > 0.6:
        draft.notes.append("Most rows share their time with the row before. Of each such group, the last was kept.")
    for key, values in done.items():
        draft.put(key, time, values)
    return float(time.min()), float(time.max())


def _unstated_unit(key: str, header: str, raw: dict[str, Values], done: dict[str, Values], draft: Draft) -> str:
    kind = QUANTITIES[key].kind
    if kind == "time" and is_day_count(raw[key]):
        raise _Unclear(f"time: {header!r} seems to count days, as a spreadsheet does. If so, it needs scale = 86400")
    # Columns of one kind share a unit, so a demand that stays near north is read as the heading is.
    unit = evident_unit(kind, np.concatenate([raw[other] for other in raw if QUANTITIES[other].kind == kind]))
    if kind == "turn" and "heading" in done:
        unit = turn_unit(done["time"], done["heading"], raw[key])
    if not np.isfinite(raw[key]).any():
        return next(iter(UNITS[kind]))
    if unit is None or (name_and_unit(header)[1] and kind not in ("time", "place")):
        raise _Unclear(f"{key}: the unit of {header!r} could be any of {', '.join(UNITS[kind])}, and must be given")
    if kind != "place":
        draft.notes.append(f"Assumed that {header!r} is in {unit}.")
    return unit
