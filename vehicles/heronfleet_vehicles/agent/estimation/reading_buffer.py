"""Hands a real boat's readings to the tick that they belong to."""

import dataclasses
from typing import Any

from heronfleet.api import Fix, Readings

_KINDS = [field.name for field in dataclasses.fields(Readings)]
_LEEWAY_S = 0.05  # some readings come in while the tick is beginning
_STALE_AFTER = 10  # calls of keep_newest


class ReadingBuffer:
    def __init__(self) -> None:
        self._held: dict[str, list[Any]] = {kind: [] for kind in _KINDS}
        self._unrenewed = dict.fromkeys(_KINDS, 0)
        self._started = False

    def keep_newest(self, readings: Readings) -> None:
        """Before the start, older ones only say where the boat has drifted from. So does a stale one."""
        for kind in _KINDS:
            new = getattr(readings, kind)
            self._unrenewed[kind] = 0 if new else self._unrenewed[kind] + 1
            self._held[kind] = [*self._held[kind], *new][-1:] if self._unrenewed[kind] < _STALE_AFTER else []

    def due(self, time: float, readings: Readings) -> Readings:
        """A boat that is catching up on missed ticks keeps later readings for later ticks."""
        if not self._started:
            self.keep_newest(readings)
            self._held = {kind: [_at(item, time) for item in held] for kind, held in self._held.items()}
            self._started, readings = True, Readings()
        due = {}
        for kind in _KINDS:
            waiting = [*self._held[kind], *getattr(readings, kind)]
            due[kind] = tuple(_at(item, min(item.time, time)) for item in waiting if item.time <= time + _LEEWAY_S)
            self._held[kind] = [item for item in waiting if item.time > time + _LEEWAY_S][-1000:]
        return Readings(**due)


def _at(reading: Any, time: float) -> Any:
    return dataclasses.replace(reading, time=time) if isinstance(reading, Fix) else reading._replace(time=time)
