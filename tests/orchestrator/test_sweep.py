"""Sweeps from end to end, on local cores and on a cluster on loopback."""

import contextlib
import csv
import json
import os
import pickle
import shlex
import signal
import socket
import subprocess
import sys
import time
from importlib import metadata

import psutil
import pytest

from heronfleet import api, load_mission
from heronfleet._errors import InputError
from heronfleet._sweep import Job, Row, combine, pool, run_jobs, venues, write_page, write_tables
from kit import NO_SAFETY, cli

SHORT = ["canal", "--set", "vehicles.*.safety=[]", "--set", "duration_s=2"]
SWEEP = ["sweep", *SHORT, "--vary", "controller=pid,mrac", "--vary", "environment.wind.speed=0,5"]

SCRIPT = """
import json, os, sys
from heronfleet import load_mission
from heronfleet._sweep import Job, run_jobs

def measure(run):
    print("noise")
    seed = run.summary["seed"]
    if seed == 1:
        os._exit(7)
    if seed == 2:
        raise ValueError("no good")
    if seed == 3 and not os.path.exists(MARK):
        open(MARK, "w").close()
        os.kill(os.getpid(), 9)
    return {"times": run.track("heron")["time_s"][:4:2]}

if __name__ == "__main__":
    overrides = {"vehicles.*.safety": [], "duration_s": 1}
    jobs = (Job(str(seed), {}, load_mission("canal", seed=seed, overrides=overrides)) for seed in range(5))
    rows = run_jobs(jobs, sys.argv[1], workers=2, scheduler=sys.argv[2] or None, measure=measure)
    print(json.dumps([(row.outcome, row.reason, row.measured) for row in rows]))
"""


def read(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def results(folder):
    return [(folder / name).read_bytes() for name in ("runs.csv", "combinations.csv", "sweep.html")]


def jobs(count, duration_s=0.5):
    mission = load_mission("canal", overrides=NO_SAFETY | {"duration_s": duration_s})
    return [Job(str(seed), {}, mission.model_copy(update={"seed": seed})) for seed in range(count)]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    done = cli(*SWEEP, "--seeds", 3, "--workers", 1, "--out", folder)
    assert (done.returncode, done.stderr) == (0, "")
    return folder, done.stdout


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **local) as cluster:
        yield cluster


def test_a_sweep_writes_its_tables_and_says_how_to_repeat_a_run(reference, tmp_path):
    folder, printed = reference
    runs, combinations = read(folder / "runs.csv"), read(folder / "combinations.csv")
    order = [(run["controller"], run["environment.wind.speed"], run["seed"]) for run in runs]
    assert order == [(name, wind, seed) for name in ("pid", "mrac") for wind in "05" for seed in "012"]
    key = "vehicles.heron.cross_track_rmse_m"
    assert float(combinations[0][f"{key}.mean"]) == pytest.approx(sum(float(run[key]) for run in runs[:3]) / 3)
    command = shlex.split(printed.partition("To repeat a run: heronfleet ")[2].splitlines()[0])
    summary = json.loads(cli(*command, "--in-process", "--json", "--out", tmp_path).stdout)
    assert summary["vehicles"]["heron"]["cross_track_rmse_m"] == float(runs[0][key])


