"""The navigation filter, whose estimate is all that guidance, control and safety see."""

import math
from collections.abc import Callable

from heronfleet._mission.navigation import Assumptions
from heronfleet.api import Fix, Hull, Maths, Readings, Sent, Start, State
from heronfleet_vehicles.agent.estimation.dead_reckoning import LONGEST_STEP_S, HullResponse
from heronfleet_vehicles.agent.estimation.gating import JumpGate, Liveness, StepDetector
from heronfleet_vehicles.agent.estimation.heading import HeadingFilter, HeadingSource
from heronfleet_vehicles.agent.estimation.kalman import Axis
from heronfleet_vehicles.agent.estimation.liveliness import Liveliness
from heronfleet_vehicles.agent.estimation.stuck_sensors import StuckSensors

_ACCELERATION = 0.08**2  # (m/s)^2 a second
_WANDER_RATE = 0.04**2  # m^2 a second, for a Heron's receiver
_NEAR_REST = 0.2**2  # (m/s)^2, for a first fix that has no velocity
_LATE_START_S = 2.0
_FARTHEST, _FASTEST = 3e7, 100.0  # m and m/s; a receiver that says more is broken
_WORST_ACCURACY = 1000.0  # m
_MOST_SURPRISE = 5.0  # the most by which a receiver's own report may loosen the filter

_xp = Maths()


