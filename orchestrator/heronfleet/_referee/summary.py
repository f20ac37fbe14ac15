"""`summary.json`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from heronfleet._log.gaps import LOG_ENDS, UNHEARD
from heronfleet._log.reader import RunLog, Track
from heronfleet._referee.clearance import least_clearances
from heronfleet._referee.coverage import TubeScores
from heronfleet._referee.delays import ending_reason, off_mission, seconds_of
from heronfleet._referee.errors import events_of, separation, station_errors, tracking_errors
from heronfleet._referee.passes import Passes
from heronfleet._referee.visits import missed_points
from heronfleet._referee.warnings import warnings_of

FORMAT = 1


def summarise(log: RunLog, tubes: Mapping[str, TubeScores]) -> dict[str, Any]:
    mission, ending, gaps = log.header["mission"], log.ending, separation(log)
    stations = [station_errors(log, pair) for pair in log.header["replenishments"]]
    unrep = {
        f"{axis}_track_rmse_m": _rms(np.concatenate([errors[f"{axis}_track_m"] for errors in stations]))
        for axis in ("along", "cross")
        if stations
    }
    if unrep:
        passes = (made for pair in log.header["replenishments"] for made in Passes(pair, log.events).all)
        unrep["alongside_s"] = round(float(sum(made.alongside_s(ending["time_s"]) for made in passes)), 6)
    clearances = least_clearances(log)
    return {
        "format": FORMAT,
        "mission": mission["name"],
        "source": _source(log),
        "seed": mission["seed"],
        "started_utc": next((e["message"] for e in log.events if (e["name"], e["vehicle"]) == ("started", None)), None),
        "sim_time_s": ending["time_s"],
        "wall_time_s": ending["wall_time_s"],
        "loop_time_s": ending["loop_time_s"],
        "outcome": ending["outcome"],
        "reason": ending_reason(log),
        "warnings": warnings_of(log),
        "min_separation_m": None if gaps is None else _over(np.min, gaps),
        "unrep": unrep or None,
        "vehicles": {name: _vehicle(log, name, tubes[name], clearances[name]) for name in log.tracks},
    }


def _source(log: RunLog) -> str:
    """A platform may show that it is real only once the log has begun."""
    proved_real = log.header["source"] == "simulated" and any(event["name"] == "real-boat" for event in log.events)
    return "water" if proved_real else str(log.header["source"])


def judged_ticks(track: Track) -> Any:
    """Those that the certificate's shares are of."""
    return (track["verdict"] != "") & (track["reason"] != LOG_ENDS)


def _vehicle(log: RunLog, name: str, tubes: TubeScores, clearance: float) -> dict[str, float | None]:
    track, errors = log.tracks[name], tracking_errors(log, name)
    judged, certified = judged_ticks(track), track["verdict"] == "certified"
    heard = judged & (track["mode"] != UNHEARD)  # a gap on the link is no alarm
    paced = log.header["speed"] is not None
    lost = np.flatnonzero(certified[heard][:-1] & ~certified[heard][1:])
    return {
        "cross_track_rmse_m": _rms(errors["cross_track_m"]),
        "cross_track_max_m": _over(np.max, np.abs(errors["cross_track_m"])),
        "nav_cross_track_rmse_m": _rms(errors["nav_cross_track_m"]),
        "speed_rmse_mps": _rms(errors["speed_mps"]),
        "heading_rmse_deg": _rms(errors["heading_deg"]),
        "yaw_rate_rmse_radps": _rms(errors["yaw_rate_radps"]),
        "certified_fraction": _over(np.mean, certified[judged]),
        "first_alarm_s": float(track["time_s"][heard][lost[0] + 1]) if len(lost) else None,
        "tube_coverage": _over(lambda excess: np.mean(excess <= 0), tubes.excess),
        "tube_half_width_m": _over(np.median, tubes.half_width),
        "overruns": _count(track["overruns"]) if paced else None,
        "late_tubes": _count(track["late_tubes"]) if paced and judged.any() else None,
        "escape_in_hand_fraction": _over(np.mean, track["shield"][track["shield"] != ""] == "certified"),
        "overridden_fraction": _over(np.mean, track["mode"] == "escape"),
        "held_s": seconds_of(log, off_mission(log, name)),
        "alarms": len(events_of(log, name, "alarm")),
        "least_clearance_m": round(clearance, 6) if math.isfinite(clearance) else None,
        "points_missed": None if (missed := missed_points(log, name)) is None else len(missed),
    }


def _count(running: Any) -> int:
    return int(np.nan_to_num(running).max(initial=0))


def _over(statistic: Any, values: Any) -> float | None:
    """A statistic of the values that are scored, or None if there are none."""
    scored = values[~np.isnan(values)]
    return round(float(statistic(scored)), 6) if len(scored) else None


def _rms(values: Any) -> float | None:
    return _over(lambda scored: np.sqrt(np.mean(scored**2)), values)
