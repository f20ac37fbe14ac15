"""The run's events, sorted for a reader into those that tell its story and those that are routine."""

from collections.abc import Mapping
from typing import Any

from heronfleet._log.reader import RunLog
from heronfleet._report.thinning import evenly

_MOST = 2_000  # of the story, and as many of the routine
_LONGEST_MESSAGE = 300
_LONGEST_TRACEBACK = 20_000

_ROUTINE = ("certified", "conflict", "unknown", "tube-left")


def listed_events(log: RunLog, summary: Mapping[str, Any]) -> dict[str, Any]:
    # Each boat repeats the shore's UNREP phase when it hears of it.
    phases = {event["name"].removeprefix("unrep-") for event in log.events if event["name"].startswith("unrep-")}
    events = [e for e in log.events if not (e["name"] in phases and e["message"].startswith("UNREP phase"))]
    story, routine = ([e for e in events if (e["name"] in _ROUTINE) == wanted] for wanted in (False, True))
    kept = [group[i] for group in (story, routine) for i in evenly(len(group), _MOST)]
    rows = [
        _row(event["time_s"], event["vehicle"], event["name"], event["message"], _kind(event["name"])) for event in kept
    ]
    for name, figures in summary["vehicles"].items():
        if (time := figures["first_alarm_s"]) is not None:
            track = log.tracks[name]
            tick = track["time_s"].searchsorted(time)
            reason = f"{track['verdict'][tick]}: {track['reason'][tick]}"
            rows.append(_row(time, name, "first alarm", reason, "alarm"))
    ending = log.ending
    kind = "note" if ending["outcome"] == "completed" else "alarm"
    if not traceback(log):  # an error is already an event
        rows.append(_row(ending["time_s"], None, ending["outcome"], ending["reason"], kind))
    return {"rows": sorted(rows, key=lambda row: row["time_s"]), "left_out": len(events) - len(kept)}


def traceback(log: RunLog) -> str:
    """The whole message of the error that ended the run, if one did."""
    errors = [event["message"] for event in log.events if event["name"] == "error"]
    return str(errors[-1][-_LONGEST_TRACEBACK:]) if errors and log.ending["outcome"] == "error" else ""


def _kind(name: str) -> str:
    if name in _ROUTINE:
        return "routine"
    return {"disturbance": "disturbance", "error": "alarm", "unrep-abort": "alarm"}.get(name, "note")


def _row(time: float, boat: str | None, name: str, message: str, kind: str) -> dict[str, Any]:
    first_line = message.partition("\n")[0]
    if len(first_line) > _LONGEST_MESSAGE:
        first_line = first_line[:_LONGEST_MESSAGE] + "…"
    return {
        "time_s": round(time, 3),
        "boat": boat,
        "name": name[:_LONGEST_MESSAGE],
        "message": first_line,
        "kind": kind,
    }
