"""A first mapping file for a CSV, for its owner to check."""

import itertools
import json
import statistics

from heronfleet._recordings.quantities import QUANTITIES, recognise
from heronfleet._text.headers import UNITS, name_and_unit, plain
from heronfleet._text.tables import Table
from heronfleet._text.values import number

_HINTS = {"time": ("time", "stamp"), "lat": ("latitude",), "lon": ("longitude",), "heading": ("heading",)}
_HINTS |= {"left": ("left",), "right": ("right",)}
_ESSENTIAL = ("time", "lat", "lon", "heading", "left", "right")


def starting_mapping(table: Table) -> str:
    columns = recognise(table.header)
    for key, hints in _HINTS.items():
        for i, cell in enumerate(table.header):
            if any(hint in plain(cell) for hint in hints):
                columns.setdefault(key, i)
    if "lat" in columns:
        columns = {key: column for key, column in columns.items() if key not in ("north", "east")}
    lines, units = ["format = 1", "", "[columns]"], []
    for key, quantity in QUANTITIES.items():
        choices = ", ".join(UNITS[quantity.kind])
        if key in columns:
            units.append(_likely_unit(table, columns[key], quantity.kind))
            name = json.dumps(table.header[columns[key]], ensure_ascii=False)
            lines.append(f'{key} = {{ column = {name}, unit = "{units[-1]}" }}  # {choices}')
        elif key in _ESSENTIAL and not (quantity.kind == "place" and "north" in columns):
            lines.append(f'# {key} = {{ column = "?", unit = "?" }}  # {choices}')
    if "pwm" in units:
        lines += ["", "[pwm]", "min = 1100", "neutral = 1500", "max = 1900"]
    if others := table.other_columns(columns.values()):
        lines += ["", f"# This leaves out {others}."]
    return "\n".join(lines)


def _likely_unit(table: Table, column: int, kind: str) -> str:
    stated = name_and_unit(table.header[column])[1]
    if stated in UNITS[kind]:
        return stated
    try:
        values = [number(cells[column]) for cells in table.sample]
    except (ValueError, IndexError):
        values = []
    size = max(map(abs, values), default=0)
    if kind == "time" and len(values) > 1:
        step = statistics.median(abs(b - a) for a, b in itertools.pairwise(values))
        return next((unit for unit, factor in UNITS[kind].items() if step * factor <= 2), "s")
    if kind == "thrust":
        return "pwm" if size > 100 else "fraction" if 0 < size <= 1 else "percent"
    if kind == "place" and size > 360:
        return "dege7" if size > 36_000 else "ddmm"
    return "rad/s" if kind == "turn" else next(iter(UNITS[kind]))
