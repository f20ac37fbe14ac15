"""The `ardupilot` platform in real time. Each test runs against the stand-in, and against real SITL if there is one."""

import contextlib
import json
import time

import numpy as np
import psutil
import pytest
import shapely

from heronfleet import api, load_mission, open_run
from heronfleet._mission import write_mission
from support.autopilot import HOLD, KINDS, MANUAL, SAFE, autopilot, platform_at
from support.emulator import emulator, least_gap
from support.missions import boat, points
from support.operating import operating
from support.processes import cli, wait_for
from support.timed import TIMED_HEAVY, TIMED_LIGHT

pytestmark = pytest.mark.parametrize("kind", KINDS)

OPEN_WATER = {
    "origin": {"lat": 42.36, "lon": -71.09},
    "vehicles": {"heron": boat(((0, 0), (0, 90)), allocator="additive")},
}
SHIELDED = {"vehicles.*.safety": [{"plugin": "shield"}]}


def saved(folder, source=OPEN_WATER, overrides=None):
    write_mission(load_mission(source, overrides=overrides), path := folder / f"{len(list(folder.iterdir()))}.toml")
    return path


def changed(folder, **values):
    (path := folder / "changed.params").write_text("".join(f"{name} {value}\n" for name, value in values.items()))
    return path


def run_on(folder, mission, **seats):
    real = saved(folder, mission, {f"vehicles.{name}.platform": seat.platform for name, seat in seats.items()})
    done = cli("run", real, "--arm", "--skip-simulated", "--json", "--out", folder / "run")
    return json.loads(done.stdout), done.stderr


def story(folder):
    """Why a run ended as it did, and whether its boats were short of CPU."""
    run = open_run(folder / "run")
    lines = [f"{run.summary['outcome']}: {run.summary['reason']}", *run.summary["warnings"]]
    for name, it in run.summary["vehicles"].items():
        lines.append(f"{name}: {it['overruns']} overruns, {it['late_tubes']} late tubes")
    lines += ["{time_s:6.1f} {vehicle} {name}: {message}".format(**event) for event in run.events]
    return "\n".join(lines)


@contextlib.contextmanager
def in_control(seat):
    with platform_at(seat.address, OPEN_WATER) as platform:
        platform.take_control()
        holding(platform, (30, 30), lambda: seat.thrust() != (0, 0))
        yield platform


def holding(platform, thrust, until):
    wait_for(lambda: platform.write(api.Thrust(*thrust), api.Force()) or until(), 30, 0.05)


def after(seconds):
    until = time.monotonic() + seconds
    return lambda: time.monotonic() > until


@contextlib.contextmanager
def under_way(kind, folder):
    with autopilot(kind, folder, saved(folder)) as seat:
        mission = saved(folder, overrides={"vehicles.heron.platform": seat.platform})
        with operating(folder, mission, "--arm", "--waive", "hull") as it:
            it.says("Every check passes")
            assert not seat.station.state()[1] and not seat.truth()["left_pct"].any()
            it.obeys("start")
            wait_for(lambda: seat.truth()["speed_mps"][-1] > 0.5)
            yield seat, it


@TIMED_LIGHT
def test_canal_completes_under_the_shield(kind, tmp_path):
    mission = saved(tmp_path, "canal", SHIELDED)
    with autopilot(kind, tmp_path, mission) as seat:
        summary, _ = run_on(tmp_path, mission, heron=seat)
        truth = seat.truth()
        assert summary["outcome"] == "completed" and seat.station.state() == (HOLD, False), story(tmp_path)
    assert np.abs(truth["north_m"]).max() < 3 and truth["east_m"].max() > 137


@TIMED_LIGHT
def test_a_blueboat_completes_a_survey(kind, tmp_path):
    lanes = [(0, 0), (15, 0), (15, 5), (0, 5), (0, 10), (15, 10)]
    vehicle = boat(lanes, 0, "route", allocator="additive", hull="blueboat", safety=[{"plugin": "shield"}])
    mission = saved(tmp_path, OPEN_WATER | {"vehicles": {"heron": vehicle}})
    with autopilot(kind, tmp_path, mission) as seat:
        outline = {
            key: getattr(load_mission(mission).crafts()["heron"], key) for key in ("length", "beam", "top_speed")
        }
        real = saved(tmp_path, mission, {"vehicles.heron.platform": seat.platform | outline})
        done = cli("run", real, "--arm", "--json", "--out", tmp_path / "run")
        truth = seat.truth()
    assert json.loads(done.stdout)["outcome"] == "completed" and "fails the check" not in done.stderr, story(tmp_path)
    track = shapely.LineString(np.column_stack([truth["north_m"], truth["east_m"]]))
    assert shapely.distance(track, shapely.points(lanes)).max() < 2.5
    on_first_lane = (truth["north_m"] > 4) & (truth["north_m"] < 11) & (np.abs(truth["east_m"]) < 2)
    rudder = (truth["left_pct"] - truth["right_pct"])[on_first_lane] / 2
    print(f"differential thrust on a straight: {np.sqrt(np.mean(rudder**2)):.0f} % RMS")
    assert np.sqrt(np.mean(rudder**2)) < 20  # it does not weave


@TIMED_HEAVY
def test_a_heron_and_an_ardupilot_boat_replenish(kind, tmp_path):
    brief = {"vehicles.*.disturbances": [], "vehicles.approach.guidance.0.alongside_s": 10}
    mission = saved(
        tmp_path, "unrep", brief | SHIELDED | {"vehicles.guide.guidance.0.points": points((0, 0), (0, 100))}
    )
    with emulator(tmp_path, mission, "guide") as guide, autopilot(kind, tmp_path, mission, "approach") as approach:
        summary, _ = run_on(tmp_path, mission, guide=guide, approach=approach)
    assert summary["outcome"] == "completed" and summary["unrep"]["alongside_s"] > 9, story(tmp_path)
    assert 1 < least_gap(guide, approach) < 5, story(tmp_path)


