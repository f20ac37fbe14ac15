"""Makes the plugins of one boat: for an agent, the emulator, the conformance kit or the replay of a log."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from heronfleet._mission.schema import Use
from heronfleet._mission.streams import PluginStreams, stream
from heronfleet.api import Context, Fences, Hull, Origin, Particulars, Region, Start


@dataclass(frozen=True)
class PluginFactory:
    """Gives each plugin a context of its own."""

    vehicle: str
    dt: float
    particulars: Particulars
    announce: Callable[[str, str], None]
    regions: Mapping[str, Region] = field(default_factory=dict)
    peers: tuple[str, ...] = ()
    origin: Origin | None = None
    clock: Callable[[], float] = lambda: 0.0
    streams: PluginStreams | None = None
    """Outside a mission there are none, and every plugin draws the same random numbers."""
    fences: Fences | None = None
    shared: dict[str, Any] = field(default_factory=dict)
    start: Start | None = None
    hull: Hull | None = None
    allocator: Literal["mixer", "additive"] = "mixer"

    def context(self, plugin: str) -> Context:
        random = self.streams.next_for(plugin) if self.streams else functools.partial(stream, 0)
        return Context(
            self.vehicle,
            self.dt,
            self.regions,
            self.peers,
            self.particulars,
            random,
            self.announce,
            self.origin,
            self.clock,
            self.fences or Fences(self.regions),
            self.shared,
            self.start,
            self.hull,
            self.allocator,
        )

    def make(self, kind: str, use: Use) -> Any:
        plugin, params = use.load(kind)
        return plugin(params, self.context(use.plugin))
