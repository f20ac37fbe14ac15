"""What a boat's own navigation filter and fallback controller assume of its hull and its sensors."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from heronfleet._mission.schema import Use, Vehicle
from heronfleet.api import Hull

# The name that a safety plugin's `noise` gives to each of these.
_IN_SAFETY = {
    "gps_noise": "gps",
    "gps_speed_noise": "gps_speed",
    "compass_noise_deg": "compass_deg",
    "gyro_noise_deg_s": "gyro_deg_s",
}
_QUIETEST = 0.5  # of a Heron's noise. A filter that trusted a sensor more would take the hull's own motion for a jump


@dataclass(frozen=True)
class Assumptions:
    """The defaults are a Heron's. Each noise is a standard deviation, as in the mission's `navigation`."""

    hull: Hull
    gps_noise: float = 0.1
    gps_wander: float = 0.2
    gps_speed_noise: float = 0.03
    compass_noise_deg: float = math.degrees(0.01)
    gyro_noise_deg_s: float = math.degrees(0.01)


def assumptions(vehicle: Vehicle) -> Assumptions:
    """Each value comes from `navigation`, or else from the first plugin that was given one of its own."""
    safety, platform = [("safety", use) for use in vehicle.safety], [("platform", vehicle.platform)]
    hulls = _changed("hull", [*safety, ("controller", vehicle.controller), *platform])
    hull = vehicle.navigation.hull or next((hull for hull in hulls if isinstance(hull, Hull)), Hull())
    expected, simulated = next(_changed("noise", safety), None), next(_changed("sensors", platform), None)
    noises = {}
    for key in (*_IN_SAFETY, "gps_wander"):
        stated = getattr(vehicle.navigation, key), getattr(expected, _IN_SAFETY.get(key, key), None)
        if (
            value := next(
                (v for v in (*stated, getattr(simulated, key, None)) if isinstance(v, float) and v >= 0), None
            )
        ) is not None:
            noises[key] = max(value, getattr(Assumptions, key) * _QUIETEST)
    return Assumptions(hull, **noises)


def states_gps_error(vehicle: Vehicle) -> bool:
    """Whether the mission says how wrong the boat's GPS may be. A default says nothing of a real receiver."""
    biases = _changed("gps_bias", [("safety", use) for use in vehicle.safety])
    return next(biases, None) is not None or (not vehicle.safety and vehicle.navigation.gps_wander is not None)


def _changed(setting: str, uses: Iterable[tuple[str, Use]]) -> Iterator[Any]:
    """This setting of each plugin that has it, unless it is the plugin's default."""
    for kind, use in uses:
        plugin, params = use.load(kind)
        if (field := plugin.Params.model_fields.get(setting)) and getattr(params, setting) != field.default:
            yield getattr(params, setting)