def test_a_misspelt_key_is_refused_before_the_folder_is_made(tmp_path):
    done = cli("sweep", *SHORT, "--vary", "environment.wind.sped=0,5", "--seeds", 2, "--out", tmp_path / "out")
    assert done.returncode == 2
    assert "Did you mean 'speed'" in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_stopped_sweep_resumes_and_extends_to_the_same_bytes(reference, tmp_path):
    journal = tmp_path / "journal.jsonl"
    arguments = [*SWEEP, "--out", str(tmp_path)]

    def lines():
        return journal.read_bytes().splitlines(keepends=True) if journal.exists() else []

    def under_seed(limit, entries):
        return b"".join(line for line in entries if line.endswith(b"\n") and json.loads(line).get("seed", 0) < limit)

    journal.write_bytes(under_seed(1, (reference[0] / journal.name).read_bytes().splitlines(keepends=True)))
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
        before = lines()
        command = [sys.executable, "-m", "heronfleet", *arguments, "--seeds", "100", "--workers", "1"]
        with psutil.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
            try:
                wait_until(lambda before=before: len(lines()) > len(before))
                workers = process.children()
            finally:
                os.killpg(process.pid, number)
            said = process.communicate()[1]
        assert workers
        wait_until(lambda workers=workers: all(map(has_ended, workers)))
        assert "Traceback" not in said
        assert number == signal.SIGKILL or (process.returncode == 1 and "resumes" in said)
        assert lines()[: len(before)] == before
    journal.write_bytes(under_seed(3, lines())[:-20])
    assert cli(*arguments, "--seeds", 3, "--workers", 2).returncode == 0
    assert len(lines()) == 13
    assert results(tmp_path) == results(reference[0])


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


def test_a_result_that_is_lost_with_its_worker_does_not_block_the_sweep(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(venues, "_FETCH_S", 0.2)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, processes=False, worker_dashboard_address=None, **local) as lone,
        contextlib.closing(venues.Cluster(lone.scheduler_address, None, None)) as backend,
    ):
        pending = backend._client.submit(str, "result")
        wait_until(pending.done)
        lone.scale(0)
        wait_until(lambda: not backend._client.nthreads())
        assert backend.collect(pending) is None
        lone.scale(1)
        wait_until(lambda: backend.collect(pending) == "result")


@pytest.mark.parametrize("on_cluster", [False, True])
def test_only_the_guilty_runs_are_errors(on_cluster, request, tmp_path):
    address = request.getfixturevalue("cluster").scheduler_address if on_cluster else ""
    script = tmp_path / "script.py"
    script.write_text(SCRIPT.replace("MARK", repr(str(tmp_path / "killed-once"))))
    done = subprocess.run([sys.executable, script, tmp_path / "out", address], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    outcomes, reasons, measured = zip(*json.loads(done.stdout), strict=True)
    assert outcomes == ("timeout", "error", "error", "timeout", "timeout")
    assert "exit status 7" in reasons[1]
    assert reasons[2] == "measure failed: ValueError: no good"
    assert measured[4] == {"times": [0.0, 0.2]}


def test_a_cluster_gives_the_same_bytes_and_keeps_no_process(reference, cluster, tmp_path):
    done = cli(*SWEEP, "--seeds", 3, "--scheduler", cluster.scheduler_address, "--out", tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert results(tmp_path) == results(reference[0])
    assert not any(psutil.Process(nanny.pid).children() for nanny in cluster.workers.values())


def test_a_cluster_that_cannot_be_used_is_explained(monkeypatch, tmp_path):
    pytest.importorskip("distributed")
    monkeypatch.setattr(venues, "_CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="no dask scheduler"):
            run_jobs(jobs(1), tmp_path / "out", scheduler=address)
        with pytest.raises(InputError, match="no dask scheduler"):
            run_jobs(jobs(1), tmp_path / "out", scheduler=address.replace("tcp", "tpc"))
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(InputError, match=r"heronfleet\[cluster\]"):
            run_jobs(jobs(1), tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()


def test_a_worker_serves_many_runs_and_ends_when_nobody_asks_for_more(monkeypatch):
    before = set(psutil.Process().children())
    mission = json.dumps(jobs(1)[0].mission.table())
    with contextlib.closing(pool.Pool(metadata.version("heronfleet"), pickle.dumps(None), {})) as workers:
        first = workers.perform(mission)
        (worker,) = set(psutil.Process().children()) - before
        monkeypatch.setattr(pool, "_IDLE_S", 0.01)
        assert workers.perform(mission) == first
        wait_until(lambda: has_ended(worker))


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
