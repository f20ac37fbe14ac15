"""The law that follows a trajectory. The same function steers the boat and is bounded by reachability.

It is line-of-sight guidance, with the turn fed forward and the set of current and wind estimated and allowed for.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from heronfleet.api import Demand, Maths, State
from heronfleet_plugins.guidance.route.handling import Handling
from heronfleet_plugins.guidance.route.trajectory import Window
from heronfleet_plugins.guidance.station_keep import keep_station

# For a Heron. A slower hull's times are longer, and its gains less, by its `slowness`.
_LOOKAHEAD_S = 3.5
_HEADING_GAIN = 0.95  # 1/s
_RATE_LEAD = 1.4
_RATE_FILTER_S = 0.2
_FEED_FORWARD = 0.95
_SLIP_LEAD = 2.1
_LEAST_SHARE = 0.33
_MOST_URGING = 0.55
_TOP_RATE = 1.8
_TURN_LEAD_S = 0.85
_TURN_SPAN_S = 0.85
_SPEED_LEAD_S = 4.3
_SPEED_GAIN = 0.75
_DRIFT_GAIN = 0.5  # 1/s
_CLOCK_GAIN = 2.0  # 1/s
_CATCH_UP = 0.1  # 1/s
_STEERAGE_WAY = 0.3  # m/s
_TURNING_WAY = 0.8  # m/s
_HOLD_GAIN = 0.15  # 1/s
_MOORING_ARM = 1.0  # m


class Memory(NamedTuple):
    time: Any = 0.0
    """On the trajectory, s."""
    drift_north: Any = 0.0
    """The velocity that current and wind give the boat, m/s."""
    drift_east: Any = 0.0
    slip: Any = 0.0
    """The sway that its own turning gives it, m/s."""
    rate_error: Any = 0.0
    """The yaw rate's error, filtered, rad/s."""
    ahead: Any = 0.0
    """How far the boat is ahead of the trajectory, m. This and the next are kept only so as to have limits."""
    starboard: Any = 0.0


