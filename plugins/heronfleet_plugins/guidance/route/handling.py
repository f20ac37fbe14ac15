"""How fast a boat can turn and stop, which sets its trajectory's limits and its law's gains."""

import math
from dataclasses import dataclass

from heronfleet.api import Hull

_TURN_RATE = 0.77  # rad/s


@dataclass(frozen=True)
class Handling:
    pivots: bool
    """Whether it can turn at rest and go astern. Under the mixer it steers only with way on."""
    slowness: float
    """Its response time in yaw, over a Heron's. Never less than 1."""
    turn_rate: float
    """To plan with, rad/s. It leaves some thrust in hand."""
    acceleration: float
    """To plan with, m/s^2."""
    slip_s: float
    """In a turn, its course lags its heading by about this long."""
    sway_lag_s: float
    yaw_lag_s: float
    """The hull's time constants in sway and in yaw."""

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
            acceleration=0.17 * min(max(push / usual_push, 0.1), 1.0),
            slip_s=surge_mass / sway_drag,
            sway_lag_s=max(sway_mass / sway_drag, dt),
            yaw_lag_s=min(lag - _delay(hull, dt), 1.5),
        )


def _response(hull: Hull, dt: float) -> tuple[float, float, float]:
    """The steady yaw rate at full differential thrust, the lag in reaching it, and the acceleration at full thrust."""
    ahead, astern = hull.thrust_curve[-1], hull.thrust_curve[0]
    moment = max(hull.thruster_arm * (ahead - astern), 1e-3)
    drag = max(hull.yaw_linear / 2 + math.sqrt(hull.yaw_linear**2 / 4 + hull.yaw_quadratic * moment), 1e-3)
    mass, _, inertia = hull.masses
    return moment / drag, inertia / drag + _delay(hull, dt), 2 * ahead / mass


def _delay(hull: Hull, dt: float) -> float:
    return hull.command_delay_s + hull.thruster_lag_s + dt
