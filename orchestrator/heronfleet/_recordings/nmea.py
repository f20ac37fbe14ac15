"""NMEA captures: a Heron's front seat, or any GPS receiver."""

import math
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from heronfleet._link import parts
from heronfleet._recordings.recording import LOG_LIMIT, Draft, Gathering, Recording, Series
from heronfleet._registry import installed
from heronfleet._text.decoding import read_lines
from heronfleet._text.values import DAY
from heronfleet.api import Maths

_FIELDS = {
    "lat": "lat",
    "lon": "lon",
    "course_deg": "course",
    "north_speed": "north_speed",
    "east_speed": "east_speed",
    "compass_deg": "heading",
    "yaw_rate_deg_s": "yaw_rate",
    "left": "left",
    "right": "right",
}
_SENTENCE = re.compile(r"\$[^$]*")
_SEAT, _GPS = "CP", "G"  # each stamps its sentences by its own clock
_UNDER_WAY = 0.4  # m/s; above it, course is a fair check on the compass
_AGREES = math.radians(30)


def read_nmea(path: Path) -> Recording:
    draft = Draft(path)
    clocks, readings = _gather(draft)
    master = _SEAT if _SEAT in clocks else _GPS
    if master in clocks:
        places, times = np.asarray(clocks[master].times), np.unwrap(clocks[master].values, period=DAY)
        draft.check_clock(times)
        # The front seat repeats what its GPS says, so its own sentences come last and stand.
        for (talker, field), samples in sorted(readings.items(), key=lambda item: item[0][0] == _SEAT):
            values = np.radians(samples.values) if "_deg" in field else samples.values
            draft.put(_FIELDS[field], np.interp(samples.times, places, times), values)
            if talker != master and field in ("left", "lat") and (master, field) not in readings:
                what = "Thrust" if field == "left" else "Position"
                draft.notes.append(
                    f"{what} is not on the boat's clock, so its times are interpolated from the sentences around it."
                )
    else:
        draft.notes.append("No sentence in it carries a time.")
    if "north_speed" in draft.series:
        north, east = draft.series["north_speed"], draft.series["east_speed"]
        draft.put("speed", north.time, np.hypot(north.value, east.value))
    _check_compass(draft)
    return draft.finish()


def _gather(draft: Draft) -> tuple[dict[str, Gathering], dict[tuple[str, str], Gathering]]:
    """Each clock's stamps and each field's values, against the sentence's place in the file."""
    parse = installed().part(parts.NMEA)
    clocks: dict[str, Gathering] = defaultdict(Gathering)
    readings: dict[tuple[str, str], Gathering] = defaultdict(Gathering)
    unread: set[str] = set()
    lines = enumerate(read_lines(draft.path, LOG_LIMIT), 1)
    pieces = ((line, piece) for line, text in lines for piece in _SENTENCE.findall(text))
    for place, (line, text) in enumerate(pieces):
        try:
            sentence = parse(text)
        except ValueError:
            draft.skip(line, "a sentence is cut off, or fails its checksum")
            continue
        talker = _GPS if sentence.name.startswith(_GPS) else sentence.name[:2]
        if sentence.time is not None:
            clocks[talker].add(place, sentence.time)
        found = {field: value for field in _FIELDS if (value := getattr(sentence, field)) is not None}
        for field, value in found.items():
            readings[talker, field].add(place, value)
        if not found and len(unread) < 20:
            unread.add(sentence.name[:10])
    if unread:
        draft.notes.append(f"Sentences that gave no motion or thrust: {', '.join(sorted(unread))}.")
    return clocks, readings


def _check_compass(draft: Draft) -> None:
    """Clearpath's last firmware sends 180 degrees less the heading, and only the course can tell."""
    if (compass := draft.series.get("heading")) is None:
        return
    course = np.zeros(0)
    if (speed := draft.series.get("speed")) is not None:
        moving = np.interp(compass.time, speed.time, speed.value) > _UNDER_WAY
        north, east = (draft.series[key] for key in ("north_speed", "east_speed"))
        course = np.angle(np.interp(compass.time[moving], north.time, north.value + 1j * east.value))
    if len(course) < 10:
        draft.notes.append("Assumed that $CPRCM is a plain compass heading: the boat is never under way to check it.")
        return
    heading = compass.value[moving]
    plain, mirrored = (np.mean(np.abs(Maths().wrap(course - guess))) for guess in (heading, math.pi - heading))
    if mirrored < _AGREES < plain:
        draft.series["heading"] = Series(compass.time, (math.pi - compass.value) % math.tau)
        draft.notes.append("Read $CPRCM as 180 degrees less the heading, because that agrees with the course.")
    elif plain > _AGREES:
        draft.notes.append(f"Under way, compass and course disagree by {math.degrees(plain):.0f} degrees on average.")
