"""Tells a sensor that repeats itself because nothing has changed from one that is frozen.

Real readings are rounded, so a quiet sensor repeats. A repeat is believed if the sensor had come to rest by steps as
small as any that it makes, and only until something else shows that the reading should have moved. One that has never
changed at all is believed only until the boat has been driven.
"""

import math

from heronfleet.api import Fix, Maths, Sample, Sent
from heronfleet_vehicles.agent.estimation.liveliness import Liveliness

_xp = Maths()


class _History:
    """How one sensor has changed."""

    _CHANCE_REPEATS = 4  # that a noisy sensor may make in a row, if it is known to round

    def __init__(self) -> None:
        self._last: complex | None = None
        self._recent: set[complex] = set()
        self._rounds = False
        self._last_step, self.grain = 0.0, math.inf
        self.repeats = 0

    def add(self, value: complex) -> None:
        if value == self._last:
            self.repeats += 1
            return
        if self._last is not None:
            self._last_step = abs(value - self._last)
            self.grain = min(self.grain, self._last_step)
        self._rounds = self._rounds or value in self._recent
        if len(self._recent) >= 128:
            self._recent.clear()
        self._recent.add(value)
        self._last, self.repeats = value, 0

    @property
    def never_changed(self) -> bool:
        return self.grain == math.inf

    @property
    def came_to_rest(self) -> bool:
        return self._last_step <= 2.5 * self.grain

    @property
    def may_be_chance(self) -> bool:
        return self._rounds and self.repeats <= self._CHANCE_REPEATS


class _Mismatch:
    """A turn that one sensor has seen and another has not. It fades, so that a gyro's bias does not add up."""

    _FADE_S = 5.0
    _TOO_MUCH = math.radians(2.0)

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self._turn, self.proven = 0.0, False

    def add(self, turn: float, dt: float, allowance: float = 0.0) -> None:
        self._turn = self._turn * math.exp(-dt / self._FADE_S) + turn
        self.proven = self.proven or abs(self._turn) > self._TOO_MUCH + allowance


class StuckSensors:
    """Each method takes a finite reading, and says whether it would be believed if it is a repeat."""

    _NO_TURN = math.radians(0.1)  # rad/s
    _COARSEST_COMPASS = math.radians(1.0)
    _UNDER_WAY = 0.4  # m/s
    _OFF_COURSE = math.radians(15.0)
    _PUSH = 15.0  # percent, on average ahead or astern
    _STEER = 12.0  # percent, of change in the difference between the thrusters
    _PUSH_S = 1.0

    def __init__(self, liveliness: Liveliness) -> None:
        self._least_push, self._least_steer = self._PUSH * liveliness.push, self._STEER * liveliness.steer
        self._gps, self._compass, self._gyro = _History(), _History(), _History()
        self._unseen_by_compass, self._unseen_by_gyro = _Mismatch(), _Mismatch()
        self._heading: Sample | None = None
        self._rate: Sample | None = None
        self._course: float | None = None
        self._course_then: float | None = None
        self._pushed_s = self._driven_s = 0.0  # since GPS last moved, and in all
        self._steer = self._steer_then = self._steered_s = 0.0

    def note_motion(self, dt: float, sent: Sent, north_speed: float, east_speed: float) -> None:
        if abs(sent.left + sent.right) / 2 > self._least_push:
            self._pushed_s += dt
        if sent.left or sent.right:
            self._driven_s += dt
        self._steer = sent.left - sent.right
        self._steered_s = self._steered_s + dt if abs(self._steer - self._steer_then) > self._least_steer else 0.0
        under_way = math.hypot(north_speed, east_speed) > self._UNDER_WAY
        self._course = math.atan2(east_speed, north_speed) if under_way else None

    def gps(self, fix: Fix) -> bool:
        self._gps.add(complex(fix.north, fix.east))
        if not self._gps.repeats:
            self._pushed_s = 0.0
        claims_to_move = math.hypot(fix.north_speed, fix.east_speed) > 0
        at_rest = self._gps.came_to_rest or self._gps.may_be_chance
        return at_rest and not (claims_to_move or self._pushed_s >= self._PUSH_S or self._is_dead(self._gps))

    def compass(self, sample: Sample) -> bool:
        history, last, self._heading = self._compass, self._heading, sample
        history.add(sample.value)
        if last and self._rate and self._gyro.repeats:
            dt = max(sample.time - last.time, 0.0)
            self._unseen_by_gyro.add(_xp.wrap(sample.value - last.value) - self._rate.value * dt, dt, self._coarseness)
        if not history.repeats:
            self._unseen_by_compass.clear()
            self._course_then = self._course
            self._steer_then, self._steered_s = self._steer, 0.0
            return True
        # The gyro may be frozen with it, so the thrust and the course are witnesses too.
        self._unseen_by_compass.proven |= self._steered_s >= self._PUSH_S
        if self._course is not None:
            turned = self._course - (sample.value if self._course_then is None else self._course_then)
            self._unseen_by_compass.proven |= abs(math.sin(turned)) > math.sin(self._OFF_COURSE)  # ahead or astern
        at_rest = history.came_to_rest or history.may_be_chance
        return at_rest and not (self._unseen_by_compass.proven or self._is_dead(history))

    def gyro(self, sample: Sample) -> bool:
        history, last, self._rate = self._gyro, self._rate, sample
        history.add(sample.value)
        if last and self._compass.repeats:
            dt = min(max(sample.time - last.time, 0.0), 0.5)
            self._unseen_by_compass.add(sample.value * dt, dt, self._coarseness)
        if not history.repeats:
            self._unseen_by_gyro.clear()
            return True
        at_rest = history.came_to_rest or history.may_be_chance or abs(sample.value) < self._NO_TURN
        return at_rest and not (self._unseen_by_gyro.proven or self._is_dead(history))

    def _is_dead(self, history: _History) -> bool:
        return history.never_changed and self._driven_s >= self._PUSH_S

    @property
    def _coarseness(self) -> float:
        return min(self._compass.grain, self._COARSEST_COMPASS)
