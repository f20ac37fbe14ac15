"""`heron-sim`: the nonlinear hull in wind and current."""

import math
from cmath import rect
from collections import deque
from collections.abc import Callable
from math import cos, sin
from typing import Self

import numpy as np
from pydantic import model_validator

from heronfleet import api
from heronfleet.api import Force, Hull, Maths, Particulars, Readings, State, Thrust, Truth, param
from heronfleet_vehicles.heron.outline import OutlineParams
from heronfleet_vehicles.heron.sim.sensors import SensorParams, Sensors
from heronfleet_vehicles.heron.sim.weather import GustingWind

AIR_DENSITY = 1.225  # kg/m^3
LONGEST_SUBSTEP = 0.025  # s; also the period of the fastest sensor

_xp = Maths()


class SimulatedParams(OutlineParams):
    """What every simulated boat has."""

    sensors: SensorParams = param(SensorParams(), "The sensors")
    battery_v: float = param(
        14.4, "Battery voltage at the start. A Heron's is 14.4 when full, and low at 13", "V", 0, 100
    )
    battery_drain_v_s: float = param(0.0, "How fast the voltage falls. It has no effect on thrust", "V/s", 0, 100)

    def make_sensors(
        self, random: Callable[[str], np.random.Generator], fleet: np.random.Generator | None = None
    ) -> Sensors:
        return Sensors(self.sensors, random, self.battery_v, self.battery_drain_v_s, fleet)


class HeronSim(api.Platform):
    """A simulated Heron: nonlinear hull, thrust curve, lag and delay, wind, current and noisy sensors."""

    class Params(SimulatedParams):
        hull: Hull = param(Hull(), "The hull")
        windage_front: float = param(0.15, "Drag coefficient times frontal area", "m^2", 0, 100)
        windage_side: float = param(0.25, "Drag coefficient times side area", "m^2", 0, 100)

        @model_validator(mode="after")
        def _is_not_too_stiff(self) -> Self:
            hull = self.hull
            damping = (
                hull.surge_linear + 2 * hull.surge_quadratic * self.top_speed,
                hull.sway_linear + 2 * hull.sway_quadratic,
                hull.yaw_linear + 2 * hull.yaw_quadratic + hull.yaw_under_way * self.top_speed**2,
            )
            if any(d * LONGEST_SUBSTEP > 2 * m for d, m in zip(damping, hull.masses, strict=True)):
                raise ValueError("the hull is too heavily damped to simulate. Lower its damping or raise its mass")
            return self

    params: Params

    @classmethod
    def particulars(cls, params: SimulatedParams) -> Particulars:
        return params.particulars()

    def launch(self, start: api.Start, environment: api.Environment, gusts: np.random.Generator) -> Thrust:
        hull, dt = self.params.hull, self.context.dt
        self._substeps = math.ceil(dt / LONGEST_SUBSTEP - 1e-9)
        self._h = dt / self._substeps
        self._steps_taken = 0
        self._wind = GustingWind(environment.wind, gusts, dt)
        self._current = environment.current.velocity
        self._table, self._equations = [column.tolist() for column in hull.thrust_table], hull._equations(_xp)
        self._decay = math.exp(-self._h / 2 / hull.thruster_lag_s)  # over half a substep
        self._windage = self.params.windage_front, self.params.windage_side
        # North, east, heading, then surge, sway and yaw rate through the water.
        self._x = [start.north, start.east, math.radians(start.heading_deg), start.speed, 0.0, 0.0]

        # A boat that starts under way has its thrusters already holding that speed.
        drag = hull.surge_linear * start.speed + hull.surge_quadratic * start.speed**2
        percent = _xp.interp(drag / 2, *reversed(self._table)) if start.speed else 0.0
        force = _xp.interp(percent, *self._table)
        self._forces = (force, force)
        self._delayed = deque([self._forces] * round(hull.command_delay_s / self._h))

        self._sensors = self.params.make_sensors(self.context.random, gusts)
        self._observe()
        return Thrust(percent, percent)

    def read(self) -> Readings:
        return self._sensors.take()

    def truth(self) -> Truth:
        return Truth(self._state, self._wind.velocity, self._current)

    def write(self, thrust: Thrust, force: Force) -> None:
        (percents, forces), wind = self._table, self._wind
        command = (_xp.interp(thrust.left, percents, forces), _xp.interp(thrust.right, percents, forces))
        for _ in range(self._substeps):
            self._delayed.append(command)
            self._integrate(self._delayed.popleft(), self._load(force, wind.velocity))
            self._steps_taken += 1
            self._observe()
        wind.advance()

    def _observe(self) -> None:
        (north, east, heading, u, v, r), (set_north, set_east) = self._x, self._current
        cos_h, sin_h = cos(heading), sin(heading)
        u, v = u + (set_north * cos_h + set_east * sin_h), v + (set_east * cos_h - set_north * sin_h)
        self._state = State(north, east, heading % math.tau, u, v, r)
        self._sensors.observe(self._steps_taken * self._h, self._state)

    def _load(self, force: Force, wind: tuple[float, float]) -> tuple[float, float, float]:
        """The disturbances' force, and the wind's."""
        state, (surge, sway, yaw), (front, side) = self._state, force, self._windage
        air_u, air_v = state.to_body(*wind)
        air_u, air_v = air_u - state.surge, air_v - state.sway
        pressure = AIR_DENSITY / 2 * math.hypot(air_u, air_v)
        return surge + pressure * front * air_u, sway + pressure * side * air_v, yaw

    def _integrate(self, command: tuple[float, float], load: tuple[float, float, float]) -> None:
        """One Runge-Kutta step. The thrusters' lag is solved exactly, so it may be as short as it likes."""
        h, decay, rates, (left_due, right_due) = self._h, self._decay, self._equations, command
        left, right = self._forces
        left_mid, right_mid = left_due + (left - left_due) * decay, right_due + (right - right_due) * decay
        self._forces = left_due + (left_mid - left_due) * decay, right_due + (right_mid - right_due) * decay

        # Written out number by number, which takes half the time that lists do.
        (north, east, heading, u1, v1, r1), half, sixth = self._x, h / 2, h / 6
        du1, dv1, dr1 = rates(u1, v1, r1, left, right, load)
        u2, v2, r2 = u1 + half * du1, v1 + half * dv1, r1 + half * dr1
        du2, dv2, dr2 = rates(u2, v2, r2, left_mid, right_mid, load)
        u3, v3, r3 = u1 + half * du2, v1 + half * dv2, r1 + half * dr2
        du3, dv3, dr3 = rates(u3, v3, r3, left_mid, right_mid, load)
        u4, v4, r4 = u1 + h * du3, v1 + h * dv3, r1 + h * dr3
        du4, dv4, dr4 = rates(u4, v4, r4, *self._forces, load)
        # The four stages' velocities through the water, as north + 1j east.
        way = (
            complex(u1, v1) * rect(1, heading)
            + complex(u2, v2) * rect(2, heading + half * r1)
            + complex(u3, v3) * rect(2, heading + half * r2)
            + complex(u4, v4) * rect(1, heading + h * r3)
        )
        self._x = [
            north + sixth * way.real + h * self._current[0],
            east + sixth * way.imag + h * self._current[1],
            heading + sixth * (r1 + 2 * (r2 + r3) + r4),
            u1 + sixth * (du1 + 2 * (du2 + du3) + du4),
            v1 + sixth * (dv1 + 2 * (dv2 + dv3) + dv4),
            r1 + sixth * (dr1 + 2 * (dr2 + dr3) + dr4),
        ]
