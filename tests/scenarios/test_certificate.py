"""What the certificate says when things go wrong, and what the boat then does."""

import dataclasses
import math

import numpy as np
import pytest

from heronfleet.api import Effort, Evidence, Law, Readings, SafetyParams, Sent, State, Tube, Verdict
from heronfleet_plugins.controllers.mrac import Mrac
from heronfleet_plugins.safety.reachability import covering
from heronfleet_plugins.safety.reachability.bounds import sections
from heronfleet_vehicles.agent.control.inner_loop import InnerLoop
from heronfleet_vehicles.agent.plugin_runner import PluginCalls, lockstep_runners
from heronfleet_vehicles.agent.supervision.alarms import Alarm
from heronfleet_vehicles.agent.supervision.safety_monitor import SafetyMonitor
from support.missions import boat, certified_boat, event_times, points, run_mission, verdicts


def warning(result, name="a"):
    track = result.track(name)
    return result.summary["sim_time_s"] - track["time_s"][track["verdict"] == "certified"][-1]


ROCK = {"rock": {"keep": "outside", "circle": {"north": 0, "east": 22, "radius": 2}}}


def test_the_three_verdicts_on_the_way_to_a_rock(tmp_path):
    result = run_mission(tmp_path, {"regions": ROCK, "vehicles": {"a": certified_boat()}})
    track = result.track("a")
    assert result.summary["outcome"] == "aground"
    assert (track["verdict"][10], track["reason"][10]) == ("unknown", "warming up")
    assert verdicts(result, 2, 12) == {"certified"} and verdicts(result, 14, 99) == {"conflict"}
    conflict = track["verdict"] == "conflict"
    early_by = result.summary["sim_time_s"] - (track["time_s"] + track["time_to_conflict_s"])[conflict]
    assert (early_by >= 0).all() and early_by.max() < 2
    assert set(track["conflict_with"][conflict]) == {"rock"}
    assert result.summary["vehicles"]["a"]["first_alarm_s"] == track["time_s"][conflict][0]


def test_hold_stops_short_of_the_rock_and_stays(tmp_path):
    result = run_mission(
        tmp_path, {"duration_s": 50, "regions": ROCK, "vehicles": {"a": certified_boat(on_alarm="hold")}}
    )
    assert result.summary["outcome"] == "timeout"
    assert result.track("a")["east_m"].max() < 19
    assert "alarm: rock in" in next(event["message"] for event in result.events if event["name"] == "mode-hold")


def test_abort_gives_up_the_mission(tmp_path):
    result = run_mission(tmp_path, {"regions": ROCK, "vehicles": {"a": certified_boat(on_alarm="abort")}})
    assert result.summary["outcome"] == "aborted" and "rock" in result.summary["reason"]


def test_in_unrep_abort_is_the_break_away(tmp_path):
    result = run_mission(
        tmp_path,
        "unrep",
        {"vehicles.approach.safety.0.on_alarm": "abort", "vehicles.approach.guidance.0.distance": 3.2},
    )
    assert result.summary["outcome"] == "aborted" and "alarm: guide" in result.summary["reason"]
    assert len(event_times(result, "mode-break-away")) == 2 and result.summary["min_separation_m"] > 3


def test_the_pid_boat_that_grounds_in_the_canal_does_not_with_hold(tmp_path):
    result = run_mission(
        tmp_path, "canal", {"vehicles.heron.safety.0.on_alarm": "hold", "duration_s": 130}, controller="pid"
    )
    assert result.summary["outcome"] == "timeout" and event_times(result, "mode-hold")


def with_ferry(tmp_path, action, ferry_north):
    ferry = {"start": {"north": ferry_north, "east": 20, "heading_deg": 0, "speed": 1}, "length": 3, "beam": 1.5}
    return run_mission(tmp_path, {"obstacles": {"ferry": ferry}, "vehicles": {"a": certified_boat(on_alarm=action)}})


