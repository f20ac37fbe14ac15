"""Each boat's history, as the map, the cards and the verdict strips take it."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from heronfleet._log.gaps import UNHEARD
from heronfleet._log.reader import RunLog, Track
from heronfleet._log.schemas import SECTION_UNITS
from heronfleet._referee.coverage import TubeScores
from heronfleet._referee.errors import tracking_errors
from heronfleet._report.scene import roll
from heronfleet._report.shield import LONGEST_REASON, has_shield
from heronfleet._report.thinning import Ticks, changes, evenly, greatest, rounded, stride

# Each limit is shared by the whole fleet, and fills about 3 MB of the page.
_POSES = 72_000
_STATUSES = 24_000
_GAUGES = 24_000
_TUBES = 9_000
_STEPS_PER_TUBE = 10
_NOTICEABLE_S = 0.5

POSE_DECIMALS = {
    "time_s": 3,
    "north_m": 2,
    "east_m": 2,
    "heading_deg": 1,
    "speed_mps": 2,
    "left_pct": 0,
    "right_pct": 0,
}
GAUGE_DECIMALS = {
    "track_error_m": 2,
    "bias_surge_n": 1,
    "bias_yaw_nm": 1,
    "current_north_mps": 2,
    "current_east_mps": 2,
    "link_age_s": 1,
    "gps_age_s": 1,
    "battery_v": 1,
    "overruns": 0,
    "late_tubes": 0,
}


def boat_histories(log: RunLog, scores: Mapping[str, TubeScores], sharing: int) -> list[dict[str, Any]]:
    fleet = len(log.tracks) * sharing
    limit = _TUBES // fleet
    tubes = _tubes(log, "tube", {name: _tube_ticks(track, scores[name], limit) for name, track in log.tracks.items()})
    escapes = _tubes(log, "escape", {name: _escape_ticks(track, limit) for name, track in log.tracks.items()})
    return [
        {
            **boat,
            "poses": _poses(track, _POSES // fleet),
            "statuses": _statuses(track, _STATUSES // fleet),
            "gauges": _gauges(log, name, _GAUGES // fleet),
            "tubes": tubes[name],
            "escapes": escapes[name],
        }
        for boat, (name, track) in zip(roll(log.header), log.tracks.items(), strict=True)
    ]


def thinning_note(log: RunLog, sharing: int) -> str:
    """What the map leaves out of this run, if a reader could notice it."""
    track, rate = next(iter(log.tracks.values())), log.header["mission"]["rate_hz"]
    count, fleet = len(track["time_s"]), len(log.tracks) * sharing
    judged = any((track["verdict"] != "").any() for track in log.tracks.values())
    gaps = {"position": stride(count, _POSES // fleet), "tube": stride(count, _TUBES // fleet // 2) if judged else 0}
    kept = [f"a {what} every {ticks / rate:.3g} s" for what, ticks in gaps.items() if ticks / rate > _NOTICEABLE_S]
    if not kept:
        return ""
    losses = " A brief loss of certificate may look longer than it was, but is never left out." if judged else ""
    return f"To stay small, the map keeps {' and '.join(kept)}.{losses} The figures use every tick."


def _poses(track: Track, limit: int) -> dict[str, list[float]]:
    ticks = evenly(len(track["time_s"]), limit)
    return {key: rounded(track[key][ticks], decimals) for key, decimals in POSE_DECIMALS.items()}


def _gauges(log: RunLog, name: str, limit: int) -> dict[str, list[float]]:
    """The card's other numbers, less those that the run never had."""
    track = log.diagnostics[name] | log.tracks[name] | {"track_error_m": tracking_errors(log, name)["cross_track_m"]}
    if log.header["source"] == "replay":  # which keeps no time
        del track["overruns"], track["late_tubes"]
    ticks = evenly(len(track["time_s"]), limit)
    return {"time_s": rounded(track["time_s"][ticks], 3)} | {
        key: rounded(track[key][ticks], decimals)
        for key, decimals in GAUGE_DECIMALS.items()
        if key in track and np.isfinite(track[key]).any()
    }


