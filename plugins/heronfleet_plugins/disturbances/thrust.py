"""Disturbances that alter the thrust command, and so would work on a real boat too."""

import math
from typing import Any

import shapely
from pydantic import ValidationInfo, field_validator

from heronfleet import api
from heronfleet.api import Context, RegionName, Scene, Thrust, param


def _turned(thrust: Thrust, bias: float) -> Thrust:
    """A bias that turns the boat to starboard."""
    return Thrust(thrust.left + bias, thrust.right - bias)


class ThrusterFault(api.Disturbance):
    """Weakens or offsets either thruster, or the difference between them."""

    class Params(api.Params):
        left_factor: float = param(1.0, "Multiplies the left command", "", -2, 2)
        right_factor: float = param(1.0, "Multiplies the right command", "", -2, 2)
        left_bias: float = param(0.0, "Adds to the left command", "%", -200, 200)
        right_bias: float = param(0.0, "Adds to the right command", "%", -200, 200)
        rudder_factor: float = param(1.0, "Multiplies the difference between the commands", "", -2, 2)
        rudder_bias: float = param(0.0, "Adds to the left command and comes off the right", "%", -100, 100)

    params: Params

    def thrust(self, scene: Scene, thrust: Thrust) -> Thrust:
        fault = self.params
        weakened = Thrust(
            thrust.left * fault.left_factor + fault.left_bias,
            thrust.right * fault.right_factor + fault.right_bias,
        )
        return _turned(weakened, (fault.rudder_factor - 1) / 2 * (thrust.left - thrust.right) + fault.rudder_bias)


class HullWash(api.Disturbance):
    """Turns the boat toward any other that is near, as suction between two ships' hulls would."""

    class Params(api.Params):
        strength: float = param(20.0, "Thrust bias at no separation", "%", 0, 100)
        reach: float = param(15.0, "It fades to nothing at this separation, ahead or abeam", "m", 0.1, 1000)

    params: Params

    def thrust(self, scene: Scene, thrust: Thrust) -> Thrust:
        own, bias = scene.truth.state, 0.0
        for other in scene.peers.values():
            along, across = (max(1 - abs(part) / self.params.reach, 0.0) for part in other.offset_of(own))
            bias += math.copysign(self.params.strength * along * across, own.offset_of(other)[1])
        return _turned(thrust, bias)


class BankEffect(api.Disturbance):
    """Turns the boat toward the nearer bank of a corridor, and stops it beyond the bank."""

    class Params(api.Params):
        region: RegionName = param(..., "A region whose shape is a corridor")
        dead_zone: float = param(1.0, "Width of the band about the centreline with no effect", "m", 0, 1e4)
        least: float = param(3.0, "Thrust bias at the edge of the dead zone", "%", 0, 100)
        most: float = param(20.0, "Thrust bias at the bank", "%", 0, 100)

        @field_validator("region")
        @classmethod
        def _is_a_corridor(cls, name: str, info: ValidationInfo) -> str:
            if info.context and info.context["regions"][name].corridor is None:
                raise ValueError(f"the region '{name}' has no centreline. Give it the shape `corridor`")
            return name

    params: Params

    def __init__(self, params: Params, context: Context) -> None:
        super().__init__(params, context)
        corridor: Any = context.regions[params.region].corridor
        self._half_width = corridor.width / 2
        self._centreline = shapely.LineString([(point.north, point.east) for point in corridor.points])
        shapely.prepare(self._centreline)

    def thrust(self, scene: Scene, thrust: Thrust) -> Thrust:
        own, params = scene.truth.state, self.params
        line = shapely.shortest_line(self._centreline, shapely.points((own.north, own.east)))
        north, east = shapely.get_coordinates(line)[0].tolist()
        ahead, starboard = own.to_body(own.north - north, own.east - east)
        off_centre, free = math.hypot(ahead, starboard), params.dead_zone / 2
        if off_centre >= self._half_width:
            return Thrust(thrust.left - 99, thrust.right - 99)
        if off_centre <= free:
            return thrust
        bias = params.least + (params.most - params.least) * (off_centre - free) / (self._half_width - free)
        return _turned(thrust, math.copysign(bias, starboard))