@pytest.mark.parametrize(("action", "ferry_north", "least_speed"), [("slow", -16, 0.5), ("hold", -20, 0.0)])
def test_a_boat_lets_a_crossing_craft_pass_and_then_resumes(tmp_path, action, ferry_north, least_speed):
    result = with_ferry(tmp_path, action, ferry_north)
    changes = [event["name"] for event in result.events if event["name"].startswith("mode-")]
    assert result.summary["outcome"] == "completed"
    assert changes == [f"mode-{action}", "mode-mission"]
    assert result.track("a")["speed_mps"].min() == pytest.approx(least_speed, abs=0.1)


def test_a_craft_with_no_tube_is_given_as_much_gps_error_as_the_boat_has(tmp_path):
    # With 3 m of bias the tube and the hull reach about 4.2 m abeam. The barge's outline adds 1.4 m, and its error.
    def verdicts_passing(north):
        barge = {"start": {"north": north, "east": 6}, "length": 2, "beam": 2}
        own = boat(safety=[{"plugin": "reachability", "gps_bias": 3}])
        return verdicts(
            run_mission(tmp_path, {"duration_s": 5, "obstacles": {"barge": barge}, "vehicles": {"a": own}}), 3, 5
        )

    assert (verdicts_passing(8), verdicts_passing(10.5)) == ({"conflict"}, {"certified"})


def test_a_boat_that_only_warns_hits_that_craft(tmp_path):
    result = with_ferry(tmp_path, "warn", -20)
    assert result.summary["outcome"] == "collision" and warning(result) > 5


def test_with_no_safe_choice_it_raises_the_alarm_brakes_and_keeps_judging(tmp_path):
    wall = {"wall": {"keep": "outside", "polygon": points((-20, 20), (20, 20), (20, 30), (-20, 30))}}
    # The alarm is made to come late, 1 m from the wall.
    late = {"plugin": "reachability", "on_alarm": "hold", "alarm_after_s": 5.1, "unknown_after_s": 60}
    runs = [
        run_mission(tmp_path, {"duration_s": 25, "regions": wall, "vehicles": {"a": boat(speed=1.8, safety=safety)}})
        for safety in ([late], [])
    ]
    braked, unbraked = (run.track("a") for run in runs)
    alarm = round(event_times(runs[0], "alarm")[0] * 10)
    assert 0.5 < 20 - 0.675 - braked["east_m"][alarm] < 1.5
    assert (braked["left_pct"][alarm + 1], braked["right_pct"][alarm + 1]) < (-80, -80)
    assert braked["speed_mps"][-1] < 0.75 * unbraked["speed_mps"][-1]
    assert set(braked["verdict"][alarm:]) == {"conflict"}


def test_a_boat_that_starts_outside_a_fence_is_let_back_in(tmp_path):
    fence = {"solid": False, "polygon": points((-20, 10), (20, 10), (20, 35), (-20, 35))}
    result = run_mission(
        tmp_path, {"duration_s": 45, "regions": {"f": fence}, "vehicles": {"a": certified_boat(on_alarm="hold")}}
    )
    assert 25 < result.track("a")["east_m"].max() < 35  # in by one side, and not out by the other


def fenced(tmp_path, fence, seconds, **keys):
    regions = {"f": {"solid": False, **fence}}
    return run_mission(tmp_path, {"duration_s": seconds, "regions": regions, "vehicles": {"a": certified_boat(**keys)}})


def test_a_boat_that_drives_away_from_its_fence_is_never_certified_and_in_the_end_holds(tmp_path):
    result = fenced(tmp_path, {"polygon": points((-20, -20), (20, -20), (20, -2), (-20, -2))}, 14, on_alarm="hold")
    assert verdicts(result, 2, 14) == {"conflict"} and event_times(result, "mode-hold") == [pytest.approx(10.5, abs=1)]


def test_a_boat_that_runs_along_outside_its_fence_is_not_excused_for_ever(tmp_path):
    result = fenced(tmp_path, {"polygon": points((5, -20), (20, -20), (20, 90), (5, 90))}, 24, speed=1.5)
    assert event_times(result, "alarm") == [pytest.approx(20.5, abs=2)]


def test_a_boat_that_starts_outside_a_fence_may_turn_round_to_come_in(tmp_path):
    fence = {"polygon": points((-30, 5), (30, 5), (30, 90), (-30, 90))}
    result = fenced(tmp_path, fence, 35, heading_deg=270, on_alarm="hold")
    track = result.track("a")
    assert not event_times(result, "alarm") and track["verdict"][-1] == "certified"
    assert track["east_m"][track["verdict"] == "certified"].min() > 5 + 0.675


