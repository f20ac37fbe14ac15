"""Sentences on what a mission asked of a boat that it did not do."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from heronfleet._link.messages import ON_MISSION
from heronfleet._log.gaps import UNHEARD
from heronfleet._log.reader import RunLog
from heronfleet._referee.delays import quoted, seconds_of
from heronfleet._referee.errors import events_of, under_way
from heronfleet._referee.passes import Passes
from heronfleet._referee.visits import missed_points
from heronfleet.api import Region

_MOST_NAMED = 3
_ENOUGH_OF_A_PASS = 0.9
AT_HOME = 4.0  # m: the boat's own test, and the error of its estimate


def points_not_reached(log: RunLog, name: str) -> Iterator[str]:
    """Any outcome but "completed" tells already that points were still to come."""
    track, misses = log.tracks[name], missed_points(log, name) or []
    if under_way(log, name)[-1] and log.ending["outcome"] != "completed":
        trying = log.ending["outcome"] == "timeout" and track["mode"][-1] in ON_MISSION
        to_come = [miss for miss in misses if not miss.skipped]
        misses = [miss for miss in misses if miss.skipped] + [m for m in to_come[:1] if trying and m.left_behind]
    heard = ", judging by the positions that reached the shore" if (track["mode"] == UNHEARD).any() else ""
    for miss in misses[:_MOST_NAMED]:
        where = f"north {miss.place.real:.1f} m, east {miss.place.imag:.1f} m"
        yield f"{name} missed point {miss.number} ({where}): it came no nearer than {miss.nearest:.1f} m{heard}."
    if (more := len(misses) - _MOST_NAMED) > 0:
        yield f"{name} missed {more} more point{'s' * (more > 1)}."


def crossed_fences(log: RunLog, name: str) -> Iterator[str]:
    """By the boat's centre. One that starts over a fence has not crossed it until it has been inside."""
    track = log.tracks[name]
    heard = (track["mode"] != UNHEARD) & np.isfinite(track["north_m"] + track["east_m"])
    north, east, time = (track[key][heard] for key in ("north_m", "east_m", "time_s"))
    for label, table in log.header["mission"].get("regions", {}).items():
        if table["solid"] or not len(time):
            continue
        region = Region.model_validate(table)
        right_side = shapely.intersects_xy(region.area, north, east) == (region.keep == "inside")
        over = np.logical_or.accumulate(right_side) & ~right_side
        if not right_side.any():
            yield f"{name} was on the wrong side of the fence {label} for the whole run."
        elif over.any():
            farthest = shapely.distance(region.edge, shapely.points(north[over], east[over])).max()
            yield (
                f"{name} crossed the fence {label} at {time[over][0]:.1f} s. It was over it for "
                f"{seconds_of(log, over):.1f} s in all, by up to {farthest:.1f} m."
            )


def short_passes(log: RunLog, name: str) -> Iterator[str]:
    """The outcome tells of a pass that was aborted, or that the run's end cut off."""
    for pair in log.header["replenishments"]:
        if pair["approach"] != name or (asked := pair.get("alongside_s")) is None:  # older logs do not say
            continue
        made = [one for one in Passes(pair, log.events).all if one.on_station < math.inf]
        short = [
            (number, seconds)
            for number, one in enumerate(made, start=1)
            if one.ended < math.inf
            and not one.aborted
            and (seconds := one.alongside_s(one.ended)) < _ENOUGH_OF_A_PASS * asked
        ]
        for number, seconds in short[:_MOST_NAMED]:
            yield (
                f"{name} was alongside {pair['guide']} for only {seconds:.1f} s of the {asked:g} s asked, on pass "
                f"{number}, because the guide's straight leg ended."
            )


def away_from_home(log: RunLog, name: str) -> Iterator[str]:
    """The boat judges its arrival by its estimate, which a faulty receiver can mislead."""
    arrivals, returns = (events_of(log, name, event) for event in ("at-home", "mode-home"))
    has_arrived = arrivals and returns and arrivals[-1]["time_s"] >= returns[-1]["time_s"]
    is_there = log.ending["outcome"] == "completed" and has_arrived and log.tracks[name]["mode"][-1] == "home"
    if is_there and (off := _from_home(log, name)) > AT_HOME:
        yield f"{name} estimated that it was at home, but ended {off:.1f} m from it."


def _from_home(log: RunLog, name: str) -> float:
    track, home = log.tracks[name], log.header["mission"]["vehicles"][name].get("home")
    places = (track["north_m"] + 1j * track["east_m"])[track["mode"] != UNHEARD]
    return float(abs(places[-1] - (complex(home["north"], home["east"]) if home else places[0])))


def left_on_the_water(log: RunLog, name: str) -> Iterator[str]:
    modes, off = log.tracks[name]["mode"], _from_home(log, name)
    was_driven = name in log.header["real"] and not np.isin(modes, (UNHEARD, "disarmed")).all()
    if not was_driven or log.header["source"] != "water":
        return
    if events_of(log, name, "end-unheard"):
        yield f"{name} did not answer the run's end, and may be under power. It was last heard {off:.0f} m from home."
    elif off > AT_HOME or not log.header.get("supervised"):  # under `operate`, someone is there to recover it at home
        advice = "" if log.header.get("supervised") else " `heronfleet operate` keeps a boat in place."
        yield f"{name} is adrift, {off:.0f} m from home: the run is over, so its thrust is zero.{advice}"


def directed(log: RunLog, name: str) -> Iterator[str]:
    for event in events_of(log, name, "skipped")[:_MOST_NAMED]:
        yield f"{name} did not follow its whole route in order: at {event['time_s']:.1f} s {quoted(event['message'])}."
    given = {event["message"] for event in events_of(log, name, "command")}
    away = under_way(log, name) & np.isin(log.tracks[name]["mode"], ("goto", "home", "manual"))
    if away.any() and given & {f"{command}: acknowledged" for command in ("goto", "home", "drive")}:
        yield f"The operator took {name} off its mission for {seconds_of(log, away):.1f} s before it had finished."
    if by_hand := seconds_of(log, log.tracks[name]["mode"] == "taken-over"):
        yield f"A person took over {name}, and heronfleet did not steer it for {by_hand:.1f} s."
    for event in events_of(log, name, "check-waived")[:_MOST_NAMED]:
        yield f"{name} started with a pre-arm check waived ({quoted(event['message'])})."


def sent_home(log: RunLog, name: str) -> Iterator[str]:
    for event in events_of(log, name, "sent-home")[:_MOST_NAMED]:
        yield f"{name} was sent home by a failsafe at {event['time_s']:.1f} s ({quoted(event['message'])})."
    for event in events_of(log, name, "no-way-home")[:1]:
        yield f"{name} held its place from {event['time_s']:.1f} s, because {quoted(event['message'])}."
