"""Asks the platform for its own checks, and keeps the answer that a replay will need."""

from collections.abc import Collection

from heronfleet._link.validation import validate_checks
from heronfleet.api import FailedCheck, Platform
from heronfleet_vehicles.agent.control.output import OutputStage


class PlatformChecks:
    def __init__(self, platform: Platform, output: OutputStage, waived: Collection[str] | None) -> None:
        self._platform, self._output, self._waived = platform, output, waived
        self.has_asked = False
        self.failed: tuple[FailedCheck, ...] = ()

    def update(self) -> None:
        self.failed = validate_checks(self._platform)

    def take_control(self) -> str | None:
        """Gives the reason if a person still has it, or if a check that refuses has come to fail meanwhile."""
        self.update()
        for check in self.failed:
            if check.refuses and self._waived is not None and check.name not in ("control", *self._waived):
                return check.problem
        self.has_asked = True
        self._output.take_control()
        self.update()
        return next((check.problem for check in self.failed if check.name == "control"), None)
