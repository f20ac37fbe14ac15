"""The backup controller's inner loop: the agent's own, changed to suit a damaged boat that has little room."""

import math

from heronfleet.api import Context, Effort, Hull, Maths, Sent, Setpoint, State
from heronfleet_vehicles.agent.control.allocation import THRUST_PER_RUDDER, mean_slope
from heronfleet_vehicles.agent.control.fallback import FallbackController, Tuning
from heronfleet_vehicles.agent.control.inner_loop import InnerLoop, RateFilter

_LARGE_TURN = math.radians(15)
_TURNING = 0.25  # of the demanded yaw rate
_WEAKEST = 0.25  # a thruster that seems weaker is allocated to as if it were this effective


class _BackupController(FallbackController):
    """A large turn is made by feed-forward. What the yaw integrator gathered in it would overshoot the heading."""

    def __init__(self, tuning: Tuning, hull: Hull, context: Context) -> None:
        super().__init__(tuning, context)
        self._hull, self._moment = hull, 2 * hull.thruster_arm * mean_slope(hull) * THRUST_PER_RUDDER

    def step(self, state: State, setpoint: Setpoint, sent: Sent) -> Effort:
        (surge, yaw), rate, hull = super().step(state, setpoint, sent), setpoint.yaw_rate, self._hull
        gathered = self._trims[1] - self._earlier[1]
        is_turning = abs(setpoint.heading_error) > _LARGE_TURN and state.yaw_rate * rate > _TURNING * rate**2
        if is_turning and gathered * rate > 0:
            self._trims, yaw = (self._trims[0], self._earlier[1]), yaw - gathered
        damping = hull.yaw_linear + hull.yaw_quadratic * abs(rate) + hull.yaw_under_way * state.surge**2
        return Effort(surge, yaw + damping * rate / self._moment)


class ByForce:
    """An allocator that asks more of a weak thruster, so that a turn on the spot does not drive the boat ahead.

    When thrust runs short, speed ahead gives way to yaw, and yaw gives way to braking.
    """

    def __init__(self, hull: Hull) -> None:
        self._percents, self._forces = hull.thrust_table
        self._slope = mean_slope(hull)
        self.effectiveness = (1.0, 1.0)

    def __call__(self, xp: Maths, effort: Effort) -> Sent:
        percents, forces, slope = self._percents, self._forces, self._slope
        left_share, right_share = (max(share, _WEAKEST) for share in self.effectiveness)
        (left_low, left_high), (right_low, right_high) = (
            (share * forces[0], share * forces[-1]) for share in (left_share, right_share)
        )
        split = xp.clip(
            slope * THRUST_PER_RUDDER * effort.yaw, (left_low - right_high) / 2, (left_high - right_low) / 2
        )
        centre = min(slope * effort.surge, left_high - split, right_high + split)
        left, right = xp.clip(centre + split, left_low, left_high), xp.clip(centre - split, right_low, right_high)
        return Sent(
            xp.interp(left / left_share, forces, percents),
            xp.interp(right / right_share, forces, percents),
            effort.surge - max(centre, (left_low + right_low) / 2) / slope,
            effort.yaw - (left - right) / (2 * slope * THRUST_PER_RUDDER),
        )


class BackupLoop(InnerLoop):
    controller: FallbackController

    def __init__(self, tuning: Tuning, hull: Hull, context: Context, rate_filter: RateFilter) -> None:
        self.allocator = ByForce(hull)
        super().__init__("backup", _BackupController(tuning, hull, context), self.allocator, rate_filter)
