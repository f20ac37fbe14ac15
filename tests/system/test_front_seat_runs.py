"""`heronfleet run` against a front seat, in real time."""

import contextlib
import json
import math
import re
import shlex
import signal
import subprocess
import sys

import psutil
import pytest

from heronfleet import open_run
from support.emulator import emulator
from support.front_seat import ZERO, Seat
from support.paths import DOCS
from support.processes import cli, wait_for

PAGE = (DOCS / "front-seat.md").read_text()
NO_SAFETY = ("--set", "vehicles.heron.safety=[]")


def test_the_manual_s_rehearsal_gets_through_a_short_canal(tmp_path):
    serve, run = (shlex.split(command) for command in re.findall(r"```sh\nheronfleet (.*)\n```", PAGE))
    assert serve == ["emulate", "canal", "--port", "29500"]
    changes = ["guidance.0.points.1.east=12", "disturbances.1.when.travelled_m=5", "disturbances.2.when.travelled_m=5"]
    short = [f"--set=vehicles.heron.{change}" for change in changes]
    with emulator(tmp_path, "canal", "heron", *short) as boat:
        run = [word.replace("29500", str(boat.port)) for word in run]
        done = cli(*run, *short, *NO_SAFETY, "--json", "--out", tmp_path / "run")
        assert json.loads(done.stdout)["outcome"] == "completed", done.stdout + done.stderr
        wait_for(lambda: boat.thrust() == (0, 0))
    assert "(sail)" in done.stderr and "sail begins" in boat.said()
    assert "no command for" not in boat.said().rpartition("a back seat has left")[2]
    truth = boat.truth()
    driven = (truth["left_pct"] != 0) | (truth["right_pct"] != 0)
    assert truth["east_m"][driven].max() > 9 and abs(truth["north_m"][driven]).max() < 3


def test_a_run_on_the_water_replays_though_its_fixes_lack_a_velocity(tmp_path):
    with emulator(tmp_path, "canal") as boat:  # a boat that is not armed lies still, and so its fixes say nan
        real = ("--set", boat.setting("heron"), "--skip-simulated", "--set", "duration_s=3")
        cli("run", "canal", *real, "--out", tmp_path / "run")
    _, *ticks = open_run(tmp_path / "run/boats/heron")._log.inputs("heron")
    assert any(math.isnan(fix.north_speed) for tick in ticks for fix in tick.sensed.readings.gps)
    done = cli("replay", tmp_path / "run", "--out", tmp_path / "again")
    assert done.returncode == 0 and "Reproduced" in done.stdout, done.stdout + done.stderr


@contextlib.contextmanager
def running(folder, seat, *options):
    platform = f'--set=vehicles.heron.platform={{plugin="heron",host="127.0.0.1",port={seat.port}}}'
    command = ["run", "canal", platform, *NO_SAFETY, "--skip-simulated", "--out", folder / "run", *options]
    with subprocess.Popen([sys.executable, "-m", "heronfleet", *map(str, command)]) as process:
        try:
            yield process
        finally:
            process.terminate()


def test_without_arm_only_zero_is_sent_even_with_a_fault_that_adds_thrust(tmp_path):
    fault = '--set=vehicles.heron.disturbances=[{plugin="thruster-fault",left_bias=50}]'
    with Seat() as seat, running(tmp_path, seat, fault, "--set=duration_s=2") as process:
        process.wait(120)
    assert open_run(tmp_path / "run").summary["outcome"] == "timeout"
    assert len(seat.commands) >= 10 and set(seat.commands) == {ZERO}


@pytest.mark.parametrize(("who", "number"), [("run", signal.SIGINT), ("agent", signal.SIGTERM)])
def test_a_signal_leaves_the_thrust_at_zero(tmp_path, who, number):
    with Seat() as seat, running(tmp_path, seat, "--arm") as process:
        wait_for(lambda: seat.last not in (None, ZERO), 120)
        for target in psutil.Process(process.pid).children() if who == "agent" else [process]:
            target.send_signal(number)
        assert process.wait(120) == 1
        wait_for(lambda: seat.last == ZERO)
    assert open_run(tmp_path / "run").summary["outcome"] in ("interrupted", "error")
