"""Lines and survey lanes for `route`, scored against the straight legs between their points."""

import tempfile
from typing import NamedTuple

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


class Score(NamedTuple):
    """From the truth, in metres and seconds."""

    rms: float
    worst: float
    seconds: float
    overshoot: float
    """Past the lane that it turns onto."""
    overrun: float
    """Past the lanes' ends."""


def score(table, seed):
    with tempfile.TemporaryDirectory() as folder:
        run = record(load_mission(table, seed=seed), folder, in_process=True)
        assert run._log.ending["outcome"] == "completed", run._log.ending
        north, east, time = (run.track("heron")[key] for key in ("north_m", "east_m", "time_s"))
    places = [(point["north"], point["east"]) for point in table["vehicles"]["heron"]["guidance"][0]["points"]]
    errors = shapely.distance(shapely.LineString(places), shapely.points(north, east))
    errors, length = errors[north >= _RUN_IN] if len(places) == 2 else errors, places[1][0]
    # From the middle of one lane to the middle of the next, it is turning onto that next one.
    onto = np.cumsum(np.diff(north > length / 2, prepend=False))
    past = [(east[onto == lane] - across).max() for lane, (_, across) in enumerate(places[2::2], start=1)]
    overrun = max(north.max() - length, -north.min(), 0.0)
    return Score(*map(float, (np.sqrt(np.mean(errors**2)), errors.max(), time[-1], max([0.0, *past]), overrun)))
