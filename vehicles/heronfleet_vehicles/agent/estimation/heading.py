"""The heading filter: compass and gyro, and what stands in for either when it fails."""

import cmath
import math
from collections.abc import Callable
from enum import StrEnum

from heronfleet._mission.navigation import Assumptions
from heronfleet.api import Fix, Maths, Readings, Sample, Sent
from heronfleet_vehicles.agent.estimation.dead_reckoning import LONGEST_STEP_S, HullResponse
from heronfleet_vehicles.agent.estimation.gating import JumpGate, Liveness
from heronfleet_vehicles.agent.estimation.kalman import UNKNOWN, Axis
from heronfleet_vehicles.agent.estimation.liveliness import Liveliness
from heronfleet_vehicles.agent.estimation.stuck_sensors import StuckSensors

_YAW_ACCELERATION = 0.04**2  # (rad/s)^2 a second
_UNMODELLED_YAW = 0.1**2  # likewise, of what thrust does not explain, while there is no gyro
_GYRO_DRIFT = 0.01**2  # rad^2 a second, while there is no compass
_SIDESLIP = 0.03**2  # rad^2, between the course and the heading, after allowing for the turn and the current
_FASTEST_TURN = 10.0  # rad/s; a gyro that says more is broken
_GYRO_GAP_S = 0.3  # longer than a working gyro leaves between readings
_GYRO_ALONE_S = 60.0  # a bias of 0.2 deg/s comes to 12 degrees in this time
_UNLIKE_THRUST = 0.35  # rad/s between the gyro and the turn that thrust should give, beyond what was usual
_TURNING = 0.06  # rad/s
_DRIVEN = 15.0  # percent, on average
_COURSE_GAP_S = 1.5
_UNDER_WAY = 0.4  # m/s
_MOST_SET = 0.4  # of the boat's speed, from wind and current
_SET_LAG_S = 3.0
_OFF_COURSE = 0.25  # rad, on average; beyond this the stand-in for the compass is wrong too
_DISPUTE_JUMPS, _DISPUTE_S = 3, 10.0

_xp = Maths()


class HeadingSource(StrEnum):
    """What the estimate of heading rests on. Each value ends a sentence about the failsafe."""

    COMPASS = "the compass"
    GYRO = "the gyro"
    COURSE = "its course over ground"
    NONE = "nothing"


