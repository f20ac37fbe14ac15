"""Paced runs of simulated boats: what is late or hung, and a full disk."""

import contextlib
import subprocess
import sys
import threading
import time

import pytest

from heronfleet import api, load_mission, open_run
from heronfleet._coordinator.children import Children
from heronfleet._coordinator.commands import CommandQueue
from heronfleet._coordinator.paced import Pace, Paced, _time_asleep
from heronfleet._replay.own import replay_own
from heronfleet._runs import record
from heronfleet.api import Effort, Verdict
from support.missions import boat, run_mission
from support.processes import cli, free_port
from support.timed import TIMED_LIGHT


def paced(tmp_path, speed=4, **keys):
    mission = load_mission({"duration_s": 12, "vehicles": {"a": boat(**keys)}})
    return record(mission, tmp_path / "paced", True, pace=Pace(speed))


@TIMED_LIGHT
def test_a_paced_boat_steers_as_it_does_in_lockstep(tmp_path):
    patient = {"plugin_fault": {"after_s": 30}, "link_lost": {"action": "warn"}}
    keys = {"heading_deg": 60, "failsafes": patient}
    lockstep = run_mission(tmp_path, {"duration_s": 12, "vehicles": {"a": boat(**keys)}}).track("a")
    result = paced(tmp_path, **keys)
    count = min(len(result.track("a")["time_s"]), 120)
    assert count > 20 and result.track("a")["north_m"][:count] == pytest.approx(lockstep["north_m"][:count], abs=0.1)
    assert result.summary["loop_time_s"] >= 3 and (result.folder / "boats/a/run.mcap").exists()


@TIMED_LIGHT
def test_a_late_tube_is_unknown_and_holds_up_no_thrust(tmp_path):
    seen, ticked = [], threading.Event()

    class Slow(api.Safety):
        def step(self, evidence):
            seen.append(round(evidence.time * 10))
            if seen[-1] == 20:
                assert ticked.wait(60)  # until the boat has been steered 20 more times
            return Verdict("certified")

    class Counting(api.Controller):
        count = 0

        def step(self, state, setpoint, sent):
            self.count += 20 in seen
            if self.count == 20:
                ticked.set()
            return Effort(40.0, 0.0)

    patient = {"plugin_fault": {"after_s": 30, "safety_after_s": 90}, "link_lost": {"action": "warn"}}
    result = paced(tmp_path, safety=[Slow], controller=Counting, failsafes=patient)
    track = result.track("a")
    assert set(track["verdict"][20:38]) == {"unknown"} and "the tube was late" in track["reason"][20:38]
    assert result.summary["vehicles"]["a"]["late_tubes"] >= 18 and seen[:45] == list(range(45))


def test_a_controller_that_hangs_is_given_up_on_and_the_log_says_where_it_was(tmp_path):
    released = threading.Event()

    class Hanging(api.Controller):
        def step(self, state, setpoint, sent):
            if state.east > 1:
                released.wait()
            return Effort(40.0, 0.0)

    mission = load_mission({"vehicles": {"a": boat(controller=Hanging)}})
    result = record(mission, tmp_path, True, pace=Pace(4))
    released.set()
    assert result.summary["outcome"] == "error" and result.summary["vehicles"]["a"]["overruns"] > 0
    assert "released.wait()" in next(event["message"] for event in result.events if event["name"] == "plugin-error")
    assert result.track("a")["speed_mps"][-1] < 0.2


