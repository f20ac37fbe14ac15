"""`heronfleet.testing`: every built-in passes, and a plugin that is broken in one way fails that check."""

import gc
import math
import operator
import re
import time
from dataclasses import replace

import numpy as np
import pytest
from pydantic import field_validator

from heronfleet import api, load_mission, testing
from heronfleet._registry import BUILT_IN, installed
from support.missions import points

PATH = points((0, 0), (30, 0), (60, 10))
SETTINGS = {
    "trackline": {"points": PATH},
    "l1": {"points": PATH},
    "route": {"points": PATH},
    "legrun": {"points": PATH[:2]},
    "unrep": {"guide": "peer"},
    "station-keep": {"point": PATH[1]},
    "op-region": {"region": "area"},
    "bank-effect": {"region": "area"},
    "thruster-fault": {"left_factor": 0.5},
    "reachability": {"horizon_s": 1, "window_s": 1},
}


@pytest.mark.parametrize("name", [entry.name for entry in installed().entries() if entry.package == BUILT_IN])
def test_a_built_in_conforms(name):
    if getattr(installed().find(name).load(), "truth", None) is api.Platform.truth:
        pytest.skip("a real platform needs a boat; its own tests run it against the emulator")
    testing.check(name, SETTINGS.get(name))


def controller(step, **members):
    return type("Broken", (api.Controller,), {"step": lambda self, *known: step(self, *known), **members})


def guidance(step, **members):
    return type("Broken", (api.Guidance,), {"step": step, **members})


def disturbance(**members):
    return type("Broken", (api.Disturbance,), members)


def safety(step):
    return type("Broken", (api.Safety,), {"step": lambda self, evidence: step(evidence)})


def platform(**members):
    return type("Broken", (installed().find("heron-sim").load(),), members)


def ruled(rule):
    """A controller whose yaw effort is `rule(xp, state)`."""

    def whole(xp, params, dt, memory, state, setpoint, sent):
        return api.Effort(40.0, rule(xp, state)), ()

    return type("Broken", (api.LawController,), {"rule": staticmethod(whole)})


class Sharing(api.Controller):
    seen = []  # noqa: RUF012

    def take_over(self, state, sent):
        self.seen.clear()

    def step(self, state, setpoint, sent):
        self.seen.append(state.surge)
        return api.Effort(40 * np.mean(self.seen), 0.0)


def integrating(xp, memory, inputs, state, setpoint, sent):
    return api.Effort(40.0, memory[0]), (memory[0] + setpoint.heading_error,)


class Honest(api.Controller):
    memory = (0.0,)

    def step(self, *known):
        effort, self.memory = integrating(api.Maths(), self.memory, (), *known)
        return effort

    def law(self):
        return api.Law(integrating, self.memory)


class OtherwiseWhenFast(Honest):
    law = Honest.law

    def step(self, state, *known):
        effort = super().step(state, *known)
        return effort._replace(surge=20.0) if state.surge > 1.5 else effort


class LeakingMemory(Honest):
    """Its law foretells each next output, and yet not the one after."""

    law = Honest.law

    def step(self, *known):
        effort = super().step(*known)
        self.memory = (0.9 * self.memory[0],)
        return effort


class Contrary(Honest):
    """Its drift excuses its memory, and not its rudder."""

    def step(self, *known):
        effort = super().step(*known)
        return effort._replace(yaw=-effort.yaw)

    def law(self):
        return api.Law(integrating, self.memory, drift=(20.0,))


class ReadingItself(api.Controller):
    """On floats its law always matches. Compiled, it would keep the first gain for ever."""

    def __init__(self, params, context):
        super().__init__(params, context)
        self.gain = 10.0
        self.rule = lambda xp, memory, inputs, state, setpoint, sent: (api.Effort(40.0, self.gain), ())

    def step(self, *known):
        self.gain += 0.1
        return self.rule(None, (), (), *known)[0]

    def law(self):
        return api.Law(self.rule)


class FreshLambda(Honest):
    def law(self):
        return api.Law(lambda *arguments: integrating(*arguments), self.memory)


class Method(Honest):
    def rule(self, *arguments):
        return integrating(*arguments)

    def law(self):
        return api.Law(self.rule, self.memory)


def ahead(xp, memory, inputs, state):
    return api.Demand(1.0, 0.0), ()


def careful(evidence):
    return bool(evidence.peers) and not evidence.doubt and not isinstance(evidence.loop, str)


def says(certified):
    return api.Verdict("certified" if certified else "unknown")


