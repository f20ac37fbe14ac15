"""Widens a tube to hold what the boat does when its alarm starts or ends within the horizon.

The agent plans those manoeuvres only when they begin, so these are envelopes, and are not bounded through the model.
Sections are as in `Tube`, and places are north + 1j east.
"""

import dataclasses
import math

import numpy as np

from heronfleet.api import Hull, Peer, Tube
from heronfleet_plugins.safety.reachability.estimation.model import HEADING, Array

_FORECAST_MARGIN = 0.3  # m, by which a later tube may differ from the one that is foreseen
_USUAL_GROWTH = 0.2  # m/s. A tube that ends growing no faster than this will be followed by others of the same size
_BACKING = (0.25, 0.1)  # m/s ahead and abeam, at which a hold backs off from an edge
_HOLD_YAW_RATE = 0.6  # rad/s
_BREAK_AWAY_SPEED = 1.0  # m/s
_RESUMING_MARGIN = 1.25


def _places(sections: Array) -> Array:
    return sections[:, 0] + 1j * sections[:, 1]


def _holding(sections: Array, places: Array, headings: Array, lengths: Array, widths: Array) -> Array:
    """Enlarge each section to hold the rectangles in its row of the other arrays. A NaN place stands for none."""
    axes = np.exp(1j * sections[:, HEADING, None])
    seen, askew = (places - _places(sections)[:, None]) / axes, np.exp(1j * headings) / axes
    cos, sin = np.abs(askew.real), np.abs(askew.imag)
    ahead, abeam = lengths * cos + widths * sin, lengths * sin + widths * cos
    bow, stern = (np.fmax(np.fmax.reduce(ahead + side * seen.real, axis=1), sections[:, 3]) for side in (1, -1))
    right, left = (np.fmax(np.fmax.reduce(abeam + side * seen.imag, axis=1), sections[:, 4]) for side in (1, -1))
    centres = _places(sections) + axes[:, 0] * (bow - stern + 1j * (right - left)) / 2
    sizes = (bow + stern) / 2, (right + left) / 2
    return np.column_stack([centres.real, centres.imag, sections[:, HEADING], *sizes, sections[:, 5]])


def forecast(now: Array, later: Array) -> Array:
    """What the tubes of the next horizon will cover. `later` is the tube that would be issued at the end of `now`."""
    sections = np.vstack([now, later[1:]])
    sections[len(now) :, 3:] = np.maximum(later[1:, 3:], now[-1, 3:])
    sections[:, 3:5] += _FORECAST_MARGIN
    return sections


def forecast_of(peer: Peer, steps: int) -> Peer:
    """A peer that may go on as its tube ends, or stop anywhere on the way."""
    if peer.tube is None or len(peer.tube.sections) < 2:
        return peer
    tube, rows = peer.tube, peer.tube.sections
    span = min(len(rows) - 1, 5)
    change = (rows[-1] - rows[-1 - span]) / span * [1, 1, 0, 1, 1, 0]
    change[3:5] = np.maximum(change[3:5] - _USUAL_GROWTH * tube.step, 0.0)
    more = np.arange(1, steps + math.ceil(peer.age / tube.step) + 2 - len(rows))
    rows = np.vstack([rows, rows[-1] + more[:, None] * change])
    ends = rows[[0, len(tube.sections) - 1]]
    stops = np.where(np.arange(len(rows))[:, None] >= [0, len(tube.sections)], _places(ends), np.nan)
    return dataclasses.replace(peer, tube=Tube(tube.time, tube.step, _holding(rows, stops, *ends[:, 2:5].T)))


def with_braking(tube: Tube, first: int, hull: Hull, flow: float, stops: bool) -> Array:
    """The boat may slow down, or stop, at any step from `first`. Meanwhile a current of `flow` m/s sets it."""
    rows, index = tube.sections, np.arange(len(tube.sections))
    since = (index[:, None] - index) * tube.step  # a row for each section, and a column for each time of braking
    places = np.where((since >= 0) & (index >= first), _places(rows), np.nan)
    speeds, turns = np.abs(np.gradient(_places(rows))) / tube.step, np.gradient(np.unwrap(rows[:, HEADING])) / tube.step
    # While it brakes it runs on straight, and not round the bend.
    braking_s = speeds * hull.masses[0] / max(-2 * hull.thrust_curve[0], 1e-3)
    astray = flow * since + speeds * np.abs(turns) * np.minimum(since, braking_s) ** 2 / 2
    ahead, abeam = _BACKING if stops else (0.0, 0.0)
    lengths, widths = rows[:, 3] + astray + ahead * since, rows[:, 4] + astray + abeam * since
    covered = _holding(rows, places, rows[:, HEADING], lengths, widths)
    swung = _HOLD_YAW_RATE * tube.step * np.maximum(index - first, 0)
    turned = np.cumsum(np.abs(turns) * (index > first)) * tube.step
    covered[:, 5] = np.minimum(rows[:, 5] + swung + turned, math.pi)
    return covered


def with_break_away(covered: Array, tube: Tube, first: int, partner: Peer) -> Array:
    """From step `first` the boat may run off, on any heading between its own and straight away from `partner`."""
    rows = tube.sections
    seconds = np.maximum(np.arange(len(rows)) - first, 0)[:, None] * tube.step
    away = _places(rows)[0] - complex(partner.state.north, partner.state.east)
    ways = np.exp(1j * np.array([rows[first, HEADING], np.angle(away)]))
    places = np.where(seconds > 0, _places(rows)[first] + _BREAK_AWAY_SPEED * seconds * ways, np.nan)
    return _holding(covered, places, *rows[:, 2:5].T[:, :, None])


def with_resuming(tube: Tube, first: int, resumed: Tube | None, top_speed: float) -> Array:
    """From step `first` the boat may set off, on any heading, as quickly as `resumed` does. Or else at top speed."""
    rows = tube.sections.copy()
    count = len(rows) - first
    gain = top_speed * tube.step * np.arange(count)
    if resumed is not None:
        own, other = rows[:count], resumed.sections[:count]
        apart = _places(other) - _places(own)
        wider = np.maximum(other[:, 3:5] - own[:, 3:5], 0.0).max(axis=1)
        gain = np.minimum(gain, np.maximum.accumulate(_RESUMING_MARGIN * np.abs(apart - apart[0]) + wider))
    rows[first:, 3:5] += gain[:, None]
    rows[first + 1 :, 5] = math.pi
    return rows
