"""`report.html`: a run's data, the front end and plotly's script, in one file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from heronfleet._log.reader import RunLog, Track
from heronfleet._referee.coverage import TubeScores
from heronfleet._referee.summary import judged_ticks
from heronfleet._report.boats import boat_histories, thinning_note
from heronfleet._report.bundle import bundled, plotly_script
from heronfleet._report.events import listed_events, traceback
from heronfleet._report.plots import plots
from heronfleet._report.provenance import provenance
from heronfleet._report.scene import scene, stations
from heronfleet._report.shield import shield_record


def write_report(log: RunLog, summary: Mapping[str, Any], tubes: Mapping[str, TubeScores], path: Path) -> None:
    title = f"{summary['mission']}: {summary['outcome']}"
    path.write_text(report_page(title, report_data(log, summary, tubes)), encoding="utf-8")


def report_page(title: str, data: Mapping[str, Any]) -> str:
    return bundled("report", title, data, plotly_script() if data["plots"] else "")


def report_data(
    log: RunLog, summary: Mapping[str, Any], tubes: Mapping[str, TubeScores], sharing: int = 1
) -> dict[str, Any]:
    """`sharing` is the number of runs that share the page's size."""
    facts = {
        "summary": summary,
        "seed": str(summary["seed"]),  # it can have more digits than a JavaScript number
        "versions": log.header["versions"],
        "traceback": traceback(log),
        # Another program's log had no mission of ours to complete.
        "has_mission": any(boat["guidance"] for boat in log.header["mission"]["vehicles"].values()),
        **provenance(log.header),
    }
    boats = boat_histories(log, tubes, sharing)
    for boat in boats:
        name = boat["name"]
        boat |= {"run": 0, "figures": summary["vehicles"][name], "record": _record(log.tracks[name], tubes[name])}
        boat["shield"] = shield_record(log, name, tubes[name], sharing)
    return {
        "runs": [facts],
        "tick_s": 1 / log.header["mission"]["rate_hz"],
        "notes": list(filter(None, [thinning_note(log, sharing)])),
        "scene": scene(log.header, log.paths) | {"stations": stations(log)},
        "boats": boats,
        "plots": plots(log, tubes, sharing),
        "events": listed_events(log, summary),
    }


def _record(track: Track, tubes: TubeScores) -> dict[str, Any] | None:
    """What the summary does not say of a boat's certificate, or None with safety off."""
    if not len(verdicts := track["verdict"][judged_ticks(track)]):
        return None
    excess = tubes.excess[~np.isnan(tubes.excess)]
    shares = {name: float(np.mean(verdicts == name)) for name in ("certified", "conflict")}
    return {
        "shares": shares | {"unknown": float(np.mean(~np.isin(verdicts, list(shares))))},
        "tubes": len(excess),
        "missed": int(np.sum(excess > 0)),
        "worst_miss_m": float(excess.max(initial=0.0)),
        "horizon_s": tubes.horizon,
    }
