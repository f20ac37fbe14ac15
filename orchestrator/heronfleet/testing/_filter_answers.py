"""Holds the answer of `filter_thrust` to what the agent expects, and gives it as named numbers."""

from dataclasses import replace
from typing import Any

from heronfleet import api
from heronfleet._link.validation import claims_to_hold
from heronfleet.testing._answers import Flaw, of_demand, of_output, typed, within

_ESCAPE_TICKS = 10

_xp = api.Maths()


def of_filter_result(result: Any, state: api.State) -> dict[str, float]:
    typed("filter_thrust", result, api.FilterResult)
    if not (isinstance(result.reason, str) and isinstance(result.obstacle, str | None)):
        raise Flaw(f"the reason is {result.reason!r} and the obstacle {result.obstacle!r}. Give each as text")
    found = {"whether it vetoes": float(result.thrust is not None)}
    if result.thrust is not None:
        found |= _of_thrust("FilterResult.thrust", result.thrust)
    if result.detour is not None:
        found |= of_demand(typed("FilterResult.detour", result.detour, api.Demand))
    if result.escape is not None:
        found |= of_escape(typed("FilterResult.escape", result.escape, api.Law), state)
    return found


def of_escape(escape: api.Law, state: api.State) -> dict[str, float]:
    """Its first few thrusts, as the agent would follow it if the boat stayed in this state."""
    found: dict[str, float] = {}
    for tick in range(_ESCAPE_TICKS):
        for value in escape.memory:
            within("a value in the escape's memory", value)
        if not claims_to_hold(escape):
            break
        thrust, memory = escape.step(_xp, escape.memory, escape.inputs, state)
        found |= _of_thrust(f"step {tick} of the escape", thrust)
        escape = replace(escape, memory=tuple(memory))
    return found


def _of_thrust(what: str, thrust: Any) -> dict[str, float]:
    typed(what, thrust, api.Thrust)
    try:
        return {f"{key} in {what}": value for key, value in of_output(thrust).items()}
    except Flaw as flaw:
        raise Flaw(f"in {what}, {flaw}") from None
