"""The navigation filter, whose estimate is all that guidance, control and safety see."""

import math
from collections.abc import Callable

from heronfleet.api import Fix, Hull, Maths, Readings, Sample, Sent, Start, State
from heronfleet_vehicles.agent.estimation.gating import JumpGate, Liveness, StepWatch
from heronfleet_vehicles.agent.estimation.stuck_sensors import StuckSensors

# Variances that the filter assumes. They are its own, and are not read from the simulator.
_GPS_POSITION = 0.1**2  # m^2
_GPS_VELOCITY = 0.03**2  # (m/s)^2
_COMPASS = 0.01**2  # rad^2
_GYRO = 0.01**2  # (rad/s)^2
_ACCELERATION = 0.08**2  # (m/s)^2 a second
_YAW_ACCELERATION = 0.04**2  # (rad/s)^2 a second
_GPS_WANDER = 0.04**2  # m^2 a second
_NEAR_REST = 0.2**2  # (m/s)^2, for a first fix that has no velocity
_UNKNOWN = 1e12
_LATE_START_S = 2.0
_LONGEST_RECKONING_S = 0.5  # one step of it, which is unstable if much longer

_xp = Maths()


class _Axis:
    """A Kalman filter for one coordinate and its rate."""

    __slots__ = ("_acceleration", "_cross", "_rate_variance", "_wander", "rate", "value", "variance")

    def __init__(self, value: float, acceleration: float, wander: float = 0.0) -> None:
        self.value, self.rate = value, 0.0
        self.variance, self._cross, self._rate_variance = _UNKNOWN, 0.0, 100.0
        self._acceleration, self._wander = acceleration, wander

    def predict(self, dt: float) -> None:
        q = self._acceleration * dt
        self.value += self.rate * dt
        self.variance += dt * (2 * self._cross + dt * (self._rate_variance + q / 3) + self._wander)
        self._cross += dt * (self._rate_variance + q / 2)
        self._rate_variance += q

    def correct_value(self, error: float, noise: float) -> None:
        total = self.variance + noise
        self.value += self.variance / total * error
        self.rate += self._cross / total * error
        self._rate_variance -= self._cross**2 / total
        self._cross *= noise / total
        self.variance *= noise / total

    def correct_rate(self, measured: float, noise: float) -> None:
        total, error = self._rate_variance + noise, measured - self.rate
        self.value += self._cross / total * error
        self.rate += self._rate_variance / total * error
        self.variance -= self._cross**2 / total
        self._cross *= noise / total
        self._rate_variance *= noise / total


