"""From an autopilot's output pulses to left and right thrust, by the parameters that stood at each moment."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from heronfleet._recordings.ardupilot.clock import Array

Places = NDArray[np.int64]

_FUNCTIONS = {"left": 73, "right": 74}
_RUDDER, _BRUSHED_WITH_RELAY = 26, 3
_SCALE = ("MIN", "TRIM", "MAX", "REVERSED")
_USED = re.compile(r"SERVO([1-9]|[12]\d|3[0-2])_(FUNCTION|MIN|TRIM|MAX|REVERSED)|MOT_PWM_TYPE")
_CHANNELS = range(1, 33)
_SHORTEST_PULSE, _LONGEST_PULSE = 500, 2500  # µs


class UnknownThrustError(Exception):
    """Why the pulses cannot be read as thrust."""


class Outputs:
    """Pulses and parameters, each with its place in the log. A parameter's first value also stands for earlier."""

    def __init__(self) -> None:
        self._parameters: dict[str, list[tuple[int, float]]] = {}
        self._banks: dict[range, tuple[array[int], array[int]]] = defaultdict(lambda: (array("q"), array("H")))

    def add_pulses(self, place: int, first_channel: int, pulses: Sequence[int]) -> None:
        places, values = self._banks[range(first_channel, first_channel + len(pulses))]
        places.append(place)
        values.extend(pulses)

    def add_parameter(self, place: int, name: str, value: float) -> None:
        if _USED.fullmatch(name) and math.isfinite(value):
            history = self._parameters.setdefault(name, [])
            if not history or history[-1][1] != value:
                history.append((place, value))

    def note_setting(self, place: int, name: str) -> None:
        """Someone set this parameter, so the next value says nothing of what it was before."""
        if _USED.fullmatch(name):
            self._parameters.setdefault(name, [(place, math.nan)])

    @property
    def has_rudder(self) -> bool:
        return bool(self._channels_with(_RUDDER)) and not all(map(self._channels_with, _FUNCTIONS.values()))

    def thrust(self, side: str) -> tuple[Places, Array, list[str]]:
        """Percent of trim-to-limit, forward positive, at each place where it is known; and notes on how it was read."""
        if not self._parameters:
            raise UnknownThrustError("it holds no parameters to say which outputs drive the thrusters")
        if any(value == _BRUSHED_WITH_RELAY for _, value in self._parameters.get("MOT_PWM_TYPE", ())):
            raise UnknownThrustError("MOT_PWM_TYPE is 3, so a relay and not the pulse gives each motor's direction")
        if not (channels := self._channels_with(_FUNCTIONS[side])):
            raise UnknownThrustError(
                f"no SERVOn_FUNCTION in it is {_FUNCTIONS[side]}, which drives the {side} thruster"
            )
        # Of outputs that drive one side at once, the lowest-numbered is taken.
        parts = [self._driven(channel, _FUNCTIONS[side]) for channel in channels]
        places, first = np.unique(np.concatenate([places for places, _ in parts]), return_index=True)
        if not len(places):
            raise UnknownThrustError(f"it holds no usable pulses of output {channels[0]}, the {side} thruster's")
        percent = np.concatenate([values for _, values in parts])[first]
        return places, percent, [self._described(channel, side) for channel in channels]

    def _channels_with(self, function: int) -> list[int]:
        histories = {channel: self._parameters.get(f"SERVO{channel}_FUNCTION", ()) for channel in _CHANNELS}
        return [channel for channel, history in histories.items() if any(value == function for _, value in history)]

    def _driven(self, channel: int, function: int) -> tuple[Places, Array]:
        if missing := [name for key in _SCALE if (name := f"SERVO{channel}_{key}") not in self._parameters]:
            raise UnknownThrustError(f"it lacks {', '.join(missing)}")
        places, pulse = self._pulses(channel)
        low, trim, high, reverse, job = (self._at(f"SERVO{channel}_{key}", places) for key in (*_SCALE, "FUNCTION"))
        share = (pulse - trim) / np.maximum(np.where(pulse > trim, high - trim, trim - low), 1.0)
        percent = np.where(pulse == 0, 0.0, 100 * share.clip(-1, 1) * np.where(reverse == 0, 1, -1))  # 0 is output off
        sound = (low >= _SHORTEST_PULSE) & (low <= trim) & (trim <= high) & (high <= _LONGEST_PULSE)
        sound &= np.isfinite(reverse) & ((pulse == 0) | ((pulse >= _SHORTEST_PULSE) & (pulse <= _LONGEST_PULSE)))
        known = sound & (job == function)
        return places[known], percent[known] + 0.0

    def _pulses(self, channel: int) -> tuple[Places, Array]:
        places, pulses = [np.zeros(0, np.int64)], [np.zeros(0)]
        for bank, (where, values) in self._banks.items():
            if channel in bank:
                places.append(np.asarray(where))
                pulses.append(np.asarray(values)[bank.index(channel) :: len(bank)])
        return np.concatenate(places), np.concatenate(pulses)

    def _at(self, name: str, places: Places) -> Array:
        since, values = np.array(self._parameters[name]).T
        return np.asarray(values[np.searchsorted(since[1:], places, side="right")])

    def _described(self, channel: int, side: str) -> str:
        histories = {name: self._parameters[name] for name in (f"SERVO{channel}_{k}" for k in (*_SCALE, "FUNCTION"))}
        low, trim, high, reverse, _ = (history[-1][1] for history in histories.values())
        said = f"The {side} thruster is output {channel}{', reversed' * bool(reverse)}: {low:g}, {trim:g}, {high:g} µs."
        if changed := [name for name, history in histories.items() if len(history) > 1]:
            said += f" {', '.join(changed)} changed during the log, and each value is used for its own part."
        if any(math.isnan(history[0][1]) for history in histories.values()):
            said += " The value before the first change is not in the log, so that part has no thrust."
        return said