def test_a_fence_that_is_excused_hides_no_other_hazard(tmp_path):
    regions = ROCK | {"f": {"solid": False, "polygon": points((-30, 30), (30, 30), (30, 90), (-30, 90))}}
    result = run_mission(
        tmp_path, {"duration_s": 17, "regions": regions, "vehicles": {"a": certified_boat(on_alarm="hold")}}
    )
    assert "alarm: rock in" in next(event["message"] for event in result.events if event["name"] == "mode-hold")


def test_the_far_end_of_a_narrow_lane_counts_once_the_boat_is_in(tmp_path):
    result = fenced(tmp_path, {"corridor": {"width": 4.8, "points": points((0, 4), (0, 20))}}, 20)
    track = result.track("a")
    assert "not back yet" in track["reason"][20] and track["verdict"][100] == "certified"
    assert track["east_m"][round(event_times(result, "alarm")[0] * 10)] < 20 - 5


def test_a_peer_that_is_over_its_top_speed_leaves_the_verdict_unknown(tmp_path):
    slow = {"plugin": "heron-sim", "top_speed": 0.5}
    other = boat([(0, 90), (0, 0)], 270, speed=1.5, platform=slow) | {
        "start": {"north": 0, "east": 90, "heading_deg": 270}
    }
    result = run_mission(tmp_path, {"duration_s": 8, "vehicles": {"a": certified_boat(), "b": other}})
    assert verdicts(result, 6, 8) == {"unknown"} and "b is going faster" in result.track("a")["reason"][-1]


def test_tubes_are_compared_at_equal_times(tmp_path):
    def beside(other):
        return run_mission(tmp_path, {"duration_s": 25, "vehicles": {"a": certified_boat(), "b": other}})

    # In line astern their tubes cover the same water, but 6 s apart.
    assert verdicts(beside(certified_boat([(0, 6), (0, 46)])), 2.2, 25) == {"certified"}
    met = beside(certified_boat([(-20, 20), (20, 20)], heading_deg=0))
    assert met.summary["outcome"] == "collision" and min(warning(met, "a"), warning(met, "b")) > 5


def test_a_peer_with_no_tube_occupies_all_that_it_can_reach(tmp_path):
    def abeam(other):
        return run_mission(tmp_path, {"duration_s": 8, "vehicles": {"a": certified_boat(), "b": other}})

    assert verdicts(abeam(certified_boat([(12, 0), (12, 40)])), 2.2, 8) == {"certified"}
    assert verdicts(abeam(boat([(12, 0), (12, 40)])), 2.2, 8) == {"conflict"}
    assert verdicts(abeam(boat([(22, 0), (22, 40)])), 2.2, 8) == {"certified"}


def test_a_peer_that_goes_silent_first_grows_and_is_then_unknown(tmp_path):
    vehicles = {"a": certified_boat(), "b": certified_boat([(12, 0), (12, 40)])}
    mission = {"duration_s": 20, "link": {"outages": [{"at_s": 5, "for_s": 10}]}, "vehicles": vehicles}
    result = run_mission(
        tmp_path, mission, {f"vehicles.*.failsafes.{name}_lost.action": "warn" for name in ("link", "peer")}
    )
    assert verdicts(result, 2.2, 5.8) == verdicts(result, 15.2, 20) == {"certified"}
    assert verdicts(result, 6.1, 9.8) == {"conflict"} and verdicts(result, 10.1, 15) == {"unknown"}
    assert result.track("a")["reason"][120] == "nothing is heard from b"


def test_a_boat_that_starts_just_inside_a_fence_is_not_let_out(tmp_path):
    fence = {"solid": False, "polygon": points((-20, -20), (20, -20), (20, 3), (-20, 3))}
    result = run_mission(tmp_path, {"duration_s": 10, "regions": {"f": fence}, "vehicles": {"a": certified_boat()}})
    assert verdicts(result, 2, 10) == {"conflict"}


