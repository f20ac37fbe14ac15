"""`heronfleet new-plugin`. `.ci/example` also installs each kind with pip, and runs its agent in a process."""

import ast
import runpy
import shlex
import sys
import tomllib
from importlib import import_module, metadata

import pytest

from heronfleet._errors import InputError
from heronfleet._mission.classes import name_of
from heronfleet._registry import KINDS, installed
from heronfleet._scaffold import write_package
from heronfleet._sweep.grid import Grid
from support.installing import as_if_installed
from support.manual import blocks
from support.missions import boat, run_mission, verdicts
from support.processes import cli


@pytest.fixture
def package(kind, tmp_path, monkeypatch):
    """A new package, which this process takes to be installed."""
    folder, site = tmp_path / "new", tmp_path / "site"
    write_package(kind, f"my-{kind}", folder)
    as_if_installed(folder, site)
    monkeypatch.syspath_prepend(folder)
    (point,) = next(metadata.distributions(path=[str(site)])).entry_points
    registry = installed()
    monkeypatch.setattr(registry, "_entries", registry._entries.copy())
    registry._register(point, point.dist.name)
    yield folder
    del sys.modules[point.module]
    name_of.cache_clear()


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_package_passes_its_tests_and_completes_its_mission(kind, package, tmp_path):
    names = runpy.run_path(str(package / f"test_heronfleet_my_{kind}.py"))
    conforms, flies = (test for name, test in names.items() if name.startswith("test_"))
    conforms()
    flies()
    unbounded = {} if kind == "safety" else {"vehicles.heron.safety": []}
    run = run_mission(tmp_path, package / "mission.toml", unbounded)
    assert run.summary["outcome"] == "completed"
    assert f'"my-{kind}"' in (run.folder / "mission.toml").read_text()

    words = shlex.split(blocks(package / "README.md", "sh")[-1])
    varied, fixed = ([words[i + 1] for i, word in enumerate(words) if word == flag] for flag in ("--vary", "--set"))
    assert len(list(Grid(str(package / words[2]), varied, fixed, range(1)).jobs())) >= 2


@pytest.mark.parametrize("kind", ["safety"])
@pytest.mark.parametrize(("apart", "verdict"), [(6, "conflict"), (40, "certified"), (500, "certified")])
def test_the_safety_plugin_judges_a_boat_whether_or_not_it_is_in_hearing(package, tmp_path, apart, verdict):
    vehicles = {"a": boat(safety=[{"plugin": "my-safety"}]), "b": boat([(apart, 0), (apart, 40)])}
    assert verdicts(run_mission(tmp_path, {"duration_s": 2, "vehicles": vehicles}), 1, 2) == {verdict}


@pytest.mark.parametrize("kind", ["controller"])
def test_the_controller_is_30_lines_and_needs_only_numpy(package):
    source = (package / "heronfleet_my_controller.py").read_text()
    imports = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom)]
    assert len(source.splitlines()) <= 30
    assert list(map(ast.unparse, imports)) == ["from heronfleet import api"]
    needs = tomllib.loads((package / "pyproject.toml").read_text())["project"]["dependencies"]
    assert [need.partition(">")[0] for need in needs] == ["heronfleet", "numpy"]
    assert name_of(import_module("heronfleet_my_controller").MyController) == "my-controller"


@pytest.mark.parametrize(
    ("kind", "name", "problem"),
    [
        ("controler", "a", "controller"),
        ("controller", "pid", "taken"),
        ("guidance", "LQR_PI", "taken"),
        ("controller", "plugins", "taken"),
        *(("controller", name, "cannot name") for name in ("", "2nd", "a b", "../a", "é", "a\n", "none", "inf")),
    ],
)
def test_a_bad_kind_or_name_is_refused_and_nothing_is_written(tmp_path, kind, name, problem):
    with pytest.raises(InputError, match=problem):
        write_package(kind, name, tmp_path / "new")
    assert not list(tmp_path.iterdir())


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "README.md").write_text("mine")
    done = cli("new-plugin", "controller", "fresh", "--out", tmp_path)
    assert done.returncode == 2 and "not empty" in done.stderr and "Traceback" not in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