SIM = installed().find("heron-sim").load()
AHEAD = api.Effort(40.0, 0.0)
BROKEN = [
    ("output", "Guard each", controller(lambda self, *known: api.Effort(math.nan, 0.0))),
    ("output", "Clip it", controller(lambda self, *known: api.Thrust(120.0, 0.0))),
    ("output", "Return an api.Effort", controller(lambda self, *known: (40.0, 0.0))),
    ("output", "float()", controller(lambda self, *known: api.Effort(np.ones(1), 0.0))),
    ("output", "radians", guidance(lambda self, situation: api.Advice(api.Demand(1.0, 90.0)))),
    ("output", "has_end", guidance(lambda self, situation: api.Advice(done=True))),
    ("output", "0 to 100", guidance(lambda self, situation: api.Advice(utility=lambda speed, heading: -speed))),
    ("output", "`events`", guidance(lambda self, situation: self.context.announce("hey", "") or api.Advice())),
    ("output", "pairs of finite", guidance(lambda self, situation: api.Advice(), path=lambda self: [(0, math.nan)])),
    ("output", "straight_ahead", guidance(lambda self, situation: api.Advice(straight_ahead=math.inf))),
    ("output", "70 N", disturbance(force=lambda self, scene: api.Force(1e5))),
    ("output", "one of certified", safety(lambda evidence: api.Verdict("safe"))),
    ("output", "can be excused", safety(lambda evidence: api.Verdict("unknown", excused=True))),
    ("output", "mission time", platform(read=lambda self: api.Readings(gyro=(api.Sample(time.time(), 0.0),)))),
    ("repeatability", "context.random", controller(lambda self, *known: api.Effort(np.random.rand(), 0.0))),
    ("repeatability", "context.random", disturbance(force=lambda self, scene: api.Force(np.random.rand()))),
    ("shared state", "Keep state on `self`", Sharing),
    ("heading wrap", "heading_error", controller(lambda self, x, to, sent: api.Effort(40.0, to.heading - x.heading))),
    ("heading wrap", "wrap", guidance(lambda self, now: api.Advice(api.Demand(1.0, None, -0.2 * now.state.heading)))),
    ("zero speed", "ZeroDivisionError", controller(lambda self, x, *known: api.Effort(40.0, 1 / x.speed))),
    ("missing peer", "KeyError", guidance(lambda self, now: api.Advice(api.Demand(now.peers["peer"].state.surge)))),
    ("missing peer", "context.peers", safety(lambda evidence: says(careful(evidence) or not evidence.peers))),
    ("missing readings", "evidence.doubt", safety(lambda evidence: says(careful(evidence) or evidence.doubt))),
    ("missing readings", "IndexError", disturbance(readings=lambda self, scene, read: read.gyro[0] and read)),
    ("thrust", "starboard", platform(write=lambda self, t, force: SIM.write(self, api.Thrust(*t[::-1]), force))),
    ("law", "rests on", safety(lambda evidence: says(evidence.peers and not evidence.doubt))),
    ("law", "Effort.surge is 40 against 20", OtherwiseWhenFast),
    ("law", "memory[0]", LeakingMemory),
    ("law", "Effort.yaw", Contrary),
    ("law", "new answer to the same arguments", ReadingItself),
    ("law", "new `step` at each tick", FreshLambda),
    ("law", "cannot be the method", Method),
    (
        "law",
        "speed is 1 against 2",
        guidance(lambda *_: api.Advice(api.Demand(2.0, 0.0)), law=lambda _: api.Law(ahead)),
    ),
    ("law", "branches", ruled(lambda xp, state: 1.0 if state.surge > 1 else 0.0)),
    ("law", "branches", ruled(lambda xp, state: max(state.surge, 0.5))),
    ("law", "functions of xp", ruled(lambda xp, state: math.sin(state.heading))),
    ("law", "functions of xp", ruled(lambda xp, state: np.sin(state.heading))),
    ("law", "functions of xp", ruled(lambda xp, state: state.speed)),
    ("law", "xp.dot", ruled(lambda xp, state: np.ones(2) @ np.array([state.surge, state.sway]))),
    ("law", "in place", ruled(lambda xp, state: operator.iadd(xp.array([state.surge]), 1.0)[0])),
    ("law", "one by one", ruled(lambda xp, state: (xp.array([state.surge]) * state.sway)[0])),
    ("law", "Work on its elements", ruled(lambda xp, state: (xp.array([state.surge]) ** 2)[0])),
    ("law", "xp.sqrt", ruled(lambda xp, state: xp.abs(state.surge) ** 0.5)),
    ("law", "when it is traced", ruled(lambda xp, state: float(type(xp) is api.Maths))),
]


def failures(plugin, **options):
    with pytest.raises(AssertionError, match="does not conform") as caught:
        testing.check(plugin, **options)
    return re.findall(r"^  (\w[\w ]*): ", str(caught.value), re.MULTILINE), str(caught.value)


@pytest.mark.parametrize(
    ("check", "advice", "plugin"), BROKEN, ids=[f"{check}-{advice}" for check, advice, _ in BROKEN]
)
def test_a_broken_plugin_fails_that_check_alone_and_is_told_what_to_change(check, advice, plugin):
    failed, message = failures(plugin)
    assert failed == [check] and advice in message


