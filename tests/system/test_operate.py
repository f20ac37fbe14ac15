"""`operate`, `send` and the pre-arm checks, as separate programs."""

import json
import signal
import stat
import time

import pytest

from heronfleet import load_mission, open_run
from heronfleet._mission import write_mission
from support.console import ask, dial, news_when
from support.emulator import emulator
from support.field import Field
from support.missions import boat, points
from support.operating import operating
from support.processes import cli, wait_for

ISLAND = {"island": {"keep": "outside", "circle": {"north": -12, "east": 5, "radius": 3}}}
DOCK = {
    "duration_s": 120,
    "origin": {"lat": 10.0, "lon": -30.0},
    "environment": {"wind": {"speed": 5, "from_deg": 0}, "current": {"speed": 0.15, "toward_deg": 180}},
    "regions": ISLAND,
    "vehicles": {"heron": boat(((0, 0), (0, 9)), allocator="additive")},
}


def saved(folder, overrides=None):
    write_mission(load_mission(DOCK, overrides=overrides), path := folder / f"{len(list(folder.iterdir()))}.toml")
    return path


def test_a_simulated_boat_waits_is_edited_started_sent_about_and_ended(tmp_path):
    with operating(tmp_path, saved(tmp_path), "--speed", 4) as it:
        assert stat.S_IMODE((it.out / "live.json").stat().st_mode) == 0o600
        it.says("Every check passes")
        assert "not started" in it.send("hold").stderr

        over_the_boat = {"keep": "outside", "solid": False, "points": [[-2, -2], [-2, 2], [2, 2], [2, -2]]}
        with dial(it.url) as socket:
            regions = news_when(socket, lambda news: news["setup"])["setup"]["regions"]
        status, text = it.post("/mission", routes={"heron": [[0, 5], [-12, 5]]})
        assert status == 409 and "inside the region island" in text
        assert it.post("/mission", regions=regions | {"fence": over_the_boat})[0] == 200
        it.until(lambda boat: "region" in boat["checks"])
        refused = it.send("start")
        assert refused.returncode == 1 and "inside fence" in refused.stderr and "--waive" in refused.stderr
        assert it.post("/mission", regions=regions, routes={"heron": [[0, 5], [6, 10]]})[0] == 200
        waiting = it.until(lambda boat: not boat["checks"] and boat["north_m"] is not None)
        assert (waiting["mode"], waiting["north_m"], waiting["east_m"]) == ("waiting", 0, 0)
        assert waiting["battery_v"] == 14.4

        it.obeys("start")
        it.until(lambda boat: boat["finished"] and boat["mode"] == "hold")
        assert it.post("/mission", regions={})[0] == 409
        ashore = it.send("goto", "--north", -12, "--east", 5)
        assert ashore.returncode == 1 and "inside the region island" in ashore.stderr
        lat, lon = load_mission(DOCK).origin.to_lat_lon(-22, 3)
        it.obeys("speed", 1.5)
        it.obeys("goto", "--lat", lat, "--lon", lon)
        it.until(lambda boat: abs(complex(boat["north_m"] + 22, boat["east_m"] - 3)) < 1.5)
        it.obeys("home")
        again = load_mission(json.loads(ask(it.url, "/save", {})[1])["path"])
        assert again.regions == load_mission(DOCK).regions
        route = again.vehicles["heron"].guidance[0].settings
        assert route["speed"] == 1.5 and [(at["north"], at["east"]) for at in route["points"]] == [(0, 5), (6, 10)]

        it.process.send_signal(signal.SIGINT)
        it.until(lambda boat: boat["mode"] == "hold")
        it.obeys("end")
        assert it.process.wait(60) == 0
        assert "no run is live" in it.send("status").stderr
    run = open_run(it.out)
    assert run.summary["vehicles"]["heron"]["least_clearance_m"] > 1.5
    assert load_mission(it.out / "mission.toml").vehicles["heron"].guidance[0].plugin == "route"


