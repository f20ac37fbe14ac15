"""The conformance check."""

import statistics
import textwrap
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from heronfleet.api import Plugin, Safety
from heronfleet.testing import _scenes as scenes
from heronfleet.testing._answers import Flaw
from heronfleet.testing._bench import DT, Bench, Settings
from heronfleet.testing._drivers import DRIVERS
from heronfleet.testing._filter_answers import of_escape
from heronfleet.testing._law_checks import check_law
from heronfleet.testing._trials import answers, difference, finished, first_difference, located, ticking

_WRAP_TOLERANCE = 1e-3  # leaves room for an iterative solver


def check(plugin: type[Plugin] | str, settings: Settings = None, *, budget_s: float = DT / 2) -> None:
    """Try a plugin of any kind on scripted ticks. Raises AssertionError with each failed check and what to change.

    `budget_s` is the time that its calls may take in one tick, at the median.
    """
    __tracebackhide__ = True
    bench = Bench(plugin, settings)
    bench.refuse_real_boat()
    failures: dict[str, str] = {}
    for name, trial in _trials(bench, budget_s).items():
        try:
            trial(bench)
        except Flaw as flaw:
            failures[name] = str(flaw)
            if name in ("output", "repeatability"):
                break  # each later check compares answers, and would only repeat this
    if failures:
        found = (textwrap.indent(f"{name}: {message}", "  ") for name, message in failures.items())
        raise AssertionError("\n".join([f"The {bench.kind} {bench.plugin.__name__} does not conform.", *found]))


def _trials(bench: Bench, budget_s: float) -> dict[str, Callable[[Bench], None]]:
    kind = bench.kind
    filters = kind == "safety" and bench.plugin.filter_thrust is not Safety.filter_thrust
    # A filter does little in open water, so it is also tried where it has cause to veto.
    hazards = (scenes.AT_THE_BANK, scenes.CLOSE_ASTERN) if filters else ()
    trials: dict[str, Callable[[Bench], None]] = {
        "output": _surviving("", scenes.CRUISE, scenes.ASTRAY, scenes.HARD_OVER, *hazards),
        "repeatability": _on_each(_repeats, scenes.CRUISE, *hazards),
        "shared state": _shares_nothing,
        "heading wrap": _wraps,
        "zero speed": _surviving(
            "A boat may stop or go astern", scenes.AT_REST, scenes.GETTING_UNDER_WAY, scenes.ASTERN
        ),
        "time": _on_each(partial(_is_quick, budget_s=budget_s), scenes.CRUISE, *hazards),
    }
    if kind in ("guidance", "disturbance", "safety"):
        trials["missing peer"] = _surviving("Any craft may be absent from `peers`", scenes.NO_PEER, scenes.PEER_LOST)
    if kind in ("disturbance", "safety"):
        trials["missing readings"] = _surviving("A tick may bring nothing from any sensor", scenes.IN_DOUBT)
    if kind == "safety":
        trials["law"] = _surviving("evidence.loop is text when there is no law", scenes.NO_LAW)
    if filters:
        trials["escape"] = _on_each(_escape_is_pure, scenes.CRUISE, *hazards)
        reminder = "A tick that was missed, or at which nothing steers, comes to `step` alone"
        trials["step alone"] = _surviving(reminder, scenes.UNFILTERED)
    if kind in ("guidance", "controller"):
        trials["law"] = check_law
    if kind == "platform":
        trials["thrust"] = _answers_thrust
    return trials


def _surviving(reminder: str, *passages: scenes.Passage) -> Callable[[Bench], None]:
    def trial(bench: Bench) -> None:
        try:
            for passage in passages:
                answers(bench, passage)
        except Flaw as flaw:
            raise Flaw(f"{flaw}\n  {reminder}." if reminder else str(flaw)) from None

    return trial


def _on_each(check: Callable[[Bench, scenes.Passage], None], *passages: scenes.Passage) -> Callable[[Bench], None]:
    def trial(bench: Bench) -> None:
        for passage in passages:
            check(bench, passage)

    return trial


def _repeats(bench: Bench, passage: scenes.Passage) -> None:
    if found := first_difference(answers(bench, passage), answers(bench, passage)):
        raise Flaw(
            f"two instances, one after the other, answered the same ticks differently: {found}. Draw random numbers "
            "from self.context.random(label), never read the wall clock, and make each list or array in __init__"
        )


def _shares_nothing(bench: Bench) -> None:
    alone = answers(bench, scenes.CRUISE)
    in_company = zip(ticking(bench, scenes.CRUISE), ticking(bench, scenes.ASTRAY), strict=True)
    if found := first_difference(alone, [answer for (_, answer), _ in in_company]):
        raise Flaw(
            f"a second instance changed the first one's answers: {found}. Keep state on `self`, made in __init__, "
            "and none in the class or the module"
        )


def _wraps(bench: Bench) -> None:
    wrapped, unwrapped = (answers(bench, replace(scenes.THROUGH_NORTH, wrapped=wrap)) for wrap in (True, False))
    if found := first_difference(wrapped, unwrapped, _WRAP_TOLERANCE):
        raise Flaw(f"headings of 346 and -14 degrees are not treated alike: {found}. {DRIVERS[bench.kind].wrap_advice}")


def _is_quick(bench: Bench, passage: scenes.Passage, budget_s: float) -> None:
    driver = finished(bench, passage)
    # CPU time, and the quickest quarter of the calls for one that waits, so that a busy machine cannot fail a plugin.
    taken = max(statistics.median(driver.cpu_s), statistics.quantiles(driver.wall_s)[0])
    if taken > budget_s:
        raise Flaw(
            f"a tick takes {1000 * taken:.1f} ms, and the budget is {1000 * budget_s:g} ms. "
            "Move set-up to __init__, warm-start any solver, and never sleep or wait"
        )


def _escape_is_pure(bench: Bench, passage: scenes.Passage) -> None:
    """Each escape is followed again after the plugin's later ticks, which must not have changed it."""
    given = [
        (escape, driver.known[0], of_escape(escape, driver.known[0]))
        for driver, _ in ticking(bench, passage)
        if (escape := driver.output.escape)
    ]
    with located(passage.described):
        for escape, state, earlier in given:
            if found := difference(earlier, of_escape(escape, state), 0.0):
                raise Flaw(
                    f"its escape gives a new answer to the same arguments: {found}. The agent follows it while the "
                    "plugin may still be running, so pass all that changes in `memory` or `inputs`, as copies"
                )


def _answers_thrust(bench: Bench) -> None:
    state = finished(bench, scenes.GETTING_UNDER_WAY).output
    if not (state.surge > 0 and state.yaw_rate > 0):
        raise Flaw(
            f"with both thrusters ahead and the left the stronger, surge is {state.surge:.2g} and the yaw rate "
            f"{state.yaw_rate:.2g}. Make both positive: forward, and to starboard"
        )
