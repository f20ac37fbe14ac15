"""The command line, and the run's folder."""

import csv
import json
import os

import pytest

import heronfleet
from support.processes import cli

NO_SAFETY = ("--set", "vehicles.*.safety=[]")
FILES = {"mission.toml", "run.mcap", "track.csv", "track.geojson", "summary.json", "report.html"}


@pytest.fixture(scope="module")
def grounded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cli") / "deep" / "run"
    return folder, cli("run", "canal", "--controller", "pid", "--seed", 3, *NO_SAFETY, "--out", folder)


def test_a_run_that_does_not_complete_exits_1_and_leaves_a_whole_folder(grounded):
    folder, done = grounded
    assert (done.returncode, done.stderr) == (1, "")  # and no progress bar in a pipe
    assert "aground" in done.stdout and str(folder / "report.html") in done.stdout
    assert {path.name for path in folder.iterdir()} == FILES
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["format"], summary["mission"], summary["seed"], summary["outcome"]) == (1, "canal", 3, "aground")
    assert summary["unrep"] is summary["min_separation_m"] is summary["vehicles"]["heron"]["certified_fraction"] is None
    assert 0 < summary["loop_time_s"] < summary["wall_time_s"]

    header, *rows = csv.reader((folder / "track.csv").read_text().splitlines())
    assert ",".join(header[:9]) == "time_s,vehicle,north_m,east_m,heading_deg,speed_mps,left_pct,right_pct,certified"
    assert len(rows) == round(summary["sim_time_s"] * 10) + 1
    assert (rows[1][0], rows[1][1], rows[1][8]) == ("0.1000", "heron", "")
    assert 3.1 < abs(float(rows[-1][2])) < 3.55  # the hull's outline met the bank, not its centre


def test_the_saved_mission_repeats_the_run(grounded, tmp_path):
    folder, _ = grounded
    cli("run", folder / "mission.toml", "--in-process", cwd=tmp_path)
    (again,) = (tmp_path / "runs").iterdir()
    assert (again / "track.csv").read_bytes() == (folder / "track.csv").read_bytes()


def test_report_rebuilds_the_folder_from_the_log_alone(grounded, tmp_path):
    folder, _ = grounded
    (tmp_path / "run.mcap").write_bytes((folder / "run.mcap").read_bytes())
    assert cli("report", tmp_path).returncode == 0
    for name in ("track.csv", "summary.json", "report.html"):
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()


def test_a_folder_that_is_not_empty_is_refused_and_untouched(grounded):
    folder, _ = grounded
    before = (folder / "run.mcap").read_bytes()
    refused = cli("run", "canal", "--out", folder)
    assert refused.returncode == 2 and "not empty" in refused.stderr
    assert (folder / "run.mcap").read_bytes() == before


@pytest.mark.parametrize(
    "arguments",
    [
        ("run", "canal", "--set", "duration_s=nan"),
        ("run", "canal", "--controller", "pdi"),
        ("run", "canal", "--seed", "-1"),
        ("run", "canal", "--out", os.devnull),
        ("check", "nowhere.toml"),
        ("report", "."),
        ("plugins", "marc"),
    ],
)
def test_a_mistake_exits_2_with_no_traceback_and_makes_nothing(tmp_path, arguments):
    refused = cli(*arguments, cwd=tmp_path)
    assert refused.returncode == 2
    assert refused.stderr.startswith("error: ") and "Traceback" not in refused.stderr
    assert not list(tmp_path.iterdir())


def test_the_lists():
    assert {"canal", "unrep"} <= set(cli("missions").stdout.split())
    assert {"mrac", "l1", "drogue", "reachability", "heron-sim"} <= set(cli("plugins").stdout.split())


@pytest.mark.parametrize("arguments", [("--help",), ("check", "unrep"), ("plugins",)])
def test_only_a_run_loads_jax_or_casadi(arguments):
    done = cli(*arguments, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "typer" in imported
    assert not imported & {"jax", "casadi"}


def test_the_python_functions(tmp_path):
    mission = heronfleet.load_mission("canal", overrides={"vehicles.heron.safety": [], "duration_s": 5})
    result = heronfleet.run(mission, tmp_path, in_process=True)
    assert result.summary["outcome"] == "timeout"
    assert heronfleet.open_run(tmp_path).track("heron")["east_m"][-1] == pytest.approx(5.1, abs=0.2)
