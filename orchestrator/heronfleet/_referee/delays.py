"""What kept a boat from its mission, and for how long."""

import math
from typing import Any

import numpy as np

from heronfleet._link.messages import ON_MISSION
from heronfleet._log.gaps import UNHEARD
from heronfleet._log.reader import RunLog
from heronfleet._referee.errors import events_of, under_way
from heronfleet._text.writing import printable

_LONGEST_CAUSE = 200
_STILL_THERE = 5.0  # m. A blocked boat tries again now and then, and so moves about a little


def off_mission(log: RunLog, name: str) -> Any:
    """The ticks, before it finished, at which the mission's guidance did not steer."""
    return under_way(log, name) & ~np.isin(log.tracks[name]["mode"], (*ON_MISSION, UNHEARD))


def seconds_of(log: RunLog, ticks: Any) -> float:
    return round(float(np.count_nonzero(ticks) / log.header["mission"]["rate_hz"]), 6)


def quoted(text: str) -> str:
    """A plugin's words, fit to stand in a sentence on a terminal."""
    line = printable(text.partition("\n")[0]).rstrip(". ")
    return line if len(line) <= _LONGEST_CAUSE else f"{line[:_LONGEST_CAUSE]}…"


def ending_reason(log: RunLog) -> str:
    """The logged reason and, after a timeout, what stood in the way of each boat that had not finished."""
    causes = [_hindrance(log, name) for name in log.tracks] if log.ending["outcome"] == "timeout" else []
    return "; ".join([log.ending["reason"], *filter(None, causes)])


def _hindrance(log: RunLog, name: str) -> str | None:
    track = log.tracks[name]
    if not len(track["time_s"]) or track["done"][-1] or track["failsafe"][-1] or track["mode"][-1] == UNHEARD:
        return None  # the logged reason names a failsafe, and a silence
    if blocks := events_of(log, name, "blocked"):
        then = min(track["time_s"].searchsorted(blocks[-1]["time_s"]), len(track["time_s"]) - 1)
        if math.hypot(*(track[key][-1] - track[key][then] for key in ("north_m", "east_m"))) < _STILL_THERE:
            return f"{name} was {quoted(blocks[-1]['message'])}"
    if track["veto"][-1]:
        return f"the thrust of {name} was being vetoed ({quoted(track['veto'][-1])})"
    if track["mode"][-1] == "hold" and (holds := events_of(log, name, "mode-hold")):
        return f"{name} was holding ({quoted(holds[-1]['message'])})"
    if track["mode"][-1] == "home":
        return f"{name} was still on its way home"
    return None
