"""The pre-arm checks ashore: those that each boat reports, those that only the shore can make, and what they allow."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from heronfleet._coordinator.pace import Pace
from heronfleet._coordinator.sessions import BoatSession
from heronfleet._mission import Mission
from heronfleet._mission.real_boats import real_boats
from heronfleet._text.writing import printable
from heronfleet.api import FailedCheck

_NO_KEYS = (
    "the link has no keys, so any program on this computer could pose as a boat. "
    "Make keys with `heronfleet keys`, and give --keys"
)


class Failed(NamedTuple):
    boat: str | None
    check: FailedCheck
    waived: bool
    only_warns: bool
    """As under `run`, and while an earlier run holds a boat out on the water, which must be able to come back."""

    def __str__(self) -> str:
        return printable(f"{self.boat or 'the run'} fails the check '{self.check.name}': {self.check.problem}")

    def as_table(self) -> dict[str, Any]:
        return {
            "boat": self.boat,
            "name": self.check.name,
            "problem": self.check.problem,
            "waived": self.waived or self.only_warns,
        }


class PreArmChecks:
    """`warnings` are those of `heronfleet check`."""

    def __init__(self, mission: Mission, pace: Pace, warnings: Sequence[str]) -> None:
        self._pace, self._address = pace, mission.link.address
        real = real_boats(mission)
        self._checked = list(mission.vehicles) if pace.supervised else real
        self._own = [FailedCheck("mission", text, False) for text in warnings if pace.supervised]
        if real and self._address and not pace.keys:
            self._own.append(FailedCheck("keys", _NO_KEYS, False))

    def failed(self, boats: Mapping[str, BoatSession]) -> list[Failed]:
        checks: list[tuple[str | None, FailedCheck]] = [(None, check) for check in self._own]
        checks += [(name, check) for name in self._checked for check in self._of_boat(boats[name])]
        is_lenient = not self._pace.supervised or any(boat.is_held for boat in boats.values())
        return [
            Failed(
                boat, check, check.name in self._pace.waived, not check.refuses and is_lenient and check.name != "link"
            )
            for boat, check in checks
        ]

    def _of_boat(self, boat: BoatSession) -> Iterator[FailedCheck]:
        if boat.waiting and boat.is_calling:
            yield from boat.waiting.failed
        elif boat.is_calling or not (boat.boot or self._address):
            yield FailedCheck(
                "link", "its agent is getting ready. The first time takes longer, while it compiles", False
            )
        else:
            yield FailedCheck(
                "link",
                "its agent is not heard. Check the radio, and that `heronfleet agent` is running on the boat",
                False,
            )

    def blocking(self, failed: Sequence[Failed]) -> list[Failed]:
        """Those that keep the run from starting."""
        pace = self._pace
        return [
            it
            for it in failed
            if not (it.waived or it.only_warns) and (pace.supervised or (pace.arm and it.check.refuses))
        ]
