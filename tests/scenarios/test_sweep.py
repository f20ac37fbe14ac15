"""What a sweep refuses, and what it writes."""

import subprocess
import sys

import pytest

from heronfleet import api, load_mission
from heronfleet._errors import InputError
from heronfleet._sweep import Job, Row, combine, run_jobs, write_page, write_tables
from support.processes import cli
from support.sweeps import SHORT, jobs, read


def test_a_misspelt_key_is_refused_before_the_folder_is_made(tmp_path):
    done = cli("sweep", *SHORT, "--vary", "environment.wind.sped=0,5", "--seeds", 2, "--out", tmp_path / "out")
    assert done.returncode == 2
    assert "Did you mean 'speed'" in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_folder_that_holds_something_else_is_refused(tmp_path):
    rows = run_jobs(jobs(2), tmp_path / "a", workers=1)
    written = (tmp_path / "a/journal.jsonl").read_bytes()
    assert run_jobs(jobs(2), tmp_path / "a") == rows
    for others, measure in ((jobs(2, duration_s=1), None), (jobs(1), None), (jobs(2), vars)):
        with pytest.raises(InputError, match="a different sweep"):
            run_jobs(others, tmp_path / "a", measure=measure)
    with pytest.raises(InputError, match="another sweep is running"):
        run_jobs(jobs(2), tmp_path / "a", progress=lambda *_: run_jobs(jobs(2), tmp_path / "a"))
    assert (tmp_path / "a/journal.jsonl").read_bytes() == written
    with pytest.raises(InputError, match="not empty"):
        run_jobs(jobs(1), tmp_path)
    (tmp_path / "journal.jsonl").write_text("my diary")
    with pytest.raises(InputError, match="not a sweep's journal"):
        run_jobs(jobs(1), tmp_path)


def test_bad_jobs_are_refused(tmp_path):
    with pytest.raises(InputError, match="two jobs"):
        run_jobs(jobs(1) * 2, tmp_path)
    with pytest.raises(InputError, match="top of a module"):
        run_jobs(jobs(1), tmp_path, measure=lambda run: {})


def test_a_worker_that_lacks_a_plugin_stops_the_sweep_and_blames_no_run(tmp_path):
    elsewhere = type("Elsewhere", (api.Controller,), {"step": lambda *known: api.Effort(0.0, 0.0)})
    with pytest.raises(InputError, match=r"cannot take part.*Elsewhere"):
        run_jobs([Job("0", {}, load_mission(jobs(1)[0].mission, controller=elsewhere))], tmp_path)
    assert len((tmp_path / "journal.jsonl").read_text().splitlines()) == 1


def test_a_worker_with_other_code_for_a_plugin_stops_the_sweep(monkeypatch, tmp_path):
    monkeypatch.setattr("heronfleet._sweep.jobs.code_of", lambda mission: "edited here, and not on the worker")
    with pytest.raises(InputError, match=r"cannot take part.*code differs"):
        run_jobs(jobs(1), tmp_path)


def test_text_is_inert_and_errors_stay_out_of_the_means(tmp_path):
    text = "=<img src=x>\r=1"
    labels = {text: text, "offset": -5}
    rows = [
        Row("0", labels, 0, "completed", "done", {"sim_time_s": 1.0, "unrep": None}, {text: True, "path": [1]}),
        Row("1", labels, 1, "aground", text, {"sim_time_s": 3.0, "unrep": None}, {text: False}),
        Row("2", labels, 2, "error", text, {"sim_time_s": 99.0}, {}),
    ]
    write_tables(rows, combine(rows), tmp_path)
    write_page(text, combine(rows), lambda labels, seed: text, tmp_path / "sweep.html")
    assert "<img" not in (tmp_path / "sweep.html").read_text(encoding="utf-8")
    run, (combination,) = read(tmp_path / "runs.csv")[1], read(tmp_path / "combinations.csv")
    assert not any(cell.startswith("=") for cell in (*run, *run.values()))
    assert (run["format"], run["offset"]) == ("1", "-5")
    assert [combination[key] for key in ("runs", "errors", "sim_time_s.n", "sim_time_s.mean")] == ["3", "1", "2", "2.0"]


def test_help_loads_nothing_heavy():
    code = "import sys, heronfleet._cli; print({'numpy', 'distributed', 'heronfleet._sweep'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
