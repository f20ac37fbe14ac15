"""Allows for a current along the track, which a straight run cannot show and a bend brings abeam."""

import math

import numpy as np

from heronfleet_plugins.safety.reachability.estimation.model import CURRENT, HEADING, Array, Estimate

_LEAST_WAY = 0.5  # m/s


def with_current_doubt(sections: Array, estimate: Estimate, gamma: float, dt: float) -> Array:
    """Widen the model's sections by the drift that this current would cause if the boat did nothing about it.

    The current keeps its direction while the surge force that hides it turns with the hull. The doubt about it is
    one more axis of the disturbance set, so it adds in quadrature.
    """
    heading = float(estimate.state[HEADING])
    ahead = np.array([math.cos(heading), math.sin(heading)])
    doubt = gamma * math.sqrt(ahead @ estimate.covariance[CURRENT, CURRENT] @ ahead)
    bows = np.exp(1j * (sections[:, HEADING] - heading))
    flow = doubt * (1 - bows)
    drift, flow = dt * np.cumsum(flow) / bows, flow / bows  # in each section's axes
    crab = np.arctan2(flow.imag, np.maximum(np.abs(sections[:, 6]), _LEAST_WAY))
    widened, sizes = sections.copy(), [3, 4, 5, 9, 10]
    widened[:, sizes] = np.hypot(sections[:, sizes], np.array([drift.real, drift.imag, crab, flow.real, flow.imag]).T)
    return widened
