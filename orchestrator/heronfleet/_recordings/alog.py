"""MOOS `.alog` files: a row for each posting, as `time variable source value`."""

import math
from collections import defaultdict
from pathlib import Path

import numpy as np

from heronfleet._recordings.recording import ANGLES, LOG_LIMIT, Draft, Gathering, Recording, Series, paired, tidy
from heronfleet._recordings.vehicles import choose_vehicle
from heronfleet._text.decoding import read_lines
from heronfleet._text.values import number
from heronfleet.api import Origin

# MOOS's x is east. Where two variables give one key, the later is preferred.
_KEYS = {
    "NAV_X": "east",
    "NAV_Y": "north",
    "NAV_LAT": "lat",
    "NAV_LON": "lon",
    "NAV_LONG": "lon",
    "NAV_HEADING": "heading",
    "NAV_HEADING_OVER_GROUND": "course",
    "NAV_SPEED": "speed",
    "NAV_SPEED_OVER_GROUND": "speed",
    "DESIRED_HEADING": "demand_heading",
    "DESIRED_SPEED": "demand_speed",
    "DESIRED_THRUST": "thrust",
    "DESIRED_RUDDER": "rudder",
    "DESIRED_THRUST_L": "left",
    "DESIRED_THRUST_R": "right",
    "PYDIR_THRUST_L": "left",
    "PYDIR_THRUST_R": "right",
}
_REPORTED = {"X": "east", "Y": "north", "LAT": "lat", "LON": "lon", "HDG": "heading", "SPD": "speed"}
_OWN_REPORTS, _REPORTS = "NODE_REPORT_LOCAL", "NODE_REPORT"


class _Postings:
    """The wanted variables of one file."""

    def __init__(self, draft: Draft) -> None:
        self.variables = {name: Gathering() for name in _KEYS}
        self.reports: dict[str, dict[str, Gathering]] = defaultdict(lambda: defaultdict(Gathering))
        self.own_name: str | None = None
        self.heading_source = ""
        for line_number, line in enumerate(read_lines(draft.path, LOG_LIMIT), 1):
            fields = line.split(None, 3)
            if not line[-1].isspace():  # the logger pads every value, so a whole row ends in a space
                draft.skip(line_number, "it is cut off")
            elif len(fields) > 1 and line[0] != "%":
                try:
                    self._take(fields)
                except (ValueError, IndexError):
                    draft.skip(line_number, "the time or the value is not a number")

    def _take(self, fields: list[str]) -> None:
        name = fields[1].upper()
        if (samples := self.variables.get(name)) is not None:
            samples.add(number(fields[0]), number(fields[3]))
            if name == "NAV_HEADING":
                self.heading_source = fields[2]
        elif name in (_OWN_REPORTS, _REPORTS):
            time = number(fields[0])
            report = {key.strip().upper(): value for key, _, value in (p.partition("=") for p in fields[3].split(","))}
            boat = report.get("NAME", "").strip()
            if name == _OWN_REPORTS:
                self.own_name = boat
            for field in _REPORTED.keys() & report.keys():
                self.reports[boat][_REPORTED[field]].add(time, number(report[field]))


def read_alog(path: Path, vehicle: str | None) -> Recording:
    draft = Draft(path)
    postings = _Postings(draft)
    for variable, key in _KEYS.items():
        samples = postings.variables.pop(variable)
        draft.put(key, samples.times, samples.values)
    boat = postings.own_name
    navigates = draft.series.keys() & {"north", "lat"}
    if postings.reports and (not navigates or vehicle not in (None, boat)):
        boat = choose_vehicle(path, postings.reports, vehicle or boat)
        if boat != postings.own_name:
            draft.series.clear()
        draft.notes.append(f"Position, heading and speed are from the node reports of {boat}.")
    reported = {key: tidy(s.times, s.values) for key, s in postings.reports[boat or ""].items()}
    draft.series = {key: series for key, series in reported.items() if len(series.time)} | draft.series
    for key in draft.series.keys() & ANGLES:
        draft.series[key] = Series(draft.series[key].time, np.radians(draft.series[key].value))
    source = postings.heading_source.lower()
    if source.startswith(("im200", "iheron")):
        draft.notes.append("Above 0.2 m/s, a Heron's NAV_HEADING may be its GPS course and not where its bow points.")
    _mix(draft)
    _anchor(draft, reported, simulated=source.startswith("usim"))
    return draft.finish()


def _mix(draft: Draft) -> None:
    thrust, rudder = draft.series.pop("thrust", None), draft.series.pop("rudder", None)
    if thrust is None or rudder is None or "left" in draft.series:
        return
    thrust, rudder = paired(thrust, rudder)
    turn = thrust.value * rudder.value / 50
    draft.put("left", thrust.time, np.clip(thrust.value + turn, 0, 100))
    draft.put("right", thrust.time, np.clip(thrust.value - turn, 0, 100))
    draft.notes.append("Left and right thrust are not logged. Assumed the Heron's mixer on DESIRED_THRUST and _RUDDER.")


def _anchor(draft: Draft, reported: dict[str, Series], simulated: bool) -> None:
    """Keep x and y, because lat and lon are often logged only to a metre, and use those to find the origin."""
    place = ("north", "east", "lat", "lon")
    if not all(key in draft.series for key in place):
        return
    source = reported if all(key in reported for key in place) else draft.series
    fix = _grid_against_earth(*(source[key] for key in place))
    del draft.series["lat"], draft.series["lon"]
    if fix is None:
        return
    draft.origin, turn = fix
    if turn and simulated:
        draft.notes.append(
            f"North is that of the simulator's UTM grid, {abs(math.degrees(turn)):.2f} degrees from true north."
        )
    elif turn:
        north, east = paired(draft.series["north"], draft.series["east"])
        true = (north.value + 1j * east.value) * np.exp(1j * turn)
        draft.put("north", north.time, true.real)
        draft.put("east", north.time, true.imag)
        draft.notes.append(f"Turned x and y by {math.degrees(turn):.2f} degrees, from the UTM grid to true north.")


def _grid_against_earth(north: Series, east: Series, lat: Series, lon: Series) -> tuple[Origin, float] | None:
    """Where the grid's zero lies, and the true bearing of its north: zero, or UTM's convergence if that fits better."""
    lat, lon = paired(lat, lon)
    fixes = np.flatnonzero((lat.value != 0) & (np.abs(lat.value) <= 90) & (np.abs(lon.value) <= 180))
    if not len(fixes):
        return None
    fixes = fixes[:: len(fixes) // 1000 + 1]
    time, lats, lons = lat.time[fixes], lat.value[fixes], lon.value[fixes]
    near = Origin(lat=float(lats[len(lats) // 2]), lon=float(lons[len(lons) // 2]))
    true_north, true_east = near.to_local(lats, lons)
    grid = np.interp(time, north.time, north.value) + 1j * np.interp(time, east.time, east.value)
    convergence = math.radians(near.lon % 6 - 3) * math.sin(math.radians(near.lat))
    zeros = {turn: true_north + 1j * true_east - grid * np.exp(1j * turn) for turn in (convergence, 0.0)}
    turn = min(zeros, key=lambda turn: float(np.std(zeros[turn])))
    zero_lat, zero_lon = near.to_lat_lon(np.median(zeros[turn].real), np.median(zeros[turn].imag))
    return Origin(lat=round(float(zero_lat), 8), lon=round(float(zero_lon), 8)), turn
