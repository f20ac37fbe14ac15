"""The passes of an UNREP, followed from a run's events."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass
class Pass:
    """From an approach to the break-away, in mission time."""

    began: float
    station: float
    """Metres to starboard of the guide."""
    ended: float = math.inf
    on_station: float = math.inf
    aborted: bool = False

    def alongside_s(self, run_ended: float) -> float:
        return max(min(self.ended, run_ended) - self.on_station, 0.0)


class Passes:
    """`pair` is one of the log header's replenishments."""

    def __init__(self, pair: Mapping[str, Any], events: Iterable[Mapping[str, Any]] = ()) -> None:
        self.guide: str = pair["guide"]
        self.all: list[Pass] = []
        self._approach, self._stations, self._made = pair["approach"], pair["stations_m"], 0
        for event in events:
            self.take(event)

    @property
    def present(self) -> Pass | None:
        return self.all[-1] if self.all and self.all[-1].ended == math.inf else None

    def take(self, event: Mapping[str, Any]) -> None:
        if event["vehicle"] != self._approach:
            return
        if event["name"] == "unrep-afresh":
            self._made = 0
        elif event["name"] == "unrep-approach":
            if self.present:  # it tries again, on the next straight
                self.all.pop()
            self.all.append(Pass(event["time_s"], self._stations[min(self._made, len(self._stations) - 1)]))
        elif event["name"] == "unrep-alongside" and (present := self.present):
            present.on_station = event["time_s"]
        elif event["name"] in ("unrep-break-away", "unrep-abort", "mode-break-away") and (present := self.present):
            present.ended, present.aborted = event["time_s"], event["name"] != "unrep-break-away"
            self._made += present.on_station < math.inf and not present.aborted
