"""Lines and survey lanes for `route`, scored against the straight legs between their points."""

import tempfile

import numpy as np
import shapely

from heronfleet import load_mission
from heronfleet._runs import record
from support.hazards import UNINFORMED, Draw
from support.missions import points

STEADY_GPS = {"platform": {"plugin": "heron-sim", "sensors": {"gps_wander": 0.0}}}
_RUN_IN = 20.0  # m


def mission(places, start=(0, 0, 0), settings=(), environment=(), **keys):
    """One boat under `route`, from rest, with the additive allocator and safety off."""
    boat = {
        "start": dict(zip(("north", "east", "heading_deg"), start, strict=True)),
        "allocator": "additive",
        "guidance": [{"plugin": "route", "points": points(*places), **dict(settings)}],
        "safety": [],
    }
    return {"duration_s": 300, "environment": dict(environment), "vehicles": {"heron": boat | keys}}


def half_dead(side, **when):
    return {"disturbances": [{"plugin": "thruster-fault", f"{side}_factor": 0.5} | ({"when": when} if when else {})]}


def line(**keys):
    """120 m across a current. The left thruster is halved in the middle of the 100 m that are scored."""
    current = {"current": {"speed": 0.3, "toward_deg": 90}}
    return mission([(0, 0), (120, 0)], environment=current, **half_dead("left", travelled_m=70), **keys)


def lanes(gap=5, **keys):
    return mission([(0, 0), (30, 0), (30, gap), (0, gap), (0, 2 * gap), (30, 2 * gap)], **keys)


def drawn_hull(seed):
    """Mass, each drag and thrust up to 30 % from a Heron's, of which the boat is not told."""
    return {"platform": {"plugin": "heron-sim", "hull": Draw(seed).platform()["hull"]}, "navigation": UNINFORMED}


def score(table, seed):
    """The true cross-track error's RMS and its worst, m, and the time taken. A lone leg has a run-in."""
    with tempfile.TemporaryDirectory() as folder:
        run = record(load_mission(table, seed=seed), folder, in_process=True)
        assert run._log.ending["outcome"] == "completed", run._log.ending
        track = run.track("heron")
    places = [(point["north"], point["east"]) for point in table["vehicles"]["heron"]["guidance"][0]["points"]]
    errors = shapely.distance(shapely.LineString(places), shapely.points(track["north_m"], track["east_m"]))
    errors = errors[track["north_m"] >= _RUN_IN] if len(places) == 2 else errors
    return float(np.sqrt(np.mean(errors**2))), float(errors.max()), float(track["time_s"][-1])
