"""A route's speeds, held to what the boat can do."""

import math
from typing import Any

from heronfleet._routes.chart import Chart, Line
from heronfleet._text.headers import UNITS
from heronfleet._text.values import measure

USUAL = 1.0  # m/s
SLOWEST = 0.3  # below it, course over ground is mostly noise
FASTEST = 1.8  # of a Heron's top speed of 2, which leaves thrust to steer with


def stated_speed(given: Any, usual_unit: str, key: str, chart: Chart) -> float | None:
    """In m/s, from a number or from text that may name its unit. Planners write 0 for none."""
    if given is None or not str(given).strip():
        return None
    try:
        value, unit = measure(str(given))
        speed = value * UNITS["speed"][unit or usual_unit]
    except (ValueError, KeyError):
        chart.skip(f"{key}, since {str(given)[:40]!r} is not a speed. To set one, add --speed M/S")
        return None
    if not 0 < speed < math.inf:
        return None
    if unit is None:
        chart.notes.append(f"Assumed that {key} is in {usual_unit}.")
    return speed


def feasible_speeds(line: Line, fastest: float, notes: list[str]) -> dict[int, float]:
    """The speed from the first point on, and from each point where it changes."""
    legs = len(line.places) - (line.loop is None)
    asked = {0: min(USUAL, fastest)} | {index: speed for index, speed in line.speeds.items() if index < max(legs, 1)}
    if max(asked.values()) > fastest:
        notes.append(f"Speeds of up to {max(asked.values()):g} m/s are cut to {fastest} m/s, which the boat can hold.")
    if min(asked.values()) < SLOWEST:
        notes.append(f"Speeds down to {min(asked.values()):g} m/s are raised to {SLOWEST} m/s, to keep steerage way.")
    changes, present = {}, None
    for index, speed in sorted(asked.items()):
        if (held := round(min(max(speed, SLOWEST), fastest), 2)) != present:
            changes[index] = present = held
    return changes
