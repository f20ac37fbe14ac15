"""The CPU time that `route` takes to plan through a shoreline, before the start and under way. Exits with 1 if slow.

python -m benchmarks.planning [--write]
"""

import argparse
import sys
import time

from benchmarks.study import markdown, publish
from heronfleet._startup import tune_this_process
from heronfleet.api import Situation, Start, State
from heronfleet_plugins.guidance.route.plugin import Route
from support.lakes import shoreline
from support.plugins import context

_MOST_S, _MOST_GROWTH, _TICK_S = 2.0, 15.0, 0.1


def _measure(count: int) -> tuple[float, float, int]:
    """Seconds to plan from nothing; the longest step while planning afresh; and the most steps that a plan took."""
    regions, start, goal = shoreline(count)
    params = Route.Params.model_validate({"points": [{"north": goal.real, "east": goal.imag}]})
    began = time.process_time()
    route = Route(params, context("route", regions=regions, start=Start(north=start.real, east=start.imag)))
    route.path()
    planning, longest, most_steps, tick = time.process_time() - began, 0.0, 0, 0
    for place in (start * turn for turn in (0.8 + 0.6j, 0.8 - 0.6j, 1j, -1j, 0.35)):
        steps, advice = 0, None
        while steps < 2 or (advice and len(set(advice.intent)) == 1):  # it lies still until it has a plan
            began = time.process_time()
            advice = route.step(Situation(tick * _TICK_S, State(place.real, place.imag, 0.0), {}))
            longest, steps, tick = max(longest, time.process_time() - began), steps + 1, tick + 1
        most_steps = max(most_steps, steps)
    return planning, longest, most_steps


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="put the table into docs/route.md")
    options = parser.parse_args()
    tune_this_process()
    _measure(400)  # loads the libraries
    found = {count: _measure(count) for count in (1_000, 10_000)}
    rows = [(f"{n:,}", f"{plan:.2f}", f"{1e3 * step:.0f}", ticks) for n, (plan, step, ticks) in found.items()]
    header = ("Points of shoreline", "Before the start (s)", "Under way: longest step (ms)", "Ticks to a new plan")
    publish("route.md", {"planning": markdown(header, rows)}, options.write)
    (small, _, _), (large, step, _) = found.values()
    return int(large > min(_MOST_S, _MOST_GROWTH * small) or step > _TICK_S / 2)


if __name__ == "__main__":
    sys.exit(main())
