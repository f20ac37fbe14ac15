"""What the boat does when each sensor and each kind of plugin fails, alone and in pairs."""

import dataclasses
import itertools

import numpy as np
import pytest

from heronfleet import api, load_mission
from heronfleet._runs import record
from heronfleet_vehicles.heron.sim.simulator import HeronSim
from support.missions import boat, event_times, run_mission

CORNER = ((0, 0), (0, 20), (30, 20))
WEATHER = {"wind": {"speed": 4}, "current": {"speed": 0.15, "toward_deg": 200}}


class Spoiled(api.Disturbance):
    class Params(api.Params):
        gyro_bias: float = 0.0
        gyro_scale: float = 1.0
        battery_out: bool = False

    def readings(self, scene, readings):
        gyro = tuple(
            api.Sample(time, rate * self.params.gyro_scale + self.params.gyro_bias) for time, rate in readings.gyro
        )
        return dataclasses.replace(readings, gyro=gyro, battery=() if self.params.battery_out else readings.battery)


class BadGuidance(api.Guidance):
    def step(self, situation):
        assert situation.time < 10
        return api.Advice(weight=0.0)


class BadController(api.Controller):
    def step(self, state, setpoint, sent):
        assert self.context.clock() < 10
        return api.Effort(40.0, 60 * setpoint.yaw_rate)


class BadSafety(api.Safety):
    def step(self, evidence):
        assert evidence.time < 10
        return api.Verdict("unknown")


class BadDisturbance(api.Disturbance):
    def thrust(self, scene, thrust):
        assert scene.time < 10
        return thrust


SENSORS = {
    **{sensor: {"plugin": "sensor-dropout", "sensor": sensor} for sensor in ("gps", "compass", "gyro")},
    **{f"{sensor} frozen": {"plugin": "sensor-freeze", "sensor": sensor} for sensor in ("compass", "gyro")},
    "gyro biased": {"plugin": Spoiled, "gyro_bias": 0.3},
    "gyro at zero": {"plugin": Spoiled, "gyro_scale": 1e-3},
    "gyro drifting": {"plugin": Spoiled, "gyro_bias": 0.09},
    "gyro reversed": {"plugin": Spoiled, "gyro_scale": -1.0},
    "gyro wild": {"plugin": Spoiled, "gyro_bias": 1e300},
    "battery": {"plugin": Spoiled, "battery_out": True},
}
PLUGINS = ("guidance", "controller", "safety", "disturbance")


def failing(tmp_path, parts, for_s=999, **keys):
    """Each of these parts fails at 10 s."""
    vehicle = boat(CORNER, **keys)
    vehicle["disturbances"] = [SENSORS[p] | {"when": {"time_s": 10, "for_s": for_s}} for p in parts if p in SENSORS]
    vehicle["disturbances"] += [BadDisturbance] * ("disturbance" in parts)
    vehicle["guidance"] += [BadGuidance] * ("guidance" in parts)
    vehicle["safety"] += [BadSafety] * ("safety" in parts)
    vehicle |= {"controller": BadController} if "controller" in parts else {}
    mission = load_mission({"duration_s": 65, "environment": WEATHER, "vehicles": {"a": vehicle}})
    return record(mission, tmp_path / "run", True)


def turned_deg(track):
    return np.ptp(np.degrees(np.unwrap(np.radians(track["heading_deg"]))))


@pytest.mark.parametrize(
    ("parts", "failsafe", "mode"),
    [
        (["battery"], "", "mission"),
        (["gyro"], "", "mission"),
        (["gyro wild"], "", "mission"),
        (["compass"], "heading-lost", "mission"),
        (["compass", "gyro"], "heading-lost", "mission"),
        (["compass frozen", "gyro frozen"], "heading-lost", "mission"),
        (["gps"], "gps-lost", "hold"),
        (["gps", "gyro"], "gps-lost", "hold"),
        (["gps", "compass"], "gps-lost", "hold"),
        (["gyro biased"], "heading-lost", "drifting"),
        (["gyro biased", "compass"], "heading-lost", "drifting"),
        (["gyro biased", "gps"], "heading-lost", "drifting"),
        (["gps", "compass", "gyro"], "front-seat-silent", "drifting"),
    ],
    ids=str,
)
def test_with_failed_sensors_the_boat_goes_on_holds_or_drifts_and_never_circles(tmp_path, parts, failsafe, mode):
    result = failing(tmp_path, parts)
    track = result.track("a")
    assert track["mode"][-1] == mode and turned_deg(track) < 180
    assert track["failsafe"][-1] in ({failsafe, "heading-lost"} if len(parts) == 3 else {failsafe})
    if failsafe:
        assert event_times(result, "failsafe")[0] <= (15 if "gyro biased" in parts else 13.1)
    if mode == "mission":
        assert result.summary["outcome"] == "completed" and result.summary["vehicles"]["a"]["cross_track_max_m"] < 2.5
    if parts == ["battery"]:
        assert event_times(result, "battery-lost") == [pytest.approx(38, abs=2.1)]


