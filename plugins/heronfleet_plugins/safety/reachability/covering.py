"""From a problem and an estimate to the sections that the model covers, in one call of machine code."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from heronfleet.api import Law
from heronfleet_plugins.safety.reachability.bounds import sections
from heronfleet_plugins.safety.reachability.bounds.closed_loop import Bounder, Method, Problem
from heronfleet_plugins.safety.reachability.compile import compiling
from heronfleet_plugins.safety.reachability.compile.kernels import settled
from heronfleet_plugins.safety.reachability.current_doubt import with_current_doubt
from heronfleet_plugins.safety.reachability.estimation.model import Array, Estimate


class Covered(NamedTuple):
    """A row to each step, as far as the law is sure to steer."""

    sections: Array
    """As `model_sections`."""
    centres: Array
    """Of all the problem's states."""


def cover(
    problem: Problem, estimate: Estimate, law: Law, steps: int, last: int, method: Method, gamma: float, top_step: float
) -> Covered:
    """Bound it up to step `last`, which is at most `steps`. Only a change in `steps` may call for new code."""
    limits = np.array(law.limits or [(-math.inf, math.inf)] * len(law.memory), float).reshape(-1, 2)
    function = _Covering(problem.loop, compiling.rows_for(steps), method)
    end, covered = compiling.run(function, last, problem.values, estimate, limits, float(gamma), top_step)
    return Covered(covered.sections[: int(end) + 1], covered.centres[: int(end) + 1])


@dataclass(frozen=True)
class _Covering:
    loop: Any
    rows: int
    method: Method

    def __call__(
        self, bound: Bounder, last: Any, values: Any, estimate: Estimate, limits: Array, gamma: Any, top_step: Any
    ) -> Any:
        problem = Problem(self.loop, *values)
        bounds = bound(problem, last, self.rows, self.method)
        found = settled(sections.model_sections(bounds, problem.frame))
        covered = Covered(with_current_doubt(found, estimate, gamma, self.loop.model), bounds.centre)
        return sections.last_covered_step(bounds, last, top_step, limits), covered
