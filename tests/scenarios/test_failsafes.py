"""Each failsafe and each command, in lockstep."""

import math

import numpy as np
import pytest

from heronfleet import api, load_mission
from heronfleet._coordinator.commands import CommandQueue
from heronfleet._link.messages import Bulletin, Command
from heronfleet._runs import record
from heronfleet.api import Effort, InputError, Orders, Readings
from heronfleet_vehicles.agent.estimation.reading_buffer import ReadingBuffer
from heronfleet_vehicles.agent.inbox import Inbox
from support.missions import NO_SAFETY, boat, certified_boat, event_times, points, run_mission

LONG = ((0, 0), (0, 200))


def modes(result, name="a"):
    return [(e["name"][5:], e["time_s"]) for e in result.events if e["name"][:5] == "mode-" and e["vehicle"] == name]


def at(*changes):
    return [(mode, pytest.approx(time, abs=0.35)) for mode, time in changes]


def wandered(track, first, last):
    during = (track["time_s"] >= first) & (track["time_s"] <= last)
    return math.hypot(np.ptp(track["north_m"][during]), np.ptp(track["east_m"][during]))


def thrust(track, first, last):
    during = (track["time_s"] >= first) & (track["time_s"] <= last)
    return np.abs([track["applied_left_pct"][during], track["applied_right_pct"][during]]).max()


def submit(commands, vehicle, name, target=None):
    return commands.submit(vehicle, name, target=target)


def commanded(tmp_path, source, script, overrides=None):
    """Run with an operator who gives each command at its time. Also gives how each ended."""
    mission, ended = load_mission(source, overrides=overrides), {}
    commands, script = CommandQueue(mission), list(script)

    def listen(topic, body):
        if topic == "/commands":
            ended[body["id"]] = (body["name"], body["state"])
        while script and topic.endswith("/tick") and body["time_s"] >= script[0][0]:
            submit(commands, *script.pop(0)[1:])

    return record(mission, tmp_path / "run", True, commands=commands, listen=listen), list(ended.values())


@pytest.mark.parametrize(("action", "outcome"), [("hold", "completed"), ("drift", "aground")])
def test_a_boat_that_loses_the_link_in_a_current_near_a_bank_holds_under_power(tmp_path, action, outcome):
    mission = {
        "environment": {"current": {"speed": 0.5, "toward_deg": 0}},
        "regions": {"bank": {"keep": "outside", "polygon": points((4, -50), (4, 99), (30, 99), (30, -50))}},
        "link": {"outages": [{"at_s": 20, "for_s": 60}]},
        "vehicles": {"a": boat(failsafes={"link_lost": {"action": action}})},
    }
    result = run_mission(tmp_path, mission)
    assert result.summary["outcome"] == outcome
    if action == "hold":
        assert modes(result) == at(("hold", 23), ("turning", 81), ("mission", modes(result)[-1][1]))
        assert wandered(result.track("a"), 40, 80) < 1 and thrust(result.track("a"), 60, 80) > 10


def test_a_boat_that_has_swung_to_the_wind_in_a_canal_turns_back_before_it_goes_on(tmp_path):
    wind, outage = {"speed": 6, "from_deg": 180}, {"at_s": 10, "for_s": 25}
    result = run_mission(
        tmp_path, "canal", {**NO_SAFETY, "environment.wind": wind, "link.outages": [outage], "duration_s": 60}
    )
    track = result.track("heron")
    assert track["heading_deg"][350] > 150 and np.abs(track["north_m"]).max() < 2 and track["mode"][-1] == "mission"


def test_without_gps_a_boat_stops_and_goes_on_when_it_is_back(tmp_path):
    dropout = {"plugin": "sensor-dropout", "when": {"time_s": 10, "for_s": 20}}
    result = run_mission(tmp_path, {"vehicles": {"a": boat(disturbances=[dropout])}})
    assert modes(result) == at(("hold", 13), ("mission", 31))
    assert wandered(result.track("a"), 13, 30) < 2 and result.summary["outcome"] == "completed"
    assert result.track("a")["failsafe"][200] == "gps-lost"


def test_without_gps_a_boat_still_stems_the_current_that_it_last_felt(tmp_path):
    dropout = {"plugin": "sensor-dropout", "when": {"time_s": 25}}
    current = {"current": {"speed": 0.25, "toward_deg": 0}}
    result = run_mission(
        tmp_path, {"duration_s": 65, "environment": current, "vehicles": {"a": boat(disturbances=[dropout])}}
    )
    assert np.ptp(result.track("a")["north_m"][250:]) < 3  # adrift, it would go 10 m


class Silence(api.Disturbance):
    def readings(self, scene, readings):
        return Readings()


def test_a_silent_front_seat_gets_no_thrust(tmp_path):
    silence = {"plugin": Silence, "when": {"time_s": 10, "for_s": 1.6}}
    result = run_mission(tmp_path, {"vehicles": {"a": boat(disturbances=[silence])}})
    assert modes(result) == at(("drifting", 11), ("mission", 12.6))
    assert thrust(result.track("a"), 11.2, 12.3) == 0 and result.summary["outcome"] == "completed"


