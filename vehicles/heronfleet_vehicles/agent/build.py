"""Builds a boat's plugins from its part of the mission."""

from collections.abc import Callable
from typing import Any

from heronfleet._link.messages import Assignment
from heronfleet._mission.schema import Use, Vehicle
from heronfleet._mission.streams import PluginStreams
from heronfleet.api import Context, Origin, Region


class PluginFactory:
    """Makes each plugin with a context, and random streams, of its own."""

    def __init__(
        self, assignment: Assignment, announce: Callable[[str, str], None], clock: Callable[[], float]
    ) -> None:
        self.vehicle = Vehicle.model_validate(assignment.vehicle)
        self.particulars = self.vehicle.particulars()
        self.is_real = self.vehicle.is_real()
        self._assignment, self._announce, self._clock = assignment, announce, clock
        self.regions = {name: Region.model_validate(table) for name, table in assignment.regions.items()}
        self._streams = PluginStreams(assignment.seed, assignment.name)

    def context(self, plugin: str) -> Context:
        assignment = self._assignment
        return Context(
            vehicle=assignment.name,
            dt=1 / assignment.rate_hz,
            regions=self.regions,
            peers=assignment.peers,
            particulars=self.particulars,
            random=self._streams.next_for(plugin),
            announce=self._announce,
            origin=Origin(**assignment.origin) if assignment.origin else None,
            clock=self._clock,
        )

    def make(self, kind: str, use: Use) -> Any:
        plugin, params = use.load(kind)
        return plugin(params, self.context(use.plugin))
