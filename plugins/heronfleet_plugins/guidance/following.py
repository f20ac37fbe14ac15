"""`trackline` and `l1`: behaviours that follow a list of points."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import field_validator

from heronfleet import api
from heronfleet.api import Advice, Context, Law, Maths, Point, Situation, State, param
from heronfleet_plugins.guidance.path_laws import L1Law, PathLaw, TracklineLaw
from heronfleet_plugins.guidance.strokes import Stroke, distinct, rounded, split_into_strokes

_FAR = 1e7  # m: no end in sight
_ABEAM = 1.0  # m short of a leg, within which the difference may be the GPS's error

_xp = Maths()


class FollowerParams(api.Params):
    speed: float = param(1.0, "Speed over ground", "m/s", 0, 10)
    capture_radius: float = param(2.0, "A corner, or the end, is reached within this distance", "m", 0, 100)
    weight: float = param(100.0, "Its weight at the helm", "", 0.001, 1e6)


def _at_one_speed(
    points: Sequence[tuple[float, float]], speeds: Mapping[int, float]
) -> Iterator[tuple[list[tuple[float, float]], float]]:
    starts = [next(run) for _, run in itertools.groupby(sorted(speeds), key=speeds.get)]
    for start, end in itertools.pairwise([*starts, len(points)]):
        if len(part := distinct(points[start : end + 1])) > 1:
            yield part, speeds[start]


class Follower(api.Guidance):
    """Follows a path, stroke by stroke, with one law.

    A stroke ends inside the capture radius of its last point, or on passing abeam of it. The aim point runs on
    past that point, so the boat always gets abeam and can never orbit.
    """

    has_end = True

    def __init__(
        self,
        params: FollowerParams,
        context: Context,
        points: Sequence[tuple[float, float]],
        law: PathLaw,
        changes: Mapping[int, float] | None = None,
    ) -> None:
        """`changes` gives a new speed from each of some points on, by index. A stroke has one speed throughout."""
        super().__init__(params, context)
        self._points, self._law = distinct(points), law
        self._planned_speeds = {0: params.speed, **(changes or {})}
        self._length = self._lay_out(points, self._planned_speeds)
        self._behind, self._begun = 0.0, False

    def _lay_out(self, points: Sequence[tuple[float, float]], speeds: Mapping[int, float]) -> float:
        """Follow these points from the first. Gives the length of the way."""
        self._strokes: list[Stroke] = []
        self._speeds: list[float] = []
        for part, speed in _at_one_speed(points, speeds):
            strokes = self._strokes_along(part, speed)
            self._strokes += strokes
            self._speeds += [speed] * len(strokes)
        self._index, self._along, self._done = 0, 0.0, False
        return sum(stroke.length for stroke in self._strokes)

    def set_speed(self, speed: float) -> None:
        self._planned_speeds, self._speeds = {0: speed}, [speed] * len(self._speeds)

    def _strokes_along(self, points: Sequence[tuple[float, float]], speed: float) -> list[Stroke]:
        # Knots close enough to trace a bend, and far enough apart for the window to outlast a horizon.
        law = self._law
        spacing = max(0.5, (law.reach + 15 * speed) / 56)
        return split_into_strokes(rounded(points, self.params.capture_radius, law.reach), law.lead, spacing)

    @property
    def travelled(self) -> float:
        """Metres along the whole path. It is negative on the way to the first point."""
        return self._behind + min(max(self._along, 0.0), self._stroke.length)

    @property
    def _stroke(self) -> Stroke:
        return self._strokes[self._index]

    @property
    def _on_last_stroke(self) -> bool:
        return self._index == len(self._strokes) - 1

    def step(self, situation: Situation) -> Advice:
        if not self._begun:
            self._begin(situation.state)
        if not self._done and self._has_reached_end(situation.state):
            self._move_on()
        inputs = self._inputs()
        demand, (self._along,) = self._law(_xp, (self._along,), inputs, situation.state)
        window = inputs[0]
        return Advice(
            demand,
            weight=self.params.weight,
            done=self._done,
            progress=1.0 if self._done else max(self.travelled, 0.0) / self._length,
            intent=tuple(zip(window.north[16:44:6], window.east[16:44:6], strict=True)),
            straight_ahead=self._stroke.straight_ahead(self._along),
        )

    def _begin(self, state: State) -> None:
        """A boat that is not abeam of the first leg would skip it, so it goes to the first point first."""
        self._begun, here, radius = True, (state.north, state.east), max(self.params.capture_radius, _ABEAM)
        first, second = (complex(*point) for point in self._points[:2])
        length = abs(second - first)
        offset = (complex(*here) - first) * length / (second - first)
        beyond = offset.real > max(length - radius, length / 2)
        behind = offset.real < -_ABEAM and abs(offset.imag) > radius
        if abs(offset) > radius and (beyond or behind):
            (run_in,) = self._strokes_along([here, self._points[0]], self._speeds[0])
            self._strokes.insert(0, run_in)
            self._speeds.insert(0, self._speeds[0])
            self._behind = -run_in.length

    def _has_reached_end(self, state: State) -> bool:
        left, radius = self._stroke.length - self._along, self.params.capture_radius
        return left <= 0 or (left <= radius and math.dist((state.north, state.east), self._stroke.end) <= radius)

    def _move_on(self) -> None:
        if self._on_last_stroke:
            self._done = True
            self.context.announce("arrived", "reached the end of the path")
        else:
            self._behind += self._stroke.length
            self._index, self._along = self._index + 1, 0.0

    def _inputs(self) -> tuple[Any, ...]:
        route_end = self._stroke.length if self._on_last_stroke else _FAR
        return self._stroke.window(self._along), self._speeds[self._index], route_end

    def law(self) -> Law:
        inputs = self._inputs()
        holds_until = inputs[0].along[-1] - self._law.reach
        if not self._on_last_stroke:
            holds_until = min(holds_until, self._stroke.length - self.params.capture_radius)
        return Law(self._law, (self._along,), inputs, limits=((inputs[0].along[0], holds_until),))

    def path(self) -> list[tuple[float, float]]:
        return self._points

    @classmethod
    def events(cls, params: Any) -> list[str]:
        return ["arrived"]


class Waypoint(Point):
    """A point of a path."""

    speed: float | None = param(None, "Speed over ground from this point on; by default, as before", "m/s", 0.05, 10)


class _PointsParams(FollowerParams):
    points: tuple[Waypoint, ...] = param(..., "The path")

    @field_validator("points")
    @classmethod
    def _has_length(cls, points: tuple[Waypoint, ...]) -> tuple[Waypoint, ...]:
        if len(distinct([(point.north, point.east) for point in points])) < 2:
            raise ValueError("a path needs at least two different points. Begin with the boat's start")
        return points

    @property
    def places(self) -> list[tuple[float, float]]:
        return [(point.north, point.east) for point in self.points]

    @property
    def changes(self) -> dict[int, float]:
        return {i: point.speed for i, point in enumerate(self.points) if point.speed is not None}


class _PointsFollower(Follower):
    params: _PointsParams

    def skip_to(self, point: int) -> None:
        places, planned = self.params.places, self._planned_speeds
        at_the_end = len(distinct(places[point:])) < 2
        first = 0 if at_the_end else point
        speeds = {max(index - first, 0): speed for index, speed in sorted(planned.items())}
        self._behind, self._begun = self._length - self._lay_out(places[first:], speeds), True
        while at_the_end and not self._on_last_stroke:
            self._move_on()
        self._along = self._stroke.length if at_the_end else 0.0


class Trackline(_PointsFollower):
    """Follows a path by heading for a point ahead on it, as the paper's baseline does."""

    class Params(_PointsParams):
        lead: float = param(8.0, "How far along the path it aims", "m", 0.5, 200)
        damper: float = param(1.0, "Within this distance of the line the lead stretches; 0 for never", "m", 0, 50)

    def __init__(self, params: Params, context: Context) -> None:
        super().__init__(
            params, context, params.places, TracklineLaw(context.dt, params.lead, params.damper), params.changes
        )


class L1(_PointsFollower):
    """Follows a path by the L1 law, which demands a yaw rate and holds curves closely."""

    class Params(_PointsParams):
        lead: float = param(8.0, "L1: how far along the path it aims. Shorter is tighter", "m", 0.5, 200)

    def __init__(self, params: Params, context: Context) -> None:
        super().__init__(params, context, params.places, L1Law(context.dt, params.lead), params.changes)
