"""Simulated GPS, compass, gyro and battery, each at its own rate."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import model_validator

from heronfleet.api import Fix, Params, Readings, Sample, State, param
from heronfleet_vehicles.heron.sim.noise import Wander, normals
from heronfleet_vehicles.heron.sim.receivers import RECEIVERS, SHARED, Receiver, SharedError

_DITHER = 1e-9  # navigation takes an unrounded sensor that repeats itself exactly for frozen
_BATTERY_RATE_HZ = 0.5
_MISREPORT, _MISREPORT_S = 0.08, 30.0  # the relative error in a receiver's account of itself, and its time constant
_FINEST_REPORT = 0.003  # m; GST has three decimals


class SensorParams(Params):
    """Rates, and standard deviations of noise."""

    receiver: Receiver | None = param(
        None, "A kind of GPS receiver. It sets the GPS noises that are not given, and boats share part of its error"
    )
    gps_reports_accuracy: bool = param(True, "Whether each fix says how accurate it is")
    gps_rate_hz: float = param(5.0, "GPS fixes a second", "Hz", 0.1, 40)
    gps_noise: float = param(0.1, "White noise on each axis of position", "m", 0, 10)
    gps_wander: float = param(0.2, "Slow error on each axis of position", "m", 0, 10)
    gps_wander_s: float = param(60.0, "Time constant of the slow error", "s", 0.1, 1e5)
    gps_speed_noise: float = param(0.03, "White noise on each axis of velocity", "m/s", 0, 2)
    compass_rate_hz: float = param(40.0, "Compass readings a second", "Hz", 0.1, 40)
    compass_noise_deg: float = param(math.degrees(0.01), "White noise on heading", "deg", 0, 30)
    gyro_rate_hz: float = param(40.0, "Gyro readings a second", "Hz", 0.1, 40)
    gyro_noise_deg_s: float = param(math.degrees(0.01), "White noise on yaw rate", "deg/s", 0, 30)

    @model_validator(mode="before")
    @classmethod
    def _from_receiver(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return next((noises | given for kind, noises in RECEIVERS.items() if given.get("receiver") == kind), given)
        return given


class Sensors:
    """Collects readings as the hull moves, and hands them over at each tick."""

    def __init__(
        self,
        params: SensorParams,
        random: Callable[[str], np.random.Generator],
        volts: float = 14.4,
        drain: float = 0.0,
        fleet: np.random.Generator | None = None,
    ) -> None:
        """`fleet` is a stream that every boat has a copy of."""
        self._params, self._volts, self._drain = params, volts, drain
        self._gps_draws, self._compass_draws, self._gyro_draws, wander_draws = (
            normals(random(label)) for label in ("gps", "compass", "gyro", "gps-wander")
        )
        self._wander = [
            Wander(wander_draws, params.gps_wander, params.gps_wander_s, 1 / params.gps_rate_hz) for _ in range(2)
        ]
        self._share = SHARED[params.receiver] if params.receiver else 0.0
        self._shared = SharedError(fleet or random("gps-shared"), params.gps_wander_s) if self._share else None
        self._misreport = Wander(normals(random("gps-accuracy")), _MISREPORT, _MISREPORT_S, 1 / params.gps_rate_hz)
        self._rates_hz = params.gps_rate_hz, params.compass_rate_hz, params.gyro_rate_hz
        self._compass_noise = math.radians(params.compass_noise_deg) or _DITHER
        self._gyro_noise = math.radians(params.gyro_noise_deg_s) or _DITHER
        self._fixes_taken = self._headings_taken = self._rates_taken = self._voltages_taken = 0
        self._gps: list[Fix] = []
        self._compass: list[Sample] = []
        self._gyro: list[Sample] = []
        self._battery: list[Sample] = []

    def observe(self, time: float, state: State) -> None:
        """Take each reading that is due."""
        (gps_hz, compass_hz, gyro_hz), now = self._rates_hz, time + 1e-9
        if now * gps_hz >= self._fixes_taken:
            self._fixes_taken += 1
            self._gps.append(self._fix(time, state))
        if now * compass_hz >= self._headings_taken:
            self._headings_taken += 1
            noise = self._compass_noise * next(self._compass_draws)
            self._compass.append(Sample(time, (state.heading + noise) % math.tau))
        if now * gyro_hz >= self._rates_taken:
            self._rates_taken += 1
            noise = self._gyro_noise * next(self._gyro_draws)
            self._gyro.append(Sample(time, state.yaw_rate + noise))
        if now * _BATTERY_RATE_HZ >= self._voltages_taken:
            self._voltages_taken += 1
            self._battery.append(Sample(time, max(self._volts - self._drain * time, 0.0)))

    def _fix(self, time: float, state: State) -> Fix:
        params, draws = self._params, self._gps_draws
        north_speed, east_speed = state.velocity
        north_error, east_error = self._slow_error(time)
        return Fix(
            time,
            state.north + north_error + params.gps_noise * next(draws),
            state.east + east_error + params.gps_noise * next(draws),
            north_speed + (params.gps_speed_noise or _DITHER) * next(draws),
            east_speed + params.gps_speed_noise * next(draws),
            self._accuracy() if params.gps_reports_accuracy else None,
        )

    def _slow_error(self, time: float) -> list[float]:
        own = [axis.advance() for axis in self._wander]
        if self._shared is None:
            return own
        of_own, of_shared = math.sqrt(1 - self._share), math.sqrt(self._share) * self._params.gps_wander
        return [of_own * mine + of_shared * ours for mine, ours in zip(own, self._shared.at(time), strict=True)]

    def _accuracy(self) -> float:
        sigma = math.hypot(self._params.gps_wander, self._params.gps_noise)
        return max(3 * sigma * math.exp(self._misreport.advance()), _FINEST_REPORT)

    def take(self) -> Readings:
        readings = Readings(tuple(self._gps), tuple(self._compass), tuple(self._gyro), tuple(self._battery))
        self._gps, self._compass, self._gyro, self._battery = [], [], [], []
        return readings
