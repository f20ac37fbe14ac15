"""An UNREP that is too close to be made, or that the guide's path has no room for."""

import cmath
import math
from collections.abc import Iterator, Mapping

from heronfleet._coordinator.replenishment import ROOM_TO_APPROACH, ROOM_TO_BREAK_AWAY
from heronfleet._mission import Mission
from heronfleet._preflight.plans import Leg, Plan
from heronfleet._preflight.speeds import top_speed

_STATION_ERROR = 0.5  # m across the track, of two estimates and the station keeping
_APPROACH_S = 15.0  # about the quickest that a boat closes on its station
_BEND = math.radians(15)  # as the path followers judge a straight


def too_close(mission: Mission) -> Iterator[str]:
    for name, vehicle in mission.vehicles.items():
        for plan in vehicle.replenishments():
            beams = (vehicle.particulars().beam + mission.vehicles[plan.guide].particulars().beam) / 2
            distance, least = min(map(abs, plan.stations)), beams + plan.abort_gap + _STATION_ERROR
            if distance < least:
                yield (
                    f"vehicles.{name}.guidance: an UNREP distance of {distance:g} m leaves "
                    f"{max(distance - beams, 0):.1f} m between the hulls of {name} and {plan.guide}, and they break "
                    f"away at {plan.abort_gap:g} m. Make it at least {math.ceil(least * 10) / 10:g} m."
                )


def too_little_straight(mission: Mission, plans: Mapping[str, Plan]) -> Iterator[str]:
    for name, vehicle in mission.vehicles.items():
        for plan in vehicle.replenishments():
            routes = [route for route in plans[plan.guide].routes if not route.is_way_home]
            if len(routes) != 1 or not (straights := list(_straights(routes[0].legs))):
                continue
            fastest, top = max(leg.speed for leg in routes[0].legs), top_speed(vehicle)
            if fastest > top:
                yield (
                    f"vehicles.{name}.guidance: {name} makes only {top:.2f} m/s, and cannot keep station on "
                    f"{plan.guide} at a speed of {fastest:g} m/s."
                )
            each_s = _APPROACH_S + plan.alongside_s
            room = sum(
                leg.times * ((length - ROOM_TO_BREAK_AWAY) / leg.speed // each_s)
                for length, leg in straights
                if length >= ROOM_TO_APPROACH and leg.speed
            )
            if room < len(plan.stations) and (routes[0].ends or not room):
                longest, leg = max(straights, key=lambda straight: straight[0])
                needed = max(each_s * leg.speed + ROOM_TO_BREAK_AWAY, ROOM_TO_APPROACH)
                yield (
                    f"vehicles.{name}.guidance: the path of {plan.guide} has too little straight for this UNREP: room "
                    f"for {room:.0f} of {len(plan.stations)} passes of {plan.alongside_s:g} s alongside. Each needs at "
                    f"least {needed:.0f} m at {leg.speed:g} m/s, and its longest straight is {longest:.0f} m."
                )


def _straights(legs: tuple[Leg, ...]) -> Iterator[tuple[float, Leg]]:
    """The length of each, with its slowest leg."""
    run: list[Leg] = []
    for leg in (*legs, None):
        if run and (leg is None or abs(cmath.phase((leg.end - leg.start) / (run[0].end - run[0].start))) > _BEND):
            yield sum(abs(part.end - part.start) for part in run), min(run, key=lambda part: part.speed)
            run = []
        run += [leg] if leg else []
