"""The manual's commands and examples run, and its links lead somewhere."""

import json
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from heronfleet._cli import app
from heronfleet._mission.failsafes import Failsafes
from support.installing import install
from support.manual import BRIEF, PAGES, blocks, commands
from support.missions import NO_SAFETY, run_mission
from support.paths import ROOT
from support.processes import cli

# Pages whose commands need more than a folder: how many each has, and the file whose tests take them from the page.
# Every other page's are run here.
RUN_APART = {
    "ardupilot.md": (2, "system/test_manual.py"),
    "compatibility.md": (2, "compatibility/test_records.py"),
    "console.md": (4, "support/browser.py"),
    "deploy.md": (11, "support/deploy.py"),
    "field.md": (9, "system/test_manual.py"),
    "front-seat.md": (2, "system/test_front_seat_runs.py"),
    "logs.md": (3, "unit/orchestrator/test_identify.py"),
    "routes.md": (2, "unit/orchestrator/test_import.py"),
    "sweeps.md": (5, "system/test_manual.py"),
    "tutorial.md": (8, "system/test_manual.py"),
}


def example(page, language):
    return blocks(PAGES[page], language)[0]


def recipe(target):
    """What `make` would do for a target in a fresh clone."""
    command = ["make", "--dry-run", "--always-make", "--no-print-directory", target]
    return subprocess.check_output(command, cwd=ROOT, text=True)


def run_briefly(words):
    """Run one of the manual's commands, on a few seconds of its mission. One that it does not know fails the test."""
    match words:
        case ["make", "test"]:  # this very suite
            assert "-m pytest" in recipe("test")
        case ["make", "demo"]:  # tests may not reach a package index, so the install is left to .ci/run
            run_briefly(shlex.split(recipe("demo").splitlines()[-1].removeprefix(".venv/bin/")))
        case ["source", ".venv/bin/activate"]:
            assert "-m venv .venv" in recipe("demo")
        case ["heronfleet", *arguments, ">", name]:
            Path(name).write_text(run_briefly(["heronfleet", *arguments]))
        case ["heronfleet", "operate", mission]:  # it waits for a person, and test_manual.py runs it
            assert ["heronfleet", "operate", mission] in commands("field.md")
        case ["heronfleet", command, *arguments]:
            shorter = {"run": [*BRIEF, "--in-process"], "sweep": [*BRIEF, "--workers", "1"]}.get(command, [])
            done = CliRunner().invoke(app, [command, *arguments, *shorter], catch_exceptions=False)
            assert "timeout after 3" in done.output if command == "run" else done.exit_code == 0, done.output
            return done.stdout
        case _:
            pytest.fail(f"no test runs `{shlex.join(words)}`")
    return None


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page) and page not in RUN_APART])
def test_a_pages_commands_run(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    for name in re.findall(r"Save that as `(.+?)`", PAGES[page].read_text(encoding="utf-8")):
        Path(name).write_text(example(page, "toml"))
    # The canal's first three need its water, and test_imported_missions.py runs them whole.
    for words in commands(page)[3 * (page == "canal.md") :]:
        run_briefly(words)


@pytest.mark.parametrize("page", RUN_APART)
def test_a_page_that_is_run_apart_has_gained_no_command(page):
    count, file = RUN_APART[page]
    assert page in (ROOT / "tests" / file).read_text(encoding="utf-8")
    assert len(commands(page)) == count, f"Have tests/{file} run each command of {page}, and then count them here"


@pytest.mark.parametrize("page", ["missions.md", "unrep.md", "canal.md", "field.md"])
def test_an_example_mission_completes(tmp_path, page):
    assert run_mission(tmp_path, tomllib.loads(example(page, "toml")), NO_SAFETY).summary["outcome"] == "completed"


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(example("runs.md", "python"), {})
    assert capsys.readouterr().out.startswith("timeout ")


def test_the_example_plugin_steers(tmp_path):
    env = install(tmp_path, "my_module", example("plugins.md", "python"))
    calm = ("--set", "vehicles.heron.safety=[]", "--set", "vehicles.heron.disturbances=[]")
    done = cli("run", "canal", "--controller", "proportional", *calm, "--json", cwd=tmp_path, env=env)
    assert json.loads(done.stdout)["outcome"] == "completed"


def test_every_benchmark_still_imports():
    """In a process of its own, since no test imports a benchmark."""
    files = (ROOT / "benchmarks").rglob("*.py")
    modules = [".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__") for file in files]
    assert len(modules) > 20
    subprocess.run([sys.executable, "-c", f"import {', '.join(modules)}"], cwd=ROOT, check=True)


def test_the_failsafes_table_has_the_real_defaults():
    rows = re.findall(
        r"^\| `(\w+)` \|[^|]*\| ([\d.]+) \| `(\w+)` \|", PAGES["field.md"].read_text("utf-8"), re.MULTILINE
    )
    assert {key: (float(after), action) for key, after, action in rows} == {
        key: (rule.after_s, rule.action) for key, rule in Failsafes()
    }


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_what_a_page_names_exists_and_no_table_is_left_empty(page):
    text = page.read_text(encoding="utf-8")
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{name}#{anchor}"
    for target in re.findall(r"`make (\w+)`", text):
        assert recipe(target)
    for module in re.findall(r"`python -m benchmarks\.(\w+)", text):
        assert any((ROOT / "benchmarks" / file).exists() for file in (f"{module}.py", f"{module}/__main__.py"))
    assert set(re.findall(r"^```(\w+)", text, re.MULTILINE)) <= {"sh", "python", "toml", "csv"}  # only `sh` is run
    assert "-->\n<!-- end -->" not in text
