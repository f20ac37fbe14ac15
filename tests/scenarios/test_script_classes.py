"""A class from a script, used as a plugin, and what is certified of a stranger's controller."""

import pytest

import heronfleet
from heronfleet import api, testing
from heronfleet._registry import installed
from support.missions import boat, run_mission
from support.processes import cli

SHORT = {"duration_s": 3, "vehicles": {"a": boat()}}
Pid = installed().find("pid").load()


class Steady(api.Controller):
    class Params(api.Params):
        left: float = api.param(30.0, "Left thrust", "%", 0, 100)

    def step(self, state, setpoint, sent):
        return api.Thrust(self.params.left, 30.0)


class Trusting(api.Safety):
    """Certifies any law, so as to show what the agent offers."""

    def step(self, evidence):
        return api.Verdict("unknown", evidence.loop) if isinstance(evidence.loop, str) else api.Verdict("certified")


class Faster(Pid):
    def step(self, *known):
        effort = super().step(*known)
        return effort._replace(surge=effort.surge + 20)


class Claiming(Faster):
    law = Pid.law


class Renamed(Pid):
    pass


def test_a_class_runs_with_no_packaging_and_gives_arrays(tmp_path):
    mission = heronfleet.load_mission(SHORT, controller=Steady)
    changed = heronfleet.load_mission(mission, overrides={"vehicles.a.controller.left": 45})
    track = heronfleet.run(changed, tmp_path).track("a")
    assert set(track["left_pct"]) == {45} and track["yaw_rate_deg_s"][-1] > 1
    refused = cli("run", tmp_path / "mission.toml", cwd=tmp_path)
    assert refused.returncode == 2 and "class from a script" in refused.stderr


def test_a_class_that_is_defined_again_replaces_the_old_one(tmp_path):
    for thrust in (20.0, 40.0):
        again = type("Again", (api.Controller,), {"step": lambda *known, left=thrust: api.Thrust(left, 0.0)})
        assert set(run_mission(tmp_path, SHORT, controller=again).track("a")["left_pct"]) == {thrust}


@pytest.mark.parametrize(
    ("given", "problem"),
    [
        (dict, "must be a subclass"),
        (type("Empty", (api.Controller,), {}), "must implement step"),
        (type("Bound", (api.LawController,), {"rule": lambda self: 0}), "staticmethod"),
        (Trusting, "not a controller"),
        (Steady(None, None), "not an instance"),
        ({"plugin": Steady, "left": 200}, "0 to 100"),
    ],
)
def test_a_class_that_cannot_serve_is_explained(given, problem):
    with pytest.raises(api.InputError, match=problem):
        heronfleet.load_mission(SHORT, overrides={"vehicles.a.controller": given})


@pytest.mark.parametrize(("controller", "reason"), [(Faster, "offers no law"), (Claiming, "does not follow the law")])
def test_a_subclass_that_steers_otherwise_is_not_certified_by_its_parents_law(tmp_path, controller, reason):
    run = run_mission(tmp_path, SHORT, {"vehicles.a.safety": [Trusting]}, controller=controller)
    track = run.track("a")
    assert set(track["verdict"][1:]) == {"unknown"}
    assert reason in track["reason"][-1] and controller.__name__ in track["reason"][-1]


def test_a_subclass_that_leaves_step_alone_keeps_the_law(tmp_path):
    run = run_mission(tmp_path, SHORT, {"vehicles.a.safety": [Trusting]}, controller=Renamed)
    assert set(run.track("a")["verdict"]) == {"certified"}


def constant(xp, *known):
    return api.Effort(40.0, 0.0), ()


def test_a_scripts_law_shares_no_compiled_code_with_an_earlier_instance():
    offering = type("Offering", (Steady,), {"law": lambda self: api.Law(constant)})
    name = heronfleet.load_mission(SHORT, controller=offering).vehicles["a"].controller.plugin
    first, second = testing.make(name), testing.make(name)
    assert first.law().step == first.law().step != second.law().step


def test_a_rule_shares_compiled_code_only_until_the_next_run_from_python(tmp_path):
    ruled = type("Ruled", (api.LawController,), {"rule": staticmethod(constant)})
    before = testing.make(ruled).law().step
    assert testing.make(ruled).law().step == before
    heronfleet.run(heronfleet.load_mission(SHORT), tmp_path, in_process=True)
    assert testing.make(ruled).law().step != before
