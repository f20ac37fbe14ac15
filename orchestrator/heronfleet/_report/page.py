"""`report.html`: the front end in `web/`, plotly's script and a run's data, in one file that fetches nothing."""

import base64
import html
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import orjson

from heronfleet._log.reader import RunLog, Track
from heronfleet._referee.coverage import TubeScores
from heronfleet._report.boats import boat_histories, thinning_note
from heronfleet._report.events import listed_events, traceback
from heronfleet._report.plots import plots
from heronfleet._report.scene import scene

_STYLES = ("theme.css", "viewer.css", "report.css")


def write_report(log: RunLog, summary: Mapping[str, Any], tubes: Mapping[str, TubeScores], path: Path) -> None:
    data = {
        "summary": summary,
        "seed": str(summary["seed"]),  # it can have more digits than a JavaScript number
        "description": log.header["mission"]["description"],
        "versions": log.header["versions"],
        "tick_s": 1 / log.header["mission"]["rate_hz"],
        "traceback": traceback(log),
        "thinning": thinning_note(log),
        "scene": scene(log),
        "boats": boat_histories(log, tubes),
        "records": {name: _record(track, tubes[name]) for name, track in log.tracks.items()},
        "plots": plots(log, tubes),
        "events": listed_events(log, summary),
    }
    files = (resources.files("heronfleet._report") / "web").iterdir()
    web = {file.name: file.read_text("utf-8") for file in files if file.name.endswith((".html", ".css", ".js"))}
    plotly = resources.files("plotly") / "package_data" / "plotly.min.js"
    page = Template(web["report.html"]).substitute(
        title=html.escape(f"{summary['mission']}: {summary['outcome']}"),
        styles="\n".join(web[name] for name in _STYLES),
        modules=_script_json({"imports": _module_addresses(web)}),
        data=_script_json(data),
        plotly=plotly.read_text("utf-8") if data["plots"] else "",
    )
    path.write_text(page, encoding="utf-8")


def _record(track: Track, tubes: TubeScores) -> dict[str, Any] | None:
    """What the summary does not say of a boat's certificate, or None with safety off."""
    if not (track["verdict"] != "").any():
        return None
    excess = tubes.excess[~np.isnan(tubes.excess)]
    return {
        "shares": {name: float(np.mean(track["verdict"] == name)) for name in ("certified", "conflict", "unknown")},
        "tubes": len(excess),
        "missed": int(np.sum(excess > 0)),
        "worst_miss_m": float(excess.max(initial=0.0)),
        "horizon_s": tubes.horizon,
    }


def _module_addresses(web: Mapping[str, str]) -> dict[str, str]:
    """An import map that carries each module in its address, so that they import each other with no bundler."""
    return {
        f"heronfleet/{name}": "data:text/javascript;charset=utf-8;base64,"
        + base64.b64encode(f"{source}//# sourceURL=heronfleet/{name}".encode()).decode()
        for name, source in sorted(web.items())
        if name.endswith(".js")
    }


def _script_json(value: Any) -> str:
    """JSON that cannot end the script element that holds it."""
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY).decode().replace("<", "\\u003c")
