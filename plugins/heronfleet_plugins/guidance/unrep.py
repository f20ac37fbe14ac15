"""`unrep`: keep station on a guide boat, for underway replenishment."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from heronfleet import api
from heronfleet.api import (
    Advice,
    Context,
    Demand,
    Law,
    Maths,
    Orders,
    Peer,
    Replenishment,
    Situation,
    State,
    VehicleName,
    param,
)

_FRAME_LAG_S = 1.0  # smooths the guide's heading
_STEERAGE_WAY = 0.25  # m/s; below it a guide's heading wanders, so the station's frame stops following it
_GLIDE = (0.6, 0.3)  # m/s ahead and abeam: the station glides to each phase's place, so no new order jolts the boat
_SPEED_RESPONSE_S = 4.0  # about how long a Heron takes to answer a new speed
_WAITING_ASTERN = 14.0  # m
_CLEAR_ASTERN = 8.0  # m; only from here may the boat cross the guide's wake
_STAND_ON_S = 5.0
_STAND_OFF = 7.0  # m, beyond the station
# How far the guide may stray from dead reckoning in a second: north, east, heading, speed.
_GUIDE_DRIFT = (0.08, 0.08, 0.02, 0.03)

_xp = Maths()


@dataclass(frozen=True)
class _StationLaw:
    """Memory: the guide's north, east, heading and speed, then the station, ahead and to starboard of it."""

    dt: float
    closing_speed: float
    closing_distance: float
    lead: float

    def __call__(self, xp: Maths, memory: tuple[Any, ...], inputs: tuple[Any, ...], state: State) -> Any:
        north, east, heading, speed, ahead, starboard = memory
        sway, yaw_rate, speed_lead, wanted_ahead, wanted_starboard = inputs
        along, across = xp.rotate(state.north - north, state.east - east, -heading)
        along, across = along - ahead, across - starboard

        # s / sqrt(s^2 + d^2) is the sine of an arctangent, which bounds more tightly.
        closing = self.closing_speed * xp.sin(xp.atan(along / self.closing_distance))
        # Some way is kept on while the guide has any, or the mixer could not steer.
        demand = Demand(xp.maximum(speed + speed_lead - closing, 0.3 * speed), heading - xp.atan(across / self.lead))

        north_speed, east_speed = xp.rotate(speed, sway, heading)
        most_ahead, most_abeam = (speed * self.dt for speed in _GLIDE)
        return demand, (
            north + self.dt * north_speed,
            east + self.dt * east_speed,
            heading + self.dt * yaw_rate,
            speed,
            ahead + xp.clip(wanted_ahead - ahead, -most_ahead, most_ahead),
            starboard + xp.clip(wanted_starboard - starboard, -most_abeam, most_abeam),
        )


