"""From the model's bounds to a tube on the water."""

import math

import numpy as np

from heronfleet.api import Law, Maths
from heronfleet_plugins.safety.reachability.bounds.closed_loop import Bounds
from heronfleet_plugins.safety.reachability.estimation.model import HEADING, VELOCITY, Array

_xp = Maths()


def last_covered_step(bounds: Bounds, law: Law, top_step: float) -> int:
    """The last step at which the law is sure to steer, and its bounds grow more slowly than top speed would."""
    size = np.maximum(*bounds.half_sizes.T)
    spent = np.ones(len(size), bool)
    spent[:-1] = size[1:] - size[:-1] > top_step
    if law.limits:
        low, high = np.array(law.limits).T
        centre, radius = bounds.centre[:, -len(low) :], bounds.radius[:, -len(low) :]
        spent |= ((centre - radius <= low) | (centre + radius >= high)).any(axis=1)
    return int(spent.argmax())


def model_sections(bounds: Bounds, frame: Array, last: int) -> Array:
    """Sections up to `last`, without the sensors' bias; and after each, the velocities and their radii."""
    centre, radius = bounds.centre[: last + 1], bounds.radius[: last + 1]
    north, east = _xp.rotate(centre[:, 0], centre[:, 1], frame[HEADING])
    pose = (frame[0] + north, frame[1] + east, (frame[HEADING] + centre[:, HEADING]) % math.tau)
    sizes = (bounds.half_sizes[: last + 1], radius[:, HEADING])
    return np.column_stack([*pose, *sizes, centre[:, VELOCITY], radius[:, VELOCITY]])


def issued_sections(sections: Array, steps: int, top_step: float, gps_bias: float, compass_bias: float) -> Array:
    """Add the sensors' bias; and where the model's sections end, go on with all that top speed can reach."""
    index = np.arange(steps + 1)
    beyond = np.maximum(index - (len(sections) - 1), 0)
    issued = sections[index - beyond]
    issued[:, 3:5] += gps_bias + top_step * beyond[:, None]
    issued[:, 5] = np.where(beyond > 0, math.pi, np.minimum(issued[:, 5] + compass_bias, math.pi))
    return issued
