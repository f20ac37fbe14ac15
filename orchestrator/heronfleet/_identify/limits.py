"""What the logs could not determine, and why."""

import numpy as np

from heronfleet._identify.fit import Fit
from heronfleet._identify.unknowns import RATIOS, TURNING
from heronfleet._identify.windows import Windows

_SCALES = {
    "mass": "Motion shows only force over mass. Forces are for a Heron's mass; give the boat's with --mass",
    "added_mass_surge": "Motion cannot tell it from mass",
    "added_inertia": "Motion cannot tell it from inertia",
    "thruster_arm": "Motion shows only its ratio to inertia and to damping in yaw",
}
_NEEDS = {
    "surge": "runs at several speeds, and coasting",
    "sway": "hard turns under way",
    "added": "hard turns under way",
    "thruster": "sharp steps of thrust",
    "command": "sharp steps of thrust",
}
_LEAST_USE = 20  # ticks on a stretch of the thrust curve
_AT_LIMIT = 0.06


def stood_in(fit: Fit, windows: Windows, mass_given: bool) -> dict[str, str]:
    """The values for which the file gives no number."""
    found = {key: why for key, why in _SCALES.items() if key != "mass" or not mass_given}
    for key in fit.open_keys:
        needs = _NEEDS.get(key.split("_")[0], "turns both ways, at several rates and speeds")
        blind = key in TURNING and not windows.show_turning
        found[key] = "The logs hold no position, heading or yaw rate" if blind else f"It needs {needs}"
    return found


def partly_known(fit: Fit, windows: Windows) -> dict[str, str]:
    """The values whose number is only a limit, or is right only in part."""
    found = {}
    for key, x, (low, high) in zip(RATIOS, fit.x, fit.unknowns.bounds.T, strict=False):
        if key not in fit.open_keys and min(x - low, high - x) < _AT_LIMIT:
            found[key] = f"The fit stopped at its limit: the logs suggest {'less' if x < 0 else 'more'} than is given"
    knots = fit.hull.thrust_table[0]
    # A thrust that is right on a knot tells of the stretch between it and zero.
    used = np.histogram(0.999 * windows.thrust[np.abs(windows.thrust) > 1], knots)[0] >= _LEAST_USE
    edges = np.flatnonzero(np.diff(np.concatenate([[True], used, [True]])))
    if unused := [f"{low:.0f} to {high:.0f} %" for low, high in knots[edges].reshape(-1, 2)]:
        found["thrust_curve"] = (
            f"The logs have almost no thrust from {' or '.join(unused)}, so the curve is a guess there"
        )
    return found
