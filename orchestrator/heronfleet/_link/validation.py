"""What plugins answer, checked before it steers or goes on the link. The conformance kit asks here too."""

import math

from heronfleet._link.messages import MOST_INTENT, plausible_promise
from heronfleet.api import Advice, Demand, FailedCheck, FilterResult, Guidance, Law, Platform, Promise, Safety, Thrust

SAME_DEMAND = 0.02  # m/s, rad and rad/s, between a behaviour and its law
SAME_EFFORT = 1e-4  # relative, between a controller and its law


def validate_advice(name: str, said: Advice) -> Advice:
    demand = said.demand if isinstance(said, Advice) else Demand(math.nan)
    if demand and not math.isfinite(demand.speed + (demand.heading or 0.0) + (demand.yaw_rate or 0.0)):
        raise ValueError(f"the guidance '{name}' gave {said!r}, not an Advice with a finite demand")
    if not 0 <= said.weight < math.inf or math.isnan(said.quiet_for):
        raise ValueError(f"the guidance '{name}' gave a weight of {said.weight} and quiet_for of {said.quiet_for}")
    shared = sum(map(sum, said.intent)) + (said.progress or 0.0) + (said.straight_ahead or 0.0)
    if not math.isfinite(shared) or len(said.intent) > MOST_INTENT or (demand and abs(demand.speed) > 1e3):
        raise ValueError(
            f"the guidance '{name}' must give a speed under 1000 m/s, a finite progress and straight_ahead, "
            f"and an intent of at most {MOST_INTENT} finite points"
        )
    return said


def validate_path(name: str, behaviour: Guidance) -> tuple[tuple[float, float], ...]:
    given = behaviour.path()
    try:
        path = tuple((float(north), float(east)) for north, east in given)
    except (TypeError, ValueError):
        path = ((math.nan, math.nan),)
    if not all(math.isfinite(north + east) for north, east in path):
        raise ValueError(f"the guidance '{name}' must give its path as pairs of finite numbers, north and east")
    return path


def validate_thrust(who: str, thrust: Thrust) -> Thrust:
    if not (isinstance(thrust, Thrust) and math.isfinite(thrust.left + thrust.right)):
        raise ValueError(f"{who} gave {thrust!r}, not a finite Thrust")
    return Thrust(*(min(max(float(side), -100.0), 100.0) for side in thrust))


def validate_checks(platform: Platform) -> tuple[FailedCheck, ...]:
    failed = tuple(platform.checks())
    if not all(isinstance(check, FailedCheck) for check in failed):
        raise TypeError(f"a platform's checks gave {failed!r}, not a FailedCheck for each that fails")
    return tuple(FailedCheck(str(it.name)[:40], str(it.problem)[:1000], bool(it.refuses)) for it in failed[:50])


def filters_thrust(plugin: Safety | type[Safety]) -> bool:
    kind = plugin if isinstance(plugin, type) else type(plugin)
    return getattr(kind, "filter_thrust", Safety.filter_thrust) is not Safety.filter_thrust


def validate_filter_result(result: FilterResult) -> FilterResult:
    if not isinstance(result, FilterResult):
        raise TypeError(f"a safety plugin's filter_thrust gave {result!r}, not a FilterResult")
    if not isinstance(result.escape, Law | None):
        raise TypeError(f"a safety plugin gave the escape {result.escape!r}, not a Law")
    if result.detour is not None:
        validate_advice("of a safety plugin's detour", Advice(result.detour))
    if (shares := result.effectiveness) is not None:
        if len(shares) != 2 or not math.isfinite(sum(shares)):
            raise ValueError(f"a safety plugin gave the effectiveness {shares!r}, not two finite numbers")
        shares = float(shares[0]), float(shares[1])
    thrust = None if result.thrust is None else validate_thrust("a safety plugin's filter_thrust", result.thrust)
    obstacle = None if result.obstacle is None else str(result.obstacle)[:100]
    return FilterResult(thrust, str(result.reason)[:1000], obstacle, result.escape, result.detour, shares)


def validate_promise(promise: Promise | None) -> Promise | None:
    if not isinstance(promise, Promise | None):
        raise TypeError(f"a safety plugin gave the promise {promise!r}, not a Promise")
    return plausible_promise(promise)


def claims_to_hold(law: Law) -> bool:
    """A law whose memory is outside its own limits promises nothing, and no tube rests on it."""
    return all(low < value < high for value, (low, high) in zip(law.memory, law.limits, strict=False))
