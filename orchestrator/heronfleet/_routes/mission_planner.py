"""Mission Planner's `.poly` and `.fen`: a lat and a lon on each line. A fence's first is its return point."""

import re

from heronfleet._routes.chart import Chart, Fence, Place, place

_SAVED_BY = re.compile(r'^[ \t"]*#\s*saved by (Mission|APM) Planner', re.IGNORECASE | re.MULTILINE)


def is_outline(head: str, suffix: str) -> bool:
    """Scripts leave out the first line, and then only the name tells it from a table."""
    return bool(_SAVED_BY.search(head)) or suffix in (".poly", ".fen")


def read_outline(text: str, suffix: str) -> Chart:
    if re.search(r"^END\b", text, re.MULTILINE):
        raise ValueError("this is Osmosis's kind of .poly, not Mission Planner's. Export the polygon as GeoJSON")
    chart, places = Chart(), list[Place]()
    for number, row in enumerate(text.split("\n"), 1):
        row = row.replace('"', "").partition("#")[0].strip(" \t,;")
        if row.upper().startswith("RALLY"):
            chart.skip("a rally point")
        elif row:
            places.append(_corner(row, f"line {number}"))
    saved_by = _SAVED_BY.search(text)
    closes_on_second = len(places) > 4 and places[0] != places[1] == places[-1]
    is_closed = len(places) > 3 and places[0] == places[-1]
    is_fence = suffix == ".fen" or closes_on_second or bool(saved_by and saved_by[1].upper() == "APM" and not is_closed)
    if is_fence and places and (closes_on_second or not is_closed):
        chart.home = places.pop(0)
    if places:
        if len(set(places)) < 3:
            raise ValueError("its polygon has under three corners. Is the file cut off? Save it again")
        if saved_by and places[0] != places[-1]:
            chart.notes.append(
                "The polygon does not end at its first corner, as Mission Planner's polygons do. Is the file cut off?"
            )
        chart.fences.append(Fence("fence", places, "inside" if is_fence else None))
    return chart


def _corner(row: str, where: str) -> Place:
    """A comma is a decimal mark wherever something else parts the numbers."""
    cells = [cell.strip(",") for cell in row.replace(";", " ").split() if cell != ","]
    if len(cells := cells if len(cells) > 1 else row.split(",")) not in (2, 3):
        raise ValueError(f"{where}: write {row[:40]!r} as a latitude and a longitude, such as 42.3584 -71.0874")
    return place(cells[0], cells[1], where)
