"""What is kept of one autopilot's messages, from either kind of log, and how it becomes a recording."""

import dataclasses
import math
from array import array
from collections import defaultdict
from pathlib import Path

import numpy as np

from heronfleet._recordings.ardupilot.clock import Array, stands_out, timeline
from heronfleet._recordings.ardupilot.outputs import Outputs, Places, UnknownThrustError
from heronfleet._recordings.recording import Draft, Gathering, Recording, tidy
from heronfleet._recordings.samples import LONGEST_GAP_S

_FIX_3D = 3
_EKF_HAS_POSITION = 16  # a flag: horizontal and absolute
_GLITCH_DEG = 5e-5  # about 5 m
_COARSE_S = 0.22  # between samples of thrust; at 5 Hz or more a fit loses little
_SIDES = ("left", "right")


class Gathered:
    """Samples are kept by their place among the clock's readings, since a reboot shows only in hindsight.

    A series whose key begins `spare_` is used only if the log has none under the plain key.
    """

    def __init__(self) -> None:
        self.outputs = Outputs()
        self._stamps = array("d")
        self._series: dict[str, Gathering] = defaultdict(Gathering)
        self._has_fix: dict[float, bool] = {}
        self._ekf_has_position = True
        self._distrusted = 0

    @property
    def next_place(self) -> int:
        return len(self._stamps)

    def stamp(self, since_boot_s: float) -> int:
        self._stamps.append(since_boot_s)
        return len(self._stamps) - 1

    def add(self, key: str, place: int, value: float) -> None:
        self._series[key].add(place, value)

    def note_gps(self, receiver: float, fix_type: float) -> None:
        if receiver in (0, 1):
            self._has_fix[receiver] = fix_type >= _FIX_3D

    def note_ekf(self, flags: int) -> None:
        self._ekf_has_position = bool(flags & _EKF_HAS_POSITION)

    def add_position(self, place: int, lat: float, lon: float) -> None:
        """The filter goes on giving positions when it is only guessing."""
        if self._ekf_has_position and (not self._has_fix or any(self._has_fix.values())):
            self.add("lat", place, lat)
            self.add("lon", place, lon)
        else:
            self._distrusted += 1

    def recording(self, path: Path, notes: list[str], remedy: str, checksummed: bool) -> Recording:
        """`remedy` says how to get a log of this kind that has thrust."""
        draft = Draft(path)
        draft.notes += notes
        time = timeline(np.asarray(self._stamps), draft.notes)
        if self._distrusted:
            draft.notes.append(f"Skipped {self._distrusted:,} positions logged while GPS or the EKF had no fix.")
        if "lat" not in self._series and "spare_lat" in self._series:
            draft.notes.append("It has no filtered positions, so these are the GPS's own, which lag.")
        (places, lat), (_, lon) = self._best("lat"), self._best("lon")
        if not checksummed and (glitch := stands_out(lat, _GLITCH_DEG) | stands_out(lon, _GLITCH_DEG)).any():
            draft.notes.append(f"Skipped {glitch.sum():,} positions that lie metres from those around them.")
            places, lat, lon = places[~glitch], lat[~glitch], lon[~glitch]
        draft.put("lat", time[places], lat)
        draft.put("lon", time[places], lon)
        places, heading = self._best("heading")
        draft.put("heading", time[places], np.where(np.abs(heading) <= math.tau + 1e-3, heading, np.nan) % math.tau)
        lacking = ""
        try:
            _put_thrust(draft, time, self._thrust(draft.notes))
        except UnknownThrustError as why:
            lacking = f"{why}. {remedy}"
            draft.notes.append(f"It gives no thrust: {lacking}.")
        return dataclasses.replace(draft.finish(), why_no_thrust=lacking)

    def _best(self, key: str) -> tuple[Places, Array]:
        samples = self._series.get(key) or self._series.get(f"spare_{key}") or Gathering()
        return np.asarray(samples.times).astype(np.int64), np.asarray(samples.values)

    def _thrust(self, notes: list[str]) -> list[tuple[Places, Array]]:
        if self.outputs.has_rudder:
            raise UnknownThrustError("its parameters are those of a boat with a rudder, not with two thrusters")
        try:
            sides = [self.outputs.thrust(side) for side in _SIDES]
        except UnknownThrustError as why:
            if "spare_left" not in self._series:
                raise
            notes.append(
                f"Thrust is from RC_CHANNELS_SCALED, because {why}. Assumed that the boat steers by two thrusters: "
                "with a rudder, that message holds steering and throttle."
            )
            return [self._best(side) for side in _SIDES]
        notes += [note for *_, said in sides for note in said]
        return [(places, percent) for places, percent, _ in sides]


def _put_thrust(draft: Draft, time: Array, sides: list[tuple[Places, Array]]) -> None:
    """An output that is sampled changed, on average, half a period before the sample that shows it."""
    series = [tidy(time[places], percent) for places, percent in sides]
    period = float(np.median(np.diff(series[0].time))) if len(series[0].time) > 1 else 0.0
    for side, found in zip(_SIDES, series, strict=True):
        draft.put(side, found.time - min(period, LONGEST_GAP_S) / 2, found.value)
    if period > _COARSE_S:
        draft.notes.append(
            f"Thrust is logged at only {1 / period:.2g} Hz, which blurs steps. For a better fit, log it at 10 Hz."
        )
