"""Routes in CSV: a row for each point, in lat and lon or in north and east."""

import contextlib
import math
from pathlib import Path

from heronfleet._errors import suggest
from heronfleet._recordings.cells import boat_column
from heronfleet._recordings.quantities import QUANTITIES, is_known, recognise
from heronfleet._recordings.units import from_ddmm
from heronfleet._routes.chart import ROUTE_LIMIT, Chart, Line, Place, place
from heronfleet._text.headers import UNITS, name_and_unit, plain, says_south_or_west
from heronfleet._text.tables import Table, open_table
from heronfleet._text.values import measure, number
from heronfleet.api._params import FARTHEST

_AXES = (("lat", "lon"), ("north", "east"))


def read_csv(path: Path, wanted: str | None) -> Chart:
    """`wanted` is the value of --columns."""
    names = _parse_flag(wanted) if wanted is not None else {}
    telling = {"x", "y", *map(plain, names.values())}
    table = open_table(path, ROUTE_LIMIT, lambda cell: is_known(cell) or name_and_unit(cell)[0] in telling)
    columns = {key: table.column(name) for key, name in names.items()} or _obvious_columns(table)
    chart, lines = Chart(local="north" in columns), dict[str, Line]()
    named_by = boat_column(table)
    units = {key: _unit(table.header[column], key, chart) for key, column in columns.items()}
    south, west = (key in columns and says_south_or_west(table.header[columns[key]]) for key in ("lat", "lon"))
    if south or west:
        chart.notes.append("Took the hemisphere from the header, whatever the sign of a number.")
    for line_number, row, ended in table.rows(lambda: chart.skip("a line that starts with #")):
        cells = {key: row[column].strip() if column < len(row) else "" for key, column in columns.items()}
        speed, where = cells.pop("speed", ""), f"line {line_number}"
        if not ended and len(row) < len(table.header) and not all(cells.values()):
            chart.skip(f"{where}, which is cut off")
        elif any(map(str.strip, row[len(table.header) :])):
            raise ValueError(f"{where} has more cells than the header. Are decimal commas unquoted?")
        elif not any(char.isdigit() for char in "".join(cells.values())):
            chart.skip("a row with no position")
        elif (point := _place(cells, units, where)) == (0, 0) and not chart.local:
            chart.skip("a row at lat 0, lon 0, which a receiver gives when it has no fix")
        else:
            boat = "" if named_by is None else "".join(row[named_by : named_by + 1]).strip()
            line = lines.setdefault(boat, Line(boat))
            if speed and (value := _amount(speed, "speed", units["speed"], where)) > 0:
                line.speeds[len(line.places)] = value
            elif speed:
                chart.skip("a speed of 0 or less, so the previous speed is kept")
            line.add((-abs(point[0]) if south else point[0], -abs(point[1]) if west else point[1]))
    if others := table.other_columns([*columns.values(), *([] if named_by is None else [named_by])]):
        chart.skip(others)
    chart.lines += lines.values()
    return chart


def _parse_flag(wanted: str) -> dict[str, str]:
    names = {key.strip().lower(): name.strip() for key, _, name in (part.partition("=") for part in wanted.split(","))}
    if names.keys() - {"speed"} not in map(set, _AXES) or not all(names.values()):
        raise ValueError(f"--columns {wanted}: write it as lat=NAME,lon=NAME or north=NAME,east=NAME")
    if len(set(names.values())) < len(names):
        raise ValueError(f"--columns {wanted}: name a different column for each")
    return names


def _obvious_columns(table: Table) -> dict[str, int]:
    found = recognise(table.header)
    for axes in _AXES:
        if all(key in found for key in axes):
            for key in axes:
                table.column(table.header[found[key]])  # refuses a header that stands twice
            return {key: found[key] for key in (*axes, "speed") if key in found}
    names = [name_and_unit(cell)[0] for cell in table.header]
    if "x" in names and "y" in names:
        raise ValueError(f"columns named x and y are ambiguous. {_ways(table, 'x', 'y')}")
    if not table.header_line:
        raise ValueError(f"it has no header to say what its columns are. {_ways(table, '1', '2')}")
    raise ValueError(
        f"no columns are named lat and lon, or north and east; it has {', '.join(map(repr, table.header[:30]))}. "
        "If two of them are a position, say so: --columns lat=NAME,lon=NAME or --columns north=NAME,east=NAME"
    )


def _ways(table: Table, first: str, second: str) -> str:
    """The flags that would settle two columns, with those first that their values favour."""
    in_degrees = f"--columns lat={first},lon={second} or --columns lon={first},lat={second}"
    in_metres = f"--columns north={first},east={second} or --columns east={first},north={second}"
    with contextlib.suppress(ValueError, IndexError):
        columns = [[number(cells[table.column(name)]) for cells in table.sample] for name in (first, second)]
        if all(max(values) - min(values) < 1 and max(map(abs, values)) <= 180 for values in columns):
            start = f"{columns[0][0]:.5f}, {columns[1][0]:.5f}"
            return f"They look like degrees ({start}), so add {in_degrees}. For metres, add {in_metres}"
    return f"For metres, add {in_metres}. For degrees, add {in_degrees}"


def _unit(header: str, key: str, chart: Chart) -> str:
    units, unit = UNITS[QUANTITIES[key].kind], name_and_unit(header)[1]
    if unit is None and key == "speed":
        chart.notes.append(f"Assumed that the column {header!r} is in m/s, unless a cell names its unit.")
    if unit is not None and unit not in units and key not in ("lat", "lon"):
        raise ValueError(f"the column {header!r} is in a unit that is not known. {suggest(unit, units)}".rstrip("."))
    return unit if unit in units else next(iter(units))


def _amount(cell: str, kind: str, unit: str, where: str) -> float:
    """In SI units. A unit in the cell goes before the column's."""
    with contextlib.suppress(ValueError, KeyError):
        value, written = measure(cell)
        if math.isfinite(value):
            return value * UNITS[kind][written or unit]
    raise ValueError(f"{where}: {cell[:40]!r} is not a number" if cell else f"{where}: half of the position is missing")


def _angle(cell: str, unit: str) -> float | str | None:
    """Degrees, and text that is no plain number, are left for `place` to read."""
    with contextlib.suppress(ValueError):
        if unit != "deg":
            return float(from_ddmm(number(cell))) if unit == "ddmm" else number(cell) * UNITS["place"][unit]
    return cell or None


def _place(cells: dict[str, str], units: dict[str, str], where: str) -> Place:
    if "lat" in cells:
        return place(_angle(cells["lat"], units["lat"]), _angle(cells["lon"], units["lon"]), where)
    north, east = (_amount(cells[key], "length", units[key], where) for key in ("north", "east"))
    if math.hypot(north, east) > FARTHEST:
        raise ValueError(
            f"{where}: north {north:.10g}, east {east:.10g} is not within {FARTHEST / 1000:g} km of the origin. "
            "If these are UTM or another grid, export the file in lat and lon"
        )
    return north, east
