"""Joins lines that meet end to end, as a map's centreline does at every bridge and lock."""

from collections import deque

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from heronfleet._routes.chart import Chart, Line, Place

_MEET = 0.5  # m between two ends
_MOST_AT_A_JUNCTION = 8
_EARTH_RADIUS = 6.371e6  # m


def joined(lines: list[Line], chart: Chart) -> list[Line]:
    """Each whole line takes the place, and the direction, of its first piece. Places are in lat and lon.

    shapely's `line_merge` would stop at every side branch, and lose the speeds.
    """
    free = {index for index, line in enumerate(lines) if line.piece and len(line.places) > 1}
    if len(free) < 2:
        return lines
    pieces = sorted(free)
    # End 2 i is the head of pieces[i], and end 2 i + 1 its tail.
    ends = _in_space([lines[index].places[at] for index in pieces for at in (0, -1)])
    inward = _in_space([lines[index].places[at] for index in pieces for at in (1, -2)]) - ends
    inward /= np.maximum(np.linalg.norm(inward, axis=1, keepdims=True), 1e-9)
    near = KDTree(ends).query(ends, _MOST_AT_A_JUNCTION, distance_upper_bound=_MEET)[1]

    def ways_on(end: int) -> list[int]:
        """The ends that meet this one. Best is a piece of the same name, and then, on a map, the straightest."""
        here = lines[pieces[end // 2]]
        ways = {int(way): lines[pieces[way // 2]] for way in near[end] if way < len(ends) and way // 2 != end // 2}
        ranks = {
            way: (line.name != here.name, float(inward[way] @ inward[end]) * here.mapped, way)
            for way, line in ways.items()
            if line.mapped == here.mapped and (line.mapped or line.name == here.name)
        }
        if len(ranks) > 1 and here.mapped:
            chart.notes.append("At a fork, the route keeps to the waterway of the same name, or else the straightest.")
        return sorted(ranks, key=lambda way: ranks[way])

    def onward(end: int) -> int | None:
        # On a map each must be the other's best, or a side branch would take half of the main line.
        is_mapped = lines[pieces[end // 2]].mapped
        ways = (way for way in ways_on(end) if not is_mapped or ways_on(way)[:1] == [end])
        return next((way for way in ways if pieces[way // 2] in free), None)

    whole: dict[int, Line] = {}
    for number, index in enumerate(pieces):
        if index not in free:
            continue
        free.remove(index)
        chain = deque([lines[index]])
        for at_tail in (True, False):
            end = 2 * number + at_tail
            while (way := onward(end)) is not None:
                free.remove(pieces[way // 2])
                line = lines[pieces[way // 2]]
                (chain.append if at_tail else chain.appendleft)(_reversed(line) if way % 2 == at_tail else line)
                end = way ^ 1
        whole[index] = _concatenated(list(chain), lines[index], chart)
    used = set(pieces) - whole.keys()
    return [whole.get(index, line) for index, line in enumerate(lines) if index not in used]


def _in_space(places: list[Place]) -> NDArray[np.float64]:
    lat, lon = np.radians(places).T
    return _EARTH_RADIUS * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _reversed(line: Line) -> Line:
    return Line(places=line.places[::-1], speeds=line.speeds if len(line.speeds) == 1 else {})


def _concatenated(chain: list[Line], first: Line, chart: Chart) -> Line:
    if len(chain) == 1:
        return first
    line = Line(first.name, chain[0].places[:1], piece=True, mapped=first.mapped)
    for piece in chain:
        line.speeds |= {len(line.places) - 1 + index: speed for index, speed in piece.speeds.items()}
        line.places += piece.places[1:]
    chart.notes.append(f"Joined {len(chain)} lines that meet end to end.")
    return line
