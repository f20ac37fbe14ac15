"""Follows a list of MAVLink mission items as an autopilot would, to find its route."""

import math
from collections import Counter

from heronfleet._routes import mavlink as mav
from heronfleet._routes.chart import MAX_READ_POINTS, Chart, Line, Loop, Place
from heronfleet._routes.mavlink import Item
from heronfleet._routes.speeds import USUAL
from heronfleet.api import Origin

_JUMPS = (mav.JUMP, mav.JUMP_TO_TAG, mav.SET_CURRENT)
_LOITERS = (mav.LOITER_FOREVER, mav.LOITER_TURNS, mav.LOITER_TIME, mav.ORBIT)
_MOVES = (mav.WAYPOINT, mav.SPLINE, mav.LAND, mav.VTOL_LAND, mav.LOITER_TO_ALTITUDE, *_LOITERS)
_NEAR_HOME = 2000.0  # m; planners often keep the home of some earlier site
_TIGHTEST_CIRCLE = 4.0  # m of radius; the points of a tighter one are all reached from its centre
_POINTS_PER_TURN = 12
_MOST_TURNS = 1000


def follow(items: list[Item], home: Place | None, chart: Chart) -> Line:
    return _Autopilot(mav.take_fences(items, chart), home, chart).run()


def _is_waypoint(item: Item) -> bool:
    return item.command in _MOVES and item.has_place and item.is_global


