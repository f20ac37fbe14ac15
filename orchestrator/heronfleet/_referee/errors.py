"""How far each boat was from where it should have been, tick by tick. NaN marks ticks that are not scored."""

import itertools
from typing import Any

import numpy as np
import shapely

from heronfleet._link.messages import ON_MISSION
from heronfleet._log.gaps import UNHEARD
from heronfleet._log.reader import RunLog, Track
from heronfleet._referee.passes import Passes

_ON_STATION = 1.0  # m


def tracking_errors(log: RunLog, name: str) -> Track:
    """Errors against the plan and the demand, while the boat was on its mission."""
    track = log.tracks[name]
    errors = {
        "cross_track_m": _off_path(log.paths[name], track["north_m"], track["east_m"]),
        "nav_cross_track_m": _off_path(log.paths[name], track["nav_north_m"], track["nav_east_m"]),
        "speed_mps": track["speed_mps"] - np.abs(track["demand_speed_mps"]),
        "heading_deg": (track["heading_deg"] - track["demand_heading_deg"] + 180) % 360 - 180,
        "yaw_rate_radps": np.radians(track["yaw_rate_deg_s"] - track["demand_yaw_rate_deg_s"]),
    }
    for pair in log.header["replenishments"]:
        if pair["approach"] == name and not log.paths[name]:  # its planned path is the station's
            errors["cross_track_m"] = station_errors(log, pair)["cross_track_m"]
            errors["nav_cross_track_m"] = station_errors(log, pair, "nav_")["cross_track_m"]
    scored = under_way(log, name) & np.isin(track["mode"], ON_MISSION)
    return {key: np.where(scored, values, np.nan) for key, values in errors.items()}


def under_way(log: RunLog, name: str) -> Any:
    """The ticks before it finished. A boat with no end to reach counts as done from the start, so for it, all."""
    track = log.tracks[name]
    if events_of(log, name, "finished"):  # one that then goes home is not done until it is there
        going = np.ones(len(track["time_s"]), bool)
        for event in log.events:
            if event["vehicle"] == name and event["name"] in ("finished", "mission-again", "skipped"):
                going[track["time_s"] >= event["time_s"]] = event["name"] != "finished"
        return going
    return track["done"] if track["done"].all() else ~track["done"]


def events_of(log: RunLog, boat: str, name: str) -> list[dict[str, Any]]:
    return [event for event in log.events if event["name"] == name and event["vehicle"] == boat]


def _off_path(paths: list[list[list[float]]], north: Any, east: Any) -> Any:
    """Distance to the nearest planned path, positive to starboard of it."""
    legs = np.array([leg for path in paths for leg in itertools.pairwise(path)])
    if not len(legs) or not len(north):
        return np.full(len(north), np.nan)
    tree = shapely.STRtree(shapely.linestrings(legs))
    (_, nearest), distance = tree.query_nearest(shapely.points(north, east), return_distance=True, all_matches=False)
    start, direction = legs[nearest, 0], legs[nearest, 1] - legs[nearest, 0]
    return np.copysign(distance, direction[:, 0] * (east - start[:, 1]) - direction[:, 1] * (north - start[:, 0]))


def station_errors(log: RunLog, pair: dict[str, Any], prefix: str = "") -> Track:
    """In the guide's frame, from the truth's first coming within 1 m of station to the break-away."""
    time = log.tracks[pair["guide"]]["time_s"]
    along, across = np.full(len(time), np.nan), np.full(len(time), np.nan)
    truth, offset = _offset(log, pair, ""), _offset(log, pair, prefix)
    heard = (log.tracks[pair["guide"]]["mode"] != UNHEARD) & (log.tracks[pair["approach"]]["mode"] != UNHEARD)
    for made in Passes(pair, log.events).all:
        reached = (time >= made.began) & (np.abs(truth - 1j * made.station) <= _ON_STATION)
        scored = np.logical_or.accumulate(reached) & (time <= made.ended) & heard
        along[scored], across[scored] = offset.real[scored], offset.imag[scored] - made.station
    return {"along_track_m": along, "cross_track_m": across}


def _offset(log: RunLog, pair: dict[str, Any], prefix: str) -> Any:
    """The approach boat's place as a complex number: ahead of the guide, and to starboard of it."""
    guide, own = log.tracks[pair["guide"]], log.tracks[pair["approach"]]
    north, east = (own[prefix + key] - guide[prefix + key] for key in ("north_m", "east_m"))
    return (north + 1j * east) * np.exp(-1j * np.radians(guide[f"{prefix}heading_deg"]))


def separation(log: RunLog) -> Any:
    """The least distance between any two centres at each tick, or None with one boat."""
    places = [
        np.where(track["mode"] == UNHEARD, np.nan, track["north_m"] + 1j * track["east_m"])
        for track in log.tracks.values()
    ]
    gaps = (np.abs(a - b) for a, b in itertools.combinations(places, 2))
    least: Any = next(gaps, None)
    for gap in gaps:
        least = np.fmin(least, gap)
    return least
