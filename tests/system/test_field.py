"""Shore, agents and emulated boats as separate programs, in real time."""

import json
import math
import signal

import numpy as np
import pytest
import zmq

from heronfleet._link import wire
from heronfleet._link.keys import make_keys, read_keys
from support.emulator import least_gap
from support.field import Field
from support.missions import NO_SAFETY, boat, event_times
from support.network import Network, why_not
from support.processes import cli, wait_for

ORIGIN = {"lat": -33.86, "lon": 151.2}
# A test machine can stall for longer than a boat's computer may.
PATIENT = {"vehicles.*.failsafes": {"plugin_fault": {"after_s": 30}, "front_seat_silent": {"after_s": 10}}}
ON_STATION = {"vehicles.approach.start": {"north": -5, "east": 0, "heading_deg": 90, "speed": 1}}

# The date is days off and steps at every look, and the monotonic clock has another zero.
BAD_CLOCK = """
import itertools, time
now, since, days = time.time, time.monotonic, itertools.cycle([3, -9])
time.time, time.monotonic = lambda: now() + 86400 * next(days), lambda: since() + 260_000
from heronfleet._cli import main
main()
"""


def one_boat(tmp_path, east=200, **keys):
    return Field(tmp_path, {"origin": ORIGIN, "vehicles": {"a": boat([(0, 0), (0, east)])}, **keys}, PATIENT)


def has_thrust(emulated, since=0.0):
    truth = emulated.truth()
    return bool(np.any([truth[side][truth["unix_time_s"] >= since] for side in ("left_pct", "right_pct")]))


def test_a_boat_with_a_bad_clock_sends_no_thrust_until_a_run_is_armed(tmp_path):
    with one_boat(tmp_path, east=6) as field:
        emulated, agent = field.launch().boats["a"], field.agent("a", python=("-c", BAD_CLOCK))
        unarmed = field.shore("--set", "duration_s=3")
        assert unarmed.process.wait(120) == 1 and "Not armed" in unarmed.said()
        assert "disarmed" in unarmed.run().track("a")["mode"] and not has_thrust(emulated)

        armed = field.shore("--arm")
        assert armed.process.wait(120) == 0, armed.said()
        assert armed.run().summary["source"] == "water" and not event_times(armed.run(), "failsafe")
        assert emulated.truth()["east_m"][-1] > 4 and wait_for(lambda: emulated.thrust() == (0, 0))
        assert wait_for(lambda: agent.run().summary["outcome"] == "completed")


def test_a_boat_holds_when_the_shore_dies_is_found_again_and_restarts_disarmed(tmp_path):
    with one_boat(tmp_path, environment={"current": {"speed": 0.5, "toward_deg": 0}}) as field:
        emulated, agent, shore = field.launch().boats["a"], field.agent("a"), field.shore("--arm")
        shore.reaches("a", "mission", 2)
        shore.process.kill()
        agent.reaches("a", "hold", 12)
        truth = emulated.truth()
        lately = truth["unix_time_s"] > truth["unix_time_s"][-1] - 4
        assert math.hypot(*(np.ptp(truth[axis][lately]) for axis in ("north_m", "east_m"))) < 1  # adrift, it is 2 m

        again = field.shore("--arm")
        again.reaches("a", "mission", 1)
        agent.process.kill()
        wait_for(lambda: emulated.thrust() == (0, 0))
        stopped_at = emulated.truth()["unix_time_s"][-1]
        field.agent("a")
        assert again.process.wait(120) == 1 and "restarted" in again.run().summary["reason"]
        assert not has_thrust(emulated, stopped_at)


def test_ctrl_c_on_a_shore_that_has_not_started_stops_a_boat_that_was_holding(tmp_path):
    with one_boat(tmp_path) as field:
        emulated, agent, shore = field.launch().boats["a"], field.agent("a"), field.shore("--arm")
        shore.reaches("a", "mission", 1)
        shore.process.kill()
        make_keys(tmp_path / "keys", ["absent"])
        absent = "start={north=90,east=0,heading_deg=0},guidance=[{plugin='station-keep',point={north=90,east=0}}]"
        again = field.shore("--arm", "--set", f"vehicles.absent={{{absent}}}")
        again.says("for absent\n")
        again.process.terminate()
        agent.says("the thrust is zero")
        wait_for(lambda: emulated.thrust() == (0, 0))


