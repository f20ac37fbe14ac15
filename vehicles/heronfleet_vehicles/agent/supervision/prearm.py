"""The pre-arm checks that a boat makes on itself. Each failure says what to do."""

import math
from collections.abc import Collection, Iterator, Mapping

import shapely

from heronfleet._link.messages import Assignment, Waiting
from heronfleet._mission.navigation import states_gps_error
from heronfleet._mission.schema import Vehicle
from heronfleet.api import FailedCheck, Fix, Readings, Region, Sample, State

Path = tuple[tuple[float, float], ...]

_NEAR_ROUTE = 100.0  # m; an error in the third decimal of a latitude comes to 111
_USELESS_FIX = 50.0  # m
_FRESH_S = {"gps": 2.0, "compass": 2.0, "battery": 10.0}


class PreArm:
    """Before the start it reports every check. At the start it says whether those that refuse let the boat be armed."""

    def __init__(self, assignment: Assignment, vehicle: Vehicle, regions: Mapping[str, Region]) -> None:
        self._assignment, self._vehicle, self._regions = assignment, vehicle, regions
        self._states_error = states_gps_error(vehicle)
        self._route: shapely.Geometry | None = None
        self._newest: dict[str, tuple[float, Fix | Sample]] = {}

    def set_route(self, paths: Collection[Path]) -> None:
        stations = (use.settings["point"] for use in self._vehicle.guidance if use.plugin == "station-keep")
        paths = [*paths, *(((point["north"], point["east"]),) for point in stations)]
        lines = [shapely.linestrings(path) if len(path) > 1 else shapely.points(path[0]) for path in paths]
        self._route = shapely.geometrycollections(lines) if lines else None

    def note(self, now: float, readings: Readings) -> None:
        """`now` is in real seconds, on any clock."""
        for kind in _FRESH_S:
            if new := getattr(readings, kind):
                self._newest[kind] = now, new[-1]

    def report(self, now: float, is_real: bool, of_platform: Collection[FailedCheck], silence_s: float) -> Waiting:
        """`silence_s` is the longest that the shore has lately left the boat without an answer."""
        fresh = {kind: it for kind, (at, it) in self._newest.items() if now - at <= _FRESH_S[kind]}
        fix, compass, battery = (fresh.get(kind) for kind in _FRESH_S)
        fix = fix if isinstance(fix, Fix) and math.hypot(fix.north, fix.east) < 3e7 else None
        heading, volts = (
            it.value if isinstance(it, Sample) and abs(it.value) < 1e3 else None for it in (compass, battery)
        )
        sensed = State(fix.north, fix.east, heading or 0.0) if fix else None
        state = sensed if is_real else self._vehicle.start.state
        failed = [*(self._of_place(state) if state else ()), *of_platform, *self._of_link(silence_s)]
        if is_real:
            failed += self._of_sensors(fix, heading, volts)
        return Waiting(state, volts, tuple(failed))

    def refusal(self, state: State, of_platform: Collection[FailedCheck]) -> str | None:
        """Why a real boat that is here may not be armed."""
        if (waived := self._assignment.waived) is None:
            return None
        failed = (check for check in (*self._of_place(state), *of_platform) if check.refuses)
        problems = [f"{check.name}: {check.problem}" for check in failed if check.name not in waived]
        return f"{self._assignment.name} was not armed. {problems[0]}" if problems else None

    def _of_place(self, state: State) -> Iterator[FailedCheck]:
        advice = "Check the mission's origin, or bring the boat nearer"
        if self._route is not None:
            if (distance := shapely.distance(self._route, shapely.Point(state.north, state.east))) > _NEAR_ROUTE:
                yield FailedCheck("route", f"the boat is {_in_words(distance)} from its route. {advice}")
        elif self._assignment.partner is None:
            start = self._vehicle.start
            if (distance := math.dist((start.north, start.east), (state.north, state.east))) > _NEAR_ROUTE:
                yield FailedCheck("route", f"the boat is {_in_words(distance)} from its `start`. {advice}", False)
        for name, region in self._regions.items():
            if not region.is_clear(state.north, state.east):
                side, depth = (
                    "outside" if region.keep == "inside" else "inside",
                    region.clearance(state.north, state.east),
                )
                problem = (
                    f"the boat is {_in_words(-depth)} {side} {name}. Move the boat, or correct that region or origin"
                )
                yield FailedCheck("region", problem, region.solid)

    def _of_link(self, silence_s: float) -> Iterator[FailedCheck]:
        if silence_s > (allowed := self._vehicle.failsafes.link_lost.after_s) / 2:
            problem = (
                f"the shore's answers have stopped for {silence_s:.1f} s at a time, and link_lost acts after "
                f"{allowed:g} s. Raise the antennas, or bring the boat nearer"
            )
            yield FailedCheck("link", problem, False)

    def _of_sensors(self, fix: Fix | None, heading: float | None, volts: float | None) -> Iterator[FailedCheck]:
        if fix is None:
            problem = "there is no GPS fix. Check that the boat is on and connected, and give its antenna a clear sky"
            yield FailedCheck("fix", problem, False)
            return  # with no word from the boat, the rest would only repeat this
        if fix.accuracy is None and not self._states_error:
            key = "its safety plugin's gps_bias" if self._vehicle.safety else "navigation.gps_wander"
            problem = (
                f"the receiver gives no accuracy. Turn on its GST or GGA sentences, or state its worst error as {key}"
            )
            yield FailedCheck("accuracy", problem, False)
        elif fix.accuracy is not None and fix.accuracy > _USELESS_FIX:
            yield FailedCheck("accuracy", f"the fix may be {fix.accuracy:.0f} m out. Wait for a better one", False)
        if heading is None:
            yield FailedCheck("compass", "the compass gives no heading. Check its connection", False)
        low = self._vehicle.failsafes.battery_low.below_v
        if volts is None:
            yield FailedCheck("battery", "the battery's voltage is not reported. Measure it yourself", False)
        elif volts < low:
            yield FailedCheck(
                "battery",
                f"the battery is at {volts:.1f} V, under failsafes.battery_low.below_v ({low:g} V). Charge it",
                False,
            )


def _in_words(metres: float) -> str:
    return f"{metres / 1000:.1f} km" if metres >= 1000 else f"{metres:.0f} m" if metres >= 10 else f"{metres:.1f} m"