@pytest.mark.parametrize("name", ["pid", "mrac", "l1", "trackline", "legrun", "station-keep", "unrep"])
def test_a_built_in_that_is_altered_by_one_percent_no_longer_matches_its_law(name):
    parent = installed().find(name).load()

    def step(self, *known):
        said = parent.step(self, *known)
        if isinstance(said, api.Effort):
            return said._replace(surge=1.01 * said.surge)
        return replace(said, demand=replace(said.demand, speed=1.01 * said.demand.speed))

    altered = type("Altered", (parent,), {"step": step, "law": parent.law})
    assert failures(altered, settings=SETTINGS.get(name))[0] == ["law"]


@pytest.mark.parametrize("slow", [lambda: time.sleep(3e-4), lambda: sum(range(30_000))], ids=["waits", "computes"])
def test_a_slow_plugin_fails(slow):
    assert failures(controller(lambda self, *known: (slow(), AHEAD)[1]), budget_s=1e-4)[0] == ["time"]


def test_sound_plugins_pass():
    gains = np.array([[1.0, 2.0], [3.0, 4.0]])
    testing.check(Honest)
    testing.check(safety(lambda evidence: says(careful(evidence))))
    testing.check(
        ruled(lambda xp, x: gains[0, 1] * xp.dot(gains, (x.surge, xp.sin(x.heading) ** 2))[1] / 3 - abs(x.sway))
    )


def test_a_real_platform_is_never_driven():
    def refuse(self, *arguments):
        pytest.fail("it was driven")

    real = type("Real", (api.Platform,), dict.fromkeys(("__init__", "launch", "read", "write"), refuse))
    for helper in (testing.check, testing.fly):
        with pytest.raises(api.InputError, match="real boat"):
            helper(real)


def test_bad_settings_are_named():
    with pytest.raises(api.InputError, match=r"yaw_kq: unknown key\. Did you mean"):
        testing.make("pid", {"yaw_kq": 1})


def test_a_flight_gives_arrays_and_leaves_nothing_behind():
    run = testing.fly("thruster-fault", {"left_factor": 0.5})
    track, folder = run.track("heron"), run.folder
    assert run.summary["outcome"] == "completed"
    assert track["applied_left_pct"] == pytest.approx(track["left_pct"] / 2, abs=0.01)
    del run
    gc.collect()
    assert not folder.exists()


def test_a_flight_has_a_peer_if_the_settings_name_one():
    run = testing.fly("unrep", {"guide": "peer"}, overrides={"duration_s": 2})
    assert set(run.summary["vehicles"]) == {"heron", "peer"}


def test_a_flight_raises_with_the_plugins_own_traceback():
    with pytest.raises(AssertionError, match=r"(?s)test_conformance\.py.*ZeroDivisionError"):
        testing.fly(controller(lambda self, *known: 1 / 0))


def test_a_flights_tubes_can_be_read_after_its_result_is_dropped():
    tubes = testing.fly("pid", overrides={"duration_s": 1}).tubes("heron")
    gc.collect()
    assert list(tubes) == []


def test_a_path_may_be_any_array():
    path = np.array([[0.0, 10, 20], [0, 0, 0]]).T
    plugin = guidance(lambda self, situation: api.Advice(api.Demand(1.0, 0.0)), path=lambda self: path)
    assert testing.fly(plugin, overrides={"duration_s": 2}).summary["vehicles"]["heron"]["cross_track_max_m"] < 0.5


def with_settings(kind, field, **members):
    params = type("Params", (api.Params,), {"__annotations__": {"trim": kind}, "trim": field, **members})
    return controller(lambda self, *known: AHEAD, Params=params)


IN_RADIANS = field_validator("trim")(classmethod(lambda cls, degrees: math.radians(degrees)))


@pytest.mark.parametrize(
    ("plugin", "settings", "words"),
    [
        (with_settings(float, api.param(0.0, "Trim"), in_radians=IN_RADIANS), {"trim": 30}, "trim would change"),
        (with_settings(float | None, api.param(5.0, "Trim")), {"trim": None}, "trim would change"),
        (with_settings(float | None, api.param(math.inf, "Trim")), {}, "default for trim"),
        (with_settings(float, api.param(math.inf, "Trim")), {}, "default for trim"),
        (with_settings(float, api.param(0.0, "Trim", "", 1, 100)), {}, "default for trim"),
    ],
)
def test_settings_that_would_not_read_back_the_same_are_refused(plugin, settings, words):
    with pytest.raises(api.InputError, match=words):
        testing.make(plugin, settings)
    with pytest.raises(api.InputError, match=words):
        load_mission("canal", overrides={"vehicles.heron.controller": {"plugin": plugin, **settings}})