@pytest.mark.parametrize("pace", [(), ("--speed", "10")])
def test_a_full_disk_stops_the_log_and_not_the_boat(tmp_path, pace):
    short = {"guidance.0.points.1.east": 40, "safety": [], "failsafes.link_lost.after_s": 60}
    settings = [word for key, value in short.items() for word in ("--set", f"vehicles.heron.{key}={value}")]
    little_room = ["bash", "-c", 'ulimit -f 30 && exec "$@"', "bash", sys.executable, "-B", "-m", "heronfleet"]
    command = [*little_room, "run", "canal", *settings, *pace, "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=280, check=False)
    assert "The run went on: completed" in done.stderr and "Traceback" not in done.stderr and done.returncode
    assert cli("report", tmp_path).returncode == 0


def test_an_overloaded_shore_skips_ticks_rather_than_lag(tmp_path):
    times = []

    def listen(topic, body):
        if topic == "/clock":
            times.append(body["time_s"])
            time.sleep(0.2)

    record(load_mission({"duration_s": 6, "vehicles": {"a": boat()}}), tmp_path, True, pace=Pace(4), listen=listen)
    assert times[-1] >= 6 and len(times) <= 12


def test_a_shore_that_has_slept_takes_up_its_boats_time(monkeypatch):
    mission = load_mission({"link": {"address": f"tcp://127.0.0.1:{free_port()}"}, "vehicles": {"a": boat()}})
    with contextlib.closing(Paced(mission, Pace(), Children(), lambda *_: [])) as shore:
        shore._times.zero, shore._asleep, awake = time.monotonic(), _time_asleep(), time.clock_gettime
        monkeypatch.setattr(time, "clock_gettime", lambda which: awake(which) + 600)
        assert 600 <= shore._now() <= shore._now() < 660


def test_a_shore_tells_its_console_which_boats_did_not_answer_the_end(tmp_path, monkeypatch):
    def gather(shore):
        for session in shore._sessions.boats.values():
            session.boot = "joined"
        shore._sessions.boats["b"].has_left = True
        raise KeyboardInterrupt

    monkeypatch.setattr(Paced, "_gather", gather)
    monkeypatch.setattr("heronfleet._coordinator.paced._FAREWELL_S", 0.1)
    vehicles, told = {"a": boat(), "b": boat([(30, 0), (30, 40)])}, {}
    mission = load_mission({"link": {"address": f"tcp://127.0.0.1:{free_port()}"}, "vehicles": vehicles})
    events = record(mission, tmp_path, True, listen=told.__setitem__)._log.events
    assert list(told)[-1] == "/dismissed" and told["/dismissed"] == {"staying": ["a"]}
    assert [event["vehicle"] for event in events if event["name"] == "end-unheard"] == ["a"]


def test_before_the_start_stop_calls_the_run_off_and_other_commands_are_refused(tmp_path):
    mission = load_mission({"link": {"address": f"tcp://127.0.0.1:{free_port()}"}, "vehicles": {"a": boat()}})
    commands = CommandQueue(mission)
    for name in ("pause", "stop"):
        commands.submit("a", name)
    result = record(mission, tmp_path, True, commands=commands)
    assert result.summary["outcome"] == "interrupted"
    assert [event["message"] for event in result.events] == [
        "pause: refused: the run has not started",
        "stop: acknowledged",
    ]


@TIMED_LIGHT
def test_steering_that_was_late_but_ran_is_replayed(tmp_path):
    class Stalling(api.Controller):
        steps, stalls = 0, True

        def step(self, state, setpoint, sent):
            self.steps += 1
            if self.stalls and self.steps in (10, 30):
                time.sleep(0.25)
            return Effort(20.0 + self.steps / 4, 0.0)

    class Summing(api.Safety):
        def step(self, evidence):
            return Verdict("unknown", f"{evidence.sent.left:.3f}")

    patient = {"plugin_fault": {"after_s": 30}, "link_lost": {"action": "warn"}}
    first = paced(tmp_path, controller=Stalling, safety=[Summing], failsafes=patient)
    Stalling.stalls = False
    again, reproduced, compared = replay_own(first.folder / "run.mcap", tmp_path / "again")
    assert first.summary["vehicles"]["a"]["overruns"] >= 4 and reproduced == compared > 100
    on_board = open_run(first.folder / "boats" / "a").track("a")["left_pct"]
    assert list(again.track("a")["left_pct"][:100]) == list(on_board[:100])


@pytest.mark.parametrize("arm", [False, True])
def test_a_platform_whose_truth_is_none_gets_thrust_only_when_armed(tmp_path, monkeypatch, arm):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    written = []

    class Unsure(api.Platform):
        def launch(self, start, environment, gusts):
            return api.Thrust(0.0, 0.0)

        def read(self):
            now = self.context.clock()
            return api.Readings((api.Fix(now, now / 100, 0.0, 0.0, 0.0),), (api.Sample(now, 1.5 + now / 100),))

        def write(self, thrust, force):
            written.append(thrust)

        def truth(self):
            return None

    mission = load_mission({"duration_s": 2, "vehicles": {"a": boat(platform=Unsure)}})
    result = record(mission, tmp_path / "run", True, pace=Pace(1.0, arm))
    assert any(map(any, written)) == arm and written[-1] == (0, 0) and result.summary["outcome"] == "timeout"
