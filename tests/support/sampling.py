"""Paths of the certifier's model, sampled with numpy alone, to set against its tubes."""

import math
import tempfile
from typing import Any
from unittest import mock

import numpy as np

from heronfleet import load_mission
from heronfleet._runs import record
from heronfleet.api import Maths
from heronfleet_plugins.safety.reachability import covering
from heronfleet_plugins.safety.reachability.bounds.closed_loop import Bounds, Problem


class _Samples(np.ndarray):
    """A vector of a law. Its first axis is the vector's, and the rest are the samples'."""

    def __array_ufunc__(self, ufunc, method, *inputs, **keywords):
        def aligned(value):
            is_fixed_vector = np.shape(value) == (len(self),)
            return np.asarray(value).reshape(-1, *[1] * (self.ndim - 1)) if is_fixed_vector else np.asarray(value)

        if ufunc is np.matmul:
            weights = np.asarray(inputs[1]).T if inputs[0] is self else inputs[0]
            result = np.tensordot(weights, np.asarray(self), 1)
        else:
            result = getattr(ufunc, method)(*map(aligned, inputs), **keywords)
        return result.view(_Samples) if result.ndim == self.ndim else result

    def __iter__(self):
        return iter(np.asarray(self))

    def __getitem__(self, index):
        return super().__getitem__(index) if isinstance(index, slice) else np.asarray(self)[index]


class ArrayMaths(Maths):
    sin, cos, atan, sqrt, exp, abs = map(staticmethod, (np.sin, np.cos, np.arctan, np.sqrt, np.exp, np.abs))
    minimum, maximum, interp = map(staticmethod, (np.minimum, np.maximum, np.interp))

    def array(self, values: Any) -> Any:
        return np.array([np.atleast_1d(row) for row in np.broadcast_arrays(*values)]).view(_Samples)

    def angle_to(self, north: Any, east: Any, heading: Any) -> Any:
        return self.wrap(np.arctan2(east, north) - heading)


def problems_of(mission: str, seconds: float, **options: Any) -> list[Problem]:
    """The problem that the mission's last boat sets at each tick, by tick. No tube is computed."""
    posed: list[Problem] = []

    def note(problem: Problem, *_: Any) -> covering.Covered:
        posed.append(problem)
        return covering.Covered(np.r_[problem.frame[:3], np.zeros(9)][None], problem.centre[None])

    loaded = load_mission(load_mission(mission, **options), overrides={"duration_s": seconds})
    with mock.patch.object(covering, "cover", note), tempfile.TemporaryDirectory() as folder:
        record(loaded, folder, in_process=True)
    boats = len(loaded.vehicles)
    ticks = round(seconds * loaded.rate_hz) + 1
    own = posed[boats - 1 :: boats]
    return own[:1] * (ticks - len(own)) + own


def _advance(problem: Problem, states: Any) -> Any:
    return np.array(np.broadcast_arrays(*problem.loop(ArrayMaths(), list(states), problem.frame, problem.inputs)))


def _root(problem: Problem) -> Any:
    values, vectors = np.linalg.eigh(problem.shape)
    return vectors * np.sqrt(np.maximum(values, 0.0))


def _aimed(problem: Problem, steps: int, random: np.random.Generator, count: int) -> Any:
    """Noise that drives the linearised model farthest in a chosen direction at a chosen step."""
    size, z, slopes, headings = len(problem.centre), problem.centre, [], [0.0]
    for _ in range(steps):
        moved = _advance(problem, z[:, None] + 1e-3 * np.hstack([np.eye(size), -np.eye(size), np.zeros((size, 1))]))
        slopes.append((moved[:, :size] - moved[:, size:-1]) / 2e-3)
        z = moved[:, -1]
        headings.append(z[2])
    targets = random.integers(1, steps + 1, count)
    targets[::2] = steps
    aims = random.standard_normal((size, count)) * (random.random((size, count)) < 2 / size)
    across = np.arange(count) % 4 < 2  # half are aimed nearly across track
    bearings = np.take(headings, targets) + random.choice([-1, 1], count) * math.pi / 2 + random.normal(0, 0.2, count)
    aims[:, across] = 0.0
    aims[:2, across] = np.cos(bearings[across]), np.sin(bearings[across])
    noise, adjoint = np.zeros((steps + 1, size, count)), np.zeros((size, count))
    for k in range(steps, 0, -1):
        adjoint += aims * (targets == k)
        noise[k] = problem.noise[:, None] * adjoint
        adjoint = slopes[k - 1].T @ adjoint
    noise[0] = _root(problem).T @ adjoint
    return noise


def _unaimed(problem: Problem, steps: int, random: np.random.Generator, count: int) -> Any:
    """Corners, noise that switches sign at any period, single blows, and white noise."""
    shape = (steps + 1, len(problem.centre), count)
    time, family = np.arange(steps + 1)[:, None, None], np.arange(count) % 4
    signs = random.choice([-1.0, 1.0], shape[1:]) * (random.random(shape[1:]) < random.random(count))
    switching = signs * (-1.0) ** (time // random.integers(1, steps, count))
    blows = signs * (time == random.integers(0, steps, count))
    noise = np.choose(family, [np.broadcast_to(signs, shape), switching, blows, random.standard_normal(shape)])
    noise[1:, problem.noise == 0] = 0.0  # spend nothing where it would have no effect
    noise[0, np.abs(_root(problem)).sum(axis=0) < 1e-9] = 0.0
    return noise


def sample_paths(problem: Problem, steps: int, count: int, seed: int = 0) -> Any:
    """States by step, state and path. Every path spends the whole of the set's energy."""
    random = np.random.default_rng(seed)
    noise = np.concatenate([draw(problem, steps, random, count // 2) for draw in (_aimed, _unaimed)], axis=2)
    noise /= np.maximum(np.sqrt((noise**2).sum(axis=(0, 1))), 1e-12)
    paths = [problem.centre[:, None] + _root(problem) @ noise[0]]
    for w in noise[1:]:
        paths.append(_advance(problem, paths[-1]) + problem.noise[:, None] * w)
    return np.array(paths)


def along_and_across(paths: Any, bounds: Bounds) -> Any:
    """Each path's offset from the tube's centre, by step, axis and path."""
    north, east = (paths[:, i] - bounds.centre[:, i, None] for i in (0, 1))
    return np.stack(ArrayMaths().rotate(north, east, -bounds.centre[:, 2, None]), axis=1)


def escapes(paths: Any, bounds: Bounds) -> int:
    """How many paths leave the bounds, in any state or in the tube's rectangle."""
    outside = (np.abs(paths - bounds.centre[:, :, None]) > bounds.radius[:, :, None] + 1e-9).any(axis=(0, 1))
    outside |= (np.abs(along_and_across(paths, bounds)) > bounds.half_sizes[:, :, None] + 1e-9).any(axis=(0, 1))
    return int(outside.sum())
