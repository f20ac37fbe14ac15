"""Seeded lakes and canals with islands, and a search on a fine grid that shares nothing with `route`'s planner."""

import cmath
import math
import tempfile
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from heronfleet import load_mission
from heronfleet._runs import record
from heronfleet.api import Region
from support.hazards import Draw

KINDS = ("lake", "canal")
MARGIN = 3.0  # m, the default
_CELL = 0.25  # m
# With these moves a path on the grid is at most 1.3 % longer than the line that it stands for.
_MOVES = [(i, j) for i in range(4) for j in range(-3, 4) if math.gcd(i, j) == 1 and (i, j) > (0, 0)]


def water_of(regions):
    areas = {keep: [] for keep in ("inside", "outside")}
    for region in map(Region.model_validate, regions.values()):
        areas[region.keep].append(region.area)
    return shapely.intersection_all(areas["inside"]).difference(shapely.union_all(areas["outside"]))


class Grid:
    """The cells of the water that keep the margin."""

    def __init__(self, water, margin=MARGIN):
        south, west, north, east = water.bounds
        cells = np.arange(south, north, _CELL)[:, None] + 1j * np.arange(west, east, _CELL)
        free = shapely.contains_xy(water.buffer(-margin), cells.real, cells.imag)
        self.places, number = cells[free], np.pad(np.where(free, np.cumsum(free).reshape(free.shape), 0), 3) - 1
        rows, columns = (index + 3 for index in np.nonzero(free))
        moves = []
        for i, j in _MOVES:
            to = number[rows + i, columns + j]
            moves.append((np.full((to >= 0).sum(), _CELL * math.hypot(i, j)), np.flatnonzero(to >= 0), to[to >= 0]))
        lengths, starts, ends = map(np.concatenate, zip(*moves, strict=True))
        self._graph = coo_array((lengths, (starts, ends)), (len(self.places),) * 2).tocsr()

    def distances(self, start):
        """To each of `places`."""
        return dijkstra(self._graph, directed=False, indices=np.abs(self.places - start).argmin())


def outline(draw, centre, radius, count=40, roughness=0.12):
    """The places round an uneven shore."""
    angles = np.linspace(0, math.tau, count, endpoint=False)
    waves = sum(draw.between(0, roughness) * np.cos(k * angles + draw.between(0, 7)) for k in range(2, 6))
    return centre + radius * (1 + waves) * np.exp(1j * angles)


def _regions(draw, kind):
    def polygon(places):
        return {"polygon": [draw.point(place) for place in places.tolist()]}

    if kind == "lake":
        regions = {"lake": polygon(outline(draw, 0, draw.between(28, 38)))}
        islands = [(cmath.rect(draw.between(0, 24), draw.between(0, 7)), draw.between(2, 8)) for _ in range(4)]
    else:
        centre, bearing, width = [0j], 0.0, draw.between(8, 24)
        for _ in range(4):
            centre.append(centre[-1] + cmath.rect(draw.between(18, 28), bearing))
            bearing = min(max(bearing + draw.between(-1.2, 1.2), -1.3), 1.3)
        regions = {"canal": draw.corridor(width, *centre)}
        spots = [centre[i] + cmath.rect(draw.between(0, width / 2), draw.between(0, 7)) for i in (1, 2, 3)]
        islands = [(spot, draw.between(0.08, 0.16) * width) for spot in spots if width > 12]
    for number, (spot, radius) in enumerate(islands, start=1):
        regions[f"island-{number}"] = {"keep": "outside"} | polygon(outline(draw, spot, radius, 14))
    return regions


def mission(seed, safety):
    """A launch and two points, anywhere that a way joins with the margin kept; and the length of the shortest."""
    draw, stops = Draw(seed), []
    while len(stops) < 3:
        regions = _regions(draw, KINDS[seed % len(KINDS)])
        grid, shortest = Grid(water_of(regions)), 0.0
        stops = [complex(draw.random.choice(grid.places))]
        for low, high in ((35, 50), (20, 35)):
            distances = grid.distances(stops[-1])
            if len(choices := np.flatnonzero((distances > low) & (distances < high))):
                chosen = draw.random.choice(choices)
                stops, shortest = [*stops, complex(grid.places[chosen])], shortest + float(distances[chosen])
    start, *points = ({"north": stop.real, "east": stop.imag} for stop in stops)
    boat = {
        "start": start | {"heading_deg": draw.between(0, 360)},
        "allocator": "additive",
        "guidance": [{"plugin": "route", "points": points}],
        "safety": safety,
    }
    wind = {"speed": draw.between(0, 7), "from_deg": draw.between(0, 360)}
    current = {"speed": draw.between(0, 0.3), "toward_deg": draw.between(0, 360)}
    table = {"seed": seed, "duration_s": 240, "environment": {"wind": wind, "current": current}}
    return table | {"regions": regions, "vehicles": {"heron": boat}}, shortest


@dataclass(frozen=True)
class Finding:
    seed: int
    kind: str
    outcome: str
    seconds: float
    missed: int
    """Points that the true track did not pass in order, within the capture radius and the GPS's error."""
    length_ratio: float
    """Of the planned path to the grid's shortest."""
    planned_clearance: float
    clearance: float
    """The least from the boat's true centre to any edge, m."""
    overridden: float

    @property
    def contact(self):
        return self.outcome in ("aground", "collision")

    @property
    def is_good(self):
        return self.outcome == "completed" and not self.missed and self.length_ratio <= 1.1


def missed_points(track, points, within):
    places, missed = track["north_m"] + 1j * track["east_m"], 0
    for point in points:
        near = np.flatnonzero(np.abs(places - complex(point["north"], point["east"])) <= within)
        places, missed = (places[near[0] :], missed) if len(near) else (places, missed + 1)
    return missed


def sail(seed, safety):
    table, shortest = mission(seed, safety)
    with tempfile.TemporaryDirectory() as folder:
        run = record(load_mission(table), folder, in_process=True)
        if run._log.ending["outcome"] == "error":
            raise RuntimeError(f"seed {seed}: {run._log.ending['reason']}")
        track, path = run.track("heron"), shapely.LineString(run._log.paths["heron"][0])
        said = sum(event["name"] == "point-missed" for event in run.events)
        edge = water_of(table["regions"]).boundary
        return Finding(
            seed,
            KINDS[seed % len(KINDS)],
            run._log.ending["outcome"],
            float(track["time_s"][-1]),
            max(said, missed_points(track, table["vehicles"]["heron"]["guidance"][0]["points"], 3.0)),
            path.length / shortest,
            edge.distance(path),
            edge.distance(shapely.linestrings(track["north_m"], track["east_m"])),
            float(np.mean(track["mode"] == "escape")),
        )
