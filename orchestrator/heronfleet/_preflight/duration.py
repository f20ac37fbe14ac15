"""A time limit that a boat cannot meet."""

import cmath
import itertools
import math
from collections.abc import Iterator

from heronfleet._mission import Mission
from heronfleet._preflight.plans import Plan, Route
from heronfleet._preflight.speeds import current_on, top_speed

_SHORT_CUTS = 0.95  # of the path, that a boat which aims ahead on a curve still covers


def too_little_time(mission: Mission, plan: Plan) -> Iterator[str]:
    """The time needed is a lower bound, so that a mission which can finish is never warned of."""
    current, top = abs(current_on(mission, plan.vehicle)), top_speed(plan.vehicle)
    times = [_least_time(route, top, current) for route in plan.routes if route.ends and not route.is_way_home]
    loaded = (use.load("guidance")[1] for use in plan.vehicle.guidance if use.plugin == "station-keep")
    times += [params.stay_s for params in loaded if params.stay_s is not None]
    needed = max(times, default=0.0)
    for pause in sorted(plan.vehicle.pauses, key=lambda pause: pause.at_s)[:1]:
        needed += (pause.resume_s - pause.at_s) * (pause.at_s < needed)
    needed += sum(_least_time(route, top, current) for route in plan.routes if route.is_way_home)
    if needed == math.inf:
        yield f"duration_s: {plan.name} can never finish, because its speed is 0."
    elif needed > mission.duration_s:
        yield f"duration_s: {mission.duration_s:g} s is too short. {plan.name} needs at least {needed:.0f} s to finish."


def _least_time(route: Route, top: float, current: float) -> float:
    # The paper's laws hold their speed through the water, so a fair current hurries them.
    helped = 0.0 if route.plugin == "route" else current
    seconds = route.waits_s
    for leg, after in itertools.zip_longest(route.legs, route.legs[1:]):
        speed = min(leg.speed + helped, top + current)
        # Each corner may be cut, and the last point is reached at the capture radius.
        turn = cmath.phase((after.end - after.start) / (leg.end - leg.start)) if after else math.pi / 3
        length = max(abs(leg.end - leg.start) - 2 * route.capture_radius * abs(math.sin(turn / 2)), 0.0)
        seconds += leg.times * _SHORT_CUTS * length / speed if speed else math.inf
    return seconds
