"""How briskly a hull answers thrust. The filter's noises and thresholds were chosen on a Heron, and scale with this."""

from dataclasses import dataclass

import numpy as np

from heronfleet.api import Hull

_LIGHT, _FIRM = 15.0, 60.0  # percent
_SCALES = 0.5, 4.0  # of a threshold. Any lower, and it could lie in a thruster's dead band


@dataclass(frozen=True)
class Liveliness:
    """Each is a factor on a Heron's figure."""

    acceleration: float = 1.0
    yaw_acceleration: float = 1.0
    """These two are at full thrust, and never under 1, because wind and waves move a sluggish hull too."""
    push: float = 1.0
    """The thrust that surely moves the boat."""
    steer: float = 1.0
    """The difference between the sides that surely turns it."""

    @classmethod
    def of(cls, hull: Hull) -> "Liveliness":
        surge, yaw, push, steer = (_accelerations(hull) / _accelerations(Hull())).tolist()
        return cls(max(surge, 1.0), max(yaw, 1.0), *np.clip([1 / push, 1 / steer], *_SCALES).tolist())


def _accelerations(hull: Hull) -> np.ndarray:
    (mass, _, inertia), arm = hull.masses, hull.thruster_arm
    astern, back, light, firm, ahead = np.interp([-100.0, -_FIRM, _LIGHT, _FIRM, 100.0], *hull.thrust_table)
    rates = [ahead / mass, (ahead - astern) * arm / inertia, light / mass, (firm - back) * arm / inertia]
    return np.asarray(np.maximum(rates, 1e-9))
