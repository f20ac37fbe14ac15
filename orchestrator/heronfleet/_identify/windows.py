"""Short stretches of the logs, and how a hull would move through each under the logged thrust.

Each stretch has unknowns of its own: the state that it starts in, and a steady disturbance.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from heronfleet._recordings.samples import DT, Array, Samples, rates
from heronfleet.api import Hull, Maths

Ticks = NDArray[np.int_]

LEAD_IN = 30  # ticks of thrust before a window, for the delay and the lag
# A window's own unknowns. For each: how far it may be from its first guess, as a standard deviation.
OWN = {
    "north": 5.0,
    "east": 5.0,
    "heading": 1.0,
    "surge": 1.0,  # through the water, as are the next two
    "sway": 0.2,
    "yaw_rate": 0.3,
    "surge_push": 0.02,  # m/s^2
    "yaw_push": 0.01,  # rad/s^2
    "current_north": 0.04,  # m/s, beyond the log's mean
    "current_east": 0.04,
    "compass_error": 0.08,  # rad
}
_SPREADS = np.array(list(OWN.values()))
_NUDGE = 1e-5
_STEP_SHARES = np.array([1.0, 0.3, 0.03])[:, None, None]
_FASTEST = 50.0  # m/s and rad/s; keeps a wild trial finite


class _ArrayMaths(Maths):
    sin, cos, abs = staticmethod(np.sin), staticmethod(np.cos), staticmethod(np.abs)


_xp = _ArrayMaths()


def fitted_channels(log: Samples) -> list[str]:
    """Positions and headings are preferred, because a log's rates have often been smoothed."""
    have = log.channels
    turning = [key for key in ("heading", "yaw_rate") if key in have][:1]
    if "north" in have:
        return ["north", "east", *turning]
    if "surge" in have:
        return ["surge", *(["sway"] if turning and "sway" in have else []), *turning]
    return ["speed", *turning] if "speed" in have else []


@dataclass(frozen=True, eq=False)
class Windows:
    """Arrays have a row for each window."""

    log: Ticks
    start: Ticks
    thrust: Array
    """Side, window, tick; it begins `LEAD_IN` ticks early."""
    readings: Mapping[str, Array]
    ages: Mapping[str, Array]
    guess: Array
    """The first guess at each of `OWN`."""

    @classmethod
    def cut(cls, logs: Sequence[Samples], starts: Sequence[Ticks], length: int) -> "Windows":
        spans = [first[:, None] + np.arange(length + 1) for first in starts]
        keys = dict.fromkeys(key for log in logs for key in fitted_channels(log))

        def gathered(key: str, part: str) -> Array:
            return np.concatenate(
                [
                    getattr(log.channels[key], part)[span] if key in fitted_channels(log) else span * np.nan
                    for log, span in zip(logs, spans, strict=True)
                ]
            )

        pairs = list(zip(logs, starts, strict=True))
        thrust = [log.thrust[:, np.maximum(first[:, None] + np.arange(-LEAD_IN, length), 0)] for log, first in pairs]
        return cls(
            log=np.repeat(np.arange(len(logs)), [len(first) for first in starts]),
            start=np.concatenate(starts),
            thrust=np.concatenate(thrust, axis=1),
            readings={key: gathered(key, "value") for key in keys},
            ages={key: np.nan_to_num(gathered(key, "age")) for key in keys},
            guess=np.concatenate([_rough_states(log)[first] for log, first in pairs]),
        )

    @property
    def show_turning(self) -> bool:
        return not self.readings.keys().isdisjoint(("north", "heading", "yaw_rate"))

    def up_to(self, tick: int) -> "Windows":
        """The same windows, cut short."""
        readings, ages = (
            {key: rows[:, : tick + 1] for key, rows in part.items()} for part in (self.readings, self.ages)
        )
        return dataclasses.replace(self, thrust=self.thrust[..., : LEAD_IN + tick], readings=readings, ages=ages)


def usable_starts(log: Samples, length: int, every: int, allowed: Any = True) -> Ticks:
    """Where a window can start and meet no gap."""
    thrust_known = np.isfinite(log.thrust).all(axis=0)
    whole = np.logical_and.reduce([log.channels[key].covered() for key in fitted_channels(log)]) & allowed
    starts = np.arange(0, log.ticks - length, every)
    gaps, silences = (np.concatenate([[0], np.cumsum(~good)]) for good in (whole, thrust_known))
    clear = gaps[starts + length + 1] == gaps[starts]
    return np.asarray(starts[clear & (silences[starts + length] == silences[np.maximum(starts - LEAD_IN, 0)])])


def _rough_states(log: Samples) -> Array:
    joined = {key: log.channels[key].joined() for key in fitted_channels(log)}
    none = np.zeros(log.ticks)
    place = joined.get("north", none) + 1j * joined.get("east", none)
    velocity = rates(place)
    heading = joined.get("heading", np.unwrap(np.angle(rates(place, 2.0))))
    surge = joined.get("surge", joined.get("speed", (velocity * np.exp(-1j * heading)).real))
    yaw_rate = joined.get("yaw_rate", rates(heading) if "heading" in joined else none)
    return np.column_stack([place.real, place.imag, heading, surge, none, yaw_rate, *[none] * (len(OWN) - 6)])


def thruster_forces(hull: Hull, thrust: Array) -> Array:
    """Each thruster's mean force over each step, through the curve, the delay and the lag."""
    asked = np.interp(thrust, *hull.thrust_table)
    whole, part = divmod(hull.command_delay_s / DT, 1.0)
    ticks = np.arange(asked.shape[-1]) - int(whole)
    due = (1 - part) * asked[..., np.maximum(ticks, 0)] + part * asked[..., np.maximum(ticks - 1, 0)]
    left_over = np.exp(-DT / hull.thruster_lag_s)
    before = lfilter([0.0, 1 - left_over], [1.0, -left_over], due - due[..., :1]) + due[..., :1]
    return np.asarray((due + hull.thruster_lag_s / DT * (1 - left_over) * (before - due))[..., LEAD_IN:])


