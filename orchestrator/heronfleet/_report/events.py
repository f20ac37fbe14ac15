"""The run's events, sorted for a reader into those that tell its story and those that are routine."""

from collections.abc import Mapping
from typing import Any

from heronfleet._log.reader import RunLog
from heronfleet._report.thinning import evenly

_MOST = 2_000  # of the story, and as many of the routine
_LONGEST_MESSAGE = 300
_LONGEST_TRACEBACK = 20_000

_ROUTINE = ("certified", "conflict", "unknown", "tube-left")
_ALARMS = (
    *("alarm", "failsafe", "error", "plugin-error", "unrep-abort"),
    *("rejoined", "log-stopped", "seat-disconnected", "compass-disagrees", "blocked", "no-way-home", "end-unheard"),
    *("contact", "check-failed", "out-of-time", "autopilot-lost", "autopilot-rebooted", "thrust-disagrees"),
)


def listed_events(log: RunLog, summary: Mapping[str, Any]) -> dict[str, Any]:
    events = [event for event in log.events if not is_echo(event)]
    story, routine = ([e for e in events if (e["name"] in _ROUTINE) == wanted] for wanted in (False, True))
    kept = [group[i] for group in (story, routine) for i in evenly(len(group), _MOST)]
    rows = [event_row(event) for event in kept]
    for name, figures in summary["vehicles"].items():
        if (time := figures["first_alarm_s"]) is not None:
            track = log.tracks[name]
            tick = track["time_s"].searchsorted(time)
            reason = f"{track['verdict'][tick]}: {track['reason'][tick]}"
            rows.append(_row(time, name, "certificate first lost", reason, "alarm"))
    if not (log.ending["outcome"] == "error" and traceback(log)):  # an error is already an event
        rows.append(ending_row(log.ending | {"reason": summary["reason"]}))
    return {"rows": sorted(rows, key=lambda row: row["time_s"]), "left_out": len(events) - len(kept)}


def traceback(log: RunLog) -> str:
    """The whole message of the error that ended the run, or else of the first plugin that failed."""
    errors = [e["message"] for e in log.events if e["name"] == "error" and log.ending["outcome"] == "error"]
    faults = [e["message"] for e in log.events if e["name"] == "plugin-error"]
    return str(next(iter(errors[-1:] + faults), "")[-_LONGEST_TRACEBACK:])


def is_echo(event: Mapping[str, Any]) -> bool:
    """Each boat repeats the shore's UNREP phase when it hears of it."""
    return bool(event["message"] == f"UNREP phase: {event['name']}")


def event_row(event: Mapping[str, Any]) -> dict[str, Any]:
    return _row(event["time_s"], event["vehicle"], event["name"], event["message"], _kind(event["name"]))


def ending_row(ending: Mapping[str, Any]) -> dict[str, Any]:
    kind = "note" if ending["outcome"] == "completed" else "alarm"
    return _row(ending["time_s"], None, ending["outcome"], ending["reason"], kind)


def _kind(name: str) -> str:
    if name in _ROUTINE:
        return "routine"
    if name in _ALARMS:
        return "alarm"
    return name if name in ("disturbance", "veto") else "note"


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
