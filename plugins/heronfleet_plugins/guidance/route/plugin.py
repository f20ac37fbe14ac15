"""`route`: goes from wherever the boat is through each point in order, by water."""

import itertools
import math
from collections.abc import Iterable

from heronfleet import api
from heronfleet.api import Advice, Context, InputError, Law, Maths, Situation
from heronfleet_plugins.guidance.route.corners import Vertex
from heronfleet_plugins.guidance.route.handling import Handling
from heronfleet_plugins.guidance.route.itinerary import Itinerary, Visit
from heronfleet_plugins.guidance.route.law import Memory, RouteLaw
from heronfleet_plugins.guidance.route.legs import Legs
from heronfleet_plugins.guidance.route.settings import RouteParams
from heronfleet_plugins.guidance.route.trajectory import Passing, Trajectory, Window
from heronfleet_plugins.guidance.route.waters import NoWayError, Work

_ASTRAY = 4.0  # m from its trajectory, beyond which it plans afresh
_TIGHT_CUT = 0.5  # m, up to which corners need the law's full gains
_RETRY_S = 10.0
_PAST_S, _STOPPED_S = 5.0, 10.0  # on the trajectory after a point, or a stop, by when it should have been reached
_WORK_PER_TICK = 3
_FREE = (-math.inf, math.inf)

_xp = Maths()


def _deadline(passing: Passing) -> float:
    return passing.arrives + (_STOPPED_S if passing.visit.is_last or passing.visit.wait_s else _PAST_S)


