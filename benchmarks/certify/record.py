"""One run's certificate record, from the referee's scores."""

from typing import Any

import numpy as np

from heronfleet._runs import Run

SETTLING_S = 2.0


def measure(run: Run) -> dict[str, Any]:
    return {"boats": [_boat(run, name) for name in run.summary["vehicles"]]}


def _boat(run: Run, name: str) -> dict[str, Any]:
    track, scores = run.track(name), run._tube_scores[name]
    time, certified = track["time_s"], track["verdict"] == "certified"
    issued, held = ~np.isnan(scores.excess), scores.excess <= 0

    def times_of(event_name: str) -> list[float]:
        return sorted({e["time_s"] for e in run.events if e["name"] == event_name and e["vehicle"] == name})

    onsets = times_of("disturbance")
    foreseeable = issued.copy()
    for onset in onsets:
        foreseeable &= (time < onset - scores.horizon) | (time > onset + SETTLING_S)

    def withdrawn_after(onset: float) -> float | None:
        lost = time[(time >= onset) & (time <= onset + scores.horizon) & ~certified]
        return float(lost[0] - onset) if len(lost) else None

    # Alongside: from reaching the station to the break-away.
    alongside = np.zeros(len(time), bool)
    for event in run.events:
        if event["name"] in ("unrep-alongside", "unrep-break-away", "unrep-abort"):
            alongside[time >= event["time_s"]] = event["name"] == "unrep-alongside"

    contact = run.summary["outcome"] in ("aground", "collision")
    return {
        "name": name,
        "seconds": time[-1],
        "certified": certified.mean(),
        "certified_alongside": _share(certified, alongside),
        "tubes": issued.sum(),
        "coverage": _share(held, issued),
        "foreseeable_coverage": _share(held, foreseeable),
        "certified_coverage": _share(held, foreseeable & certified),
        "half_width": run.summary["vehicles"][name]["tube_half_width_m"],
        "alarms": len(times_of("alarm")),
        "withdrawn_after": [withdrawn_after(t) for t in onsets if t > 0 and certified[time.searchsorted(t) - 1]],
        "contact": contact,
        "warning": time[-1] - time[certified][-1] if contact and certified.any() else None,
        "since_onset": time[-1] - onsets[-1] if contact and onsets else None,
    }


def _share(flags: Any, among: Any) -> float | None:
    return float(flags[among].mean()) if among.any() else None
