"""Asks the platform for its own checks, and keeps the answer that a replay will need."""

from heronfleet._link.validation import validate_checks
from heronfleet.api import FailedCheck, Platform
from heronfleet_vehicles.agent.control.output import OutputStage


class PlatformChecks:
    def __init__(self, platform: Platform, output: OutputStage) -> None:
        self._platform, self._output = platform, output
        self.failed: tuple[FailedCheck, ...] = ()

    def update(self) -> None:
        self.failed = validate_checks(self._platform)

    def take_control(self) -> str | None:
        """Gives the reason if a person still has it."""
        self._output.take_control()
        self.update()
        return next((check.problem for check in self.failed if check.name == "control"), None)
