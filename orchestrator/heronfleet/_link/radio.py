"""A poor radio link, in simulated time."""

import heapq
import itertools
from typing import Generic, TypeVar

from heronfleet._mission.schema import Link
from heronfleet._mission.streams import stream

T = TypeVar("T")


class Channel(Generic[T]):
    """One direction between one boat and the shore, with seeded delay, jitter, loss and outages."""

    def __init__(self, link: Link, seed: int, vehicle: str, direction: str) -> None:
        self._loss, self._delay, self._jitter = link.loss, link.delay_s, link.jitter_s
        self._outages = [outage for outage in link.outages if outage.vehicle in (None, vehicle)]
        self._random = stream(seed, vehicle, "link", direction)
        self._in_flight: list[tuple[float, int, T]] = []
        self._order = itertools.count()

    def send(self, time: float, message: T) -> None:
        chance, jitter = self._random.random(2).tolist() if self._loss or self._jitter else (1.0, 0.0)
        due = time + self._delay + self._jitter * jitter
        cut_off = self._outages and any(due >= out.at_s and time < out.at_s + out.for_s for out in self._outages)
        if chance >= self._loss and not cut_off:
            heapq.heappush(self._in_flight, (due, next(self._order), message))

    def receive(self, time: float) -> tuple[T, ...]:
        """All that has arrived by now, which jitter may have put out of order."""
        arrived = []
        while self._in_flight and self._in_flight[0][0] <= time + 1e-9:
            arrived.append(heapq.heappop(self._in_flight)[2])
        return tuple(arrived)
