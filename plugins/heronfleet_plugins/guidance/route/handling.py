"""How fast a boat can turn and stop, which sets its trajectory's limits and its law's gains."""

import math
from dataclasses import dataclass

from heronfleet.api import Hull

_TURN_RATE = 0.63  # rad/s
_NEWTON_STEPS = 20


@dataclass(frozen=True)
class Handling:
    pivots: bool
    """Whether it can turn at rest and go astern. Under the mixer it steers only with way on."""
    slowness: float
    """Its response time in yaw, over a Heron's. Never less than 1."""
    turn_rate: float
    """To plan with at rest, rad/s. It leaves some thrust in hand."""
    acceleration: float
    """To plan with, m/s^2."""
    slip_s: float
    """In a turn, its course lags its heading by about this long."""
    sway_lag_s: float
    yaw_lag_s: float
    """The hull's time constants in sway and in yaw."""
    stiffening: float = 0.0
    """The share by which its damping in a turn grows, for each square of its speed in m/s."""

    @classmethod
    def of(cls, hull: Hull, dt: float, pivots: bool) -> "Handling":
        (rate, lag, push), (usual_rate, usual_lag, usual_push) = _response(hull, dt), _response(Hull(), dt)
        slowness = min(max(1.0, lag / usual_lag, usual_rate / rate), 10.0)
        surge_mass, sway_mass, _ = hull.masses
        sway_drag = max(hull.sway_linear + 0.2 * hull.sway_quadratic, surge_mass / 3)
        return cls(
            pivots,
            slowness,
            turn_rate=(_TURN_RATE if pivots else 0.35) / slowness,
            acceleration=0.22 * min(max(push / usual_push, 0.1), 1.0),
            slip_s=surge_mass / sway_drag,
            sway_lag_s=max(sway_mass / sway_drag, dt),
            yaw_lag_s=min(lag - _delay(hull, dt), 1.5),
            stiffening=hull.yaw_under_way / _yaw_drag(hull),
        )

    def turn_rate_at(self, speed: float) -> float:
        return self.turn_rate / (1 + self.stiffening * speed**2)

    def speed_round(self, radius: float) -> float:
        """The speed at which an arc takes all of the turn rate that it then has."""
        speed = limit = self.turn_rate * radius
        for _ in range(_NEWTON_STEPS if self.stiffening else 0):
            speed = (limit + 2 * self.stiffening * speed**3) / (1 + 3 * self.stiffening * speed**2)
        return speed


def _response(hull: Hull, dt: float) -> tuple[float, float, float]:
    """The steady yaw rate at full differential thrust, the lag in reaching it, and the acceleration at full thrust."""
    (mass, _, inertia), drag = hull.masses, _yaw_drag(hull)
    return _moment(hull) / drag, inertia / drag + _delay(hull, dt), 2 * hull.thrust_curve[-1] / mass


def _moment(hull: Hull) -> float:
    return max(hull.thruster_arm * (hull.thrust_curve[-1] - hull.thrust_curve[0]), 1e-3)


def _yaw_drag(hull: Hull) -> float:
    """Moment over yaw rate, in the fastest turn on the spot."""
    return max(hull.yaw_linear / 2 + math.sqrt(hull.yaw_linear**2 / 4 + hull.yaw_quadratic * _moment(hull)), 1e-3)


def _delay(hull: Hull, dt: float) -> float:
    return hull.command_delay_s + hull.thruster_lag_s + dt
