"""Disturbances that alter the sensors' readings, and so would work on a real boat too."""

import dataclasses
import math
from typing import Any, Literal

from heronfleet import api
from heronfleet.api import Context, Readings, Sample, Scene, param


class _OneSensor(api.Params):
    sensor: Literal["gps", "compass", "gyro"] = param("gps", "The sensor at fault")


class GpsJump(api.Disturbance):
    """Moves every GPS fix by a fixed offset."""

    class Params(api.Params):
        north: float = param(11.0, "Offset to the north", "m", -1e5, 1e5)
        east: float = param(0.0, "Offset to the east", "m", -1e5, 1e5)

    params: Params

    def readings(self, scene: Scene, readings: Readings) -> Readings:
        north, east = self.params.north, self.params.east
        moved = (dataclasses.replace(fix, north=fix.north + north, east=fix.east + east) for fix in readings.gps)
        return dataclasses.replace(readings, gps=tuple(moved))


class CompassBias(api.Disturbance):
    """Adds a fixed error to the compass."""

    class Params(api.Params):
        bias_deg: float = param(15.0, "The error, clockwise", "deg", -180, 180)

    params: Params

    def readings(self, scene: Scene, readings: Readings) -> Readings:
        bias = math.radians(self.params.bias_deg)
        turned = (Sample(time, (heading + bias) % math.tau) for time, heading in readings.compass)
        return dataclasses.replace(readings, compass=tuple(turned))


class SensorDropout(api.Disturbance):
    """Silences one sensor."""

    Params = _OneSensor

    def readings(self, scene: Scene, readings: Readings) -> Readings:
        return dataclasses.replace(readings, **{self.params.sensor: ()})


class SensorFreeze(api.Disturbance):
    """Makes one sensor repeat a reading, with fresh time stamps."""

    Params = _OneSensor

    def __init__(self, params: _OneSensor, context: Context) -> None:
        super().__init__(params, context)
        self._stuck: Any = None

    def readings(self, scene: Scene, readings: Readings) -> Readings:
        sensor, repeated = self.params.sensor, []
        for reading in getattr(readings, sensor):
            self._stuck = stuck = self._stuck or reading
            repeated.append(
                dataclasses.replace(stuck, time=reading.time) if sensor == "gps" else Sample(reading.time, stuck.value)
            )
        frozen: dict[str, Any] = {sensor: tuple(repeated)}
        return dataclasses.replace(readings, **frozen)
