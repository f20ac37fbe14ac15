"""The manual's pages whose commands start servers or take minutes."""

import contextlib
import csv
import json
import re
import shlex
import shutil
import socket
import subprocess
import sys
import time
from subprocess import PIPE, STDOUT

import pytest

from support import processes
from support.manual import BRIEF, blocks, commands, follow
from support.operating import operating
from support.paths import DOCS, ROOT
from support.processes import cli, free_port
from support.timed import TIMED_LIGHT


def test_the_tutorial_ends_in_a_certificate_and_a_comparison(tmp_path):
    printed = follow(DOCS / "tutorial.md", tmp_path)
    runs = tmp_path / "sliding" / "runs"
    boat = json.loads((runs / "first" / "summary.json").read_text())["vehicles"]["heron"]
    assert boat["certified_fraction"] > 0.8 and boat["tube_coverage"] > 0.9
    with (runs / "compare" / "combinations.csv").open() as file:
        assert {row["controller"]: row["completed"] for row in csv.DictReader(file)} == {"sliding": "5", "mrac": "5"}
    assert re.search(r"^sliding +5/5 +[\d.]+ \+/- ", printed, re.MULTILINE)
    sliding, forgetful = re.findall(r"strays ([\d.]+) m", printed)
    assert float(sliding) < float(forgetful)  # it needs its integral to make up for the weak thruster


def test_the_commands_for_sweeps_run_on_a_second_of_their_mission(tmp_path):
    pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    text = "".join(blocks(DOCS / "sweeps.md", "sh")).replace("\\\n", "").replace("8786", port)
    brief = ("--set", "duration_s=1", "--set", "vehicles.heron.safety=[]")
    with contextlib.ExitStack() as servers:
        for program, *words in map(shlex.split, text.replace("--seeds 100", "--seeds 1").splitlines()):
            if program == "dask":
                server = subprocess.Popen([sys.executable, "-m", program, *words[:-1]], cwd=tmp_path)
                servers.enter_context(server)
                servers.callback(server.terminate)
                wait_for(server, int(port))
            else:
                done = cli(*words, *brief, cwd=tmp_path)
                assert ("timeout after 1 " if words[0] == "run" else "95 % intervals") in done.stdout, done.stderr
    assert len((tmp_path / "runs/wind/runs.csv").read_text().splitlines()) == 1 + 20


def wait_for(server, port):
    while server.poll() is None:
        with contextlib.suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
            return
        time.sleep(0.1)
    pytest.fail(f"{server.args} ended")


def test_the_field_guides_commands_take_a_boat_from_start_to_end(tmp_path):
    port = str(free_port())
    lines = ([word.replace("29600", port) for word in words[1:]] for words in commands("field.md"))
    practice, keys, agent, operate, status, *orders = lines
    assert cli(*keys, cwd=tmp_path).returncode == 0
    with contextlib.ExitStack() as programs:

        def started(*words):
            command = [sys.executable, "-m", "heronfleet", *words]
            process = programs.enter_context(subprocess.Popen(command, cwd=tmp_path, stdout=PIPE, stderr=STDOUT))
            programs.callback(process.terminate)
            return process

        started(*agent)
        for shore in (started(*practice, *BRIEF), started(*operate, *BRIEF)):
            assert any(b"fails the check 'mission'" in line for line in shore.stdout)  # three seconds are too few
            shore.terminate()
            shore.wait()
        shutil.rmtree(tmp_path / status[1])
        shore = started(*operate, *BRIEF, "--waive", "mission")
        assert any(b"Every check passes" in line for line in shore.stdout)
        assert json.loads(cli(*status, cwd=tmp_path).stdout)["vehicles"]["heron"]["mode"] == "waiting"
        for order in orders:
            assert (done := cli(*order, cwd=tmp_path)).returncode == 0, done.stderr
        assert b"Report: " in shore.communicate(timeout=60)[0]


@TIMED_LIGHT
def test_the_ardupilot_guide_rehearses_its_mission(tmp_path):
    text = blocks(DOCS / "ardupilot.md", "toml")[0].replace("5760", str(free_port()))
    (mission := tmp_path / "blue.toml").write_text(text)
    lines = ([str(mission) if word == mission.name else word for word in words] for words in commands("ardupilot.md"))
    (_, *emulate), (_, _, *operate) = lines
    with subprocess.Popen([sys.executable, "-m", "heronfleet", *emulate], cwd=ROOT, stdin=subprocess.DEVNULL) as boat:
        try:
            with operating(tmp_path, *operate) as it:
                it.says("Every check passes")
                it.obeys("start")
                processes.wait_for(
                    lambda: (json.loads(it.send("status").stdout)["vehicles"]["blue"]["north_m"] or 0) > 3, 60, 1
                )
        finally:
            boat.terminate()
