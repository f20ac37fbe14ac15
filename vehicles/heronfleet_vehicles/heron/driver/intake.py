"""From the front seat's sentences to readings."""

import dataclasses
import math
from collections import deque

from heronfleet.api import Fix, Origin, Readings, Sample
from heronfleet_vehicles.heron.driver.compass import Compass, ConventionFinder
from heronfleet_vehicles.heron.driver.nmea import Sentence, parse

_PAIRED_S = 0.08  # a position and a velocity that arrive within this are of one fix
_FRESH_S = 0.5  # a velocity older than this says nothing of a new position
_KEPT_S = 1.0  # readings that nobody has taken by then are dropped
_FALL_BACK_S = 1.0  # without `$CPNVG` for this long, positions come from `$GPRMC`
_REPORT_LASTS_S = 3.0  # receivers may send GST and GGA only once a second
_STILL, _STILL_S = 0.17, 0.3  # m/s, for s: safely under the speed at which `$CPNVG` gives the course
_SAME_HEADING_S = 0.12
_UNKNOWN = (math.nan, math.nan)
_ORDER = {"GGA": 0, "GST": 1, "NVR": 2}  # what a position needs comes before it


class _Accuracy:
    """The receiver's own figure from GST, or else the one that GGA implies."""

    def __init__(self) -> None:
        self._reports: dict[str, tuple[float, float]] = {}

    def add(self, kind: str, accuracy: float, now: float) -> None:
        # A fix that has just lost its corrections makes the last GST out of date.
        if kind == "GGA" and accuracy > 2 * self._reports.get(kind, (now, math.inf))[1]:
            self._reports.pop("GST", None)
        self._reports[kind] = now, accuracy

    def at(self, now: float) -> float | None:
        reports = (self._reports[kind] for kind in ("GST", "GGA") if kind in self._reports)
        return next((accuracy for at, accuracy in reports if now - at <= _REPORT_LASTS_S), None)


class Intake:
    """Collects readings until they are taken. `now` is monotonic, and `stamp` is the mission's time."""

    def __init__(self, origin: Origin, compass: Compass) -> None:
        self._origin, self._compass = origin, compass
        self._kept: dict[str, deque[tuple[float, Fix | Sample]]] = {
            field.name: deque(maxlen=100) for field in dataclasses.fields(Readings)
        }
        self._waiting: tuple[float, Fix] | None = None
        self._velocity, self._velocity_at, self._navigated_at = _UNKNOWN, -math.inf, -math.inf
        self._accuracy = _Accuracy()
        self.last_fix: Fix | None = None
        self.last_compass_deg: float | None = None  # as sent
        self.convention = ConventionFinder()
        self.hand_controller = False
        """Whether it has taken over."""
        self._compass_at, self._still_since = -math.inf, math.inf
        self._plain: tuple[float, float] | None = None
        self.good = self.bad = 0

    def add(self, pieces: list[bytes], now: float, stamp: float) -> None:
        # Of several of a kind that come at once, all but the last were held up, and the stamp would be wrong for them.
        newest: dict[str, Sentence] = {}
        for piece in pieces:
            try:
                sentence = parse(piece)
            except ValueError:
                self.bad += 1
            else:
                self.good += 1
                newest[sentence.name] = sentence
        for name in sorted(newest, key=lambda name: (_ORDER.get(name[2:], len(_ORDER)), name)):  # CPNVG before RMC
            self._use(newest[name], now, stamp)
        self._compare_headings(now)

    def _compare_headings(self, now: float) -> None:
        if (
            self._plain
            and self.last_compass_deg is not None
            and abs(self._plain[0] - self._compass_at) <= _SAME_HEADING_S
        ):
            if now - self._still_since >= _STILL_S:
                self.convention.add(self.last_compass_deg, self._plain[1])
            self._plain = None

    def take(self, now: float) -> Readings:
        if self._waiting and now - self._waiting[0] > _PAIRED_S:
            self._finish_fix()
        taken = {name: tuple(item for at, item in kept if now - at <= _KEPT_S) for name, kept in self._kept.items()}
        for kept in self._kept.values():
            kept.clear()
        return Readings(**taken)  # type: ignore[arg-type]

    def _use(self, sentence: Sentence, now: float, stamp: float) -> None:
        if sentence.compass_deg is not None:
            self.last_compass_deg, self._compass_at = sentence.compass_deg, now
            self._kept["compass"].append(
                (now, Sample(stamp, math.radians(self._compass.heading(sentence.compass_deg))))
            )
        if sentence.name == "CPNVG" and sentence.course_deg is not None:
            self._plain = now, sentence.course_deg
        if sentence.name == "CPNVR":  # which gives no velocity at all near rest
            is_still = math.hypot(sentence.north_speed or 0.0, sentence.east_speed or 0.0) < _STILL
            self._still_since = min(self._still_since, now) if is_still else math.inf
        if sentence.hand_controller is not None:
            self.hand_controller = sentence.hand_controller
        if sentence.yaw_rate_deg_s is not None:
            self._kept["gyro"].append((now, Sample(stamp, math.radians(sentence.yaw_rate_deg_s))))
        if sentence.battery_v is not None:
            self._kept["battery"].append((now, Sample(stamp, sentence.battery_v)))
        if sentence.accuracy is not None:
            self._accuracy.add(sentence.name[2:], sentence.accuracy, now)
        falling_back = sentence.name.endswith("RMC") and now - self._navigated_at > _FALL_BACK_S
        if sentence.name == "CPNVR" or (falling_back and sentence.lat is not None):
            north, east = sentence.north_speed, sentence.east_speed
            self._velocity, self._velocity_at = _UNKNOWN if north is None or east is None else (north, east), now
            self._finish_fix()
        if sentence.lat is not None and (sentence.name == "CPNVG" or falling_back):
            if not falling_back:
                self._navigated_at = now
            self._finish_fix()
            place = map(float, self._origin.to_local(sentence.lat, sentence.lon))
            self.last_fix = Fix(stamp, next(place), next(place), *_UNKNOWN, self._accuracy.at(now))
            self._waiting = (now, self.last_fix)
            if now - self._velocity_at <= _PAIRED_S:
                self._finish_fix()

    def _finish_fix(self) -> None:
        """Give the waiting position its velocity, which a real front seat sends some 30 ms after it."""
        if self._waiting:
            (at, fix), self._waiting = self._waiting, None
            north, east = self._velocity if abs(at - self._velocity_at) <= _FRESH_S else _UNKNOWN
            self._kept["gps"].append((at, dataclasses.replace(fix, north_speed=north, east_speed=east)))
