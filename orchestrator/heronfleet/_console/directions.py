"""Where the operator has sent each boat, and how fast, as far as the boats have accepted it."""

from collections.abc import Mapping, Sequence
from typing import Any

Place = Sequence[float]

_ENDS_A_WAY = ("hold", "abort", "stop", "start", "retry", "drive")
_SETTLING_S = 1.0
_MOST_UNANSWERED = 200


class Directions:
    def __init__(self) -> None:
        self.routes: dict[str, Sequence[Place]] = {}
        self.speeds: dict[str, float] = {}
        self._ways: dict[str, tuple[float, Sequence[Place]]] = {}
        self._planned: dict[int, Sequence[Place]] = {}

    def planned(self, command: int, way: Sequence[Place]) -> None:
        if way:
            self._planned = dict([*list(self._planned.items())[-_MOST_UNANSWERED:], (command, way)])

    def command(self, change: Mapping[str, Any]) -> None:
        if change["state"] != "acknowledged":
            return
        boat, name = change["vehicle"], change["name"]
        if way := self._planned.pop(change["id"], None):
            self._ways[boat] = change["time_s"], way
        elif name in _ENDS_A_WAY:
            self._ways.pop(boat, None)
        if name == "goto" and len(change["points"]) > 1:
            self.routes[boat] = change["points"]
        elif name == "speed":
            self.speeds[boat] = change["speed"]

    def event(self, event: Mapping[str, Any]) -> None:
        """A boat may leave its way by itself, as for a failsafe that sends it home."""
        since, _ = self._ways.get(event["vehicle"], (event["time_s"], ()))
        is_operators = "operator" in event["message"]
        leaves = event["name"] in ("mode-mission", "mode-turning", "mode-taken-over", "mode-aborted", "sent-home")
        if event["time_s"] - since > _SETTLING_S and (leaves or (event["name"] == "mode-goto" and not is_operators)):
            del self._ways[event["vehicle"]]

    def way_of(self, boat: str) -> Sequence[Place] | None:
        return self._ways[boat][1] if boat in self._ways else None
