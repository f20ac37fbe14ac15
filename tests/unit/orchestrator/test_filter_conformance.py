"""`testing.check` on plugins that filter thrust: a sound one passes, and each of the checks can fail."""

import math
import re
import time

import numpy as np
import pytest

from heronfleet import api, testing
from support.filters import Standoff

STOP, PASS = api.Thrust(0.0, 0.0), api.FilterResult()


def filtering(filter_thrust, step=lambda self, evidence: api.Verdict("unknown"), **members):
    return type("Broken", (api.Safety,), {"filter_thrust": filter_thrust, "step": step, **members})


def giving(**fields):
    return filtering(lambda self, evidence: api.FilterResult(**fields))


def escaping(step, memory=()):
    return giving(escape=api.Law(step, memory))


def near_the_bank(answer):
    """It is sound in open water."""
    return filtering(lambda self, evidence: answer() if evidence.state.east > 23.9 else PASS)


class ReadsItself(api.Safety):
    def filter_thrust(self, evidence):
        self.thrust = api.Thrust(evidence.time, 0.0)
        return api.FilterResult(escape=api.Law(lambda xp, memory, inputs, state: (self.thrust, ())))

    def step(self, evidence):
        return api.Verdict("unknown")


class ReusesItsInputs(ReadsItself):
    def __init__(self, params, context):
        super().__init__(params, context)
        self.plan = np.zeros(1)

    def filter_thrust(self, evidence):
        self.plan[0] = evidence.time
        escape = api.Law(lambda xp, memory, inputs, state: (api.Thrust(inputs[0][0], 0.0), ()), inputs=(self.plan,))
        return api.FilterResult(escape=escape)


BROKEN = [
    ("output", "Return an api.FilterResult", filtering(lambda self, evidence: STOP)),
    ("output", "Return an api.Thrust", giving(thrust=(0.0, 0.0))),
    ("output", "Guard each", near_the_bank(lambda: api.FilterResult(api.Thrust(math.nan, 0.0)))),
    ("output", "Clip it", giving(thrust=api.Thrust(-300.0, 0.0))),
    ("output", "as text", giving(obstacle=3)),
    ("output", "radians", giving(detour=api.Demand(1.0, 90.0))),
    ("output", "Return an api.Law", giving(escape=lambda state: STOP)),
    ("output", "step 0 of the escape gave Effort", escaping(lambda *_: (api.Effort(0.0, 0.0), ()))),
    ("output", "step 1 of the escape", escaping(lambda xp, m, *_: (api.Thrust(m[0], 0.0), (1e3,)), (0.0,))),
    ("output", "escape's memory is nan", escaping(lambda *_: (STOP, (math.nan,)), (0.0,))),
    ("output", "not a Promise", filtering(lambda *_: PASS, lambda *_: api.Verdict("unknown", promise=()))),
    ("repeatability", "context.random", near_the_bank(lambda: api.FilterResult(api.Thrust(np.random.rand(), 0.0)))),
    ("missing peer", "KeyError", filtering(lambda self, evidence: evidence.peers["peer"] and PASS)),
    ("missing readings", "IndexError", filtering(lambda self, evidence: evidence.readings.gyro[0] and PASS)),
    ("escape", "new answer to the same arguments", ReadsItself),
    ("escape", "as copies", ReusesItsInputs),
    (
        "step alone",
        "AttributeError",
        filtering(lambda self, _: setattr(self, "why", "") or PASS, lambda self, _: api.Verdict("unknown", self.why)),
    ),
]


def failures(plugin, **options):
    with pytest.raises(AssertionError, match="does not conform") as caught:
        testing.check(plugin, **options)
    return re.findall(r"^  (\w[\w ]*): ", str(caught.value), re.MULTILINE), str(caught.value)


@pytest.mark.parametrize(("check", "advice", "plugin"), BROKEN, ids=[f"{it[0]}-{it[1]}" for it in BROKEN])
def test_a_broken_filter_fails_that_check_alone(check, advice, plugin):
    failed, message = failures(plugin)
    assert failed == [check] and advice in message


def test_a_filter_that_is_slow_only_when_it_must_veto_fails():
    assert failures(near_the_bank(lambda: time.sleep(2e-3) or api.FilterResult(STOP)), budget_s=1e-3)[0] == ["time"]


def test_a_sound_filter_passes_and_its_step_is_shown_the_thrust_that_was_sent():
    shown = set()

    class Watched(Standoff):
        result = PASS

        def filter_thrust(self, evidence):
            assert evidence.demand is not None
            self.result = super().filter_thrust(evidence)
            return self.result

        def step(self, evidence):
            if self.result.thrust:
                assert (evidence.sent.left, evidence.sent.right) == self.result.thrust
            shown.add((self.result.thrust is not None, evidence.mode))
            return super().step(evidence)

    testing.check(Watched)
    assert shown == {(False, "mission"), (True, "escape")}