def test_a_low_battery_holds_the_boat_until_the_operator_resumes(tmp_path):
    draining = {"plugin": "heron-sim", "battery_v": 13.5, "battery_drain_v_s": 0.1}
    result, _ = commanded(tmp_path, {"vehicles": {"a": boat(platform=draining)}}, [(30, "a", "resume")])
    assert modes(result) == at(("hold", 16), ("mission", 30)) and result.summary["outcome"] == "completed"


def test_the_tube_foresees_a_failsafe_whose_timer_is_running_and_its_end(tmp_path):
    low = certified_boat(platform={"plugin": "heron-sim", "battery_v": 12})
    assert (
        run_mission(tmp_path, {"duration_s": 16, "vehicles": {"a": low}}).summary["vehicles"]["a"]["tube_coverage"] == 1
    )
    cut_off = {"duration_s": 30, "link": {"outages": [{"at_s": 5, "for_s": 15}]}, "vehicles": {"a": certified_boat()}}
    reach = {round(tube.time, 1): tube.sections[-1, 3] for tube in run_mission(tmp_path, cut_off).tubes("a")}
    assert reach[20.5] > 2 * reach[19.5]


def test_a_lost_link_near_a_buoy_or_far_from_another_boat_is_only_a_hold(tmp_path):
    buoy = {"start": {"north": 6, "east": 10, "heading_deg": 0, "speed": 0}}
    vehicles = {"a": boat(), "b": boat([(-8, 70), (-8, 30)], heading_deg=270)}
    outage = {"outages": [{"at_s": 8, "for_s": 50}]}
    result = run_mission(tmp_path, {"link": outage, "obstacles": {"buoy": buoy}, "vehicles": vehicles})
    assert result.summary["outcome"] == "completed" and len(event_times(result, "mode-hold")) == 2


def test_a_real_boat_does_not_start_on_a_fix_that_went_stale_while_it_waited():
    intake = ReadingBuffer()
    intake.keep_newest(Readings(gps=(api.Fix(0.0, 1.0, 2.0, 0.0, 0.0),)))
    for _ in range(20):
        intake.keep_newest(Readings(compass=(api.Sample(0.0, 1.0),)))
    assert intake.due(0.0, Readings()) == Readings(compass=(api.Sample(0.0, 1.0),))


def test_a_boat_that_leaves_its_fence_holds_and_the_timeout_says_why(tmp_path):
    fence = {"solid": False, "polygon": points((-20, -20), (20, -20), (20, 15), (-20, 15))}
    result = run_mission(tmp_path, {"duration_s": 50, "regions": {"f": fence}, "vehicles": {"a": boat()}})
    assert 17 < result.track("a")["east_m"].max() < 20 and "outside-region failsafe" in result.summary["reason"]


def test_a_boat_that_starts_on_its_fence_and_drives_off_holds(tmp_path):
    fence = {"solid": False, "polygon": points((-20, -20), (20, -20), (20, -0.1), (-20, -0.1))}
    exact = boat(platform={"plugin": "heron-sim", "sensors": {"gps_wander": 0}})
    result = run_mission(tmp_path, {"duration_s": 10, "regions": {"f": fence}, "vehicles": {"a": exact}})
    assert result.track("a")["nav_east_m"][0] > -0.1 and result.track("a")["failsafe"][-1] == "outside-region"


def test_a_boat_gives_way_to_a_near_peer_that_goes_silent_but_not_to_a_far_one(tmp_path):
    vehicles = {"a": boat(LONG), "near": boat([(6, 0), (6, 200)]), "far": boat([(50, 0), (50, 40)])}
    result = run_mission(
        tmp_path, {"link": {"outages": [{"at_s": 10, "for_s": 99, "vehicle": "near"}]}, "vehicles": vehicles}
    )
    assert modes(result)[0] == ("break-away", pytest.approx(15, abs=0.3)) and modes(result, "far") == []
    assert result.summary["min_separation_m"] > 5


def test_a_partition_alongside_ends_in_a_break_away(tmp_path):
    result = run_mission(tmp_path, "unrep", {**NO_SAFETY, "link.outages": [{"at_s": 70, "for_s": 10}]})
    assert event_times(result, "unrep-alongside")[0] < 70
    assert event_times(result, "mode-break-away") == pytest.approx([73, 73], abs=0.3)
    assert result.summary["outcome"] == "aborted" and result.summary["min_separation_m"] > 4


def test_a_break_away_keeps_off_a_bank(tmp_path):
    bank = {"keep": "outside", "polygon": points((-9, 50), (-9, 200), (-30, 200), (-30, 50))}
    changes = {**NO_SAFETY, "regions.bank": bank, "link.outages": [{"at_s": 70, "for_s": 10}]}
    assert run_mission(tmp_path, "unrep", changes).summary["outcome"] == "aborted"