def test_killing_an_agent_leaves_its_peer_clear_and_killing_all_leaves_logs_that_open(tmp_path):
    with Field(tmp_path, "unrep", {**NO_SAFETY, **PATIENT, **ON_STATION}) as field:
        field.launch()
        guide, approach, shore = field.agent("guide"), field.agent("approach"), field.shore("--arm")
        shore.reaches("approach", "mission", 3)
        guide.process.kill()
        approach.reaches("approach", "break-away", 6)
        for program in (shore, approach):
            program.process.kill()
        assert least_gap(*field.boats.values()) > 2
    for folder in (shore.out, approach.run().folder, guide.run().folder):
        assert cli("report", folder).returncode == 0
        assert json.loads((folder / "summary.json").read_text())["sim_time_s"] > 2.5
        assert (folder / "report.html").exists() and (folder / "track.csv").read_text().count("\n") > 25


def test_strangers_and_rubbish_move_no_thruster_and_crash_nothing(tmp_path):
    vehicles = {"a": boat([(0, 0), (0, 4)]), "b": boat([(30, 0), (30, 4)])}
    with Field(tmp_path, {"origin": ORIGIN, "vehicles": vehicles}, PATIENT) as field, zmq.Context() as context:
        keys = field.launch().folder / "keys"
        shore, _ = field.shore("--arm"), field.agent("a")  # the run starts as soon as anything passes for b

        make_keys(tmp_path / "own", ["b"])
        (tmp_path / "own/b/shore.public").write_bytes((keys / "b/shore.public").read_bytes())
        stranger = field.agent("b", tmp_path / "own/b")
        shore.says("a key that is not listed")
        stranger.process.kill()

        (tmp_path / "own/b/b.secret").write_bytes((keys / "a/a.secret").read_bytes())
        impostor = field.agent("b", tmp_path / "own/b")
        impostor.says("this key belongs to a, not to b")
        impostor.process.kill()

        mine, random = read_keys(keys, "b"), np.random.default_rng(0)
        with wire.open_socket(context, zmq.DEALER) as socket:
            socket.curve_secretkey, socket.curve_publickey = mine.secret, mine.public
            socket.curve_serverkey, socket.sndtimeo = mine.trusted["shore"], 60_000
            socket.connect(field.address)
            for size in random.integers(0, 200, 100_000):
                socket.send(random.bytes(size))
            shore.says("malformed messages")
            shore.says("over the rate limit")
        assert not any(map(has_thrust, field.boats.values()))

        field.agent("b")
        assert shore.process.wait(120) == 0 and "Traceback" not in shore.said(), shore.said()


def test_ctrl_c_on_a_boat_zeroes_its_thrust_and_tells_the_shore(tmp_path):
    with one_boat(tmp_path) as field:
        emulated, agent, shore = field.launch().boats["a"], field.agent("a"), field.shore("--arm")
        shore.reaches("a", "mission", 1)
        agent.process.send_signal(signal.SIGTERM)
        assert agent.process.wait(60) == 0 and shore.process.wait(60) == 1
        assert emulated.thrust() == (0, 0) and "no command for" not in emulated.said()
        assert "it was stopped" in shore.run().summary["reason"]


@pytest.mark.skipif(bool(why_not()), reason=str(why_not()))
def test_over_a_slow_and_lossy_network_a_partition_alongside_ends_in_a_break_away(tmp_path):
    with (
        Network(["guide", "approach"]) as network,
        Field(tmp_path, "unrep", {**NO_SAFETY, **PATIENT, **ON_STATION}, network) as field,
    ):
        network.build(delay_ms=200).lose(20)
        field.launch()
        agents, shore = {name: field.agent(name) for name in field.boats}, field.shore("--arm")
        wait_for(lambda: (run := shore.run()) and event_times(run, "unrep-alongside"), 180, 0.5)
        network.lose(100)
        for name, agent in agents.items():
            agent.reaches(name, "break-away", 7)
        network.lose(20)
        assert shore.process.wait(180) == 1 and shore.run().summary["outcome"] == "aborted"
        assert np.nanmedian(shore.run().track("guide")["link_age_s"]) >= 0.2
        assert least_gap(*field.boats.values()) > 2
