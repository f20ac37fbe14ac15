"""Simulated GPS, compass, gyro and battery, each at its own rate."""

import math
from collections.abc import Callable

import numpy as np

from heronfleet.api import Fix, Params, Readings, Sample, State, param
from heronfleet_vehicles.heron.sim.noise import Wander, normals

_DITHER = 1e-9  # navigation takes an unrounded sensor that repeats itself exactly for frozen
_BATTERY_RATE_HZ = 0.5


class SensorParams(Params):
    """Rates, and standard deviations of noise."""

    gps_rate_hz: float = param(5.0, "GPS fixes a second", "Hz", 0.1, 40)
    gps_noise: float = param(0.1, "White noise on each axis of position", "m", 0, 10)
    gps_wander: float = param(0.2, "Slow error on each axis of position", "m", 0, 10)
    gps_wander_s: float = param(60.0, "Time constant of the slow error", "s", 0.1, 1e5)
    gps_speed_noise: float = param(0.03, "White noise on each axis of velocity", "m/s", 0, 2)
    compass_rate_hz: float = param(40.0, "Compass readings a second", "Hz", 0.1, 40)
    compass_noise_deg: float = param(math.degrees(0.01), "White noise on heading", "deg", 0, 30)
    gyro_rate_hz: float = param(40.0, "Gyro readings a second", "Hz", 0.1, 40)
    gyro_noise_deg_s: float = param(math.degrees(0.01), "White noise on yaw rate", "deg/s", 0, 30)


class Sensors:
    """Collects readings as the hull moves, and hands them over at each tick."""

    def __init__(
        self,
        params: SensorParams,
        random: Callable[[str], np.random.Generator],
        volts: float = 14.4,
        drain: float = 0.0,
    ) -> None:
        self._params, self._volts, self._drain = params, volts, drain
        self._gps_draws, self._compass_draws, self._gyro_draws, wander_draws = (
            normals(random(label)) for label in ("gps", "compass", "gyro", "gps-wander")
        )
        self._wander = [
            Wander(wander_draws, params.gps_wander, params.gps_wander_s, 1 / params.gps_rate_hz) for _ in range(2)
        ]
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
        return Fix(
            time,
            state.north + self._wander[0].advance() + params.gps_noise * next(draws),
            state.east + self._wander[1].advance() + params.gps_noise * next(draws),
            north_speed + (params.gps_speed_noise or _DITHER) * next(draws),
            east_speed + params.gps_speed_noise * next(draws),
        )

    def take(self) -> Readings:
        readings = Readings(tuple(self._gps), tuple(self._compass), tuple(self._gyro), tuple(self._battery))
        self._gps, self._compass, self._gyro, self._battery = [], [], [], []
        return readings
