"""Whether the law that a plugin offers is the one that it steers by."""

import math
from dataclasses import replace
from typing import Any

from heronfleet._link.validation import SAME_DEMAND, SAME_EFFORT, claims_to_hold
from heronfleet.api import Demand, Law, Maths
from heronfleet.testing import _scenes as scenes
from heronfleet.testing._answers import Flaw, of_demand, of_output, typed, within
from heronfleet.testing._bench import DT, Bench
from heronfleet.testing._drivers import Driver
from heronfleet.testing._opaque import OpaqueMaths, copied, hidden, revealed
from heronfleet.testing._trials import difference, located, ticking

_PASSAGES = (scenes.CRUISE, scenes.ASTRAY, scenes.HARD_OVER, scenes.THROUGH_NORTH, scenes.GETTING_UNDER_WAY)
_TOLERANCE = 1e-6
_MOST_STEPS = 4
_WRITE_ONCE = "Call the law from `step`, or subclass api.LawController or api.LawGuidance, or offer no law"

_xp = Maths()


def check_law(bench: Bench) -> None:
    offers_one = False
    for passage in _PASSAGES:
        if passage is scenes.GETTING_UNDER_WAY and not offers_one:
            return
        law: Law | None = None
        calls: list[tuple[Law, tuple[Any, ...], dict[str, float]]] = []
        for index, (driver, _) in enumerate(ticking(bench, passage)):
            with located(f"{passage.described}, at {index * DT:.1f} s"):
                following = _offered(driver)
                if law and driver.output is not None and claims_to_hold(law):
                    calls.append((law, driver.known, _compare(law, driver, following)))
                    _check_purity(*calls[0])
                law, offers_one = following, offers_one or following is not None
        if len({law.step for law, _, _ in calls}) > _MOST_STEPS:
            raise Flaw(
                "its law has a new `step` at each tick, and each takes seconds to compile. Make `step` a function at "
                "the top of the module or a frozen dataclass, and pass what changes in `inputs`"
            )


def _offered(driver: Driver) -> Law | None:
    law = driver.plugin.law()
    if law is None:
        return None
    for value in typed("law", law, Law).memory:
        within("a value in the law's memory", value)
    try:
        hash(law.step)
    except TypeError:
        raise Flaw("its law's `step` cannot be hashed. Make it a function, or a frozen dataclass of tuples") from None
    offered: Law = replace(law, memory=tuple(law.memory), inputs=copied(law.inputs))
    return offered


def _numbers(output: Any) -> dict[str, float]:
    return of_demand(output) if isinstance(output, Demand) else of_output(output)


def _of_memory(memory: Any) -> dict[str, float]:
    return {f"memory[{i}]": float(value) for i, value in enumerate(memory)}


def _evaluated(law: Law, known: tuple[Any, ...]) -> dict[str, float]:
    output, memory = law.step(_xp, law.memory, law.inputs, *known)
    return _numbers(output) | _of_memory(memory)


def _compare(law: Law, driver: Driver, following: Law | None) -> dict[str, float]:
    """Hold the law that was offered a tick ago to this tick's step, and to what can be bounded."""
    foretold, real = _evaluated(law, driver.known), _numbers(driver.output)
    if following and following.step == law.step:
        real |= _of_memory(following.memory)
    else:
        real |= {name: value for name, value in foretold.items() if name.startswith("memory")}
    # Memory that is declared to drift is set afresh from outside. Here the outside is steady, so little differs.
    agents_limit = SAME_DEMAND if isinstance(driver.output, Demand) else SAME_EFFORT
    usual = max(_TOLERANCE, min(0.1 * max(law.drift, default=0.0), agents_limit))
    tolerances = {name: max(usual, 0.1 * drift) for name, drift in _of_memory(law.drift).items()}
    for name in foretold | real:
        one, other = ({name: numbers.get(name, math.nan)} for numbers in (foretold, real))
        if found := difference(one, other, tolerances.get(name, usual)):
            raise Flaw(f"its law and its `step` give different answers: {found}. {_WRITE_ONCE}")
    output, memory = revealed(law.step(OpaqueMaths(), *hidden((law.memory, law.inputs, *driver.known))))
    if found := difference(foretold, _numbers(output) | _of_memory(memory), _TOLERANCE):
        raise Flaw(f"its law differs when it is traced: {found}. Do not test the type of xp or of a value")
    return foretold


def _check_purity(law: Law, known: tuple[Any, ...], earlier: dict[str, float]) -> None:
    if found := difference(earlier, _evaluated(law, known), 0.0):
        raise Flaw(
            f"its law gives a new answer to the same arguments: {found}. It is compiled once, so pass all that "
            "changes in `memory` or `inputs`, and read no attribute or global that changes"
        )