def motion(hulls: Sequence[Hull], thrust: Array, own: Array) -> dict[str, Array]:
    """What each sensor would read, by trial, window and tick. Trials differ in their hull, or in `own`, or both."""
    forces = np.stack([thruster_forces(hull, thrust) for hull in hulls], axis=1)
    keys = [key for key in Hull.model_fields if key != "thrust_curve"]
    values: dict[str, Any] = {key: np.array([[getattr(hull, key)] for hull in hulls]) for key in keys}
    hull = Hull.model_construct(**values)
    own = np.broadcast_to(own, (max(len(hulls), len(own)), *own.shape[1:]))
    north, east, heading, u, v, r, surge_push, yaw_push, flow_north, flow_east, error = np.moveaxis(own, -1, 0)
    load = (surge_push * hull.masses[0], 0.0, yaw_push * hull.masses[2])
    history = [np.array([u, v, r])]
    for left, right in np.ascontiguousarray(np.moveaxis(forces, -1, 0)):
        history.append(_stepped(hull, history[-1], left, right, load))
    u, v, r = np.stack(history, axis=-1)
    heading = heading[..., None] + _integral(r)
    bow = np.exp(1j * heading)
    velocity = (u + 1j * v) * bow + (flow_north + 1j * flow_east)[..., None]
    place, aboard = (north + 1j * east)[..., None] + _integral(velocity), velocity * bow.conj()
    return {
        "north": place.real,
        "east": place.imag,
        "heading": heading + error[..., None],
        "surge": aboard.real,
        "sway": aboard.imag,
        "speed": np.abs(velocity),
        "yaw_rate": r,
        "north_speed": velocity.real,
        "east_speed": velocity.imag,
    }


def _stepped(hull: Hull, nu: Array, left: Array, right: Array, load: Any) -> Array:
    """The midpoint rule, made trapezoidal in the damping so that no trial hull is too stiff for it."""
    u, v, r = np.abs(nu)
    slopes = (
        hull.surge_linear + 2 * hull.surge_quadratic * u,
        hull.sway_linear + 2 * hull.sway_quadratic * v,
        hull.yaw_linear + 2 * hull.yaw_quadratic * r + hull.yaw_under_way * u**2,
    )
    decay = np.array([slope / mass for slope, mass in zip(slopes, hull.masses, strict=True)])
    step = DT / (1 + DT / 2 * decay)
    half = step / 2 * np.array(hull.accelerations(_xp, nu, left, right, load))
    after = nu + step * (np.array(hull.accelerations(_xp, nu + half, left, right, load)) + decay * half)
    return np.asarray(after.clip(-_FASTEST, _FASTEST))


def _integral(rate: Any) -> Any:
    return DT * (np.cumsum(rate, axis=-1) - (rate + rate[..., :1]) / 2)


def misses(windows: Windows, moved: Mapping[str, Array]) -> dict[str, Array]:
    """The model less each reading, at the reading's own time. NaN where there is no reading."""
    found = {}
    for key, reading in windows.readings.items():
        step = np.diff(moved[key], axis=-1)
        found[key] = moved[key] - windows.ages[key] / DT * np.concatenate([step[..., :1], step], axis=-1) - reading
    return found


def weighed(windows: Windows, moved: Mapping[str, Array], noise: Mapping[str, float]) -> Array:
    """All misses in a row for each window, in standard deviations."""
    rows = np.concatenate([miss / noise[key] for key, miss in misses(windows, moved).items()], axis=-1)
    return np.where(np.isnan(rows), 0.0, rows)


@dataclass(frozen=True, eq=False)
class Settled:
    """Each window's own unknowns at their best for one hull, and how they would shift for another."""

    own: Array
    slopes: Array
    """Of the residuals, priors included, against the unknowns: window, residual, unknown."""
    solver: Array

    def residuals(self, rows: Array, expected: Array) -> Array:
        """What is left of `rows` once each window's unknowns have made the most of it, to first order."""
        priors = np.broadcast_to((self.own - expected) / _SPREADS, (*rows.shape[:-1], len(OWN)))
        whole = np.moveaxis(np.concatenate([rows, priors], axis=-1), 0, -1)
        return np.moveaxis(whole - self.slopes @ (self.solver @ whole), -1, 0)


def settle(
    hull: Hull,
    windows: Windows,
    expected: Array,
    own: Array,
    noise: Mapping[str, float],
    steps: int,
    current_spread: float = OWN["current_north"],
) -> Settled:
    """Gauss-Newton steps on every window's own unknowns at once, from `own`."""
    spreads = np.array([current_spread if key.startswith("current") else spread for key, spread in OWN.items()])
    nudges = np.vstack([np.zeros(len(OWN)), np.diag(_NUDGE * spreads)])[:, None]

    def residuals(trials: Array) -> Array:
        rows = weighed(windows, motion([hull], windows.thrust, trials), noise)
        return np.concatenate([rows, (trials - expected) / spreads], axis=-1)

    for _ in range(steps):
        rows = residuals(own + nudges)
        slopes = np.moveaxis(rows[1:] - rows[0], 0, -1) / _NUDGE
        across = slopes.swapaxes(1, 2)
        solver = np.linalg.solve(across @ slopes, across)
        trials = own - _STEP_SHARES * spreads * (solver @ rows[0][..., None])[..., 0]
        own = trials[(residuals(trials) ** 2).sum(axis=-1).argmin(axis=0), np.arange(len(own))]
    return Settled(own, slopes, solver)
