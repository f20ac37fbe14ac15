"""Other people's packages, found by entry point, in the orchestrator and in an agent's process."""

import json

import pytest

from heronfleet import open_run
from heronfleet._mission.explain import allowed_values, inner_model
from heronfleet._mission.schema import Mission
from heronfleet._registry import installed
from support.installing import install
from support.processes import cli

QUICK = ("--set", "vehicles.heron.safety=[]", "--set", "vehicles.heron.guidance.0.points.1.east=15")
HOOK = """
from heronfleet import api

@api.hookimpl
def heronfleet_plugins():
    return [api.Registration("controller", "{name}", __name__ + ":Mine")]

class Mine(api.Controller):
    '''Steers in proportion.'''

    class Params(api.Params):
        gain: float = api.param(60.0, "Thrust for each radian", "%", 0, 500)

    def step(self, state, setpoint, sent):
        print("noise on standard output")
        turn = self.params.gain * setpoint.heading_error
        return {output}
"""
STEERS = "api.Thrust(39 + turn, 39 - turn)"


@pytest.mark.parametrize("mode", [(), ("--in-process",)])
def test_a_strangers_controller_flies_beside_a_broken_package(tmp_path, mode):
    install(tmp_path, "broken", "raise RuntimeError('no such driver')")
    env = install(tmp_path, "mine", HOOK.format(name="mine", output=STEERS))
    done = cli("run", "canal", "--controller", "mine", *QUICK, *mode, "--json", "--out", tmp_path / "run", env=env)
    assert json.loads(done.stdout)["outcome"] == "completed"
    assert "warning: the package broken" in done.stderr and "no such driver" in done.stderr
    assert open_run(tmp_path / "run")._log.header["versions"]["mine"] == "mine 1.2"
    described = cli("plugins", "mine", env=env).stdout
    assert all(part in described for part in ("mine 1.2", "gain", "0 to 500", "Thrust for each radian"))


def test_a_controller_with_no_law_is_never_certified(tmp_path):
    env = install(tmp_path, "mine", HOOK.format(name="mine", output=STEERS))
    done = cli("run", "canal", "--controller", "mine", *QUICK[2:], "--json", "--out", tmp_path / "run", env=env)
    assert json.loads(done.stdout)["vehicles"]["heron"]["certified_fraction"] == 0
    assert "offers no law to certify" in (tmp_path / "run/report.html").read_text()


def test_two_plugins_with_one_name_block_only_missions_that_use_it(tmp_path):
    env = install(tmp_path, "rival", HOOK.format(name="pid", output=STEERS))
    refused = cli("check", "canal", "--controller", "pid", env=env)
    assert refused.returncode == 2
    assert "two plugins are named 'pid': heronfleet" in refused.stderr and "rival" in refused.stderr
    assert cli("check", "canal", env=env).returncode == 0


@pytest.mark.parametrize(
    ("output", "reason"), [("1 / 0", "ZeroDivisionError"), ("api.Effort(float('nan'), 0)", "finite")]
)
def test_a_plugin_that_fails_ends_the_run_as_an_error(tmp_path, output, reason):
    env = install(tmp_path, "mine", HOOK.format(name="mine", output=output))
    done = cli("run", "canal", "--controller", "mine", *QUICK, "--json", "--out", tmp_path / "run", env=env)
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["outcome"]) == (1, "error")
    assert reason in summary["reason"]


def test_a_plugin_that_raises_mid_run_leaves_its_traceback_and_the_boat_in_its_failsafe(tmp_path):
    env = install(tmp_path, "mine", HOOK.format(name="mine", output=f"{STEERS} if state.east < 3 else 1 / 0"))
    cli("run", "canal", "--controller", "mine", *QUICK, "--out", tmp_path / "run", env=env)
    run = open_run(tmp_path / "run")
    (failure,) = (event for event in run.events if event["name"] == "plugin-error")
    assert failure["time_s"] > 1 and 'mine.py", line 17, in step' in failure["message"]
    assert any(event["name"] == "failsafe" and "plugin-fault" in event["message"] for event in run.events)
    assert run.track("heron")["mode"][-1] != "mission"


SOUND = HOOK.format(name="mine", output=STEERS)
FAULTY = {
    "newer": ("from heronfleet import api\napi.require_interface(99)\napi.Sonar", "needs plugin interface 99"),
    "unversioned": ("from heronfleet.api import Sonar", "interface newer than"),
    "hooked": (SOUND.replace("def heronfleet_plugins", "def heronfleet_sonars"), "interface newer than"),
    "unmarked": (SOUND.replace("@api.hookimpl", ""), "marked @api.hookimpl"),
    "returnless": (SOUND.replace("return [api", "[api"), "must return a list"),
    "leaving": ("raise SystemExit('bye')", "leaving.py line 1"),
    "misspelt": (SOUND.replace('"controller"', '"controler"'), "'controler'"),
}


def test_each_faulty_package_is_named_and_blocks_nothing_else(tmp_path):
    for package, (source, _) in FAULTY.items():
        install(tmp_path, package, source)
    env = install(tmp_path, "mine", f"print('a banner'){SOUND}")
    with (tmp_path / "mine-1.2.dist-info" / "entry_points.txt").open("a") as points:
        points.write("again = mine\n")
    done = cli("run", "canal", "--controller", "mine", *QUICK, "--in-process", "--json", cwd=tmp_path, env=env)
    assert json.loads(done.stdout)["outcome"] == "completed"
    for package, (_, words) in FAULTY.items():
        assert any(f"the package {package} " in line and words in line for line in done.stderr.splitlines()), package


def undocumented(model):
    for key, field in model.model_fields.items():
        if not field.description or (field.annotation in (float, float | None) and not allowed_values(field)):
            yield f"{model.__name__}.{key}"
        if inner := inner_model(field.annotation):
            yield from undocumented(inner)


def test_every_setting_has_a_description_and_every_number_a_range():
    plugins = [entry.load() for entry in installed().entries()]
    assert all(plugin.__doc__ for plugin in plugins)
    assert not [key for model in (Mission, *(plugin.Params for plugin in plugins)) for key in undocumented(model)]