@pytest.mark.parametrize(("failing", "shown"), [(lambda: 1 / 0, "1 / 0"), (lambda: math.nan, "not a finite Effort")])
def test_a_controller_that_fails_shows_its_traceback_and_the_boat_holds(tmp_path, failing, shown):
    class Failing(api.Controller):
        def step(self, state, setpoint, sent):
            return Effort(failing() if state.east > 10 else 40.0, 60 * setpoint.yaw_rate)

    result = record(load_mission({"vehicles": {"a": boat(controller=Failing)}}), tmp_path, True)
    assert result.summary["outcome"] == "error" and "the controller failed" in result.summary["reason"]
    assert shown in next(event["message"] for event in result.events if event["name"] == "plugin-error")
    assert [mode for mode, _ in modes(result)] == ["aborted"] and result.track("a")["speed_mps"][-1] < 0.2


def test_a_safety_plugin_that_raises_never_certifies_again(tmp_path):
    class Failing(api.Safety):
        def step(self, evidence):
            assert evidence.time < 5
            return api.Verdict("certified")

    track = record(load_mission({"vehicles": {"a": boat(safety=[Failing])}}), tmp_path, True).track("a")
    assert set(track["verdict"][:50]) == {"certified"} and set(track["verdict"][50:]) == {"unknown"}


def test_pause_hold_and_resume_are_acknowledged_over_a_lossy_link(tmp_path):
    script = [(5, "a", "pause"), (15, "a", "resume"), (25, "a", "hold"), (35, "a", "resume")]
    result, ended = commanded(tmp_path, {"link": {"loss": 0.3, "delay_s": 0.2}, "vehicles": {"a": boat()}}, script)
    assert ended == [(name, "acknowledged") for _, _, name in script]
    assert [mode for mode, _ in modes(result)] == ["paused", "mission", "hold", "mission"]
    assert wandered(result.track("a"), 9, 15) < 0.6 and result.summary["outcome"] == "completed"


def test_a_boat_that_is_resumed_while_it_brakes_goes_on_at_once(tmp_path):
    result, _ = commanded(tmp_path, {"vehicles": {"a": boat()}}, [(5, "a", "pause"), (5.2, "a", "resume")])
    left = result.track("a")["left_pct"]
    assert left[50:56].min() < -50 and left[65] > 3


def test_stop_latches_and_no_disturbance_turns_a_thruster(tmp_path):
    class Bias(api.Disturbance):
        def thrust(self, scene, thrust):
            return api.Thrust(thrust.left + 5, thrust.right + 5)

    biased = boat(disturbances=[Bias])
    result, ended = commanded(tmp_path, {"vehicles": {"a": biased}}, [(5, "a", "stop"), (7, "a", "resume")])
    assert ended == [("stop", "acknowledged"), ("resume", "refused")]
    assert thrust(result.track("a"), 5.2, 99) == 0 and result.summary["outcome"] == "aborted"


def test_a_stop_that_is_given_during_an_outage_stands_until_the_boat_hears_it(tmp_path):
    cut_off = {"link": {"outages": [{"at_s": 5, "for_s": 8}]}, "vehicles": {"a": boat()}}
    result, ended = commanded(tmp_path, cut_off, [(6, "a", "stop"), (7, "a", "stop")])
    assert ended == [("stop", "acknowledged")] and modes(result) == at(("hold", 8), ("stopped", 13))
    assert any("has not answered" in event["message"] for event in result.events)


def test_a_command_expires_rather_than_arrive_late(tmp_path):
    slow = {"link": {"delay_s": 4}, "vehicles": {"a": boat(failsafes={"link_lost": {"action": "warn"}})}}
    result, ended = commanded(tmp_path, slow, [(10, "a", "pause")])
    assert ended == [("pause", "expired")] and modes(result) == []


def test_the_operator_triggers_a_disturbance_and_aborts_a_pair(tmp_path):
    drogue = [{"plugin": "drogue", "when": {"command": True}}]
    script = [(60, "approach", "trigger", 0), (70, "guide", "abort")]
    result, _ = commanded(tmp_path, "unrep", script, {**NO_SAFETY, "vehicles.*.disturbances": drogue})
    assert event_times(result, "disturbance") == [pytest.approx(60, abs=0.2)]
    assert event_times(result, "mode-break-away") == pytest.approx([70, 70], abs=0.3)


@pytest.mark.parametrize("command", [("b", "stop"), ("a", "ram"), ("a", "trigger"), ("a", "trigger", 0)])
def test_a_command_that_cannot_be_is_refused_ashore(command):
    with pytest.raises(InputError):
        submit(CommandQueue(load_mission({"vehicles": {"a": boat()}})), *command)


def test_no_command_is_obeyed_twice_or_out_of_turn():
    inbox, obeyed = Inbox(lambda name, message: None), []
    resume, pause = Command(1, "resume", 9.0), Command(2, "pause", 9.0)
    for time, commands in enumerate([(resume,), (resume, pause), (resume,), (pause,), (Command(3, "resume", 3.9),)]):
        inbox.receive(time, [Bulletin(time, {}, Orders(), commands=commands)])
        inbox.hand_over(time, lambda time, command: obeyed.append(command))
    assert obeyed == [resume, pause]