def _statuses(track: Track, limit: int) -> dict[str, list[Any]]:
    """The verdict and the mode, each from its time until the next. Thinning only ever makes a verdict worse."""
    verdict = np.where(track["mode"] == UNHEARD, UNHEARD, track["verdict"])
    shield = np.where(track["mode"] == UNHEARD, UNHEARD, track["shield"])
    texts = ("reason", "shield", "shield_reason", "veto") if has_shield(track) else ("reason",)
    track = track | {"verdict": verdict, "shield": shield}
    starts = shown = changes(verdict, shield, track["mode"], track["failsafe"])
    if len(starts) <= limit:
        places = (np.nan_to_num(track[f"conflict_{axis}_m"]).round(1) for axis in ("north", "east"))
        details = changes(*(track[key] for key in texts), track["decided_by"], *places)
        starts = shown = np.union1d(starts, details[evenly(len(details), limit - len(starts))])
    else:
        step = stride(len(track["verdict"]), limit)
        of_verdict, of_shield = (
            np.isin(it, ("unknown", UNHEARD)) + 2.0 * (it == "conflict") for it in (verdict, shield)
        )
        severity = of_verdict + 0.5 * (track["failsafe"] != "") + 0.25 * (track["veto"] != "")
        starts, shown = np.arange(0, len(severity), step), greatest(severity, step)
        # The two verdicts may be at their worst at different ticks of a stretch.
        for key in ("shield", "shield_reason"):
            track[key] = track[key][greatest(of_shield, step)].repeat(step)
    return {
        "time_s": rounded(track["time_s"][starts], 3),
        **{key: track[key][shown].tolist() for key in ("verdict", "mode", "failsafe", "decided_by")},
        **{key: [text[:LONGEST_REASON] for text in track[key][shown]] for key in texts},
        **{key: rounded(track[key][shown], 2) for key in ("conflict_north_m", "conflict_east_m", "time_to_conflict_s")},
    }


def _tubes(log: RunLog, kind: Literal["tube", "escape"], ticks: Mapping[str, Ticks]) -> dict[str, dict[str, list[Any]]]:
    """For each boat, times and the tube that it issued at each, or None where it issued none."""
    rate = log.header["mission"]["rate_hz"]
    kept: dict[str, dict[int, Any]] = {name: dict.fromkeys(wanted.tolist()) for name, wanted in ticks.items()}
    logged_at = 0.0

    def tick_at(name: str, time: float) -> int:
        """A boat's own log begins when it joined."""
        return round((time - float(log.tracks[name]["time_s"][0])) * float(rate))

    def is_kept(name: str, time: float) -> bool:
        nonlocal logged_at
        logged_at = time
        return tick_at(name, time) in kept[name]

    if any(kept.values()):
        for name, tube in log.tubes(is_kept, kind):
            # An escape may have been planned some ticks before the one at which it is in hand.
            if (tick := tick_at(name, logged_at if kind == "escape" else tube.time)) in kept[name]:
                kept[name][tick] = outline(tube.sections * SECTION_UNITS, tube.step)
    return {
        name: {"time_s": rounded(log.tracks[name]["time_s"][list(tubes)], 3), "issued": list(tubes.values())}
        for name, tubes in kept.items()
    }


def _tube_ticks(track: Track, scores: TubeScores, limit: int) -> Ticks:
    """Evenly spaced ticks, and those at which the verdict turned, because a reader goes there first."""
    absent = np.isnan(scores.half_width)
    if absent.all():
        return np.array([], int)
    return _evenly_and_at_turns(limit, track["verdict"], absent)


def _escape_ticks(track: Track, limit: int) -> Ticks:
    return _evenly_and_at_turns(limit, track["shield"], track["veto"] != "") if has_shield(track) else np.array([], int)


def _evenly_and_at_turns(limit: int, *columns: Any) -> Ticks:
    turns = changes(*columns)
    return np.union1d(evenly(len(columns[0]), limit // 2), turns[evenly(len(turns), limit // 2)])


def outline(sections: Any, step: float) -> dict[str, Any] | None:
    """Some of a logged tube's sections, each as north, east, heading in degrees, half-length and half-width."""
    rows = np.asarray(sections, float)[evenly(len(sections), _STEPS_PER_TUBE + 1), :5]
    if not np.isfinite(rows).all():
        return None
    rows[:, 2] = rows[:, 2].round()
    return {"horizon_s": round(step * (len(sections) - 1), 3), "sections": rounded(rows, 2)}
