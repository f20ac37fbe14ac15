"""A short closed-loop run."""

import shutil
import tempfile
import weakref
from collections.abc import Mapping
from typing import Any

from heronfleet import _runs
from heronfleet._mission import load_mission
from heronfleet.api import Plugin
from heronfleet.api._law_plugins import distrust_compiled_rules
from heronfleet.testing._bench import AREA, ORIGIN, PEER, Bench, Settings

_PATH = [{"north": 0, "east": 0}, {"north": 25, "east": 0}, {"north": 50, "east": 12}]
_SLOTS = {"guidance": "guidance", "safety": "safety", "disturbance": "disturbances"}


def fly(
    plugin: type[Plugin] | str, settings: Settings = None, *, overrides: Mapping[str, Any] | None = None
) -> _runs.Run:
    """Run the boat "heron" with this plugin, in this process, for at most 120 simulated seconds.

    In calm water it heads north for 25 m and then bears away for 28 m, under `l1` and `mrac` unless the plugin
    replaces one. `overrides` changes the mission as in `load_mission`: give "vehicles.heron.safety" for a certificate.
    If a plugin raises, so does this, with its traceback. The run's folder is deleted when the result is.
    """
    __tracebackhide__ = True
    bench = Bench(plugin, settings)
    bench.refuse_real_boat()
    use = {**(settings or {}), "plugin": bench.name}
    boat: dict[str, Any] = {
        "start": {"north": 0, "east": 0, "speed": 1.0},
        "guidance": [{"plugin": "l1", "points": _PATH}],
        "safety": [],
    }
    boat |= {_SLOTS[bench.kind]: [use]} if bench.kind in _SLOTS else {bench.kind: use}
    vehicles = {"heron": boat} | ({PEER: _peer()} if _names_peer(use) else {})
    table = {"name": "test", "duration_s": 120, "origin": ORIGIN, "regions": {"area": AREA}, "vehicles": vehicles}
    mission = load_mission(table, overrides=overrides)

    distrust_compiled_rules()
    folder = tempfile.mkdtemp(prefix="heronfleet-")
    try:
        result = _runs.record(mission, folder, in_process=True)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(result._log, shutil.rmtree, folder, ignore_errors=True)
    if result.summary["outcome"] == "interrupted":
        raise KeyboardInterrupt
    if result.summary["outcome"] == "error":
        tracebacks = (event["message"] for event in result.events if "Traceback" in event["message"])
        raise AssertionError("\n".join([result.summary["reason"], *tracebacks]))
    return result


def _peer() -> dict[str, Any]:
    """A boat ahead and to port, on a parallel course."""
    start, end = {"north": 10, "east": -10}, {"north": 95, "east": -10}
    return {"start": {**start, "speed": 1.0}, "guidance": [{"plugin": "l1", "points": [start, end]}], "safety": []}


def _names_peer(value: Any) -> bool:
    if isinstance(value, Mapping | list | tuple):
        return any(map(_names_peer, value.values() if isinstance(value, Mapping) else value))
    return isinstance(value, str) and value == PEER
