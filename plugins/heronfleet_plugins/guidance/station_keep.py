"""`station-keep`: go to a point and stay near it."""

import math
from typing import Any

from heronfleet import api
from heronfleet.api import Advice, Context, Demand, Law, Maths, Point, Situation, State, param

_ARRIVED, _STAYED = "on-station", "station-kept"
_SPEED_GAIN = 0.15  # 1/s; any more would overshoot, as speed lags by 4 s
_TURN_GAIN = 0.3  # 1/s
_TOP_YAW_RATE = 0.5  # rad/s
_TURNING_WAY = 0.8  # m/s
_RECIPROCAL = (1.0, 2.0, 4.0, 12.0), (1.0, 0.5, 0.25, 0.0)  # about 1 / x, but bounded whatever x may be

_xp = Maths()


def keep_station(
    xp: Maths, memory: tuple[()], inputs: tuple[Any, ...], state: State, overrun: Any = 0.0
) -> tuple[Demand, tuple[()]]:
    """Face the point from a short way off, as at a buoy. The boat comes to lie downstream of it, stemming the flow."""
    north, east, scope, top_speed = inputs
    ahead, starboard = xp.rotate(north - state.north, east - state.east, -state.heading)
    # This is the distance once the boat faces the point, and it bounds more tightly than a square root.
    distance = xp.abs(ahead) + xp.abs(starboard)
    # Leeway swings the point's bearing, and the bow follows without waiting for an error.
    swing = -state.sway / scope * xp.interp(distance / scope, *_RECIPROCAL)
    yaw_rate = xp.clip(_TURN_GAIN * xp.angle_to(ahead, starboard, 0.0) + swing, -_TOP_YAW_RATE, _TOP_YAW_RATE)
    # The mixer steers only under thrust, so a boat that has overrun the point is given way to turn on.
    way = _TURNING_WAY * xp.clip(-(ahead + overrun) / scope, 0.0, 1.0)
    return Demand(xp.minimum(_SPEED_GAIN * (distance - scope) + way, top_speed), yaw_rate=yaw_rate), memory


class StationKeep(api.Guidance):
    """Goes to a point and stays near it. It holds closest with the additive allocator, which steers at rest."""

    class Params(api.Params):
        point: Point = param(..., "The station")
        radius: float = param(3.0, "The boat is on station within this distance", "m", 0.5, 1000)
        speed: float = param(1.0, "The most that it asks for on the way there", "m/s", 0.1, 10)
        stay_s: float | None = param(None, "It is done this long after arriving; by default, never", "s", 0, 1e6)
        weight: float = param(100.0, "Its weight at the helm", "", 0.001, 1e6)

    params: Params

    def __init__(self, params: Params, context: Context) -> None:
        super().__init__(params, context)
        self.has_end = params.stay_s is not None
        self._point = (params.point.north, params.point.east)
        self._inputs = (*self._point, params.radius / 2, params.speed)
        self._arrived_at: float | None = None
        self._done = False

    @classmethod
    def events(cls, params: Params) -> list[str]:
        return [_ARRIVED] if params.stay_s is None else [_ARRIVED, _STAYED]

    def step(self, situation: Situation) -> Advice:
        params, state = self.params, situation.state
        if self._arrived_at is None and math.dist((state.north, state.east), self._point) <= params.radius:
            self._arrived_at = situation.time
            self.context.announce(_ARRIVED, f"within {params.radius:g} m of the station")
        progress = self._progress(situation.time)
        if progress == 1 and not self._done:
            self._done = True
            self.context.announce(_STAYED, f"{params.stay_s:g} s have passed since reaching the station")
        demand, _ = keep_station(_xp, (), self._inputs, state)
        return Advice(demand, params.weight, done=self._done, progress=progress, intent=(self._point,))

    def set_speed(self, speed: float) -> None:
        self._inputs = (*self._inputs[:3], speed)

    def _progress(self, time: float) -> float | None:
        if self.params.stay_s is None:
            return None
        if self._arrived_at is None:
            return 0.0
        stayed = time - self._arrived_at
        return 1.0 if stayed >= self.params.stay_s else stayed / self.params.stay_s

    def law(self) -> Law:
        return Law(keep_station, inputs=self._inputs)
