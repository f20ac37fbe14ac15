"""What a page takes from a run's header, and all on the map that is not a boat. Places are [north, east], in metres."""

import math
from collections.abc import Mapping
from typing import Any

import shapely

from heronfleet._log.reader import RunLog
from heronfleet._mission.schema import Obstacle
from heronfleet._referee.passes import Passes
from heronfleet._report.thinning import rounded
from heronfleet.api import Region

_POINTS = 30_000  # for the regions, and as many again for the paths
_TOLERANCES = (0.005, 0.02, 0.1, 0.5, 2.0, 10.0, 50.0)  # m


Paths = Mapping[str, list[list[list[float]]]]


def roll(header: Mapping[str, Any]) -> list[dict[str, Any]]:
    """What does not change of each boat."""
    return [
        {
            "name": name,
            "controller": table["controller"]["plugin"],
            "least_thrust_pct": 0 if table["allocator"] == "mixer" else -100,
            "craft": header["crafts"][name],
            "judged": bool(table["safety"]),
            "real": name in header["real"],
            "disturbances": [{"plugin": use["plugin"], "when": use.get("when")} for use in table["disturbances"]],
        }
        for name, table in header["mission"]["vehicles"].items()
    ]


def scene(header: Mapping[str, Any], planned: Paths) -> dict[str, Any]:
    mission = header["mission"]
    regions = {name: Region.model_validate(table) for name, table in mission["regions"].items()}
    areas = _simplified([region.area for region in regions.values()])
    paths = [(name, line) for name, lines in planned.items() for line in lines if len(line) > 1]
    lines = _simplified([shapely.LineString(line) for _, line in paths])
    return {
        # Only a simulation knows its weather.
        "environment": mission["environment"] if header["source"] == "simulated" else None,
        "regions": [
            {
                "name": name,
                "keep": region.keep,
                "solid": region.solid,
                "rings": [_places(ring) for ring in shapely.get_rings(shapely.get_parts(area))],
            }
            for (name, region), area in zip(regions.items(), areas, strict=True)
        ],
        "paths": [{"boat": name, "points": _places(line)} for (name, _), line in zip(paths, lines, strict=True)],
        "obstacles": [
            {"name": name, "craft": header["crafts"][name], "poses": _course(Obstacle.model_validate(table), mission)}
            for name, table in mission.get("obstacles", {}).items()
        ],
    }


def stations(log: RunLog) -> list[dict[str, Any]]:
    end = log.ending["time_s"]
    return [
        {
            "boat": pair["approach"],
            "guide": pair["guide"],
            "from_s": it.began,
            "to_s": min(it.ended, end),
            "abeam_m": it.station,
        }
        for pair in log.header["replenishments"]
        for it in Passes(pair, log.events).all
    ]


def _simplified(shapes: list[Any]) -> list[Any]:
    for tolerance in _TOLERANCES:
        shapes = [shape.simplify(tolerance) for shape in shapes]
        if sum(map(shapely.count_coordinates, shapes)) <= _POINTS:
            break
    return shapes


def _places(shape: Any) -> list[list[float]]:
    return rounded(shapely.get_coordinates(shape), 2)


def _course(obstacle: Obstacle, mission: Mapping[str, Any]) -> dict[str, list[float]]:
    """An obstacle holds its course, so two poses say it all."""
    end = mission["duration_s"]
    states = [obstacle.state_at(0.0), obstacle.state_at(end)]
    return {
        "time_s": [0.0, end],
        "north_m": [state.north for state in states],
        "east_m": [state.east for state in states],
        "heading_deg": [math.degrees(state.heading) for state in states],
    }
