"""Holds a plugin's answer to what the agent expects, and gives it as named numbers."""

import math
import numbers
from typing import Any

from heronfleet import api


class Flaw(Exception):
    """Something to change in a plugin."""


def within(what: str, value: Any, limit: float = math.inf, advice: str = "") -> float:
    if not isinstance(value, numbers.Real):
        raise Flaw(f"{what} is {value!r}, not a number. Convert it with float()")
    if not math.isfinite(value):
        raise Flaw(f"{what} is {value}. Guard each division, root and logarithm")
    if abs(float(value)) > limit:
        raise Flaw(f"{what} is {float(value):.4g}, and the limit is {limit:.4g} either way. {advice}")
    return float(value)


def typed(method: str, value: Any, *classes: type) -> Any:
    if not isinstance(value, classes):
        wanted = " or ".join(f"api.{option.__name__}" for option in classes)
        raise Flaw(f"{method} gave {value!r}. Return an {wanted}")
    return value


def direction(what: str, angle: Any) -> dict[str, float]:
    """An angle, as numbers that a whole turn does not change."""
    value = within(what, angle, 3 * math.tau, "Angles are in radians")
    return {f"the sine of {what}": math.sin(value), f"the cosine of {what}": math.cos(value)}


def of_output(output: Any) -> dict[str, float]:
    """A controller's answer, as numbers."""
    if isinstance(typed("step", output, api.Effort, api.Thrust), api.Thrust):
        return {f"Thrust.{k}": within(f"Thrust.{k}", v, 100 + 1e-6, "Clip it") for k, v in output._asdict().items()}
    advice = "Full thrust is 100 and full rudder 50: lower the gains, and unwind by sent.surge_excess and yaw_excess"
    return {f"Effort.{k}": within(f"Effort.{k}", v, 1000, advice) for k, v in output._asdict().items()}


def of_demand(demand: Any) -> dict[str, float]:
    typed("Advice.demand", demand, api.Demand)
    found = {"the demanded speed": within("the demanded speed", demand.speed, 10, "Speeds are in m/s")}
    if demand.yaw_rate is not None:
        rate = "the demanded yaw rate"
        found[rate] = within(rate, demand.yaw_rate, math.tau, "It is in rad/s, and a Heron turns at under 1: clip it")
    return found | ({} if demand.heading is None else direction("the demanded heading", demand.heading))


def of_readings(method: str, readings: Any) -> dict[str, float]:
    found: dict[str, float] = {}
    for i, fix in enumerate(typed(method, readings, api.Readings).gps):
        for key in ("time", "north", "east", "north_speed", "east_speed"):
            found[f"gps[{i}].{key}"] = within(f"Fix.{key}", getattr(typed("Readings.gps", fix, api.Fix), key))
    for i, sample in enumerate(readings.compass):
        found |= direction(f"compass[{i}]", typed("Readings.compass", sample, api.Sample).value)
    for i, sample in enumerate(readings.gyro):
        rate = typed("Readings.gyro", sample, api.Sample).value
        found[f"gyro[{i}]"] = within("the gyro's reading", rate, math.tau, "It is in rad/s")
    return found