class Navigation:
    """Fuses GPS, compass and gyro, leaving out readings that are frozen or have jumped."""

    def __init__(self, start: Start, announce: Callable[[str, str], None], assumed: Assumptions | None = None) -> None:
        self._announce, self._assumed = announce, assumed or Assumptions(Hull())
        self._hull, self._liveliness = HullResponse(self._assumed.hull), Liveliness.of(self._assumed.hull)
        self._gps_noise, self._velocity_noise = self._assumed.gps_noise**2, self._assumed.gps_speed_noise**2
        self._wander = self._assumed.gps_wander / Assumptions.gps_wander
        self._begin(0.0, start.north, start.east, math.radians(start.heading_deg))
        self.doubt: str | None = None
        """Why the estimate should not be trusted just now, if there is a reason."""

    def _begin(self, time: float, north: float, east: float, heading: float) -> None:
        """Know nothing. The pose is only something to show until the first readings replace it."""
        announce = self._announce
        self._place(north, east)
        self._stuck = StuckSensors(self._liveliness)
        self._heading = HeadingFilter(time, heading, self._assumed, self._stuck, announce)
        self._time = self._position_time = time
        self._gps = Liveness("gps", 1.2, announce)
        self._gps_gate = JumpGate("gps", 0.6, lambda size: f"{size:.1f} m", announce)
        self._gps_steps = StepDetector(self._roughness(self._wander), announce)
        self._set: tuple[float, float] | None = None
        self._surge = 0.0

    def _place(self, north: float, east: float) -> None:
        acceleration, wander = _ACCELERATION * self._liveliness.acceleration**2, _WANDER_RATE * self._wander**2
        self._north, self._east = (Axis(value, acceleration, wander) for value in (north, east))

    def _roughness(self, wander: float) -> float:
        return max(self._assumed.gps_noise / Assumptions.gps_noise, wander, 1.0)

    def _allow_for(self, accuracy: float) -> None:
        """A receiver that reports over twice the error that was assumed of it wanders faster too."""
        surprise = accuracy / (2 * 3 * math.hypot(self._assumed.gps_noise, self._assumed.gps_wander))
        wander = self._wander * _xp.clip(surprise, 1.0, _MOST_SURPRISE)
        self._north.wander = self._east.wander = _WANDER_RATE * wander**2
        self._gps_steps.scale = self._roughness(wander)

    @property
    def ready(self) -> bool:
        """Whether it has had a position and a heading at all."""
        return self._gps.ever_heard and self._heading.ever_known

    @property
    def heading_source(self) -> HeadingSource:
        return self._heading.source

    def update(self, time: float, readings: Readings, sent: Sent) -> tuple[State, Readings]:
        """The estimate at `time`, and the readings that went into it."""
        oldest = -math.inf
        if self._time == 0 and time > _LATE_START_S:  # it has joined a mission under way, and its clock has leapt
            oldest = time - _LATE_START_S
            self._begin(oldest, self._north.value, self._east.value, self._heading.value)
        self._stuck.note_motion(time - self._time, sent, self._north.rate, self._east.rate)
        self._time, heading, heading_before = time, self._heading, self._heading.value
        compass, gyro = heading.update(time, readings, oldest, sent, self._surge)
        gps = []
        for fix in readings.gps:
            if (
                fix.time >= oldest
                and math.hypot(fix.north, fix.east) < _FARTHEST
                and (used := self._take_fix(fix, sent))
            ):
                gps.append(used)
        if self._gps.ever_heard and self._gps.is_silent(time):
            self._reckon_speed(_xp.clip(time - self._position_time, 0.0, LONGEST_STEP_S), heading_before, sent)
        else:
            self._set = None
        self._advance_position(time)

        no_gps, (no_heading, heading_jump) = self._gps.doubt(time), heading.doubts(time)  # asking announces a loss
        self.doubt = no_gps or no_heading or self._gps_gate.doubt or self._gps_steps.doubt or heading_jump
        self._surge, sway = _xp.rotate(self._north.rate, self._east.rate, -heading.value)
        state = State(self._north.value, self._east.value, heading.value % math.tau, self._surge, sway, heading.rate)
        return state, Readings(tuple(gps), tuple(compass), tuple(gyro), readings.battery)

    def _reckon_speed(self, dt: float, heading: float, sent: Sent) -> None:
        """Without GPS, speed follows thrust. Left as it was, it would drive any speed loop to full thrust."""
        if self._set is None:  # the boat's last sway is put down to wind and current, which do not turn with it
            self._set = _xp.rotate(0.0, _xp.rotate(self._north.rate, self._east.rate, -heading)[1], heading)
        surge = _xp.rotate(self._north.rate - self._set[0], self._east.rate - self._set[1], -heading)[0]
        north, east = _xp.rotate(dt * self._hull.surge_acceleration(surge, sent), 0.0, heading)
        self._north.rate += north
        self._east.rate += east

    def _advance_position(self, time: float) -> None:
        # Between fixes, the velocity turns with the hull.
        set_north, set_east = self._set or (0.0, 0.0)
        north, east = _xp.rotate(self._north.rate - set_north, self._east.rate - set_east, self._heading.take_turn())
        self._north.rate, self._east.rate = north + set_north, east + set_east
        if time > self._position_time:
            self._north.predict(time - self._position_time)
            self._east.predict(time - self._position_time)
            self._position_time = time

    def _take_fix(self, fix: Fix, sent: Sent) -> Fix | None:
        """The fix as it was used. A real one may have no velocity near rest, and is then given the filter's."""
        first = not self._gps.ever_heard or fix.time <= 0
        velocity = (fix.north_speed, fix.east_speed) if math.hypot(fix.north_speed, fix.east_speed) < _FASTEST else ()
        if not self._gps.is_new(fix.time, (fix.north, fix.east, *velocity), self._stuck.gps(fix)):
            return None
        if first:
            self._place(self._north.value, self._east.value)
        # One that is absurdly large is capped, since leaving it out would pass the fix for a good one.
        accuracy = min(fix.accuracy, _WORST_ACCURACY) if fix.accuracy is not None and fix.accuracy > 0 else None
        if accuracy:
            self._allow_for(accuracy)
        if velocity:
            self._heading.take_course(fix, sent)
        self._advance_position(fix.time)
        if velocity or first:
            for axis, speed in zip((self._north, self._east), velocity or (0.0, 0.0), strict=True):
                axis.correct_rate(speed, self._velocity_noise if velocity else _NEAR_REST)
        place, noise = complex(fix.north, fix.east) - self._gps_gate.offset, self._gps_noise
        since = (self._position_time - fix.time) * complex(self._north.rate, self._east.rate)  # if it came late
        error = place + since - complex(self._north.value, self._east.value)
        if not self._gps_gate.admits(fix.time, error, self._north.variance + noise):
            return None
        if (variance := self._north.variance) < noise:  # settled, so that the error is the fix's own
            self._gps_steps.add(error, error * variance / (variance + noise))
        self._north.correct_value(error.real, noise)
        self._east.correct_value(error.imag, noise)
        north_speed, east_speed = velocity or (self._north.rate, self._east.rate)
        return Fix(fix.time, place.real, place.imag, north_speed, east_speed, accuracy)