class Navigation:
    """Fuses GPS, compass and gyro, leaving out readings that are frozen or have jumped."""

    def __init__(self, start: Start, announce: Callable[[str, str], None]) -> None:
        self._announce, self._nominal_hull = announce, Hull()
        self._begin(0.0, start.north, start.east, math.radians(start.heading_deg))
        self.doubt: str | None = None

    def _begin(self, time: float, north: float, east: float, heading: float) -> None:
        """Know nothing. The pose is only something to show until the first readings replace it."""
        announce = self._announce
        self._place(north, east)
        self._heading = _Axis(heading, _YAW_ACCELERATION)
        self._time = self._heading_time = self._position_time = time
        self._heading_then = heading
        self._gps = Liveness("gps", 1.2, announce)
        self._compass = Liveness("compass", 0.6, announce)
        self._gyro = Liveness("gyro", 0.6, announce)
        self._gps_gate = JumpGate("gps", 0.6, lambda size: f"{size:.1f} m", announce)
        self._compass_gate = JumpGate("compass", 0.08, lambda size: f"{math.degrees(size):.0f} deg", announce)
        self._gps_steps = StepWatch(announce)
        self._stuck = StuckSensors()
        self._set: tuple[float, float] | None = None

    def _place(self, north: float, east: float) -> None:
        self._north, self._east = (_Axis(value, _ACCELERATION, _GPS_WANDER) for value in (north, east))

    @property
    def ready(self) -> bool:
        """Whether it has had a position and a heading at all."""
        return self._gps.ever_heard and self._compass.ever_heard

    def update(self, time: float, readings: Readings, sent: Sent) -> tuple[State, Readings]:
        """The estimate at `time`, and the readings that went into it."""
        oldest = -math.inf
        if self._time == 0 and time > _LATE_START_S:  # it has joined a mission under way, and its clock has leapt
            oldest = time - _LATE_START_S
            self._begin(oldest, self._north.value, self._east.value, self._heading.value)
        self._stuck.note_motion(time - self._time, sent, self._north.rate, self._east.rate)
        self._time = time
        gps, compass, gyro = [], [], []
        in_order = [(s.time, True, s) for s in readings.compass] + [(s.time, False, s) for s in readings.gyro]
        for _, is_compass, sample in sorted(in_order):
            if sample.time < oldest or not math.isfinite(sample.value):
                continue
            if not is_compass:
                if self._take_rate(sample):
                    gyro.append(sample)
            elif heading := self._take_heading(sample):
                compass.append(heading)
        self._advance_heading(time)
        for fix in readings.gps:
            if fix.time >= oldest and math.isfinite(fix.north + fix.east) and (used := self._take_fix(fix)):
                gps.append(used)
        if self._gps.ever_heard and self._gps.is_silent(time):
            self._reckon_speed(_xp.clip(time - self._position_time, 0.0, _LONGEST_RECKONING_S), sent)
        else:
            self._set = None
        self._advance_position(time)

        # Each sensor is asked, because asking is what announces its loss.
        no_gps, no_compass, no_gyro = self._gps.doubt(time), self._compass.doubt(time), self._gyro.doubt(time)
        self.doubt = (
            no_gps or no_compass or no_gyro or self._gps_gate.doubt or self._gps_steps.doubt or self._compass_gate.doubt
        )
        heading_now = self._heading.value
        surge, sway = _xp.rotate(self._north.rate, self._east.rate, -heading_now)
        state = State(self._north.value, self._east.value, heading_now % math.tau, surge, sway, self._heading.rate)
        return state, Readings(tuple(gps), tuple(compass), tuple(gyro), readings.battery)

    def _reckon_speed(self, dt: float, sent: Sent) -> None:
        """Without GPS, speed follows thrust. Left as it was, it would drive any speed loop to full thrust."""
        hull, heading = self._nominal_hull, self._heading_then
        if self._set is None:  # the boat's last sway is put down to wind and current, which do not turn with it
            self._set = _xp.rotate(0.0, _xp.rotate(self._north.rate, self._east.rate, -heading)[1], heading)
        surge = _xp.rotate(self._north.rate - self._set[0], self._east.rate - self._set[1], -heading)[0]
        left, right = (_xp.interp(percent, *hull.thrust_table) for percent in (sent.left, sent.right))
        north, east = _xp.rotate(
            dt * hull.accelerations(_xp, (surge, 0.0, 0.0), left, right, (0.0,) * 3)[0], 0.0, heading
        )
        self._north.rate += north
        self._east.rate += east

    def _advance_heading(self, time: float) -> None:
        if time > self._heading_time:
            self._heading.predict(time - self._heading_time)
            self._heading_time = time

    def _advance_position(self, time: float) -> None:
        # Between fixes, the velocity turns with the hull.
        turn, self._heading_then = self._heading.value - self._heading_then, self._heading.value
        set_north, set_east = self._set or (0.0, 0.0)
        north, east = _xp.rotate(self._north.rate - set_north, self._east.rate - set_east, turn)
        self._north.rate, self._east.rate = north + set_north, east + set_east
        if time > self._position_time:
            self._north.predict(time - self._position_time)
            self._east.predict(time - self._position_time)
            self._position_time = time

    def _take_rate(self, sample: Sample) -> bool:
        if not self._gyro.is_new(sample.time, (sample.value,), self._stuck.gyro(sample)):
            return False
        self._advance_heading(sample.time)
        self._heading.correct_rate(sample.value, _GYRO)
        return True

    def _take_heading(self, sample: Sample) -> Sample | None:
        self._advance_heading(sample.time)
        first = not self._compass.ever_heard or sample.time <= 0
        if not self._compass.is_new(sample.time, (sample.value,), self._stuck.compass(sample)):
            return None
        if first:  # until the mission starts the clock stands still, and each reading replaces the last
            self._heading.variance = max(self._heading.variance, _UNKNOWN)
        axis, gate = self._heading, self._compass_gate
        error = _xp.wrap(sample.value - gate.offset.real - axis.value)
        if not gate.admits(sample.time, error, axis.variance + _COMPASS):
            return None
        axis.correct_value(error, _COMPASS)
        if first:
            self._heading_then = axis.value  # the hull has not turned, so neither must the velocity
        return Sample(sample.time, sample.value - gate.offset.real) if gate.offset else sample

    def _take_fix(self, fix: Fix) -> Fix | None:
        """The fix as it was used. A real one may have no velocity near rest, and is then given the filter's."""
        first = not self._gps.ever_heard or fix.time <= 0
        velocity = (fix.north_speed, fix.east_speed) if math.isfinite(fix.north_speed + fix.east_speed) else ()
        if not self._gps.is_new(fix.time, (fix.north, fix.east, *velocity), self._stuck.gps(fix)):
            return None
        if first:
            self._place(self._north.value, self._east.value)
        self._advance_position(fix.time)
        if velocity or first:
            for axis, speed in zip((self._north, self._east), velocity or (0.0, 0.0), strict=True):
                axis.correct_rate(speed, _GPS_VELOCITY if velocity else _NEAR_REST)
        place = complex(fix.north, fix.east) - self._gps_gate.offset
        since = (self._position_time - fix.time) * complex(self._north.rate, self._east.rate)  # if it came late
        error = place + since - complex(self._north.value, self._east.value)
        if not self._gps_gate.admits(fix.time, error, self._north.variance + _GPS_POSITION):
            return None
        if (variance := self._north.variance) < _GPS_POSITION:  # settled, so that the error is the fix's own
            self._gps_steps.add(error, error * variance / (variance + _GPS_POSITION))
        self._north.correct_value(error.real, _GPS_POSITION)
        self._east.correct_value(error.imag, _GPS_POSITION)
        return Fix(fix.time, place.real, place.imag, *(velocity or (self._north.rate, self._east.rate)))
