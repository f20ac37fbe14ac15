"""The law that follows a trajectory. The same function steers the boat and is bounded by reachability.

It is line-of-sight guidance, with the turn fed forward and the drift from current and wind estimated and allowed for.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from heronfleet.api import Demand, Maths, State
from heronfleet_plugins.guidance.route.handling import Handling
from heronfleet_plugins.guidance.route.trajectory import Window
from heronfleet_plugins.guidance.station_keep import keep_station

# For a Heron. A slower hull's times are longer, and its gains less, by its `slowness`.
_LOOKAHEAD_S = 2.3
_HEADING_LOOKAHEAD = 8.0  # m
_HEADING_GAIN = 1.0  # 1/s
_TURN_LEAD_S = 0.48  # how early a turn is fed forward
_FEED_FORWARD = 0.92
_DRIFT_GAIN = 0.5  # 1/s
_HOLD_GAIN = 0.15  # 1/s

_SLIP_LEAD = 2.4  # times `slip_s`, by which the heading leads the course
_TOP_RATE = 1.8  # times the planned turn rate
_RATE_LEAD = 1.5  # times the hull's time constant in yaw
_RATE_FILTER_S = 0.2
_SPEED_LEAD_S = 4.4  # the lag of the paper's speed loop
_LEAST_SHARE = 0.3  # of the planned speed, so that a quicker loop does not stop short
_SPEED_GAIN = 0.85
_CLOCK_GAIN = 2.0  # 1/m
_CATCH_UP = 0.08  # 1/s
_STEERAGE_WAY, _DETOUR_WAY, _TURNING_WAY = 0.3, 0.45, 0.8  # m/s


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
    """Inputs: the trajectory's window, and how far from a point the boat may lie as it waits."""

    dt: float
    handling: Handling
    ease: float
    """1 to 2. It divides the gains, which gives thinner tubes where corners need not be tight."""

    @property
    def reach_s(self) -> float:
        """The farthest that it looks along the trajectory."""
        handling = self.handling
        turning = handling.slip_s + _TURN_LEAD_S * handling.slowness
        return max(_SPEED_LEAD_S, _SLIP_LEAD * handling.slip_s, turning)

    def __call__(
        self, xp: Maths, memory: tuple[Any, ...], inputs: tuple[Any, ...], state: State
    ) -> tuple[Demand, tuple[Any, ...]]:
        known, (window, scope) = Memory(*memory), inputs
        north, east, course, holding = (
            xp.interp(known.time, window.time, table)
            for table in (window.north, window.east, window.course, window.holding)
        )
        ahead, starboard = xp.rotate(state.north - north, state.east - east, -course)
        drift = xp.rotate(known.drift_north, known.drift_east, -state.heading)
        under_way = self._follow(xp, window, known, ahead, starboard, drift, state)
        at_rest = self._hold(xp, north, east, scope, state)
        speed, turn, yaw_rate = (a + holding * (b - a) for a, b in zip(under_way, at_rest, strict=True))

        # The paper's yaw-rate loop is nearly all integral, and rings. A lead on its error damps it.
        change = (yaw_rate - state.yaw_rate - known.rate_error) / (_RATE_FILTER_S + self.dt)
        demand = Demand(speed, state.heading + turn, yaw_rate + _RATE_LEAD * self.handling.yaw_lag_s * change)
        # The trajectory's clock runs fast or slow to stay abeam of the boat, and true during a wait.
        time = known.time + self.dt * (1 + (1 - holding) * xp.clip(_CLOCK_GAIN / self.ease**2 * ahead, -1.0, 2.0))
        observed = self._observe(xp, known, drift, state)
        return demand, (time, *observed, known.rate_error + self.dt * change, ahead, starboard)

    def _follow(
        self, xp: Maths, window: Window, known: Memory, ahead: Any, starboard: Any, drift: tuple[Any, Any], state: State
    ) -> tuple[Any, Any, Any]:
        """The surge speed, the turn to the heading that it wants, and the yaw rate."""
        handling, slack, time = self.handling, self.handling.slowness * self.ease, known.time
        planned, coming = (xp.interp(time + lead, window.time, window.speed) for lead in (0.0, _SPEED_LEAD_S))
        approach = xp.atan(starboard / (_LOOKAHEAD_S * slack * xp.maximum(planned, _TURNING_WAY)))
        course = xp.interp(time + _SLIP_LEAD * handling.slip_s, window.time, window.course) - approach
        # The triangle of velocities, in the course's own axes, where it bounds most tightly.
        with_it, across = xp.rotate(known.drift_north, known.drift_east, -course)
        crab = xp.angle_to(xp.maximum(xp.maximum(planned, coming), _STEERAGE_WAY) - with_it, -across, 0.0)
        # The boat keeps to a turn that it has begun, so that noise cannot reverse one of about 180 degrees.
        lean = xp.clip(state.yaw_rate, -0.3, 0.3)
        turn = xp.wrap(course + crab - state.heading - lean) + lean
        turning_soon = xp.interp(
            time + handling.slip_s + _TURN_LEAD_S * handling.slowness, window.time, window.turn_rate
        )
        yaw_rate = _FEED_FORWARD * turning_soon + _HEADING_GAIN / slack * turn
        top_rate = _TOP_RATE * handling.turn_rate

        over_ground = xp.maximum(coming, _LEAST_SHARE * planned) + _CATCH_UP * xp.clip(-ahead - 0.3, 0.0, 1.0)
        speed = over_ground * xp.cos(course - state.heading)
        if handling.pivots:
            # Far off its heading it slows to turn. It never asks to stop, which would end a safety filter's detour.
            turning = xp.interp(turn, (-1.35, -0.65, 0.65, 1.35), (1.0, 0.0, 0.0, 1.0))
            speed = speed + turning * (xp.minimum(over_ground, _DETOUR_WAY) * xp.cos(crab) - speed)
        else:
            turning = xp.interp(turn, (-0.8, -0.3, 0.3, 0.8), (1.0, 0.0, 0.0, 1.0))
            speed = speed + turning * xp.maximum(_TURNING_WAY + drift[0] - speed, 0.0)
        speed = speed + xp.clip(_SPEED_GAIN / slack * (speed - state.surge), -0.6, 0.7)
        # What steers by the heading is slower, and may have a craft to get round, so the heading aims further ahead.
        turn = turn + approach - xp.atan(starboard / (_HEADING_LOOKAHEAD * slack))
        return speed, turn, xp.clip(yaw_rate, -top_rate, top_rate)

    def _hold(self, xp: Maths, north: Any, east: Any, scope: Any, state: State) -> tuple[Any, Any, Any]:
        """The same three, to lie by a point with the bow toward it, and so into wind and current."""
        if self.handling.pivots:
            ahead, starboard = xp.rotate(north - state.north, east - state.east, -state.heading)
            gain = _HOLD_GAIN / self.handling.slowness
            speed = xp.clip(gain * (ahead - 0.5 * scope), -1.0, 1.0) - 0.5 * state.surge
            yaw_rate = xp.clip(1.5 * gain * starboard - 0.6 * state.sway, -0.5, 0.5)
        else:
            demand, _ = keep_station(xp, (), (north, east, scope, 1.0), state, overrun=scope)
            speed, yaw_rate = demand.speed, demand.yaw_rate
        return speed, yaw_rate / _HEADING_GAIN, yaw_rate

    def _observe(self, xp: Maths, known: Memory, drift: tuple[Any, Any], state: State) -> tuple[Any, Any, Any]:
        """Sway that the boat's turning does not explain is drift. Each heading shows one component of it."""
        handling = self.handling
        surprise = state.sway - known.slip - drift[1]
        north, east = xp.rotate(0.0, self.dt * _DRIFT_GAIN / (handling.slowness * self.ease) * surprise, state.heading)
        steady_slip = -handling.slip_s * (state.surge - drift[0]) * state.yaw_rate
        slip = known.slip + self.dt / handling.sway_lag_s * (steady_slip - known.slip)
        return known.drift_north + north, known.drift_east + east, slip
