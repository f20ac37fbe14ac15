"""Disturbances that push on the hull, in simulation only."""

import math

from heronfleet import api
from heronfleet.api import Force, Scene, State, param

_WATER_DENSITY = 1000.0  # kg/m^3, fresh
_AIR_DENSITY = 1.225


def _drag(state: State, flow: tuple[float, float], density_area: float, ahead: float, starboard: float) -> Force:
    """Quadratic drag on a body fixed at a point of the boat, in a flow given as north and east."""
    flow_u, flow_v = state.to_body(*flow)
    u = flow_u - (state.surge - state.yaw_rate * starboard)
    v = flow_v - (state.sway + state.yaw_rate * ahead)
    scale = density_area / 2 * math.hypot(u, v)
    return Force(scale * u, scale * v, scale * (ahead * v - starboard * u))


class Drogue(api.Disturbance):
    """A bucket towed astern."""

    class Params(api.Params):
        area: float = param(0.035, "Drag coefficient times area", "m^2", 0, 0.15)
        aft: float = param(0.7, "Distance of the tow point behind the centre", "m", 0, 1.5)

    params: Params

    def force(self, scene: Scene) -> Force:
        return _drag(scene.truth.state, scene.truth.current, _WATER_DENSITY * self.params.area, -self.params.aft, 0.0)


class Sail(api.Disturbance):
    """A sail off the centreline that swings to the apparent wind, so that it both pushes and turns the boat."""

    class Params(api.Params):
        area: float = param(0.8, "Drag coefficient times area", "m^2", 0, 10)
        to_port: float = param(0.35, "Distance of its centre to port", "m", -3, 3)

    params: Params

    def force(self, scene: Scene) -> Force:
        return _drag(scene.truth.state, scene.truth.wind, _AIR_DENSITY * self.params.area, 0.0, -self.params.to_port)