class Unrep(api.Guidance):
    """Comes alongside a guide and keeps station there, knowing of it only what comes over the link."""

    has_end = True

    class Params(api.Params):
        guide: VehicleName = param(..., "The boat to come alongside")
        side: Literal["starboard", "port"] = param("starboard", "The guide's side on which the station lies")
        distance: float = param(5.0, "From the guide's centre to the station", "m", 1, 100)
        alongside_s: float = param(60.0, "Time alongside, unless the guide's straight ends first", "s", 0, 1e6)
        passes: int = param(1, "How many times it comes alongside", "", 1, 1000)
        swap_sides: bool = param(False, "Whether it changes side after each pass")
        agree_speed: bool = param(True, "Whether the pair slows when either is short of thrust; off is the paper's law")
        least_speed: float = param(0.4, "The pair never agrees on less than this", "m/s", 0.4, 5)
        abort_gap: float = param(1.0, "Both boats break away if their hulls come this close", "m", 0, 50)
        closing_speed: float = param(2.0, "The most by which its speed differs from the guide's", "m/s", 0.01, 5)
        closing_distance: float = param(30.0, "Along-track error that calls for 71 % of that", "m", 1, 1000)
        lead: float = param(10.0, "Cross-track error that calls for a turn of 45 degrees", "m", 0.5, 200)
        weight: float = param(100.0, "Its weight at the helm", "", 0.001, 1e6)

    params: Params

    def __init__(self, params: Params, context: Context) -> None:
        super().__init__(params, context)
        self._law = _StationLaw(context.dt, params.closing_speed, params.closing_distance, params.lead)
        self._stations = self.replenishment(params).stations
        self._memory: tuple[float, ...] = (0.0,) * 6
        self._inputs: tuple[float, ...] = (0.0,) * 5
        self._frame: float | None = None
        self._turning = self._sway = 0.0
        self._station: tuple[float, ...] | None = None
        self._speed_answered: float | None = None
        self._was_aborted = False

    @classmethod
    def replenishment(cls, params: Params) -> Replenishment:
        first = params.distance if params.side == "starboard" else -params.distance
        return Replenishment(
            guide=params.guide,
            stations=tuple(-first if params.swap_sides and i % 2 else first for i in range(params.passes)),
            alongside_s=params.alongside_s,
            abort_gap=params.abort_gap,
            least_speed=params.least_speed if params.agree_speed else None,
        )

    def step(self, situation: Situation) -> Advice:
        params, state, orders = self.params, situation.state, situation.orders
        guide = situation.peers.get(params.guide)
        if guide is None:
            # Nothing heard yet: stand on for a moment, and then stop and wait.
            speed = max(state.surge, 0.0) if situation.time < _STAND_ON_S else 0.0
            return Advice(Demand(speed, yaw_rate=0.0), params.weight, progress=0.0)

        if self._was_aborted and not orders.abort:  # another try, from wherever the break-away has left the pair
            self._frame = self._station = None
        self._was_aborted = orders.abort is not None
        frame = self._follow_frame(guide)
        ahead, starboard = frame.offset_of(state)
        wanted = self._wanted_station(orders, ahead, starboard)
        if self._station is None:
            self._station = (
                _xp.clip(ahead, wanted[0] - _WAITING_ASTERN, wanted[0] + _WAITING_ASTERN),
                _xp.clip(starboard, wanted[1] - _STAND_OFF, wanted[1] + _STAND_OFF),
            )
        self._inputs = (self._sway, self._turning, self._speed_lead(orders), *wanted)
        memory = (frame.north, frame.east, frame.heading, guide.state.surge, *self._station)
        demand, self._memory = self._law(_xp, memory, self._inputs, state)
        self._station = self._memory[4:]

        north, east = _xp.rotate(self._memory[4], self._memory[5], frame.heading)
        return Advice(
            demand,
            params.weight,
            done=orders.phase == "finished",
            intent=((frame.north + north, frame.east + east),),
        )

    def _follow_frame(self, guide: Peer) -> State:
        """The guide's place, with a heading that is smoothed and never comes from its course."""
        heard, blend = guide.state, 1 - math.exp(-self.context.dt / _FRAME_LAG_S)
        under_way = min(max(2 * heard.surge / _STEERAGE_WAY - 1, 0.0), 1.0)
        if self._frame is None:
            self._frame, self._sway = heard.heading, heard.sway
        self._frame += under_way * blend * _xp.wrap(heard.heading - self._frame)
        self._turning += blend / 4 * (under_way * heard.yaw_rate - self._turning)
        self._sway += blend * (heard.sway - self._sway)
        return State(heard.north, heard.east, self._frame)

    def _wanted_station(self, orders: Orders, ahead: float, starboard: float) -> tuple[float, float]:
        station = self._stations[min(orders.passes_done, len(self._stations) - 1)]
        if orders.phase in ("approach", "alongside"):
            return 0.0, station
        stand_off = math.copysign(abs(station) + _STAND_OFF, starboard)
        if orders.passes_done == len(self._stations):
            return 0.0, stand_off
        if orders.phase == "break-away" or ahead > -_CLEAR_ASTERN:
            return -_WAITING_ASTERN, stand_off
        return -_WAITING_ASTERN, 0.0 if orders.phase == "turn" else station

    def _speed_lead(self, orders: Orders) -> float:
        """The change of speed that the guide has been told of but has yet to make, so that both make it at once."""
        if orders.agreed_speed is None:
            return 0.0
        answered = orders.agreed_speed if self._speed_answered is None else self._speed_answered
        self._speed_answered = answered + (orders.agreed_speed - answered) * self.context.dt / _SPEED_RESPONSE_S
        return orders.agreed_speed - self._speed_answered

    def law(self) -> Law:
        # Until the guide is heard this is not the law that steers, and the limits say so.
        limits = () if self._frame is not None else ((0.0, 0.0),) * 6
        return Law(self._law, self._memory, self._inputs, drift=(*_GUIDE_DRIFT, 0.0, 0.0), limits=limits)
