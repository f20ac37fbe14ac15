"""Output-error least squares over short windows, with each window's own unknowns eliminated."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from heronfleet._identify.unknowns import KEYS, RATIOS, TURNING, Unknowns
from heronfleet._identify.windows import OWN, Settled, Windows, misses, motion, settle, weighed
from heronfleet._recordings.samples import Array
from heronfleet.api import Hull

WINDOW = 80  # ticks
# What is expected of a reading before any fit, and the least that is ever expected.
_FIRST_NOISE = {"north": 0.5, "east": 0.5, "heading": 0.1, "surge": 0.2, "sway": 0.2, "speed": 0.2, "yaw_rate": 0.1}
_LEAST_NOISE = 0.03  # of the first
_ROUNDS, _TRIALS = 10, 6
_SETTLED = 0.1  # share by which the misses change in a round
_OUTLIER = 3.0  # a window that misses by more than this many times the RMS counts as if it missed by that much
_BLOCK = 20  # ticks over which misses may be alike
_NUDGE = 1e-5
_OFF_BOUND = 0.05  # the solver crawls if it starts on a bound
_CURRENT = slice(list(OWN).index("current_north"), list(OWN).index("current_east") + 1)


@dataclass(frozen=True, eq=False)
class Fit:
    unknowns: Unknowns
    x: Array
    covariance: Array
    own: Array
    noise: Mapping[str, float]
    """For each channel, the white noise that would say as little as its misses do."""
    open_keys: tuple[str, ...] = ()
    """The values that the logs leave open. They are held at their stand-ins."""

    @property
    def hull(self) -> Hull:
        return self.unknowns.hull(self.x)


def expected_own(windows: Windows, currents: Array) -> Array:
    expected = windows.guess.copy()
    expected[:, _CURRENT] = currents[windows.log]
    return expected


def fit_hull(windows: Windows, unknowns: Unknowns, progress: Callable[[float], None]) -> Fit:
    noise = {key: _FIRST_NOISE[key] for key in windows.readings}
    fit = Fit(unknowns, np.zeros(unknowns.size), np.diag(unknowns.spreads**2), windows.guess, noise)
    unseen = () if windows.show_turning else TURNING
    for done in range(_ROUNDS):
        progress(done / _ROUNDS)
        before, fit = fit, _improved(fit, windows, fit.x, unseen)
        if all(abs(fit.noise[key] / before.noise[key] - 1) < _SETTLED for key in noise):
            break
    return _improved(fit, windows, *_left_open(fit))


def _improved(fit: Fit, windows: Windows, x: Array, open_keys: tuple[str, ...]) -> Fit:
    unknowns = fit.unknowns
    free = np.array([i for i in range(unknowns.size) if i >= len(KEYS) or KEYS[i] not in open_keys])
    settled = settle(unknowns.hull(x), windows, expected_own(windows, unknowns.currents(x)), fit.own, fit.noise, 2)
    residuals = _cost(fit, windows, settled, x)

    def whole(part: Array) -> Array:
        filled = x.copy()
        filled[free] = part
        return filled

    def slopes(part: Array) -> Array:
        rows = residuals(whole(part) + np.vstack([np.zeros(len(x)), _NUDGE * np.eye(len(x))[free]]))
        return np.asarray((rows[1:] - rows[0]).T / _NUDGE)

    low, high = unknowns.bounds[:, free]
    found = least_squares(
        lambda part: residuals(whole(part)[None])[0],
        x[free].clip(low + _OFF_BOUND, high - _OFF_BOUND),
        slopes,
        (low, high),
        ftol=1e-3,
        max_nfev=_TRIALS,
    )
    best, covariance = whole(found.x), np.zeros((len(x), len(x)))
    covariance[np.ix_(free, free)] = np.linalg.inv(found.jac.T @ found.jac)
    hull = unknowns.hull(best)
    own = settle(hull, windows, expected_own(windows, unknowns.currents(best)), settled.own, fit.noise, 1).own
    missed = misses(windows, motion([hull], windows.thrust, own[None]))
    noise = {key: max(_white_equivalent(miss[0]), _LEAST_NOISE * _FIRST_NOISE[key]) for key, miss in missed.items()}
    if "north" in noise:
        noise["north"] = noise["east"] = float(np.hypot(noise["north"], noise["east"]) / np.sqrt(2))
    return Fit(unknowns, best, covariance, own, noise, open_keys)


def _cost(fit: Fit, windows: Windows, settled: Settled, x: Array) -> Callable[[Array], Array]:
    """A function from trial values, one to a row, to their residuals."""
    unknowns = fit.unknowns

    def by_window(trials: Array) -> Array:
        moved = motion([unknowns.hull(trial) for trial in trials], windows.thrust, settled.own[None])
        expected = np.array([expected_own(windows, unknowns.currents(trial)) for trial in trials])
        return settled.residuals(weighed(windows, moved, fit.noise), expected)

    sizes = np.linalg.norm(by_window(x[None])[0], axis=1) + 1e-9
    weights = np.minimum(_OUTLIER * np.sqrt(np.mean(sizes**2)) / sizes, 1.0)[:, None]
    return lambda trials: np.hstack([(by_window(trials) * weights).reshape(len(trials), -1), trials / unknowns.spreads])


def _white_equivalent(miss: Array) -> float:
    """Misses that run in streaks say less than as many independent ones. Their sums over blocks show how much."""
    heard = np.isfinite(miss)
    if not heard.any():
        return 0.0
    values = np.where(heard, miss, 0.0)
    sums: Any = values[:, : values.shape[1] // _BLOCK * _BLOCK].reshape(len(values), -1, _BLOCK).sum(axis=-1)
    return float(np.sqrt(max((sums**2).sum(), (values**2).sum()) / heard.sum()))


def _left_open(fit: Fit) -> tuple[Array, tuple[str, ...]]:
    """Hold at its stand-in each value that is uncertain by half, unless the logs rule the stand-in out.

    The vaguest goes first, and the rest are judged given that, so that two values which only trade off do not both go.
    """
    x, covariance, held = fit.x.copy(), fit.covariance.copy(), list(fit.open_keys)
    while True:
        ratio = np.exp(x[: len(KEYS)] * [key in RATIOS for key in KEYS])
        spread = np.sqrt(np.diag(covariance)[: len(KEYS)].clip(0))
        vagueness = np.where(np.abs(x[: len(KEYS)]) < 2 * spread, spread * np.minimum(ratio, 1.0), 0.0)
        vaguest = int(vagueness.argmax())
        if vagueness[vaguest] < 0.5:
            return x, tuple(key for key in KEYS if key in held)
        held.append(KEYS[vaguest])
        gain = covariance[vaguest] / covariance[vaguest, vaguest]
        x, covariance = x - gain * x[vaguest], covariance - np.outer(gain, covariance[vaguest])
        x = x.clip(*fit.unknowns.bounds)
        x[vaguest] = 0.0
