"""Sentences on whatever a user would not expect of a run's outcome."""

from collections.abc import Iterator

import numpy as np
import shapely

from heronfleet._log.gaps import UNHEARD
from heronfleet._log.reader import RunLog
from heronfleet._referee.clearance import boat_hull, obstacle_hulls
from heronfleet._referee.delays import off_mission, quoted, seconds_of
from heronfleet._referee.errors import events_of, under_way
from heronfleet._referee.shortfalls import (
    away_from_home,
    crossed_fences,
    directed,
    left_on_the_water,
    points_not_reached,
    sent_home,
    short_passes,
)

_HINDERED = ("hold", "turning", "escape", "drifting")  # a pause was asked for, and the outcome tells of an abort
_LONG_S, _NOTABLE_S, _NOTABLE_SHARE = 60.0, 10.0, 0.1
_SOON_S, _STEP_S, _TOO_NEAR = 30.0, 0.1, 0.5  # s, s, m
_MOST_NAMED = 3


def warnings_of(log: RunLog) -> list[str]:
    """The gravest kinds come first."""
    checks = (
        *(
            left_on_the_water,
            _craft_arriving,
            _conflict_standing,
            crossed_fences,
            points_not_reached,
            short_passes,
            away_from_home,
        ),
        *(sent_home, directed, _blocked, _no_escape, _held, _backup_flew),
    )
    heard = [name for name, track in log.tracks.items() if (track["mode"] != UNHEARD).any()]
    return [*(text for check in checks for name in heard for text in check(log, name)), *_unstated_accuracy(log)]


def _ended_in_contact(log: RunLog) -> bool:
    return log.ending["outcome"] in ("aground", "collision")


def _craft_arriving(log: RunLog, name: str) -> Iterator[str]:
    """The fleet's boats stop when the run ends. Other craft hold their course."""
    own = boat_hull(log, name)
    if _ended_in_contact(log) or not len(last := np.flatnonzero(np.isfinite(own.places))[-1:]):
        return
    ahead = np.arange(0.0, _SOON_S, _STEP_S)
    for other, hull in obstacle_hulls(log, log.ending["time_s"] + ahead).items():
        if np.abs(hull.places - own.places[last]).min() > own.craft.radius + hull.craft.radius + _TOO_NEAR:
            continue
        gaps = shapely.distance(own.outlines(last), hull.outlines(np.arange(len(ahead))))
        if len(near := np.flatnonzero((gaps < _TOO_NEAR) & (gaps < gaps[0] - 1e-6))):
            yield (
                f"The run ended with a conflict ahead: on its course, {other} would have reached the place where "
                f"{name} lay {ahead[near[0]]:.1f} s later."
            )


def _conflict_standing(log: RunLog, name: str) -> Iterator[str]:
    track = log.tracks[name]
    last = np.flatnonzero(track["mode"] != UNHEARD)[-1]
    for status, reason in (("shield", "shield_reason"), ("verdict", "reason")):
        if track[status][last] == "conflict" and not _ended_in_contact(log):
            yield f"{name} was still in conflict when the run ended{_because(track[reason][last])}."
            return


def _blocked(log: RunLog, name: str) -> Iterator[str]:
    causes: dict[str, list[float]] = {}
    for event in events_of(log, name, "blocked"):
        causes.setdefault(quoted(event["message"]), []).append(event["time_s"])
    for cause, times in list(causes.items())[:_MOST_NAMED]:
        again = f", and {len(times) - 1} more time{'s' * (len(times) > 2)}" if len(times) > 1 else ""
        yield f"{name} was {cause} at {times[0]:.1f} s{again}."


def _no_escape(log: RunLog, name: str) -> Iterator[str]:
    track = log.tracks[name]
    shield = np.where(track["mode"] == UNHEARD, "", track["shield"])
    had_one = np.logical_or.accumulate(shield == "certified")
    # Every run begins without one, while the estimator settles.
    lacking = (shield == "conflict") | ((shield == "unknown") & had_one)
    if lacking.any():
        first = lacking.argmax()
        when = f"for {seconds_of(log, lacking):.1f} s in all, first at {track['time_s'][first]:.1f} s"
        yield f"{name} had no clear escape {when}{_because(track['shield_reason'][first])}."
    elif not had_one[-1] and len(judged := np.flatnonzero(shield != "")):
        yield f"{name} never had a clear escape{_because(track['shield_reason'][judged[-1]])}."


def _held(log: RunLog, name: str) -> Iterator[str]:
    track = log.tracks[name]
    hindered = seconds_of(log, off_mission(log, name) & np.isin(track["mode"], _HINDERED))
    held, whole = seconds_of(log, off_mission(log, name)), seconds_of(log, under_way(log, name))
    if hindered >= min(max(_NOTABLE_S, _NOTABLE_SHARE * whole), _LONG_S):
        holds = events_of(log, name, "mode-hold")
        cause = f" Its last hold began at {holds[-1]['time_s']:.1f} s{_because(holds[-1]['message'])}." if holds else ""
        yield f"{name} was held off its mission for {held:.1f} s of {whole:.1f} s.{cause}"


def _backup_flew(log: RunLog, name: str) -> Iterator[str]:
    if flown := seconds_of(log, log.tracks[name]["mode"] == "fallback"):
        controller = quoted(log.header["mission"]["vehicles"][name]["controller"]["plugin"])
        yield (
            f"The backup controller steered {name} for {flown:.1f} s, because '{controller}' kept being vetoed. "
            f"The tracking figures are not those of '{controller}' alone."
        )


def _unstated_accuracy(log: RunLog) -> Iterator[str]:
    """One sentence for each value, since a fleet usually shares its receivers and its settings."""
    boats: dict[float, list[str]] = {}
    for name, track in log.tracks.items():
        uses = log.header["mission"]["vehicles"][name]["safety"]
        biases = [use["gps_bias"] for use in uses if isinstance(use.get("gps_bias"), int | float)]
        certified = (track["verdict"] == "certified") | (track["shield"] == "certified")
        if biases and (certified & np.isnan(track["gps_accuracy_m"])).any():
            boats.setdefault(min(biases), []).append(name)
    for bias, names in boats.items():
        who = " and ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} boats"
        yield (
            f"The certificate of {who} rests on gps_bias = {bias:g} m alone, because the GPS receiver gave no "
            "accuracy. It does not hold if a fix was wrong by more."
        )


def _because(reason: str) -> str:
    return f" ({quoted(reason)})" if reason else ""
