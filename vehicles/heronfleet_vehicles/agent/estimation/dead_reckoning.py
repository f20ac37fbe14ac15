"""How the hull answers the thrust that was sent, for when a sensor that would show it has failed."""

from heronfleet.api import Hull, Maths, Sent

LONGEST_STEP_S = 0.5  # forward Euler is unstable for a Heron if the step is much longer
_NO_LOAD = (0.0, 0.0, 0.0)

_xp = Maths()


class HullResponse:
    def __init__(self, hull: Hull) -> None:
        self._equations, self._table = hull._equations(_xp), [column.tolist() for column in hull.thrust_table]
        self._lag_s = hull.command_delay_s + hull.thruster_lag_s
        self.sideslip_s = hull.masses[0] / max(hull.sway_linear + 0.1 * hull.sway_quadratic, hull.masses[0] / 3)
        """In a turn, the course over ground lags the heading by the yaw rate times this."""
        self._left = self._right = self.yaw_rate = 0.0

    def surge_acceleration(self, surge: float, sent: Sent) -> float:
        return float(self._equations(surge, 0.0, 0.0, *self._forces(sent), _NO_LOAD)[0])

    def yaw_rate_change(self, dt: float, surge: float, sent: Sent) -> float:
        """Follow the yaw rate that thrust alone would give. Call it at every tick."""
        (left, right), blend = self._forces(sent), dt / (dt + self._lag_s)
        self._left += blend * (left - self._left)
        self._right += blend * (right - self._right)
        now, nudged = (
            self._equations(surge, 0.0, rate, self._left, self._right, _NO_LOAD)[2]
            for rate in (self.yaw_rate, self.yaw_rate + 0.01)
        )
        change = float(dt * now / (1 + dt * (now - nudged) / 0.01))  # implicit in the damping, so always stable
        self.yaw_rate += change
        return change

    def _forces(self, sent: Sent) -> tuple[float, float]:
        return _xp.interp(sent.left, *self._table), _xp.interp(sent.right, *self._table)
