"""Allows for what the model leaves out of a current along the track, which matters once the boat turns."""

from typing import Any

from heronfleet_plugins.safety.reachability.estimation.model import CURRENT, HEADING, Array, Estimate, Model, library_of

_LEAST_WAY = 0.5  # m/s
_SURGE = 6  # its column in the model's sections


def with_current_doubt(sections: Array, estimate: Estimate, gamma: float, model: Model) -> Array:
    """Widen the model's sections by the drift that it would cause if the boat did nothing about it.

    A straight run cannot tell it from a surge force. But the current keeps its direction while the force turns with
    the hull. The doubt about it is one more axis of the disturbance set, so it adds in quadrature.
    """
    heading, np = estimate.state[HEADING], library_of(sections)
    ahead = np.stack([np.cos(heading), np.sin(heading)])
    doubt = gamma * np.sqrt((np.outer(ahead, ahead) * estimate.covariance[CURRENT, CURRENT]).sum())
    bows = np.exp(1j * (sections[:, HEADING] - heading))
    flow = doubt * (1 - bows)
    drift, flow = model.dt * np.cumsum(flow) * bows.conj(), flow * bows.conj()  # in each section's axes
    crab = np.arctan2(flow.imag, np.maximum(np.abs(sections[:, _SURGE]), _LEAST_WAY))
    columns = list(sections.T)
    for column, more in zip((3, 4, 5, 9, 10), (drift.real, drift.imag, crab, flow.real, flow.imag), strict=True):
        columns[column] = np.sqrt(columns[column] ** 2 + more**2)
    columns[3] += np.abs(model.dt * np.cumsum(_speed_error(sections, estimate, model)))
    widened: Array = np.column_stack(columns)
    return widened


def _speed_error(sections: Array, estimate: Estimate, model: Model) -> Any:
    """The model takes drag to be linear in the current ahead. The surge force makes up for that only at the start."""
    hull, surge, (north, east), np = model.hull, sections[:, _SURGE], estimate.state[CURRENT], library_of(sections)
    flow = north * np.cos(sections[:, HEADING]) + east * np.sin(sections[:, HEADING])
    way = surge - flow
    relief = hull.surge_linear * flow + hull.surge_quadratic * (surge * np.abs(surge) - way * np.abs(way))
    missed = relief - model.cruise_slope * flow
    slope = hull.surge_linear + 2 * hull.surge_quadratic * np.maximum(np.abs(way), _LEAST_WAY)
    return (missed - missed[0]) / np.maximum(slope, 1.0)