class _Autopilot:
    """Index -1 of the line's speeds and waits stands for the launch, before the first waypoint."""

    def __init__(self, items: list[Item], home: Place | None, chart: Chart) -> None:
        self._items, self._launch, self._home, self._chart = items, home, home, chart
        self._line, self._speed, self._returns = Line(), 0.0, False
        self._numbered = {item.number: index for index, item in enumerate(items)}
        self._tagged = {item.params[0]: i for i, item in reversed(list(enumerate(items))) if item.command == mav.TAG}
        self._taken = Counter[int]()  # by jump. None is ever reset, so an inner loop runs in only the first outer one
        self._spent = 0  # of the jumps that run out
        self._jumped_at = 0  # points in the line, at the last jump
        self._closing = self._closing_jump()

    def run(self) -> Line:
        reached = self._walk()
        for index, item in enumerate(self._items):
            if index not in reached:
                self._chart.skip(f"item {item.number:g} ({item.where}), which is never reached")
        if self._line.waits and not self._line.places and self._launch:
            self._line.begin_at(self._launch)
        elif self._line.places:
            self._add_launch_and_return()
        return self._line

    def _walk(self) -> set[int]:
        """Run the items until they end, stop for good or come round again. Returns the index of each that was run."""
        line, index, reached = self._line, 0, set[int]()
        visits: dict[tuple[int, int, float], tuple[int, int]] = {}
        for _ in range(MAX_READ_POINTS):
            if index == len(self._items) or self._returns or line.waits.get(len(line.places) - 1) == math.inf:
                return reached
            item = self._items[index]
            # From the same item, with the same jumps left and at the same speed, the same must follow.
            state, now = (index, self._spent, self._speed), (len(line.places), self._taken[self._closing])
            if before := visits.get(state):
                if before[0] == now[0]:
                    self._wait(math.inf)
                    return reached
                # A counted loop must end where its laps do, so it cannot be entered halfway.
                if _is_waypoint(item) and (self._closing < 0 or now[0] == self._jumped_at):
                    line.loop = Loop(before[0], self._laps() - before[1])
                    return reached
            visits[state] = now
            if (loss := self._obey(item)) and index not in reached:
                self._chart.skip(loss)
            if not item.continues and index not in reached:
                self._chart.skip("a wait for the operator (autocontinue is off), as ArduPilot does")
            reached.add(index)
            index = self._after_jump(index) if item.command in _JUMPS else index + 1
        raise ValueError(f"with its jumps, the mission runs over {MAX_READ_POINTS:,} items. Repeat them less often")

    def _closing_jump(self) -> int:
        """The index of a counted jump that ends the mission and is its only one, so that `repeat` says it; or -1."""
        jumps = [index for index, item in enumerate(self._items) if item.command in _JUMPS]
        if jumps != [len(self._items) - 1] or not 1 <= self._repeats(jumps[0]) < math.inf:
            return -1
        body = self._items[self._target(self._items[-1]) :]
        return jumps[0] if sum(map(_is_waypoint, body)) > 1 else -1

    def _laps(self) -> float:
        return math.inf if self._closing < 0 else math.ceil(self._repeats(self._closing)) + 1

    def _repeats(self, index: int) -> float:
        item = self._items[index]
        return math.inf if item.command == mav.SET_CURRENT or item.params[1] < 0 else item.params[1]

    def _target(self, item: Item) -> int:
        what, targets = ("the tag", self._tagged) if item.command == mav.JUMP_TO_TAG else ("item", self._numbered)
        if (target := targets.get(item.params[0])) is None:
            raise ValueError(f"{item.where}: it jumps to {what} {item.params[0]:g}, and there is none. Correct param1")
        return target

    def _after_jump(self, index: int) -> int:
        item, repeats = self._items[index], self._repeats(index)
        if item.command == mav.SET_CURRENT and item.params[0] < 0:
            return index + 1
        target = self._target(item)
        if not self._taken[index] < repeats:
            return index + 1
        self._taken[index] += 1
        self._jumped_at = len(self._line.places)
        self._spent += repeats < math.inf and index != self._closing
        return target

    def _obey(self, item: Item) -> str | None:
        """Add what an item means for the route, and say what is lost of it."""
        first, second = item.params[:2]
        match item.command:
            case mav.CHANGE_SPEED if first not in (2, 3):  # those are rates of climb and descent
                if not second > 0:
                    return "a change of throttle, or a return to the autopilot's default speed"
                self._line.speeds[len(self._line.places) - 1] = self._speed = second
            case mav.DELAY if first < 0:
                return "a wait until a time of day, so the boat goes straight on. Give that point a `wait_s`"
            case mav.DELAY:
                self._wait(first)
            case mav.CONDITION_DELAY:
                self._wait(first)
                self._chart.notes.append("The boat stops for a CONDITION_DELAY, where ArduPilot would keep going.")
            case mav.PAUSE:
                if first == 0:
                    self._wait(math.inf)
                    self._chart.notes.append("The route ends at a pause that only an operator could end.")
            case mav.SET_HOME if first == 1:  # where the boat is
                self._home = self._line.places[-1] if self._line.places else self._launch
            case mav.SET_HOME if item.has_place:
                self._home = item.place
            case mav.RETURN:
                self._returns = True
            case command if command in _MOVES:
                return self._move(item)
            case command if command not in (*_JUMPS, mav.TAG):
                return item.name
        return None

    def _move(self, item: Item) -> str | None:
        if item.has_place and not item.is_global:
            if item.command == mav.LOITER_FOREVER:
                raise ValueError(f"{item.where}: its frame is {item.frame:g}. Give the loiter in lat and lon, frame 3")
            return f"a waypoint that is not in lat and lon, frame {item.frame:g}"
        if item.has_place:
            self._line.add(item.place)
        first, _, third, fourth = item.params[:4]
        match item.command:
            case mav.LOITER_FOREVER:
                self._wait(math.inf)
            case mav.ORBIT if not fourth > 0:
                self._wait(math.inf)
                return "the circling of an endless orbit, at whose centre the boat waits"
            case mav.ORBIT:
                return self._circle(item, fourth / math.tau, first)
            case mav.LOITER_TURNS:
                return self._circle(item, first, third)
            case mav.WAYPOINT | mav.SPLINE | mav.LOITER_TIME if first > 0:
                self._wait(first)
            case _ if not item.has_place:
                return f"an item with no position, command {item.command:g}"
        return "the curve of a spline, whose point is kept" if item.command == mav.SPLINE else None

    def _wait(self, seconds: float) -> None:
        if seconds > 0:
            waits, here = self._line.waits, len(self._line.places) - 1
            waits[here] = waits.get(here, 0.0) + seconds

    def _circle(self, item: Item, turns: float, radius: float) -> str | None:
        """A positive radius is clockwise. The circle is joined on the side from which the boat comes."""
        line = self._line
        if not turns > 0:
            return None
        if turns > _MOST_TURNS or abs(radius) > _NEAR_HOME:
            raise ValueError(
                f"{item.where}: a loiter may have {_MOST_TURNS} turns, of {_NEAR_HOME:g} m radius, at most"
            )
        if not (abs(radius) >= _TIGHTEST_CIRCLE and line.places):
            self._wait(round(turns * math.tau * _TIGHTEST_CIRCLE / (self._speed or USUAL)))
            return f"the turns of a loiter whose radius is under {_TIGHTEST_CIRCLE:g} m. The boat waits there instead"
        lat, lon = line.places.pop() if item.has_place else line.places[-1]
        centre = Origin(lat=lat, lon=lon)
        north, east = centre.to_local(*(line.places[-1:] or [self._launch or (lat, lon)])[0])
        steps = math.ceil(turns * _POINTS_PER_TURN)
        for step in range(steps + 1):
            bearing = math.atan2(east, north) + math.copysign(math.tau * turns * step / steps, radius)
            line.add(centre.to_lat_lon(abs(radius) * math.cos(bearing), abs(radius) * math.sin(bearing)))
        return None

    def _add_launch_and_return(self) -> None:
        """Start from home a route that goes back there, that first waits there, or that has only one point."""
        line, launch = self._line, self._launch
        if self._returns or -1 in line.waits or len(set(line.places)) == 1:
            if launch := self._if_near(launch):
                line.begin_at(launch)
        elif launch and launch != line.places[0]:
            self._chart.skip("the home position, since the route does not return to it")
        if before_any := line.speeds.pop(-1, None):
            line.speeds.setdefault(0, before_any)
        if before_any := line.waits.pop(-1, None):
            line.waits[0] = line.waits.get(0, 0.0) + before_any
        if self._returns:
            line.add((launch if self._home == self._launch else self._if_near(self._home)) or line.places[0])

    def _if_near(self, home: Place | None) -> Place | None:
        lat, lon = self._line.places[0]
        if home and (distance := math.hypot(*Origin(lat=lat, lon=lon).to_local(*home))) > _NEAR_HOME:
            self._chart.skip(f"the home position, which is {distance / 1000:.0f} km from the first waypoint")
            return None
        return home
