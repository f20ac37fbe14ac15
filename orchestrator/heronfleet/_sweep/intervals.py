"""95 % confidence intervals."""

import math
import statistics
from collections.abc import Iterable
from typing import NamedTuple

_QUANTILE = 0.975


class Interval(NamedTuple):
    """An estimate from `n` samples. What there are too few samples for is None."""

    n: int
    mean: float | None
    low: float | None
    high: float | None


def t_interval(values: Iterable[float | None]) -> Interval:
    """The mean, with Student's t interval. None and values that are not finite are left out."""
    from scipy.special import stdtrit

    samples = [float(value) for value in values if value is not None and math.isfinite(value)]
    n = len(samples)
    if n < 2:
        return Interval(n, samples[0] if samples else None, None, None)
    mean = statistics.mean(samples)  # exact, so the order of the samples cannot matter
    half = float(stdtrit(n - 1, _QUANTILE)) * statistics.stdev(samples) / math.sqrt(n)
    return Interval(n, mean, mean - half, mean + half)


def wilson_interval(successes: int, n: int) -> Interval:
    """A share, with Wilson's score interval, which keeps its width at 0 and at 1."""
    if not 0 <= successes <= n:
        raise ValueError(f"there cannot be {successes} successes in {n} trials")
    if n == 0:
        return Interval(0, None, None, None)
    z = statistics.NormalDist().inv_cdf(_QUANTILE)
    centre = (successes + z**2 / 2) / (n + z**2)
    half = z * math.sqrt(successes * (n - successes) / n + z**2 / 4) / (n + z**2)
    return Interval(n, successes / n, centre - half if successes else 0.0, centre + half if successes < n else 1.0)
