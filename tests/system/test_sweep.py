"""Sweeps from end to end, on local cores and on a cluster on loopback."""

import contextlib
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

from heronfleet._errors import InputError
from heronfleet._sweep import backends, pool, run_jobs
from support.processes import cli
from support.sweeps import SHORT, jobs, read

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


def results(folder):
    return [(folder / name).read_bytes() for name in ("runs.csv", "combinations.csv", "sweep.html")]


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


def test_a_result_that_is_lost_with_its_worker_does_not_block_the_sweep(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(backends, "_FETCH_S", 0.2)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, processes=False, worker_dashboard_address=None, **local) as lone,
        contextlib.closing(backends.Cluster(lone.scheduler_address, None, None)) as backend,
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
    monkeypatch.setattr(backends, "_CONNECT_S", 0.3)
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
