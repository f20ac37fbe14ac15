"""ArduPilot's AUTO beside `route`, on one simulated hull.

HERONFLEET_SITL=PATH python -m benchmarks.ardupilot [--seeds 10] [--write]
"""

import argparse
import contextlib
import multiprocessing
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from pymavlink.mavutil import mavlink

from benchmarks.study import markdown, publish
from heronfleet import load_mission
from heronfleet._mission import Mission
from heronfleet._runs import record
from heronfleet._startup import tune_this_process
from support import surveys
from support.autopilot import AUTO, SITL
from support.missions import points
from support.unpaced_sitl import unpaced

# The best of three tunes that were tried for this hull, on the line and the lanes.
TUNE = {
    **{"CRUISE_SPEED": 1, "CRUISE_THROTTLE": 39, "WP_SPEED": 1, "MOT_THST_ASYM": 1.69, "MOT_SLEWRATE": 200},
    **{"ATC_STR_RAT_FF": 0.5, "ATC_STR_RAT_P": 1, "ATC_STR_RAT_I": 1.5, "ATC_STR_RAT_MAX": 45},
    **{"ATC_SPEED_P": 1, "ATC_SPEED_I": 0.5, "ATC_ACCEL_MAX": 1, "ATC_DECEL_MAX": 1, "ATC_TURN_MAX_G": 0.08},
    **{"PSC_POS_P": 0.5, "PSC_VEL_P": 1.5, "WP_RADIUS": 2, "WP_PIVOT_RATE": 40, "TURN_RADIUS": 0.1},
    **{"FS_GCS_ENABLE": 0, "LOG_BITMASK": 0},
}
SCENES = ("Line", "Lanes", "Canal")
_ARRIVED, _RUN_IN, _LONGEST_S = 3.0, 20.0, 300.0  # m, m, s


class Score(NamedTuple):
    rms: float
    worst: float
    seconds: float


def mission_of(scene: str, seed: int) -> Mission:
    if scene != "Canal":
        table = surveys.line() if scene == "Line" else surveys.lanes()
        return load_mission(table | {"origin": {"lat": 42.36, "lon": -71.09}}, seed=seed)
    route = [{"plugin": "route", "points": points((0, 0), (0, 140))}]
    changes = {"guidance": route, "allocator": "additive", "safety": [], "start.speed": 0}
    return load_mission("canal", seed=seed, overrides={f"vehicles.heron.{key}": it for key, it in changes.items()})


def _places(mission: Mission) -> list[tuple[float, float]]:
    return mission.vehicles["heron"].points_to_skip_to()[1]


def _by_route(mission: Mission) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        track = record(mission, folder, in_process=True).track("heron")
    return np.column_stack([track[key] for key in ("time_s", "north_m", "east_m")])


def _by_auto(mission: Mission) -> Any:
    places = _places(mission)

    def rows(boat: Any) -> Iterator[tuple[float, float, float]]:
        while boat.time < _LONGEST_S and np.hypot(*np.subtract(boat.place, places[-1])) > _ARRIVED:
            boat.run(0.1)
            if boat.time:
                yield boat.time, *boat.place

    with tempfile.TemporaryDirectory() as folder, unpaced(Path(folder), mission, TUNE) as boat:
        _upload(boat, [mission.origin.to_lat_lon(*place) for place in places])  # the first stands for home
        boat.command("DO_SET_MODE", 1, AUTO)
        boat.command("COMPONENT_ARM_DISARM", 1)
        return np.array(list(rows(boat)))


def _upload(boat: Any, places: list[tuple[float, float]]) -> None:
    boat.mav.mission_count_send(1, 1, len(places))
    while (asked := boat.wait_for("MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK")).get_type() != "MISSION_ACK":
        lat, lon = (round(degrees * 1e7) for degrees in places[asked.seq])
        frame, command = mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT, mavlink.MAV_CMD_NAV_WAYPOINT
        boat.mav.mission_item_int_send(1, 1, asked.seq, frame, command, 0, 1, 0, 0, 0, 0, lat, lon, 0)


def score(case: tuple[str, str, int]) -> Score | None:
    """Until the truth first comes near the last point. None if it never does."""
    scene, steering, seed = case
    mission = mission_of(scene, seed)
    places, rows = _places(mission), (_by_auto if steering == "AUTO" else _by_route)(mission)
    if not len(arrivals := np.flatnonzero(np.hypot(*(rows[:, 1:] - places[-1]).T) <= _ARRIVED)):
        return None
    rows = rows[: arrivals[0] + 1]
    scored = rows[rows[:, 1] >= _RUN_IN] if scene == "Line" else rows
    errors = shapely.distance(shapely.LineString(places), shapely.points(scored[:, 1:]))
    return Score(float(np.sqrt(np.mean(errors**2))), float(errors.max()), float(rows[-1, 0]))


def _row(scene: str, steering: str, scores: list[Score | None]) -> tuple[str, ...]:
    done = [it for it in scores if it]
    figures = ["–"] * 3
    with contextlib.suppress(ValueError):
        rms, spread = statistics.mean(it.rms for it in done), statistics.pstdev(it.rms for it in done)
        worst, seconds = max(it.worst for it in done), statistics.mean(it.seconds for it in done)
        figures = [f"{rms:.2f} ± {spread:.2f}", f"{worst:.2f}", f"{seconds:.0f}"]
    return scene, steering, f"{len(done)} of {len(scores)}", *figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--write", action="store_true", help="put the table into docs/ardupilot.md")
    options = parser.parse_args()
    if not SITL:
        parser.error("set HERONFLEET_SITL to the path of an ArduPilot Rover SITL binary")
    with multiprocessing.get_context("spawn").Pool(2, tune_this_process) as pool:
        rows = [
            _row(scene, steering, pool.map(score, [(scene, steering, seed) for seed in range(options.seeds)], 1))
            for scene in SCENES
            for steering in ("AUTO", "`route`")
        ]
    header = ("Scene", "Steered by", "Arrived", "Off track, RMS (m)", "Worst (m)", "Time (s)")
    publish("ardupilot.md", {"beside": markdown(header, rows)}, options.write)


if __name__ == "__main__":
    main()
