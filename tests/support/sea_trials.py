"""Noisy simulated logs of a known hull, and how far a fitted hull is from it."""

import math

import numpy as np
from scipy.integrate import solve_ivp

from heronfleet._recordings.samples import DT
from heronfleet._registry import installed
from heronfleet.api import Context, Environment, Force, Hull, Maths, Particulars, Start, Thrust

# Slower to turn than a Heron and faster ahead, with another curve and three times the delay.
OTHER_BOAT = Hull(
    mass=45,
    inertia=22,
    surge_linear=10,
    surge_quadratic=11,
    sway_linear=90,
    yaw_linear=24,
    yaw_quadratic=14,
    thruster_arm=0.45,
    thrust_curve=(-30, -22, -15, -9, -4, 0, 6, 14, 24, 36, 50),
    thruster_lag_s=0.2,
    command_delay_s=0.3,
)
WEATHER = {"wind": {"speed": 3.5, "from_deg": 330}, "current": {"speed": 0.1, "toward_deg": 70}}
AHEAD = [(percent, percent) for percent in (40, 60, 80, 100)]
TURNS = [(60, 20), (20, 80), (100, 40), (0, 100)]


def sea_trial(path, hull, seconds, seed=0, levels=range(-40, 101, 20), turning=True):
    """Write the raw readings of `heron-sim` as a CSV. Each side takes a random level, for 3 to 8 s at a time."""
    plugin, draws = installed().find("heron-sim").load(), np.random.default_rng(seed)
    # Not from PluginFactory: the figures in docs/logs.md rest on these random streams.
    context = Context(
        "boat", DT, {}, (), Particulars(), lambda name: np.random.default_rng([seed, *name.encode()]), print
    )
    boat = plugin(plugin.Params(hull=hull), context)
    boat.launch(Start(north=0, east=0), Environment(**WEATHER), np.random.default_rng([seed, 1]))
    lines, change = ["time_s,north_m,east_m,heading_deg,left_pct,right_pct"], 0
    for tick in range(round(seconds / DT)):
        if tick == change:
            left, right = draws.choice(levels, 2).tolist()
            right, change = right if turning and draws.random() < 0.6 else left, tick + draws.integers(30, 80)
        readings = boat.read()
        place = f"{readings.gps[-1].north:.3f},{readings.gps[-1].east:.3f}" if readings.gps else ","
        lines.append(f"{tick * DT:.1f},{place},{math.degrees(readings.compass[-1].value):.2f},{left},{right}")
        boat.write(Thrust(left, right), Force())
    path.write_text("\n".join(lines) + "\n")
    return path


def steady(hull, left, right):
    """Surge and yaw rate in still water, once this thrust has long been held."""
    forces = np.interp([left, right], *hull.thrust_table)
    path = solve_ivp(lambda _, nu: hull.accelerations(Maths(), nu, *forces, (0, 0, 0)), (0, 60), [0, 0, 0], "LSODA")
    return path.y[[0, 2], -1]


def worst_errors(fitted, true):
    """The greatest relative errors in steady speed, and in steady turn rate."""
    speed = max(abs(steady(fitted, *thrust)[0] / steady(true, *thrust)[0] - 1) for thrust in AHEAD + TURNS)
    return speed, max(abs(steady(fitted, *thrust)[1] / steady(true, *thrust)[1] - 1) for thrust in TURNS)
