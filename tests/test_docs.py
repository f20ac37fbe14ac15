"""The manual's examples run, and its links lead somewhere."""

import json
import re
import tomllib
from pathlib import Path

import pytest

from kit import NO_SAFETY, cli, fly, install

ROOT = Path(__file__).parents[1]


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)[1]


@pytest.mark.parametrize("page", ["missions.md", "unrep.md"])
def test_an_example_mission_completes(tmp_path, page):
    assert fly(tmp_path, tomllib.loads(example(page, "toml")), NO_SAFETY).summary["outcome"] == "completed"


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(example("runs.md", "python"), {})
    assert capsys.readouterr().out.startswith("timeout ")


def test_the_example_plugin_steers(tmp_path):
    env = install(tmp_path, "my_module", example("plugins.md", "python"))
    calm = ("--set", "vehicles.heron.safety=[]", "--set", "vehicles.heron.disturbances=[]")
    done = cli("run", "canal", "--controller", "proportional", *calm, "--json", cwd=tmp_path, env=env)
    assert json.loads(done.stdout)["outcome"] == "completed"


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_no_table_is_left_empty(page):
    text = page.read_text()
    assert all((page.parent / target).exists() for target in re.findall(r"\]\(([^)#]+)", text))
    assert "-->\n<!-- end -->" not in text
