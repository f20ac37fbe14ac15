"""The pages for plugin authors: their commands and code run, and the generated ones are fresh."""

import ast
import re
import runpy
import sys

import pytest

from heronfleet import testing
from heronfleet._reference.pages import COMMAND, pages
from support.filters import toward_a_quay
from support.manual import blocks
from support.missions import run_mission
from support.paths import DOCS, ROOT


def test_the_guides_tests_pass_on_the_guides_plugin(tmp_path, monkeypatch):
    for name, code in zip(("my_module", "its_tests"), blocks(DOCS / "plugins.md", "python")[:2], strict=True):
        (tmp_path / f"{name}.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    tests = [test for name, test in runpy.run_module("its_tests").items() if name.startswith("test_")]
    del sys.modules["my_module"]
    assert len(tests) == 3
    for test in tests:
        test()


def test_the_guides_filter_conforms_and_stops_a_boat_short_of_a_quay(tmp_path):
    (tmp_path / "my_filter.py").write_text(blocks(DOCS / "plugins.md", "python")[2])
    brake = runpy.run_path(str(tmp_path / "my_filter.py"))["Brake"]
    testing.check(brake)
    (runs := tmp_path / "runs").mkdir()
    figures = run_mission(runs, toward_a_quay(brake)).summary["vehicles"]["a"]
    assert figures["overridden_fraction"] > 0 and figures["least_clearance_m"] > 0.5


def test_the_example_imports_only_the_public_interface():
    trees = [ast.parse(path.read_text()) for path in (ROOT / "examples/mpc").rglob("*.py")]
    imports = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    ours = {line for line in map(ast.unparse, imports) if re.search("heronfleet(?!_mpc)", line)}
    assert ours == {"from heronfleet import api", "from heronfleet import testing"}


@pytest.mark.parametrize("name", ["reference.md", "api.md"])
def test_a_generated_page_is_fresh(name):
    is_fresh = (DOCS / name).read_text(encoding="utf-8") == pages()[name]
    assert is_fresh, f"docs/{name} is stale. Run: {COMMAND}"