class Route(api.Guidance):
    """Goes through each point in order, by water, from wherever the boat is. It then stays at the last."""

    Params = RouteParams
    params: RouteParams

    def __init__(self, params: RouteParams, context: Context) -> None:
        super().__init__(params, context)
        self._visits = Itinerary(params)
        self.has_end = self._visits.has_end
        self._legs = Legs(self._visits, params, context)
        self._handling = Handling.of(context.hull or api.Hull(), context.dt, context.allocator != "mixer")
        cut = params.corner_cut * self._handling.slowness if self._handling.pivots else math.inf
        self._cut = min(cut, 0.6 * params.capture_radius)
        ease = min(max(params.corner_cut / _TIGHT_CUT, 1.0), 2.0)
        self._law, self._memory = RouteLaw(context.dt, self._handling, ease), Memory()
        self._trajectory = self._trajectory_of([Vertex(self._visits[0].place, params.speed)], 0.0)
        self._planning: Work[list[complex]] | None = None
        self._plan_at = -math.inf
        """When it must next plan."""
        self._next = 0
        """The visit that it is making, or waiting at."""
        self._reached = self._tried_again = self._blocked = self._done = False
        self._waited_s = 0.0

    @classmethod
    def events(cls, params: RouteParams) -> list[str]:
        return ["point-reached", "point-missed", "no-way", "arrived"]

    def path(self) -> list[tuple[float, float]]:
        try:
            return [(place.real, place.imag) for place in self._legs.whole_path()]
        except NoWayError as error:
            raise InputError(str(error)) from None

    def step(self, situation: Situation) -> Advice:
        state = situation.state
        here = complex(state.north, state.east)
        if self._planning or situation.time >= self._plan_at:
            self._plan(here, state.heading, situation.time)
        demand, memory = self._law(_xp, self._memory, self._inputs(), state)
        self._memory = Memory(*memory)
        self._trajectory.window(self._memory.time)
        self._note_points(here)
        if max(abs(self._memory.ahead), abs(self._memory.starboard)) > self._astray and not self._blocked:
            self._plan_at = -math.inf
        time = self._memory.time
        intent = (self._trajectory.at(time + lead).place for lead in (2, 5, 8, 12, 16))
        return Advice(
            demand,
            self.params.weight,
            done=self._done,
            progress=self._progress(here),
            intent=tuple((place.real, place.imag) for place in intent),
            straight_ahead=self._trajectory.at(time).straight_ahead,
        )

    def law(self) -> Law:
        inputs = self._inputs()
        times, astray = inputs[0].time, self._astray
        # A new plan ends this law, so it holds only while none is due.
        unreached = itertools.islice(self._trajectory.passings, self._reached, self._reached + 1)
        ends = min([times[-1] - self._law.reach_s, *map(_deadline, unreached)])
        if self._planning or self._plan_at < math.inf:
            ends = times[0]
        limits = ((times[0], ends), _FREE, _FREE, _FREE, _FREE, (-astray, astray), (-astray, astray))
        return Law(self._law, tuple(self._memory), inputs, limits=limits)

    def set_speed(self, speed: float) -> None:
        self._visits.set_speed(speed)
        self._plan_at = -math.inf

    def skip_to(self, point: int) -> None:
        self._next = self._visits.number_of(point, self._visits[self._next])
        self._reached = self._tried_again = self._blocked = self._done = False
        self._planning, self._plan_at, self._waited_s = None, -math.inf, 0.0

    @property
    def _astray(self) -> float:
        return _ASTRAY * min(self._handling.slowness, 2.0)

    def _inputs(self) -> tuple[Window, float]:
        return self._trajectory.window(self._memory.time), min(self.params.capture_radius / 2, 1.5)

    def _trajectory_of(self, vertices: Iterable[Vertex], heading: float) -> Trajectory:
        return Trajectory(vertices, heading, self._handling, self._cut)

    def _follow(self, vertices: Iterable[Vertex], heading: float) -> None:
        self._trajectory = self._trajectory_of(vertices, heading)
        self._memory = self._memory._replace(time=0.0, ahead=0.0, starboard=0.0)

    def _plan(self, here: complex, heading: float, time: float) -> None:
        """Do a tick's share of planning. Until there is a way, the boat stays where it is."""
        visit, fresh = self._visits[self._next], not (self._planning or self._blocked)
        self._planning = self._planning or self._legs.joining(here, visit, direct=self._reached or self._tried_again)
        self._plan_at = math.inf
        try:
            for _ in range(_WORK_PER_TICK):
                next(self._planning)
        except StopIteration as stop:
            self._planning, self._blocked = None, False
            visit = visit._replace(wait_s=max(visit.wait_s - self._waited_s, 0.0))
            self._follow(self._legs.vertices(stop.value, visit), heading)
            return
        except NoWayError as error:
            if not self._blocked:
                self.context.announce("no-way", str(error))
            self._planning, self._plan_at, self._blocked = None, time + _RETRY_S, True
        if fresh:
            self._follow([Vertex(here, self.params.speed)], heading)

    def _note_points(self, here: complex) -> None:
        """Log each point as reached or missed, and move on from it once any wait is over."""
        time, passings, radius = self._memory.time, self._trajectory.passings, self.params.capture_radius
        along = self._trajectory.at(time).along
        while passings:
            visit, arrives, leaves, distance = passings[0]
            off = abs(here - visit.place)
            if not self._reached:
                if off <= radius and distance - along <= radius + 1:
                    self._announce("point-reached", visit, f"reached, within {radius:g} m")
                elif time < _deadline(passings[0]):
                    return
                elif not self._tried_again:
                    self._tried_again, self._plan_at = True, -math.inf
                    return
                else:
                    self._announce("point-missed", visit, f"missed at the second try, {off:.1f} m away")
                self._reached = True
            if visit.wait_s and time < leaves:
                self._waited_s += self.context.dt * (time >= arrives)
                return
            passings.popleft()
            if visit.is_last:
                if not self._done:
                    self.context.announce("arrived", "the route has ended")
                self._done, self._waited_s = True, math.inf
                return
            self._next, self._reached, self._tried_again, self._waited_s = visit.number + 1, False, False, 0.0

    def _announce(self, event: str, visit: Visit, what: str) -> None:
        self.context.announce(event, f"point {visit.point + 1} {what}")

    def _progress(self, here: complex) -> float | None:
        if not self.has_end:
            return None
        return 1.0 if self._done else self._legs.progress(self._visits[self._next], here)