def test_a_boat_that_must_stop_with_no_heading_drifts_until_its_compass_is_back(tmp_path):
    result = failing(tmp_path, ["compass", "gyro"], for_s=15, pauses=[{"at_s": 14, "resume_s": 16}])
    track = result.track("a")
    assert set(track["mode"][180:250]) == {"drifting"} and not track["applied_left_pct"][180:250].any()
    assert abs(track["nav_heading_deg"][300] - track["heading_deg"][300]) < 2 and track["mode"][-1] == "mission"


@pytest.mark.parametrize("gyro", ["gyro at zero", "gyro drifting", "gyro reversed"])
def test_a_hold_with_no_compass_and_a_bad_gyro_neither_spins_nor_runs_away(tmp_path, gyro):
    track = failing(tmp_path, ["compass", gyro], pauses=[{"at_s": 12, "resume_s": 99}]).track("a")
    assert track["mode"][-1] == "drifting" and turned_deg(track) < 270
    assert np.sum(track["speed_mps"][150:][track["mode"][150:] != "drifting"]) / 10 < 10


def test_a_reversed_gyro_is_given_up(tmp_path):
    result = failing(tmp_path, ["gyro reversed"])
    assert len(event_times(result, "mode-drifting")) == 2 and result.track("a")["mode"][-1] == "mission"


def test_with_no_compass_a_turn_across_a_current_does_not_spoil_the_heading(tmp_path):
    vehicle = boat(((0, 0), (0, 30), (40, 30)), disturbances=[SENSORS["compass"] | {"when": {"time_s": 10}}])
    river = {"current": {"speed": 0.4, "toward_deg": 90}}
    track = run_mission(tmp_path, {"environment": river, "vehicles": {"a": vehicle}}).track("a")
    assert np.abs((track["nav_heading_deg"] - track["heading_deg"] + 180) % 360 - 180).max() < 8


@pytest.mark.parametrize(
    "parts",
    [*zip(PLUGINS), *itertools.combinations(PLUGINS, 2), *itertools.product(PLUGINS[:2], ("gps", "compass", "gyro"))],
    ids=" and ".join,
)
def test_with_failed_plugins_the_boat_gives_up_at_once_and_stops(tmp_path, parts):
    result = failing(tmp_path, parts)
    assert result.summary["outcome"] == "error" and event_times(result, "mode-aborted")[0] <= 10.1
    drift = 0.5 if "gps" in parts else 0.35  # without GPS it cannot feel what wind and current do
    assert result.track("a")["speed_mps"][-1] < drift and turned_deg(result.track("a")) < 90


@pytest.mark.parametrize("from_s", [0, 2])
def test_a_platform_that_gives_no_truth_gets_no_thrust_and_completes_nothing(tmp_path, from_s):
    written = []

    class Unsure(HeronSim):
        def truth(self):
            return super().truth() if self.context.clock() < from_s else None

        def write(self, thrust, force):
            written.append((self.context.clock(), thrust))
            super().write(thrust, force)

    result = record(load_mission({"vehicles": {"a": boat(platform=Unsure)}}), tmp_path, True)
    assert result.summary["outcome"] == "error" and "gives no truth" in result.summary["reason"]
    assert not any(any(thrust) for time, thrust in written if time >= from_s)


def test_a_noisy_receiver_that_the_mission_states_is_not_taken_for_a_faulty_one(tmp_path):
    noisy = {"plugin": "heron-sim", "sensors": {"gps_noise": 1.0, "compass_noise_deg": 5.0}}
    faults = {}
    for name, told in (("stated", {}), ("hidden", {"gps_noise": 0.1, "compass_noise_deg": 0.6})):
        result = run_mission(tmp_path, {"vehicles": {"a": boat(platform=noisy, navigation=told)}})
        faults[name] = sum(event["name"].startswith(("gps-", "compass-")) for event in result.events)
    assert faults["stated"] == 0 and faults["hidden"] > 20


HULLS = {
    "light and slow to answer": "mass = 14\nthruster_lag_s = 0.3\ncommand_delay_s = 0.4\n"
    "thrust_curve = [-45, -20, 0, 30, 70]",
    "heavy": "mass = 200\nthrust_curve = [-40, -18, 0, 25, 70]\nsurge_linear = 10\nsurge_quadratic = 25",
}


@pytest.mark.parametrize("hull", HULLS)
def test_a_hold_is_tuned_to_the_missions_hull(tmp_path, hull):
    (tmp_path / "hull.toml").write_text(f"format = 1\n[hull]\n{HULLS[hull]}\n")
    vehicle = boat(hull=str(tmp_path / "hull.toml"), pauses=[{"at_s": 0, "resume_s": 999}])
    track = run_mission(tmp_path, {"duration_s": 120, "environment": WEATHER, "vehicles": {"a": vehicle}}).track("a")
    settled = slice(900, None)
    assert np.ptp(track["north_m"][settled]) + np.ptp(track["east_m"][settled]) < 1.5
    assert track["left_pct"][settled].std() < 12 and np.abs(track["yaw_rate_deg_s"][settled]).max() < 10
