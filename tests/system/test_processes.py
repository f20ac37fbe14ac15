"""Long runs of the command line: in a terminal, with agents as processes, and when one is killed or signalled."""

import json
import os
import pty
import signal
import subprocess
import sys
import time

import psutil
import pytest

from support.processes import cli

NO_SAFETY = ("--set", "vehicles.*.safety=[]")
FILES = {"mission.toml", "run.mcap", "track.csv", "track.geojson", "summary.json", "report.html"}


def test_a_terminal_shows_progress(tmp_path):
    reader, writer = pty.openpty()
    command = [sys.executable, "-m", "heronfleet", "run", "canal", *NO_SAFETY, "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=writer, env={**os.environ, "TERM": "xterm"}):
        os.close(writer)
        shown = b""
        with pytest.raises(OSError):  # how a terminal says that its program has gone
            while chunk := os.read(reader, 4096):
                shown += chunk
    os.close(reader)
    assert b"canal: " in shown and b"%" in shown


@pytest.fixture
def under_way(tmp_path):
    """A run that would go on for hours, with its agents, once its log is growing."""
    crawl = ("--set", "vehicles.guide.guidance.0.points.1.east=90000", "--set", "duration_s=1e5")
    command = [sys.executable, "-m", "heronfleet", "run", "unrep", *NO_SAFETY, *crawl, "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            while not (tmp_path / "run.mcap").exists() or (tmp_path / "run.mcap").stat().st_size < 100_000:
                assert process.poll() is None
                time.sleep(0.05)
            agents = psutil.Process(process.pid).children(recursive=True)
            assert len(agents) == 2
            yield process, agents
        finally:
            process.kill()


def all_gone(agents):
    def alive(agent):
        try:
            return agent.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    for _ in range(600):
        if not any(map(alive, agents)):
            return True
        time.sleep(0.1)
    return False


def test_an_agent_that_dies_ends_the_run_as_an_error(under_way, tmp_path):
    process, agents = under_way
    agents[0].kill()
    assert process.wait(120) == 1 and "Traceback" not in process.stderr.read()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["outcome"] == "error" and "died (signal 9" in summary["reason"]
    assert summary["sim_time_s"] > 5 and {path.name for path in tmp_path.iterdir()} == FILES
    assert all_gone(agents)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_in_good_order(under_way, tmp_path, stop):
    process, agents = under_way
    process.send_signal(stop)
    assert process.wait(120) == 1 and "Traceback" not in process.stderr.read()
    assert json.loads((tmp_path / "summary.json").read_text())["outcome"] == "interrupted"
    assert all_gone(agents)


def test_a_killed_orchestrator_leaves_no_agent_and_a_log_that_opens(under_way, tmp_path):
    process, agents = under_way
    process.kill()
    assert all_gone(agents)
    assert cli("report", tmp_path).returncode == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["outcome"] == "interrupted" and summary["sim_time_s"] > 5


def test_processes_and_one_process_give_the_same_bytes(tmp_path):
    poor_link = ("--set", "link={delay_s=0.1, jitter_s=0.2, loss=0.2}", "--set", "duration_s=12")
    for name, mode in (("many", ()), ("one", ("--in-process",)), ("other", ("--in-process", "--seed", 1))):
        cli("run", "unrep", *poor_link, *mode, "--out", tmp_path / name)
    many, one, other = ((tmp_path / name / "track.csv").read_bytes() for name in ("many", "one", "other"))
    assert many == one != other
    assert many.count(b",1,certified,") > 100