def test_a_right_angle_in_a_channel_is_certified_all_the_way_round(tmp_path):
    channel = {"corridor": {"width": 14, "points": points((0, -20), (0, 20), (50, 20))}}
    vehicle = certified_boat([(0, 0), (0, 20), (25, 20)], on_alarm="hold")
    result = run_mission(tmp_path, {"duration_s": 80, "regions": {"c": channel}, "vehicles": {"a": vehicle}})
    assert result.summary["outcome"] == "completed" and verdicts(result, 2, 80) == {"certified"}
    assert result.summary["vehicles"]["a"]["tube_coverage"] == 1


def test_the_tube_holds_the_boat_round_a_sharp_corner_and_through_a_planned_pause(tmp_path):
    vehicle = certified_boat([(0, 0), (0, 15), (22, 3)], pauses=[{"at_s": 28, "resume_s": 38}])
    result = run_mission(tmp_path, {"vehicles": {"a": vehicle}})
    figures = result.summary["vehicles"]["a"]
    assert result.summary["outcome"] == "completed" and figures["tube_coverage"] == 1


def test_a_bound_that_is_not_finite_is_not_certified(tmp_path, monkeypatch):
    sound = covering.cover

    def poisoned(problem, *settings):
        return sound(dataclasses.replace(problem, noise=problem.noise * math.nan), *settings)

    monkeypatch.setattr(covering, "cover", poisoned)
    result = run_mission(tmp_path, {"duration_s": 4, "vehicles": {"a": certified_boat()}})
    assert verdicts(result, 0, 4) == {"unknown"} and result.track("a")["reason"][-1] == "the bound is not finite"


def test_the_referee_catches_a_tube_that_is_halved(tmp_path, monkeypatch):
    sound = sections.issued_sections
    monkeypatch.setattr(sections, "issued_sections", lambda *arguments: sound(*arguments) * [1, 1, 1, 0.5, 0.5, 1])
    assert run_mission(tmp_path, "canal", {"duration_s": 80}).summary["vehicles"]["heron"]["tube_coverage"] < 0.9


def test_an_alarm_is_debounced_both_ways():
    alarm, raised = Alarm(SafetyParams(), 0.1, lambda name, message: None), ""
    story = "cc" + "." * 5 + "ccccc" + "." * 29 + "c" + "." * 32 + "c.c.c.c.c.c."
    for mark in story:
        alarm.update(Verdict("conflict" if mark == "c" else "certified"), None)
        raised += "!" if alarm.reason else " "
    assert raised == " " * 10 + "!" * (2 + 29 + 1 + 30) + " " * 12 + "!" * 2


def test_a_certificate_expires_by_itself():
    class Stuck:
        params = SafetyParams()

        def step(self, evidence):
            return Verdict("certified", tube=Tube(0.0, 0.1, np.ones((51, 6))))

        def diagnostics(self):
            return {}

    monitor = SafetyMonitor([Stuck()], 0.1, PluginCalls(lockstep_runners(False), print), lambda name, message: None)
    evidence = [Evidence(time, Readings(), State(0, 0, 0), None, Sent(), (), {}, "no law") for time in (0.9, 1.1)]
    assert [monitor.judge(item, None).status for item in evidence] == ["certified", "unknown"]


@dataclasses.dataclass
class Mutable:
    def __call__(self, *arguments):
        raise NotImplementedError


@pytest.mark.parametrize(
    ("step", "reason"),
    [
        (lambda xp, memory, inputs, state, *_: (Effort(40.0, 9.0 if state.sway > 0 else 0.0), ()), "cannot be bounded"),
        (lambda xp, memory, inputs, state, *_: (Effort(40.0, state.sway % 2), ()), "no bound rule"),
        (Mutable(), "frozen dataclass"),
    ],
    ids=["branches", "has no rule", "is mutable"],
)
def test_the_verdict_is_unknown_for_a_law_that(tmp_path, monkeypatch, step, reason):
    monkeypatch.setattr(Mrac, "law", lambda self: Law(step))
    monkeypatch.setattr(InnerLoop, "_kept_to", lambda *arguments: True)  # or the agent would refuse the law first
    result = run_mission(tmp_path, {"duration_s": 3, "vehicles": {"a": certified_boat()}})
    assert verdicts(result, 0, 3) == {"unknown"} and reason in result.track("a")["reason"][-1]
