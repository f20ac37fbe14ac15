"""Reachability over an outside log. Each tube has the readings up to its start, and the thrust that followed."""

import cmath
import math
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from heronfleet._log.gaps import LOG_ENDS
from heronfleet._mission.hulls import HullFile
from heronfleet._mission.plugin_factory import PluginFactory
from heronfleet._recordings.samples import DT, LONGEST_GAP_S, Samples
from heronfleet._registry import installed
from heronfleet.api import (
    Evidence,
    Fix,
    Law,
    Maths,
    Particulars,
    Readings,
    Safety,
    Sample,
    Sent,
    State,
    Thrust,
    Verdict,
)

_BASELINE_S = 1.0
_LEAST_DISTURBANCE = {"surge_force": 1e-3, "yaw_moment": 1e-3, "current": 1e-5}  # that the plugin allows
_STEERAGE = 0.3  # m/s, above which the course can stand in for a heading that was not logged

_xp = Maths()


def _logged_thrust(xp: Maths, memory: tuple[Any, ...], inputs: tuple[Any, ...], state: State) -> Any:
    """A law that pays the state no heed. Its memory counts ticks."""
    ticks, left, right = inputs
    return Thrust(xp.interp(memory[0], ticks, left), xp.interp(memory[0], ticks, right)), (memory[0] + 1.0,)


def open_loop_settings(hull: HullFile) -> dict[str, Any]:
    """The hull file's settings of `reachability`, for a boat with no peers and no controller.

    On board, a controller answers a wandering disturbance; here it would add up unopposed. A drift of heading that was
    measured from logs already holds that wander, so it is not counted again in full.
    """
    settings = hull.settings_for("reachability", "safety") | {"shared_beyond_s": 0.0}
    if "heading_deg" in settings.get("drift", {}):
        drift = installed().find("reachability", "safety").load().Params(**settings).drift.model_dump()
        settings["drift"] = drift | {key: max(drift[key] / 4, least) for key, least in _LEAST_DISTURBANCE.items()}
    return settings


class _Differences:
    """A value and its rate, from the readings of the last second."""

    def __init__(self) -> None:
        self._readings: deque[tuple[float, complex]] = deque()

    def add(self, time: float, value: complex) -> None:
        self._readings.append((time, value))
        while len(self._readings) > 2 and time - self._readings[1][0] >= _BASELINE_S:
            self._readings.popleft()

    def age(self, time: float) -> float:
        return time - self._readings[-1][0] if self._readings else math.inf

    @property
    def rate(self) -> complex:
        (then, old), (now, new) = self._readings[0], self._readings[-1]
        return (new - old) / max(now - then, DT)

    def at(self, time: float) -> complex:
        return self._readings[-1][1] + min(self.age(time), LONGEST_GAP_S) * self.rate


class Bounder:
    """Drives the plugin `reachability` from a log's positions and headings.

    Logged rates are left out. They have often been smoothed afterwards, and then tell of the future. So is the
    boat's navigation filter, which needs a gyro and GPS velocity, and screens readings by a Heron's motion.
    """

    def __init__(
        self, log: Samples, settings: Mapping[str, Any], craft: Particulars, announce: Callable[[str, str], None]
    ) -> None:
        plugin = installed().find("reachability", "safety").load()
        # A fix must have a velocity. Ours is made from the positions, so it is given next to no weight.
        params = plugin.Params.model_validate({**settings, "noise": {**settings.get("noise", {}), "gps_speed": 10.0}})
        context = PluginFactory(log.name, DT, craft, announce).context("reachability")
        self.plugin: Safety = plugin(params, context)
        self._log, self._horizon = log, math.ceil(params.horizon_s / DT - 1e-9)
        self._place, self._heading = _Differences(), _Differences()
        self._bow = log.channels.get("heading") or log.channels.get("course")
        self._thrust_known = np.isfinite(log.thrust.sum(axis=0))
        self._thrust = np.pad(np.nan_to_num(log.thrust), ((0, 0), (0, self._horizon + 1)), "edge")

    def step(self, tick: int) -> tuple[State | None, Verdict]:
        """Call for every tick in turn. There is no state before the first fix and heading."""
        time, readings = tick * DT, self._read(tick)
        silence = max(self._place.age(time), self._heading.age(time))
        if silence == math.inf:
            return None, Verdict("unknown", "waiting for a first position and heading")
        place, heading, velocity = self._place.at(time), self._heading.at(time).real, self._place.rate
        aboard = _xp.rotate(velocity.real, velocity.imag, -heading)
        state = State(place.real, place.imag, heading % math.tau, *aboard, self._heading.rate.real)
        doubt = "the log's positions or headings have stopped" if silence > LONGEST_GAP_S else None
        sent = Sent(*self._thrust[:, tick].tolist())
        return state, self.plugin.step(Evidence(time, readings, state, doubt, sent, (), {}, self._law(tick)))

    def _law(self, tick: int) -> Law | str:
        end = tick + self._horizon + 1
        if end > self._log.ticks:
            return LOG_ENDS
        if not self._thrust_known[tick:end].all():
            return "the log has a gap in thrust within the horizon"
        left, right = self._thrust[:, tick + 1 : end + 1]
        return Law(_logged_thrust, (0.0,), (np.arange(len(left), dtype=float), left, right))

    def _read(self, tick: int) -> Readings:
        north, east, bow = self._log.channels["north"], self._log.channels["east"], self._bow
        gps: tuple[Fix, ...] = ()
        compass: tuple[Sample, ...] = ()
        if math.isfinite(north.value[tick]):
            time, place = tick * DT - float(north.age[tick]), complex(north.value[tick], east.value[tick])
            self._place.add(time, place)
            gps = (Fix(time, place.real, place.imag, self._place.rate.real, self._place.rate.imag),)
        if bow is None and gps and (abs(self._place.rate) > _STEERAGE or self._heading.age(time) == math.inf):
            before = self._heading.at(time).real if self._heading.age(time) < math.inf else 0.0
            heading = before + _xp.wrap(cmath.phase(self._place.rate) - before)
            self._heading.add(time, heading)
            compass = (Sample(time, heading % math.tau),)
        elif bow and math.isfinite(bow.value[tick]):
            time, heading = tick * DT - float(bow.age[tick]), float(bow.value[tick])
            self._heading.add(time, heading)
            compass = (Sample(time, heading % math.tau),)
        return Readings(gps, compass)