@dataclass(frozen=True)
class RouteLaw:
    """Inputs: the window, the route's speed on this leg, and how far from a point the boat may lie as it waits."""

    dt: float
    handling: Handling

    def __call__(
        self, xp: Maths, memory: tuple[Any, ...], inputs: tuple[Any, ...], state: State
    ) -> tuple[Demand, tuple[Any, ...]]:
        known, (window, scope) = Memory(*memory), inputs
        north, east, course, holding = (
            xp.interp(known.time, window.time, table)
            for table in (window.north, window.east, window.course, window.holding)
        )
        ahead, starboard = xp.rotate(state.north - north, state.east - east, -course)
        speed, turn, yaw_rate = self._follow(xp, window, known, ahead, starboard, state)
        hold_speed, hold_rate = self._hold(xp, north, east, scope, state)
        yaw_rate = yaw_rate + holding * (hold_rate - yaw_rate)
        # The paper's yaw-rate loop is nearly all integral, and rings. A lead on its error damps it.
        change = (yaw_rate - state.yaw_rate - known.rate_error) / (_RATE_FILTER_S + self.dt)
        demand = Demand(
            speed + holding * (hold_speed - speed),
            state.heading + turn + holding * (hold_rate / _HEADING_GAIN - turn),
            yaw_rate + _RATE_LEAD * self.handling.yaw_lag_s * change,
        )
        # The trajectory's clock runs fast or slow to stay abeam of the boat, and true during a wait.
        pace = 1 + (1 - holding) * xp.clip(_CLOCK_GAIN * ahead, -1.0, 2.0)
        return demand, (
            known.time + self.dt * pace,
            *self._observe(xp, known, state),
            known.rate_error + self.dt * change,
            ahead,
            starboard,
        )

    def _follow(
        self, xp: Maths, window: Window, known: Memory, ahead: Any, starboard: Any, state: State
    ) -> tuple[Any, Any, Any]:
        """The surge speed, the turn to the heading that it wants, and the yaw rate."""
        handling, slowness = self.handling, self.handling.slowness

        def table(values: Any, lead: float) -> Any:
            return xp.interp(known.time + lead, window.time, values)

        planned = table(window.speed, 0.0)
        way = xp.maximum(planned, _STEERAGE_WAY)
        approach = xp.atan(starboard / (_LOOKAHEAD_S * slowness * xp.maximum(planned, 0.8)))

        def through_water(lead: float) -> tuple[Any, Any]:
            """In the boat's axes, the velocity through the water that makes good the course at this lead."""
            forward, sideways = xp.rotate(way, 0.0, table(window.course, lead) - approach - state.heading)
            return forward - drift_ahead, sideways - drift_abeam

        drift_ahead, drift_abeam = xp.rotate(known.drift_north, known.drift_east, -state.heading)
        wanted = through_water(_SLIP_LEAD * handling.slip_s)
        turn = xp.angle_to(*wanted, 0.0)
        lead = handling.slip_s + _TURN_LEAD_S * slowness
        early, late = (xp.angle_to(*through_water(lead + side * _TURN_SPAN_S), 0.0) for side in (-0.5, 0.5))
        feed_forward = _FEED_FORWARD * xp.wrap(late - early) / _TURN_SPAN_S
        top_rate = _TOP_RATE * handling.turn_rate
        # The boat keeps to a turn that it has begun, so that noise cannot reverse one of about 180 degrees.
        lean = xp.clip(state.yaw_rate, -0.3, 0.3)
        turn = xp.wrap(turn - lean) + lean
        yaw_rate = xp.clip(feed_forward + _HEADING_GAIN / slowness * turn, -top_rate, top_rate)

        share = xp.cos(table(window.course, handling.slip_s) - approach - state.heading)
        over_ground = xp.maximum(table(window.speed, _SPEED_LEAD_S), _LEAST_SHARE * planned)
        speed = share * (over_ground + _CATCH_UP * xp.clip(-ahead - 0.2, 0.0, 1.0))
        if handling.pivots:  # far off its heading, it stops to turn
            speed = speed * xp.interp(turn, (-1.2, -0.5, 0.5, 1.2), (0.0, 1.0, 1.0, 0.0))
        else:
            turning = xp.interp(turn, (-0.8, -0.3, 0.3, 0.8), (1.0, 0.0, 0.0, 1.0))
            speed = speed + turning * xp.maximum(_TURNING_WAY + drift_ahead - speed, 0.0)
        speed = speed + xp.clip(_SPEED_GAIN * (speed - state.surge), -0.6, _MOST_URGING)
        return speed, turn, yaw_rate

    def _hold(self, xp: Maths, north: Any, east: Any, scope: Any, state: State) -> tuple[Any, Any]:
        if not self.handling.pivots:
            demand, _ = keep_station(xp, (), (north, east, scope, 1.0), state, overrun=scope)
            return demand.speed, demand.yaw_rate
        ahead, starboard = xp.rotate(north - state.north, east - state.east, -state.heading)
        gain = _HOLD_GAIN / self.handling.slowness
        speed = xp.clip(gain * (ahead - 0.5 * scope), -1.0, 1.0) - _SPEED_GAIN * state.surge
        return speed, xp.clip((1.5 * gain * starboard - 0.6 * state.sway) / _MOORING_ARM, -0.5, 0.5)

    def _observe(self, xp: Maths, known: Memory, state: State) -> tuple[Any, Any, Any]:
        """Sway that the boat's turning does not explain is drift. Each heading shows one component of it."""
        handling = self.handling
        drift_ahead, drift_abeam = xp.rotate(known.drift_north, known.drift_east, -state.heading)
        surprise = state.sway - known.slip - drift_abeam
        north, east = xp.rotate(0.0, self.dt * _DRIFT_GAIN / handling.slowness * surprise, state.heading)
        steady_slip = -handling.slip_s * (state.surge - drift_ahead) * state.yaw_rate
        slip = known.slip + self.dt / handling.sway_lag_s * (steady_slip - known.slip)
        return known.drift_north + north, known.drift_east + east, slip
