"""Settings that go with a fitted hull: how fast the boat goes, and how far to trust the fit."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import brentq

from heronfleet._identify.fit import Fit
from heronfleet._identify.forecast import AHEAD, Forecasts, rms
from heronfleet._identify.windows import OWN
from heronfleet._recordings.samples import DT, Samples
from heronfleet._registry import installed
from heronfleet.api import Hull

_CURRENT_AND_WIND = 1.0  # m/s, as in a Heron's top speed
_FASTEST = 20.0  # m/s, that a platform can declare


def steady_speed(hull: Hull, percent: float) -> float:
    """Straight running in still water, with both sides at this thrust."""
    force = 2 * float(np.interp(percent, *hull.thrust_table))

    def surplus(speed: float) -> float:
        return force - (hull.surge_linear + hull.surge_quadratic * abs(speed)) * speed

    return float(brentq(surplus, -1e4, 1e4))


def platform_settings(hull: Hull) -> dict[str, Any]:
    return {"top_speed": min(round(steady_speed(hull, 100) + _CURRENT_AND_WIND, 1), _FASTEST)}


def safety_settings(fit: Fit, forecasts: Forecasts, logs: Sequence[Samples]) -> dict[str, Any]:
    """Margins for `reachability`. Logs can widen its defaults, but never narrow them."""
    usual = installed().find("reachability", "safety").load().Params()
    errors, heavier = forecasts.errors(forecasts.model), fit.hull.mass / Hull().mass
    # With these drifts, the set that a tube bounds reaches as far as the forecasts missed. Heading takes the rarer,
    # larger misses, because it widens a tube only when the boat goes somewhere.
    reach, none = usual.gamma * math.sqrt(AHEAD * DT), np.zeros(1)
    compass_errors = np.abs(fit.own[:, list(OWN).index("compass_error")])
    drifts = {
        "position": rms(errors.get("position", none)) / math.sqrt(2) / reach,
        "heading_deg": float(np.nanquantile(np.abs(errors.get("heading", none)), 0.9)) / reach,
        "surge_force": usual.drift.surge_force * heavier,
        "yaw_moment": usual.drift.yaw_moment * heavier,
    }
    noises = {"gps": _white_noise(logs, "north"), "compass_deg": math.degrees(_white_noise(logs, "heading"))}
    settings = {
        **_wider({"compass_bias_deg": math.degrees(np.quantile(compass_errors, 0.95))}, usual),
        "drift": _wider(drifts, usual.drift),
        "noise": _wider(noises, usual.noise),
    }
    return {key: value for key, value in settings.items() if value}


def _wider(values: dict[str, float], usual: Any) -> dict[str, float]:
    """Those that are over their defaults, each within its setting's range."""
    schema = type(usual).model_json_schema()["properties"]
    rounded = {key: min(float(f"{value:.2g}"), schema[key]["maximum"]) for key, value in values.items()}
    return {key: value for key, value in rounded.items() if value > getattr(usual, key)}


def _white_noise(logs: Sequence[Samples], key: str) -> float:
    """In the noisiest log. Second differences take out the motion, and their median any gaps."""
    readings = [log.channels[key] for log in logs if key in log.channels]
    bends = [np.abs(np.diff(channel.value[channel.heard], 2)) for channel in readings]
    return max((1.48 * float(np.median(sizes)) / math.sqrt(6) for sizes in bends if len(sizes)), default=0.0)