def test_a_real_boat_gets_no_thrust_before_start_keeps_its_place_and_yields_to_the_hand_controller(tmp_path):
    with emulator(tmp_path, saved(tmp_path), "heron", "--fix-after", 6) as seat:
        mission = saved(tmp_path, {"vehicles.heron.platform": seat.platform})
        with operating(tmp_path, mission, "--arm") as it:
            it.until(lambda boat: "fix" in boat["checks"])
            it.says("Every check passes")
            assert not seat.truth()["left_pct"].any()
            it.obeys("start")
            it.until(lambda boat: boat["finished"])
            status, question = it.post("/command", name="end")
            assert status == 409 and "m from home" in question

            seat.type("hand -20 20")
            assert it.until(lambda boat: boat["mode"] == "taken-over")["failsafe"] == "taken-over"
            assert "hand controller" in it.send("resume").stderr
            seat.type("auto")
            time.sleep(2)
            assert it.boat()["mode"] == "taken-over" and seat.thrust() == (0, 0)
            it.obeys("home")
            it.until(lambda boat: boat["mode"] == "home" and abs(complex(boat["north_m"], boat["east_m"])) < 1.5)
            assert it.post("/command", name="end")[0] == 200 and it.process.wait(60) == 0
        assert "adrift" not in it.said() and "A person took over" in it.said()


def test_after_the_shore_is_killed_a_new_one_brings_the_boat_back_to_its_first_home(tmp_path):
    with Field(tmp_path, DOCK, {"vehicles.heron.guidance.0.points": points((0, 0), (0, 60))}).launch() as field:
        arguments, seat = (field.mission, "--arm", "--keys", tmp_path / "keys/shore"), field.boats["heron"]
        field.agent("heron")
        for number in range(3):
            (folder := tmp_path / str(number)).mkdir()
            flat = ("--set", "vehicles.heron.failsafes.battery_low.below_v=20") * (number == 2)
            with operating(folder, *arguments, *flat) as it:
                it.says("Every check passes")
                if number == 0:
                    it.obeys("start")
                    it.until(lambda boat: (boat["east_m"] or 0) > 6)
                    it.process.kill()
                    continue
                it.until(lambda boat: boat["east_m"])
                assert any(seat.truth()["left_pct"][-20:]) and "m from home" in it.post("/command", name="end")[1]
                if number == 2:  # the one before was stopped before its start, and left the boat holding
                    it.obeys("start")
                    it.until(lambda boat: boat["mode"] != "waiting")
                    it.until(lambda boat: boat["failsafe"] == "battery-low")
                    it.obeys("home")
                    wait_for(lambda: abs(seat.truth()["east_m"][-1]) < 2, 90, 0.5)


@pytest.mark.parametrize(
    ("emulated", "real", "said"),
    [
        ({}, {"origin.lat": 10.02}, "2.2 km from its route"),
        ({}, {"regions.island.circle.north": 0, "regions.island.circle.east": -2}, "inside island"),
        ({"vehicles.heron.platform": {"plugin": "heron", "host": "127.0.0.1", "compass": "mirrored"}}, {}, "mirrored"),
    ],
    ids=["origin", "region", "compass"],
)
def test_run_refuses_to_arm(tmp_path, emulated, real, said):
    with emulator(tmp_path, saved(tmp_path, emulated)) as seat:
        mission = saved(tmp_path, {"vehicles.heron.platform": seat.platform, **real})
        result = cli("run", mission, "--arm", "--out", tmp_path / "run")
        assert result.returncode == 1 and "no boat was armed" in result.stdout and said in result.stdout
        assert not seat.truth()["left_pct"].any()


def test_run_warns_of_other_checks_logs_a_waiver_and_says_that_the_boat_is_adrift(tmp_path):
    far = {"vehicles.heron.guidance.0.points": points((0, 300), (0, 400)), "duration_s": 3}
    with emulator(tmp_path, saved(tmp_path)) as seat:
        changes = far | {"vehicles.heron.platform": seat.platform, "vehicles.heron.failsafes.battery_low.below_v": 20}
        result = cli("run", saved(tmp_path, changes), "--arm", "--waive", "route", "--out", tmp_path / "run")
        assert "warning: heron fails the check 'battery'" in result.stderr and "heron is adrift" in result.stdout
        assert seat.truth()["left_pct"].any()
    waived = [event["message"] for event in open_run(tmp_path / "run").events if event["name"] == "check-waived"]
    assert [message[:22] for message in waived] == ["route: the boat is 300"]


@pytest.mark.parametrize(
    "arguments", [("go",), ("speed",), ("speed", "nan"), ("hold", "now"), ("goto", "--north", 1), ("home", "--east", 1)]
)
def test_send_refuses_bad_input(tmp_path, arguments):
    result = cli("send", tmp_path, *arguments)
    assert result.returncode == 2 and result.stderr.startswith("error: ")
