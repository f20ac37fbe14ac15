"""Speeds that a hull cannot make, and currents that it cannot stem."""

import cmath
import math
from collections.abc import Iterator

from heronfleet._mission import Mission
from heronfleet._mission.navigation import assumptions
from heronfleet._mission.schema import Vehicle
from heronfleet._preflight.plans import Leg, Plan
from heronfleet.api import Hull


def top_speed(vehicle: Vehicle) -> float:
    """Through the water, where drag balances full thrust. Of a hull that is not known, what its platform declares."""
    hull = getattr(vehicle.platform.load("platform")[1], "hull", None)
    if not isinstance(hull, Hull):
        hull = assumptions(vehicle).hull
        if hull == Hull() and vehicle.platform.plugin != "heron":
            return vehicle.particulars().top_speed
    thrust, linear, quadratic = 2 * max(hull.thrust_curve[-1], 0.0), hull.surge_linear, hull.surge_quadratic
    divisor = linear + math.sqrt(linear**2 + 4 * quadratic * thrust)
    return 2 * thrust / divisor if divisor else math.inf


def current_on(mission: Mission, vehicle: Vehicle) -> complex:
    """North, and east times j. The mission's weather is not a real boat's."""
    return 0j if vehicle.is_real() else complex(*mission.environment.current.velocity)


def made_good(leg: Leg, top: float, current: complex) -> float:
    """The greatest speed over ground along a leg, by the current triangle. Zero if the boat cannot hold the line."""
    flow = current * cmath.rect(1, -cmath.phase(leg.end - leg.start))
    return max(flow.real + math.sqrt(top**2 - flow.imag**2), 0.0) if abs(flow.imag) < top else 0.0


def beyond_the_hull(mission: Mission, plan: Plan) -> Iterator[str]:
    top, current = top_speed(plan.vehicle), current_on(mission, plan.vehicle)
    if current and abs(current) >= top:
        yield (
            f"environment.current.speed: {plan.name} cannot make headway against a current of {abs(current):.3g} m/s, "
            f"since it makes only {top:.2f} m/s through the water."
        )
        return
    for route in plan.routes:
        short = [(leg, best) for leg in route.legs if (best := made_good(leg, top, current)) < leg.speed]
        if beyond := [leg.speed for leg, _ in short if leg.speed > top]:
            yield (
                f"{route.key}: a speed of {max(beyond):g} m/s is beyond {plan.name}, which makes {top:.2f} m/s at "
                "full thrust. Ask for less."
            )
        elif short:
            leg, best = min(short, key=lambda pair: pair[1] / pair[0].speed)
            yield (
                f"{route.key}: in a current of {abs(current):.3g} m/s, {plan.name} can make good only {best:.2f} m/s "
                f"of the {leg.speed:g} m/s asked {leg.described}, and may be swept off it."
            )
