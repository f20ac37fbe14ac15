"""What a page shows of a boat's shield: its vetoes, and its record."""

from typing import Any

import numpy as np

from heronfleet._log.gaps import UNHEARD
from heronfleet._log.reader import RunLog, Track
from heronfleet._referee.coverage import TubeScores
from heronfleet._referee.delays import seconds_of
from heronfleet._report.thinning import evenly

LONGEST_REASON = 160

_APART_S = 2.0  # vetoed ticks that are nearer than this are one veto, as in the event `veto`
_VETOES = 2_000  # for the whole fleet


def has_shield(track: Track) -> bool:
    return bool((track["shield"] != "").any())


def shield_record(log: RunLog, name: str, tubes: TubeScores, sharing: int) -> dict[str, Any] | None:
    """None for a boat whose thrust nothing filtered."""
    if not has_shield(track := log.tracks[name]):
        return None
    vetoed = np.flatnonzero(track["veto"] != "")
    firsts = vetoed[np.diff(track["time_s"][vetoed], prepend=-np.inf) > _APART_S]
    lasts = vetoed[np.diff(track["time_s"][vetoed], append=np.inf) > _APART_S]
    kept = evenly(len(firsts), _VETOES // (len(log.tracks) * sharing))
    return {
        "alone": _is_alone(track, tubes),
        "backup_s": seconds_of(log, track["mode"] == "fallback"),
        "veto_count": len(firsts),
        "vetoes": [_veto(track, first, last) for first, last in zip(firsts[kept], lasts[kept], strict=True)],
    }


def _veto(track: Track, first: int, last: int) -> dict[str, Any]:
    return {
        "time_s": round(float(track["time_s"][first]), 3),
        "until_s": round(float(track["time_s"][last]), 3),
        "cause": track["veto"][first][:LONGEST_REASON],
        "place": [round(float(track[key][first]), 2) for key in ("north_m", "east_m")],
    }


def _is_alone(track: Track, tubes: TubeScores) -> bool:
    """Whether the boat's verdict is only the shield's, repeated. A log does not say which plugins filter thrust."""
    same = (track["verdict"] == track["shield"]) & (track["reason"] == track["shield_reason"])
    return bool((same | (track["mode"] == UNHEARD)).all() and np.isnan(tubes.half_width).all())
