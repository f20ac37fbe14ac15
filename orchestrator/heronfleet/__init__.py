"""Run missions for fleets of Heron boats.

The public surface is the three functions here and `heronfleet.api`. Modules whose names start with an
underscore are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from heronfleet._mission import load_mission
    from heronfleet._runs import open_run, run

__all__ = ["load_mission", "open_run", "run"]

_HOMES = {"load_mission": "_mission", "open_run": "_runs", "run": "_runs"}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that a plugin or `--help` does not pay for the orchestrator.
    if name not in _HOMES:
        raise AttributeError(f"module 'heronfleet' has no attribute {name!r}")
    return getattr(import_module(f"heronfleet.{_HOMES[name]}"), name)
