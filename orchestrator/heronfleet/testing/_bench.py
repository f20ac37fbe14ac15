"""One plugin, outside any mission."""

from collections.abc import Callable, Mapping
from typing import Any, cast

from pydantic import ValidationError

from heronfleet._errors import InputError
from heronfleet._mission.classes import name_of
from heronfleet._mission.explain import explain
from heronfleet._mission.plugin_factory import PluginFactory
from heronfleet._mission.settings import saved_form
from heronfleet._registry import installed
from heronfleet.api import Origin, Particulars, Platform, Plugin, Region

Settings = Mapping[str, Any] | None

DT = 0.1  # s
PEER = "peer"
ORIGIN = {"lat": 42.358436, "lon": -71.087448}
AREA = {"corridor": {"width": 60, "points": [{"north": -100, "east": 0}, {"north": 100, "east": 0}]}}


class Bench:
    """Makes instances of one plugin, all alike."""

    def __init__(self, plugin: type[Plugin] | str, settings: Settings) -> None:
        if not isinstance(plugin, type | str):
            raise InputError(f"give the plugin's class or its name, not {plugin!r}")
        entry = installed().find(plugin if isinstance(plugin, str) else name_of(cast(type, plugin)))
        self.name, self.kind = entry.name, entry.kind
        self.plugin: Any = entry.load() if isinstance(plugin, str) else plugin
        self.regions = {"area": Region.model_validate(AREA)}
        try:
            names = {"regions": self.regions, "peers": [PEER]}
            self.params = self.plugin.Params.model_validate(dict(settings or {}), context=names)
            saved_form(self.params, names)
        except ValidationError as error:
            problems = explain(error, self.plugin.Params)
            raise InputError("\n".join(f"the settings of {self.plugin.__name__}: {p}" for p in problems)) from None

    def make(self, announce: Callable[[str, str], None] = lambda name, message: None) -> Any:
        particulars = self.plugin.particulars(self.params) if self.kind == "platform" else Particulars()
        factory = PluginFactory(
            "heron", DT, particulars, announce, self.regions, (PEER,), Origin.model_validate(ORIGIN)
        )
        return self.plugin(self.params, factory.context(self.name))

    def refuse_real_boat(self) -> None:
        if self.kind == "platform" and self.plugin.truth is Platform.truth:
            raise InputError(
                f"{self.plugin.__name__} gives no truth, so it is a real boat, and a test would run its thrusters. "
                "Override `truth` if it is simulated; otherwise run it against an emulator"
            )


def make(plugin: type[Plugin] | str, settings: Settings = None) -> Any:
    """An instance at 10 Hz, for a test that calls its methods directly."""
    return Bench(plugin, settings).make()
