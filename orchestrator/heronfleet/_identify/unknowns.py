"""The numbers that a fit searches over, and the hull that they stand for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from heronfleet._mission.hulls import stand_ins
from heronfleet._recordings.samples import Array
from heronfleet.api import Hull

# Each is searched as the logarithm of its ratio to the stand-in, between these ratios.
RATIOS = {
    "surge_linear": (0.01, 40.0),
    "surge_quadratic": (0.01, 6.0),
    "sway_linear": (0.02, 15.0),
    "sway_quadratic": (0.01, 5.0),
    "added_mass_sway": (0.01, 30.0),
    "inertia": (0.1, 30.0),
    "yaw_linear": (0.01, 10.0),
    "yaw_quadratic": (0.01, 30.0),
    "thruster_lag_s": (0.1, 20.0),
    "command_delay_s": (0.02, 19.0),
}
# A Heron has none of these. Each is searched as the inverse sinh of its ratio to a typical size, between two limits.
EXTRAS = {"yaw_under_way": (5.0, 0.0, 200.0), "thruster_imbalance": (0.03, -0.3, 0.3)}
KEYS = (*RATIOS, *EXTRAS)
TURNING = tuple(key for key in KEYS if not key.startswith(("surge", "thruster_lag", "command")))
_RISES = len(Hull().thrust_curve) - 1
CURVE = slice(len(KEYS), len(KEYS) + 2 + _RISES)
"""The curve's scale astern and ahead, then each of its rises. Logarithms keep it from falling."""
_HULL_SPREAD, _RISE_SPREAD = 1.5, 0.8
_CURRENT_SPREAD, _STRONGEST_CURRENT = 0.3, 5.0  # m/s


@dataclass(frozen=True)
class Unknowns:
    """The hull's values, the thrust curve, and then each log's mean current. All zeros is a Heron in still water."""

    mass: float
    logs: int

    @property
    def size(self) -> int:
        return CURVE.stop + 2 * self.logs

    @property
    def spreads(self) -> Array:
        """A loose prior about zero, which decides only what the logs leave open."""
        return np.array([_HULL_SPREAD] * (len(KEYS) + 2) + [_RISE_SPREAD] * _RISES + [_CURRENT_SPREAD] * 2 * self.logs)

    @property
    def bounds(self) -> Array:
        curve = [(0.02, 30.0)] * 2 + [(0.01, 20.0)] * _RISES
        currents = [(-_STRONGEST_CURRENT, _STRONGEST_CURRENT)] * 2 * self.logs
        extras = [np.arcsinh(np.divide(limits, typical)) for typical, *limits in EXTRAS.values()]
        return np.vstack([np.log([*RATIOS.values()]), extras, np.log(curve), currents]).T

    def hull(self, x: Array) -> Hull:
        values: dict[str, Any] = stand_ins(self.mass)
        ratios = np.exp(x[: CURVE.stop])
        for key, ratio in zip(RATIOS, ratios.tolist(), strict=False):
            values[key] *= ratio
        for key, (typical, *_) in EXTRAS.items():
            values[key] = typical * float(np.sinh(x[KEYS.index(key)]))
        values["yaw_under_way"] *= self.mass / Hull().mass
        scales, shape = ratios[CURVE][:2], ratios[CURVE][2:]
        curve = np.cumsum([0.0, *np.diff(values["thrust_curve"]) * shape * np.repeat(scales, _RISES // 2)])
        values["thrust_curve"] = tuple((curve - curve[_RISES // 2]).tolist())
        return Hull.model_construct(**values)

    def currents(self, x: Array) -> Array:
        """North and east, for each log."""
        return x[CURVE.stop :].reshape(-1, 2)
