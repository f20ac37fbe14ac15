"""The settings of `reachability`, and those of them that `shield` has too."""

from typing import Literal, Self

from pydantic import model_validator

from heronfleet.api import Hull, SafetyParams, param
from heronfleet_plugins.safety.reachability.estimation.model import Drift, SensorNoise

SHARED_OBSERVER = "heronfleet.observer"
"""The key in `context.shared` under which the shield leaves its estimator for `reachability`."""


class BoundingParams(SafetyParams):
    gamma: float = param(3.0, "Size of the disturbance set, in standard deviations", "", 0.1, 10)
    gps_bias: float = param(
        0.65,
        "The most by which GPS can be wrong, along the boat or across it, unless the receiver reports more",
        "m",
        0,
        50,
    )
    compass_bias_deg: float = param(3.0, "The most by which the compass can be wrong", "deg", 0, 180)
    silence_s: float = param(5.0, "The verdict is unknown once a peer has not been heard for this long", "s", 0.2, 1e6)
    hull: Hull = param(Hull(), "The certifier's own nominal hull")
    drift: Drift = param(Drift(), "The disturbance set")
    noise: SensorNoise = param(SensorNoise(), "The sensor noise that the estimator expects")


class ReachabilityParams(BoundingParams):
    horizon_s: float = param(5.0, "How far ahead it bounds", "s", 0.5, 20)
    window_s: float = param(2.0, "How far back the estimator looks", "s", 0.4, 10)
    method: Literal["affine", "box"] = param(
        "affine", "Carry affine forms, or go back to a box at each step as the paper does"
    )
    shared_beyond_s: float = param(
        0.2, "How far past the horizon the tube for peers runs. Make it their age when they arrive", "s", 0, 1
    )
    max_current: float = param(
        1.0, "The verdict is unknown if the estimated current is more than this", "m/s", 0.05, 10
    )

    @model_validator(mode="after")
    def _can_warm_up(self) -> Self:
        if self.on_alarm != "warn" and self.unknown_after_s < self.window_s + 0.5:
            raise ValueError(
                "the verdict is unknown while the estimator warms up, which would raise the alarm. "
                "Make unknown_after_s at least 0.5 more than window_s"
            )
        return self
