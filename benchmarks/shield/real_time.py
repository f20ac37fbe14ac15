"""The shield against the emulator, with the shore, the agent and the boat each a program of its own."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.study import markdown, publish
from heronfleet.api import Particulars
from support.field import Field
from support.shielded import SHIELD

_LONGEST_S = 600
_HALF_WIDTH = 4.0  # m, of the canal


def _row(controller: str) -> list[object]:
    changes = {"vehicles.heron.safety": SHIELD, "vehicles.heron.controller": {"plugin": controller}}
    with tempfile.TemporaryDirectory() as folder, Field(Path(folder), "canal", changes) as field:
        agent, shore = field.launch().agent("heron"), field.shore("--arm")
        shore.process.wait(_LONGEST_S)
        outcome, track = shore.run().summary["outcome"], agent.run().track("heron")
        clearance = _HALF_WIDTH - Particulars().radius - np.abs(field.boats["heron"].truth()["north_m"]).max()
    shares = (track["lateness_s"] <= 0.02, track["shield"] == "certified", track["mode"] == "escape")
    return [f"`canal`, `{controller}`", outcome, f"{clearance:.1f}", *(f"{100 * share.mean():.1f}" for share in shares)]


if __name__ == "__main__":
    header = [
        "Mission",
        "Outcome",
        "Least clearance (m)",
        "Ticks within 20 ms (%)",
        "Escape in hand (%)",
        "Overridden (%)",
    ]
    publish("shield.md", {"real-time": markdown(header, [_row("mrac"), _row("pid")])}, True)
