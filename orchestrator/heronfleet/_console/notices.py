"""Events, the alarms among them, and how the latest command is getting on."""

import re
from collections import deque
from collections.abc import Mapping
from typing import Any

_EVENTS = 300  # of the story, and as many of the routine
_ALARMS = 1_000
_COMMANDS = 1_000


class Notices:
    """Kept on the server, so that every browser, and one that is reloaded, shows the same."""

    def __init__(self) -> None:
        self.count = 0
        """Rises at each change to the events or the alarms."""
        self._events: dict[bool, deque[dict[str, Any]]] = {kind: deque(maxlen=_EVENTS) for kind in (False, True)}
        self._alarms: dict[tuple[str | None, str, str], dict[str, Any]] = {}
        self._commands: dict[int, Mapping[str, Any]] = {}
        self._order: tuple[int, str, dict[str, int | str]] | None = None

    def add(self, row: dict[str, Any]) -> None:
        self.count += 1
        row = row | {"id": self.count}
        self._events[row["kind"] == "routine"].append(row)
        if row["kind"] == "alarm":
            self.raise_alarm(row)

    def raise_alarm(self, row: dict[str, Any]) -> None:
        """One that repeats a standing alarm, but for its decimals, takes its place and is counted."""
        self.count += 1
        key = (row["boat"], row["name"], re.sub(r"\d+\.\d+", "", row["message"]))
        earlier = self._alarms.pop(key, {"times": 0})
        self._alarms[key] = row | {"id": self.count, "times": earlier["times"] + 1}
        if len(self._alarms) > _ALARMS:
            del self._alarms[next(iter(self._alarms))]

    def acknowledge(self, ids: list[int]) -> None:
        """A repeat has a new id, so one that has not been seen stands."""
        self.count += 1
        self._alarms = {key: alarm for key, alarm in self._alarms.items() if alarm["id"] not in ids}

    def alarms(self) -> list[dict[str, Any]]:
        return list(reversed(self._alarms.values()))

    def events_after(self, seen: int) -> list[dict[str, Any]]:
        rows = (row for rows in self._events.values() for row in rows if row["id"] > seen)
        return sorted(rows, key=lambda row: row["id"]) if seen < self.count else []

    def ordered(self, name: str, results: dict[str, int | str]) -> int:
        """Note a command to some boats: for each, its id, or why it could not be sent. Returns the order's number."""
        self._order = (self._order[0] + 1 if self._order else 1, name, results)
        return self._order[0]

    def command(self, change: Mapping[str, Any]) -> None:
        if change["name"] == "drive" and change["state"] == "sent":
            return  # there are many each second
        if change["name"] == "drive" and change["state"] == "refused":
            self.ordered("drive", {change["vehicle"]: change["id"]})
        self._commands[change["id"]] = change
        if len(self._commands) > _COMMANDS:
            del self._commands[next(iter(self._commands))]
        overdue = change["state"] == "sent" and change.get("reason")
        if overdue or change["state"] in ("refused", "expired"):
            name = f"{change['name']} {'not heard' if overdue else 'failed'}"
            row = {"time_s": change["time_s"], "boat": change["vehicle"], "name": name}
            self.raise_alarm(row | {"message": change.get("reason") or change["state"], "kind": "alarm"})

    def order(self) -> dict[str, Any] | None:
        if self._order is None:
            return None
        number, name, results = self._order
        return {"number": number, "name": name, "boats": self.answers(results)}

    def answers(self, results: Mapping[str, int | str]) -> list[dict[str, Any]]:
        boats = []
        for boat, result in results.items():
            refusal = {"state": "refused", "reason": result}
            change = self._commands.get(result, {"state": "sent"}) if isinstance(result, int) else refusal
            boats.append({"boat": boat, "state": change["state"], "reason": change.get("reason") or ""})
        return boats