@pytest.mark.parametrize(
    "values",
    [
        {"MOT_SLEWRATE": 200},
        {"PILOT_STEER_TYPE": 0, "MOT_THST_EXPO": 0.4, "RC1_REVERSED": 1, "RC3_DZ": 10, "MOT_THST_ASYM": 1},
        {"PILOT_STEER_TYPE": 1, "MOT_THST_EXPO": -0.3, "MOT_THR_MIN": 1, "RC3_REVERSED": 1},
    ],
    ids=["BlueBoat", "reversed", "paddles"],
)
def test_each_thruster_is_within_two_points_of_its_command(kind, tmp_path, values):
    pairs = [
        (10, 0),
        (-50, -50),
        (60, 40),
        (100, 100),
        (-100, -100),
        (100, -100),
        (-100, 100),
        (0, 0),
        (-8, 75),
        (0, -100),
    ]
    files = SAFE, changed(tmp_path, **values)
    with autopilot(kind, tmp_path, saved(tmp_path), files=files) as seat, in_control(seat) as platform:
        for pair in pairs:
            holding(platform, pair, after(1.2 if "MOT_SLEWRATE" in values else 0.4))
            holding(platform, pair, lambda pair=pair: seat.thrust() == pytest.approx(pair, abs=2))


def test_a_stock_blueboat_is_refused_and_would_have_kept_its_thrust(kind, tmp_path):
    with autopilot(kind, tmp_path, mission := saved(tmp_path), files=()) as seat:
        summary, said = run_on(tmp_path, mission, heron=seat)
        assert (
            "FS_THR_ENABLE is 0" in summary["reason"]
            and "Set it to 1" in summary["reason"]
            and "FS_ACTION is 4" in said
        )
        assert seat.station.state() == (MANUAL, False) and not seat.truth()["left_pct"].any()
        seat.station.command("COMPONENT_ARM_DISARM", 1)
        seat.station.sticks(1500, 1700, 1.0)
        time.sleep(4.5)  # longer than RC_OVERRIDE_TIME
        assert seat.thrust() == pytest.approx((45, 45), abs=2)


@TIMED_LIGHT
def test_thrust_is_zero_within_a_second_and_a_half_of_the_agent_being_killed(kind, tmp_path):
    with under_way(kind, tmp_path) as (seat, it):
        (agent,) = psutil.Process(it.process.pid).children()
        agent.kill()
        killed = seat.truth()["unix_time_s"][-1]
        wait_for(lambda: seat.station.state()[0] == HOLD)
        truth = seat.truth()
    last_driven = truth["unix_time_s"][(truth["left_pct"] != 0) | (truth["right_pct"] != 0)][-1]
    print(f"thrust outlived the agent by {last_driven - killed:.2f} s")
    assert 0 < last_driven - killed < 1.5


def test_it_does_not_resume_while_its_thrust_could_outlive_it(kind, tmp_path):
    with under_way(kind, tmp_path) as (seat, it):
        seat.station.set("FS_THR_ENABLE", 0)
        it.until(lambda boat: boat["mode"] == "taken-over")
        wait_for(lambda: seat.station.state()[0] == HOLD)
        seat.station.command("DO_SET_MODE", 1, MANUAL)
        refused = cli("send", it.out, "resume")
        time.sleep(1)
        assert refused.returncode == 1 and "FS_THR_ENABLE is 0" in refused.stderr and seat.thrust() == (0, 0)
        seat.station.set("FS_THR_ENABLE", 1)
        time.sleep(1)
        it.obeys("resume")
        wait_for(lambda: seat.thrust() != (0, 0))


@pytest.mark.parametrize("act", ["mode", "disarm", "sticks", "emergency stop"])
def test_a_person_always_wins_until_the_operator_resumes(kind, tmp_path, act):
    with under_way(kind, tmp_path) as (seat, it):
        if act == "sticks":
            seat.station.sticks(1500, 1300, 3.0)
            assert max(seat.thrust()) < -40
            seat.station.sticks(1500, 1500, 0.3)
        elif act == "emergency stop":
            seat.station.command("DO_AUX_FUNCTION", 31, 2)
        else:
            seat.station.command(*{"mode": ("DO_SET_MODE", 1, HOLD), "disarm": ("COMPONENT_ARM_DISARM", 0)}[act])
        it.until(lambda boat: boat["mode"] == "taken-over")
        if act == "emergency stop":
            seat.station.command("DO_AUX_FUNCTION", 31, 0)
        if act == "mode":  # this would revive the last override
            assert seat.station.state()[0] == HOLD
            seat.station.command("DO_SET_MODE", 1, MANUAL)
        time.sleep(2)
        assert it.boat()["mode"] == "taken-over" and not seat.truth()["left_pct"][-40:].any()
        it.obeys("resume")
        wait_for(lambda: seat.thrust() != (0, 0))
        time.sleep(2)
        assert it.boat()["mode"] != "taken-over" and seat.station.state() == (MANUAL, True)
        it.obeys("end")
        it.process.wait(60)
        assert seat.station.state() == (HOLD, False) and seat.thrust() == (0, 0)
    assert sum(event["name"] == "failsafe" for event in open_run(it.out).events) == 1
