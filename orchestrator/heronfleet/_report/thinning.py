"""Picks the ticks that a page keeps, so that a long run stays small and nothing brief is lost."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ticks = NDArray[np.intp]


def rounded(values: Any, decimals: int) -> list[Any]:
    """As plain numbers. The page reads what is not finite as null."""
    numbers: list[Any] = (np.round(np.asarray(values, float), decimals) + 0.0).tolist()
    return numbers


def stride(count: int, limit: int) -> int:
    """The least step that takes no more than `limit` of `count`."""
    return max(math.ceil(count / max(limit, 1)), 1)


def evenly(count: int, limit: int) -> Ticks:
    """About `limit` of `count` indices at most, with the first and the last."""
    every = np.arange(count)
    return np.union1d(every[:: stride(count, limit)], every[-1:])


def changes(*columns: NDArray[Any]) -> Ticks:
    """The first tick, and each at which any column differs from the tick before."""
    changed = np.ones(len(columns[0]), bool)
    changed[1:] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return np.flatnonzero(changed)


def greatest(values: NDArray[Any], step: int) -> Ticks:
    """The tick of the greatest value in each stretch of `step` ticks."""
    padded = np.append(np.where(np.isnan(values), -np.inf, values), np.full(-len(values) % step, -np.inf))
    ticks: Ticks = padded.reshape(-1, step).argmax(axis=1) + np.arange(0, len(values), step)
    return ticks


def extremes(values: NDArray[Any], limit: int) -> Ticks:
    """About `limit` ticks at most, which keep each stretch's peak and trough, and a break where it has one."""
    missing = np.isnan(values)
    step = stride(len(values), limit // 3)
    gaps = greatest(missing.astype(float), step)
    ends = evenly(len(values), 1)
    return np.unique(np.concatenate([ends, greatest(values, step), greatest(-values, step), gaps[missing[gaps]]]))
