"""Missions for the shipped `blueboat` hull."""

import numpy as np

from heronfleet import load_mission
from heronfleet._mission.hulls import locate_hull, read_hull
from support import shielded
from support.missions import points
from support.sea_trials import WEATHER

SHIELDED = {"vehicles.*.hull": "blueboat", "vehicles.*.safety": shielded.SHIELD}


def survey(speed=1.0, **keys):
    """Three 30 m lanes, 5 m apart, in a pond whose banks are 6 m beyond them."""
    boat = {
        "hull": "blueboat",
        "start": {"north": 0, "east": 0, "heading_deg": 90},
        "allocator": "additive",
        "safety": shielded.SHIELD,
        "guidance": [
            {"plugin": "route", "speed": speed, "points": points((0, 30), (5, 30), (5, 0), (10, 0), (10, 30))}
        ],
    }
    pond = {"keep": "inside", "solid": True, "polygon": points((-6, -6), (-6, 36), (16, 36), (16, -6))}
    return {"duration_s": 300, "environment": WEATHER, "regions": {"pond": pond}, "vehicles": {"boat": boat | keys}}


def another_blueboat(seed):
    """A platform whose mass, each drag and thrust are up to 20 % from the file's, with its own imbalance and delays."""
    draws, hull = np.random.default_rng([seed, 0xB0A7]), read_hull(locate_hull("blueboat")).hull.model_dump()
    for group in (("mass", "inertia", "added"), ("surge",), ("sway",), ("yaw",), ("thrust_curve",)):
        factor = draws.uniform(0.8, 1.2)
        hull |= {key: (factor * np.array(value)).tolist() for key, value in hull.items() if key.startswith(group)}
    for key, low, high in (
        ("thruster_imbalance", -0.1, 0.1),
        ("thruster_lag_s", 0.01, 0.25),
        ("command_delay_s", 0, 0.2),
    ):
        hull[key] = draws.uniform(low, high)
    return {"plugin": "heron-sim", "hull": hull}


def hostile(seed, safety=shielded.SHIELD):
    """For 30 s, a controller that rams the bank, is stuck at full thrust, or is random."""
    controller = {"plugin": (shielded.Ramming, shielded.Stuck, shielded.Random)[seed % 3]}
    table = survey(platform=another_blueboat(seed), controller=controller, safety=safety)
    return load_mission(table | {"duration_s": 30}, seed=seed)
