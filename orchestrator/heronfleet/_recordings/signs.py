"""What in a log suggests swapped sides or a wrong unit. No model is needed to see these."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from heronfleet._recordings.samples import DT, Array, Samples, rates

_SECOND = round(1 / DT)
_LEAST_TICKS = 5 * _SECOND
_UNDER_WAY, _TOO_FAST = 0.4, 15.0  # m/s
_TURNING = 0.05  # rad/s
_CLEAR = 0.25  # a correlation that noise and closed loops do not give
_SPEED_UNITS = {1.944: "knots", 3.6: "km/h", 100.0: "cm/s"}


def suspicions(log: Samples) -> list[str]:
    motion = _motion(log)
    found = [*_of_thrust(log), *_of_speed(log, motion), *_of_heading(log, motion)]
    return [f"{log.name}: {text}" for text in (*found, *_of_sides(log, motion))]


def _motion(log: Samples) -> dict[str, Any]:
    """The logged channels without their gaps, and what follows from them."""
    motion: dict[str, Any] = {key: channel.with_gaps() for key, channel in log.channels.items()}
    if "north" in motion:
        motion["velocity"] = rates(motion["north"] + 1j * motion["east"], 2.0)
    if "heading" in motion:
        motion["turning"] = rates(motion["heading"])
    return motion


def _typical(values: Array, where: Any) -> float:
    """NaN, for which every comparison is false, if there are too few."""
    chosen = values[where & np.isfinite(values)]
    return float(np.median(chosen)) if len(chosen) >= _LEAST_TICKS else np.nan


def _of_thrust(log: Samples) -> Iterator[str]:
    thrust = log.thrust[np.isfinite(log.thrust)]
    if len(thrust) and 0 < np.abs(thrust).max() <= 1:
        yield 'thrust never passes 1 %. If it runs from -1 to 1, give it unit = "fraction" in the mapping file.'
    if len(thrust) and thrust.min() >= 100:
        yield 'thrust is never under 100 %. If it is a pulse width, give it unit = "pwm" in the mapping file.'


def _of_speed(log: Samples, motion: dict[str, Any]) -> Iterator[str]:
    if "velocity" not in motion:
        return
    speed = np.abs(motion["velocity"])
    under_way = speed > _UNDER_WAY
    if (usual := _typical(speed, under_way)) > _TOO_FAST:
        yield f"the positions move at {usual:.0f} m/s. Check the units of time and position."
    elif key := next((key for key in ("speed", "surge") if key in motion), None):
        ratio = _typical(np.abs(motion[key]) / np.maximum(speed, _UNDER_WAY), under_way)
        if ratio < 0.7 or ratio > 1.4:
            likely = [f" It may be in {unit}." for size, unit in _SPEED_UNITS.items() if abs(ratio / size - 1) < 0.1]
            yield f"{key} is {ratio:.3g} times what the positions show. Check its unit, and time's.{''.join(likely)}"


def _of_heading(log: Samples, motion: dict[str, Any]) -> Iterator[str]:
    if "heading" not in motion:
        return
    if "velocity" in motion:
        # Going astern is no disagreement, so the angle is taken to the nearer end of the boat.
        off = np.abs(np.angle((motion["velocity"] * np.exp(-1j * motion["heading"])) ** 2)) / 2
        if (angle := np.degrees(_typical(off, np.abs(motion["velocity"]) > _UNDER_WAY))) > 25:
            yield (
                f"heading is typically {angle:.0f} degrees from the course. Check its unit, and that it runs "
                "clockwise from north. Or north and east are swapped, or the current was strong."
            )
    if "yaw_rate" in motion:
        turning = np.abs(motion["turning"]) > _TURNING
        ratio = _typical(motion["yaw_rate"] / np.where(turning, motion["turning"], 1.0), turning)
        if ratio < 0.5 or ratio > 2:
            yield f"yaw_rate is {ratio:.3g} times the rate at which heading changes. Check their units and signs."


def _of_sides(log: Samples, motion: dict[str, Any]) -> Iterator[str]:
    left, right = log.thrust
    surge = motion.get("surge")
    if "velocity" in motion and "heading" in motion:
        surge = (motion["velocity"] * np.exp(-1j * motion["heading"])).real
    together, apart = _responses(surge, left + right, left - right)
    turns_together, turns_apart = _responses(motion.get("turning", motion.get("yaw_rate")), left + right, left - right)
    if abs(apart) > max(abs(together), _CLEAR) and abs(turns_together) > abs(turns_apart):
        yield (
            "speed follows the difference between the sides, and turning follows their sum. One side may run "
            "backwards: set reversed = true on it in the mapping file."
        )
    elif together < -_CLEAR:
        yield "thrust ahead drives the boat astern. Both sides may run backwards, or heading may be 180 degrees out."
    elif turns_apart < -_CLEAR:
        yield (
            "the boat turns to port when the left side pushes harder. The sides may be swapped: "
            "try swap_sides in the mapping file."
        )


def _responses(rate: Array | None, first: Array, second: Array) -> tuple[float, float]:
    """How a rate one second on correlates with each input, once its present value and the other input are known."""
    if rate is None or len(rate) < _LEAST_TICKS:
        return 0.0, 0.0
    inputs = [np.convolve(part, np.ones(_SECOND) / _SECOND, "valid")[:-1] for part in (first, second)]
    rows = np.array([rate[_SECOND:], *inputs, rate[:-_SECOND]])
    rows = rows[:, np.isfinite(rows).all(axis=0)]
    if rows.shape[1] < _LEAST_TICKS:
        return 0.0, 0.0
    precision = np.linalg.inv(np.cov(rows) + np.diag([1e-6, 1.0, 1.0, 1e-6]))  # a floor of noise under each
    partial = -precision[0] / np.sqrt(precision[0, 0] * np.diag(precision))
    return float(partial[1]), float(partial[2])
