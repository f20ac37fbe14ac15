"""From the model's bounds to a tube on the water. Each function takes numpy's arrays, or jax's in compiled code."""

import math
from typing import Any

from heronfleet_plugins.safety.reachability.bounds.closed_loop import Bounds
from heronfleet_plugins.safety.reachability.estimation.model import HEADING, VELOCITY, Array, library_of


def last_covered_step(bounds: Bounds, last: Any, top_step: float, limits: Array | None = None) -> Any:
    """Up to `last`: while the bounds grow more slowly than top speed would, and a law's memory is within its limits."""
    np = library_of(bounds.centre)
    size = np.maximum(*bounds.half_sizes.T)
    index = np.arange(len(size))
    spent = np.diff(size, append=size[-1:]) > top_step
    if limits is not None and len(limits):
        centre, radius = bounds.centre[:, -len(limits) :], bounds.radius[:, -len(limits) :]
        spent |= ((centre - radius <= limits[:, 0]) | (centre + radius >= limits[:, 1])).any(axis=1)
    return np.minimum(np.where(spent, index, last).min(), last)


def model_sections(bounds: Bounds, frame: Array) -> Array:
    """Sections without the sensors' bias; and after each, the velocities and their radii."""
    (centre, radius, half_sizes), np = bounds, library_of(frame)
    places = frame[0] + 1j * frame[1] + (centre[:, 0] + 1j * centre[:, 1]) * np.exp(1j * frame[HEADING])
    headings = frame[HEADING] + centre[:, HEADING]
    pose = (places.real, places.imag, headings - math.tau * np.floor(headings / math.tau))
    sections: Array = np.column_stack([*pose, half_sizes, radius[:, HEADING], centre[:, VELOCITY], radius[:, VELOCITY]])
    return sections


def issued_sections(
    sections: Array, steps: int, top_step: float, gps_bias: Any, compass_bias: float, last: Any = None
) -> Array:
    """Add the sensors' bias; and after the `last` of the model's sections, go on with all that top speed can reach."""
    np = library_of(sections)
    index = np.arange(steps + 1)
    beyond = np.maximum(index - (len(sections) - 1 if last is None else last), 0)
    kept = sections[index - beyond]
    swings = np.where(beyond > 0, math.pi, np.minimum(kept[:, 5] + compass_bias, math.pi))
    sizes = kept[:, 3:5] + (gps_bias + top_step * beyond)[:, None]
    issued: Array = np.concatenate([kept[:, :3], sizes, swings[:, None]], axis=1)
    return issued
