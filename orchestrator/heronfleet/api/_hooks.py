"""How a package announces its plugins."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import pluggy

Kind = Literal["guidance", "controller", "disturbance", "safety", "platform"]

hookimpl = pluggy.HookimplMarker("heronfleet")
_hookspec = pluggy.HookspecMarker("heronfleet")

INTERFACE = 2
"""Goes up by one with each release that adds to `heronfleet.api`. Nothing is ever taken away."""


class NewerInterfaceError(ImportError):
    """A package was written for a later heronfleet."""


def require_interface(version: int) -> None:
    """Say which version of the plugin interface a package needs. Call it before using any other name of the api."""
    if version > INTERFACE:
        raise NewerInterfaceError(
            f"it needs plugin interface {version}, and this heronfleet has interface {INTERFACE}. Upgrade heronfleet"
        )


@dataclass(frozen=True)
class Registration:
    """One plugin. `target` is "module:Class", so that nothing is imported until a mission needs it."""

    kind: Kind
    """One of "guidance", "controller", "disturbance", "safety" and "platform"."""
    name: str
    target: str


class Hooks:
    """What a module in the entry-point group `heronfleet` may implement."""

    @_hookspec
    def heronfleet_plugins(self) -> Iterable[Registration]:
        """List the package's plugins."""
        return ()

    @_hookspec
    def heronfleet_parts(self) -> Mapping[str, str]:
        """Name the boat's own programs, as "module:name". Private: heronfleet_vehicles alone implements it."""
        return {}
