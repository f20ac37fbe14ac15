"""Random streams, each named for what draws from it, so that adding one source changes no other."""

import functools
import hashlib
from collections import Counter
from collections.abc import Callable

import numpy as np


def stream(seed: int, *names: str) -> np.random.Generator:
    digest = hashlib.sha256("\0".join(names).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16], "little")])


class PluginStreams:
    """For one boat's plugins, as they are made. A second use of a plugin has streams of its own."""

    def __init__(self, seed: int, vehicle: str) -> None:
        self._seed, self._vehicle = seed, vehicle
        self._made: Counter[str] = Counter()

    def next_for(self, plugin: str) -> Callable[[str], np.random.Generator]:
        self._made[plugin] += 1
        return functools.partial(stream, self._seed, self._vehicle, plugin, str(self._made[plugin]))
