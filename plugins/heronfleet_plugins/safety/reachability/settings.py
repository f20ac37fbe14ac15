"""The settings that `reachability` and `shield` have in common."""

from heronfleet.api import Hull, SafetyParams, param
from heronfleet_plugins.safety.reachability.estimation.model import Drift, SensorNoise

SHARED_OBSERVER = "heronfleet.observer"
"""The key in `context.shared` under which the shield leaves its estimator for `reachability`."""


class BoundingParams(SafetyParams):
    gamma: float = param(3.0, "Size of the disturbance set, in standard deviations", "", 0.1, 10)
    gps_bias: float = param(0.65, "The most by which GPS can be wrong, along the boat or across it", "m", 0, 50)
    compass_bias_deg: float = param(3.0, "The most by which the compass can be wrong", "deg", 0, 180)
    silence_s: float = param(5.0, "The verdict is unknown once a peer has not been heard for this long", "s", 0.2, 1e6)
    hull: Hull = param(Hull(), "The certifier's own nominal hull")
    drift: Drift = param(Drift(), "The disturbance set")
    noise: SensorNoise = param(SensorNoise(), "The sensor noise that the estimator expects")