class HeadingFilter:
    """Without a compass it follows the gyro, or the thrust, and corrects that by the course over ground.

    Course stands for heading only while the boat runs ahead on sound GPS, at well over the current's speed. Once
    the heading has been lost, only the compass brings it back: a drifting boat's course says nothing of its bow.
    """

    def __init__(
        self,
        time: float,
        heading: float,
        assumed: Assumptions,
        stuck: StuckSensors,
        announce: Callable[[str, str], None],
    ) -> None:
        self._stuck, self._hull = stuck, HullResponse(assumed.hull)
        self._compass_noise = math.radians(assumed.compass_noise_deg) ** 2
        self._gyro_noise = math.radians(assumed.gyro_noise_deg_s) ** 2
        self._velocity_noise = assumed.gps_speed_noise**2
        liveliness = Liveliness.of(assumed.hull)
        self._yaw_scale, self._driven = liveliness.yaw_acceleration**2, _DRIVEN * liveliness.push
        self._axis = Axis(heading, _YAW_ACCELERATION * self._yaw_scale)
        self._compass, self._gyro = Liveness("compass", 0.6, announce), Liveness("gyro", 0.6, announce)
        self._gate = JumpGate("compass", 0.08, lambda size: f"{math.degrees(size):.0f} deg", announce)
        self._time = self._tick_time = time
        self._course_at, self._fix_at, self._set, self._course_error = -math.inf, time, 0j, 0.0
        self._turned_from, self._turned_at, self._thrust = heading, -math.inf, 0.0
        self._usual_excess = self._recent_excess = 0.0  # of the yaw rate over what thrust should give
        self._disputed, self._disputes = False, 0
        self.source = HeadingSource.NONE

    @property
    def value(self) -> float:
        """Radians, never wrapped."""
        return self._axis.value

    @property
    def rate(self) -> float:
        return self._axis.rate

    @property
    def ever_known(self) -> bool:
        return self._compass.ever_heard

    def take_turn(self) -> float:
        """How far the hull has turned since this was last called."""
        turn, self._turned_from = self._axis.value - self._turned_from, self._axis.value
        return turn

    def doubts(self, time: float) -> tuple[str | None, str | None]:
        """Why a sensor is not to be trusted: first for silence, and then for a jump."""
        no_compass, no_gyro = self._compass.doubt(time), self._gyro.doubt(time)  # asking announces a loss
        return no_compass or no_gyro, "the compass and the gyro disagree" if self._disputed else self._gate.doubt

    def update(
        self, time: float, readings: Readings, oldest: float, sent: Sent, surge: float
    ) -> tuple[list[Sample], list[Sample]]:
        """Gives the compass and gyro readings that were used."""
        dt, self._tick_time = _xp.clip(time - self._tick_time, 0.0, LONGEST_STEP_S), time
        change = self._hull.yaw_rate_change(dt, surge, sent)
        self._compare_with_thrust(dt, sent)
        no_gyro = time - self._gyro.heard_at > _GYRO_GAP_S and self.ever_known
        self._axis.acceleration = (_UNMODELLED_YAW if no_gyro else _YAW_ACCELERATION) * self._yaw_scale
        self._axis.wander = _GYRO_DRIFT if self._compass.is_silent(time) else 0.0
        if no_gyro:
            self._axis.rate = 0.0 if self.source is HeadingSource.NONE else self._axis.rate + change

        compass, gyro = [], []
        in_order = [(s.time, True, s) for s in readings.compass] + [(s.time, False, s) for s in readings.gyro]
        for _, is_compass, sample in sorted(in_order):
            if not (sample.time >= oldest and math.isfinite(sample.value)):
                continue
            if not is_compass:
                if self._take_rate(sample):
                    gyro.append(sample)
            elif heading := self._take_heading(sample):
                compass.append(heading)
        self._advance(time)
        self._settle_dispute(time)
        self.source = self._best_source(time)
        return compass, gyro

    def _compare_with_thrust(self, dt: float, sent: Sent) -> None:
        """Without a compass, only thrust can show that a gyro has frozen or is reversed."""
        excess = self.rate - self._hull.yaw_rate
        self._recent_excess += dt / (dt + 0.5) * (excess - self._recent_excess)
        if self.source is HeadingSource.COMPASS:
            self._usual_excess += dt / (dt + _SET_LAG_S) * (excess - self._usual_excess)
        self._thrust += dt / (dt + 2.0) * ((sent.left + sent.right) / 2 - self._thrust)
        if abs(self.rate) > _TURNING:
            self._turned_at = self._tick_time

    def take_course(self, fix: Fix, sent: Sent) -> None:
        """Give it each sound fix that has a velocity."""
        velocity, lag = complex(fix.north_speed, fix.east_speed), self._hull.sideslip_s * self.rate
        blend, self._fix_at = _xp.clip((fix.time - self._fix_at) / _SET_LAG_S, 0.0, 1.0), fix.time
        has_compass, way = self.source is HeadingSource.COMPASS, velocity - self._set
        error = _xp.wrap(cmath.phase(way * self._thrust) + lag - self.value)
        # A turn brings abeam a current that could not be felt ahead. For a few seconds a gyro is good enough to tell.
        after_a_turn = self.source is HeadingSource.GYRO and fix.time - self._turned_at < 2 * _SET_LAG_S
        if learning := has_compass or (after_a_turn and abs(error) < math.pi / 3 and self._thrust > self._driven):
            # Whatever moves the boat across its line of travel is put down to wind and current.
            across = cmath.rect(1, self.value - lag + math.pi / 2)
            self._set += blend * across * (way / across).real
            self._course_error = 0.0
        driven = abs(self._thrust) > self._driven and self._thrust * (sent.left + sent.right) > 0
        if driven and abs(way) >= max(_UNDER_WAY, abs(self._set) / _MOST_SET) and self.source is not HeadingSource.NONE:
            if self._thrust > 0 and abs(error) < math.pi / 2:
                self._course_at = fix.time
                if not learning:
                    self._axis.correct_value(error, self._velocity_noise / abs(way) ** 2 + _SIDESLIP)
            if not learning:
                self._course_error += blend * (error - self._course_error)

    def _best_source(self, time: float) -> HeadingSource:
        if not (self._compass.is_silent(time) or self._disputed):
            return HeadingSource.COMPASS
        if self._disputed or self.source is HeadingSource.NONE or abs(self._course_error) > _OFF_COURSE:
            return HeadingSource.NONE
        if not self._gyro.is_silent(time):
            checked_at = max(self._compass.heard_at, self._course_at)
            credible = abs(self._recent_excess - self._usual_excess) < _UNLIKE_THRUST
            return HeadingSource.GYRO if credible and time - checked_at <= _GYRO_ALONE_S else HeadingSource.NONE
        return HeadingSource.COURSE if time - self._course_at <= _COURSE_GAP_S else HeadingSource.NONE

    def _settle_dispute(self, time: float) -> None:
        """A bad gyro makes the compass seem to jump again and again, and nothing on board says which is right.

        The jumps may end only because the thrust was cut. So the second time the gyro is given up, and the third the
        dispute never ends.
        """
        jumps = sum(time - when <= _DISPUTE_S for when in self._gate.jump_times)
        if self._disputed and not jumps and self._disputes < 3:
            self._gate.offset, self._axis.variance, self._disputed = 0j, UNKNOWN, False
        elif jumps >= _DISPUTE_JUMPS and not self._disputed:
            self._disputed, self._disputes = True, self._disputes + 1

    def _advance(self, time: float) -> None:
        if time > self._time:
            self._axis.predict(time - self._time)
            self._time = time

    def _take_rate(self, sample: Sample) -> bool:
        if abs(sample.value) > _FASTEST_TURN or self._disputes > 1:
            return False
        if not self._gyro.is_new(sample.time, (sample.value,), self._stuck.gyro(sample)):
            return False
        self._advance(sample.time)
        self._axis.correct_rate(sample.value, self._gyro_noise)
        return True

    def _take_heading(self, sample: Sample) -> Sample | None:
        self._advance(sample.time)
        # Until the mission starts the clock stands still, and each reading replaces the last.
        afresh = sample.time <= 0 or not self.ever_known
        afresh |= self._compass.is_silent(sample.time) and self.source is not HeadingSource.GYRO
        if not self._compass.is_new(sample.time, (sample.value,), self._stuck.compass(sample)):
            return None
        axis, gate = self._axis, self._gate
        if afresh:
            axis.variance = max(axis.variance, UNKNOWN)
        error = _xp.wrap(sample.value - gate.offset.real - axis.value)
        if not gate.admits(sample.time, error, axis.variance + self._compass_noise):
            return None
        unknown = axis.variance >= UNKNOWN
        axis.correct_value(error, self._compass_noise)
        if unknown:
            self._turned_from = axis.value  # the hull has not turned, so neither must the velocity
        return Sample(sample.time, sample.value - gate.offset.real) if gate.offset else sample
