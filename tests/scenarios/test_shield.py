"""The shield keeps a boat clear whatever steers it, and still gets it there."""

import dataclasses

import numpy as np
import pytest

from heronfleet import load_mission
from heronfleet._replay.own import replay_own
from heronfleet._runs import record
from heronfleet.api import InputError, Tube
from heronfleet_plugins.safety.reachability.estimation.manoeuvring import DAMPING, EFFECTIVENESS
from heronfleet_plugins.safety.reachability.estimation.model import CURRENT
from heronfleet_plugins.safety.reachability.estimation.observer import Observer
from heronfleet_plugins.safety.shield.planner import Planner
from heronfleet_plugins.safety.shield.plugin import Shield
from heronfleet_vehicles.agent.plugin_runner import Group, PluginRunner, ThreadRunner
from support import shielded
from support.missions import boat, event_times, points, run_mission
from support.paths import SAMPLES
from support.shielded import SHIELD

CONTACT = ("aground", "collision")
WALL = {"quay": {"keep": "outside", "polygon": points((-99, 12), (99, 12), (99, 40), (-99, 40))}}
WEATHER = {"wind": {"speed": 6, "from_deg": 250}, "current": {"speed": 0.25, "toward_deg": 120}}


def at_a_wall(tmp_path, controller, duration_s=14, safety=SHIELD, **keys):
    vehicle = boat(controller=controller, safety=safety, **keys)
    mission = {"duration_s": duration_s, "environment": WEATHER, "regions": WALL, "vehicles": {"a": vehicle}}
    return record(load_mission(mission), tmp_path / "run", True)


@pytest.mark.parametrize("hostile", shielded.HOSTILE)
def test_no_controller_can_drive_the_boat_ashore(tmp_path, hostile):
    result = at_a_wall(tmp_path, shielded.HOSTILE[hostile])
    figures = result.summary["vehicles"]["a"]
    assert result.summary["outcome"] not in CONTACT and figures["least_clearance_m"] > 0.3
    assert figures["overridden_fraction"] > 0 or hostile == "random"


def test_that_check_catches_a_shield_that_ignores_braking_distance(tmp_path, monkeypatch):
    bound = Planner.bound

    def as_if_it_stopped_dead(self, *arguments):
        found = bound(self, *arguments)
        here = found.tube.sections[[0] * len(found.tube.sections)]
        return dataclasses.replace(found, tube=Tube(found.tube.time, found.tube.step, here), unturned=here.copy())

    monkeypatch.setattr(Planner, "bound", as_if_it_stopped_dead)
    assert at_a_wall(tmp_path, shielded.Stuck).summary["outcome"] == "aground"


def test_a_run_repeats_exactly_and_its_vetoes_replay(tmp_path):
    first, second = (at_a_wall(tmp_path / name, shielded.Stuck, 7) for name in "ab")
    assert (first.track("a")["left_pct"] == second.track("a")["left_pct"]).all()
    again, reproduced, compared = replay_own(first.folder / "run.mcap", tmp_path / "again")
    assert reproduced == compared and "quay" in "".join(again.track("a")["veto"])


def test_a_boat_that_is_truly_blocked_holds_and_says_by_what(tmp_path):
    canal = {"corridor": {"width": 9, "points": points((0, -20), (0, 9))}}
    result = run_mission(
        tmp_path, {"duration_s": 45, "regions": {"lock": canal}, "vehicles": {"a": boat(safety=SHIELD)}}
    )
    assert "blocked by lock" in result.summary["reason"] and result.summary["outcome"] == "timeout"
    assert set(result.track("a")["mode"][-20:]) <= {"hold", "escape"}


@pytest.mark.parametrize(
    ("corner", "heading_deg", "current", "toward_deg"),
    [((1.4, 1.4), 0, 0.2, 8), ((1.3, 1.3), -45, 0.035, 45), ((1.3, 3), 90, 0.25, 45)],
    ids=["bow in the corner", "creeping into it", "set on to one bank"],
)
def test_a_boat_with_no_clear_escape_works_its_way_out_of_a_corner(tmp_path, corner, heading_deg, current, toward_deg):
    (north, east), start = corner, {"north": 0, "east": 0, "heading_deg": heading_deg}
    basin = {"keep": "inside", "polygon": points((-60, -60), (north, -60), corner, (-60, east))}
    mission = {
        "duration_s": 15,
        "environment": {"current": {"speed": current, "toward_deg": toward_deg}},
        "regions": {"basin": basin},
        "vehicles": {"a": boat(((0, 0), (30, 0)), safety=SHIELD) | {"start": start}},
    }
    result = run_mission(tmp_path, mission)
    verdicts = result.track("a")["verdict"]
    assert result.summary["outcome"] == "timeout" and verdicts[10] == "conflict" and "certified" in verdicts


def test_the_backup_takes_a_failing_boat_through_and_its_weak_thruster_is_found(tmp_path):
    fault = {"plugin": "thruster-fault", "left_factor": 0.4, "when": {"time_s": 2}}
    mission = {
        "regions": {"canal": {"corridor": {"width": 7, "points": points((0, -20), (0, 60))}}},
        "vehicles": {"a": boat(((0, 0), (0, 30)), controller={"plugin": "pid"}, disturbances=[fault])},
    }
    assert run_mission(tmp_path, mission).summary["outcome"] == "aground"
    result = run_mission(tmp_path, mission, {"vehicles.a.safety": SHIELD})
    track = result.track("a")
    assert result.summary["outcome"] == "completed" and event_times(result, "fallback")
    assert track["left_effectiveness"][-1] < 0.55 and track["right_effectiveness"][-1] > 0.75


def fault_in_the_canal(tmp_path):
    """The shipped canal cut short, in more wind, with thrusters that answer 0.1 s later than the shield believes."""
    changes = {
        "safety": SHIELD,
        "platform.hull": {"command_delay_s": 0.2},
        "guidance.0.points": points((0, 0), (0, 35)),
        "disturbances.1.when": {"travelled_m": 5},
        "disturbances.2.when": {"travelled_m": 5},
    }
    overrides = {f"vehicles.heron.{key}": value for key, value in changes.items()}
    overrides |= {"duration_s": 60, "environment.wind.speed": 4}
    return record(load_mission("canal", controller="pid", overrides=overrides), tmp_path, True)


def test_the_backup_turns_from_one_bank_without_swinging_on_to_the_other(tmp_path):
    result = fault_in_the_canal(tmp_path)
    assert result.summary["outcome"] == "completed" and event_times(result, "fallback")
    assert "south bank" not in "".join(result.track("heron")["veto"])


def test_on_a_computer_too_slow_to_bound_two_escapes_in_a_tick_the_boat_still_gets_there(tmp_path, monkeypatch):
    bound, bounded = Planner.bound, []

    def counted(self, escape, *arguments):
        bounded.append(escape)
        return bound(self, escape, *arguments)

    def slowly(self, group, work):
        bounded.clear()
        answer = work()
        return None if group is Group.FILTER and len(bounded) > 1 else answer

    monkeypatch.setattr(Planner, "bound", counted)
    for runner in (PluginRunner, ThreadRunner):
        monkeypatch.setattr(runner, "run", slowly)
    result = fault_in_the_canal(tmp_path)
    assert "the safety filter is late" in "".join(result.track("heron")["veto"])
    assert result.summary["outcome"] == "completed" and event_times(result, "fallback")


@pytest.mark.parametrize(
    ("case", "duration_s", "outcome"),
    [
        ("hold-causes-collision", 28, "completed"),
        ("moored-barge-blocks", 45, "completed"),
        ("abort-hides-collision", 20, "timeout"),
        ("convoy-leader-holds", 16, "timeout"),
        ("plain-gps-certified-aground", 10, "timeout"),
    ],
)
def test_missions_that_defeated_an_alarm_end_with_no_contact(tmp_path, case, duration_s, outcome):
    result = run_mission(
        tmp_path, SAMPLES / "safety" / f"{case}.toml", {"vehicles.*.safety": SHIELD, "duration_s": duration_s}
    )
    assert result.summary["outcome"] == outcome and result.summary["vehicles"]["heron"]["least_clearance_m"] > 0.5


def test_escapes_that_are_followed_to_their_ends_stay_in_their_tubes(tmp_path):
    result = record(load_mission(shielded.hazard(0, [{"plugin": shielded.Rehearsing}])), tmp_path, True)
    scored = list(shielded.rehearsals(result, "heron"))
    assert len(scored) >= 2 and all(excess <= 0 for _, _, _, excess, _ in scored)


def test_beside_reachability_it_shares_its_estimator_and_both_verdicts_are_logged(tmp_path):
    track = at_a_wall(tmp_path, {"plugin": "mrac"}, 7, [{"plugin": "reachability"}, *SHIELD]).track("a")
    assert set(track["shield"][10:]) == {"certified"} and track["verdict"][-1] == "conflict"
    assert "warming up" not in track["reason"] and track["verdict"][10] == "certified"


def meet_head_on(tmp_path, safety, cut_at):
    unconcerned = {"link_lost": {"action": "warn"}, "peer_lost": {"action": "warn"}}
    one, other = (
        boat(safety=safety, failsafes=unconcerned),
        boat(((0, 16), (0, -30)), 270, safety=SHIELD, failsafes=unconcerned),
    )
    link = {"delay_s": 0.1, "outages": [{"at_s": cut_at, "for_s": 99}]}
    return record(load_mission({"duration_s": 15, "link": link, "vehicles": {"a": one, "b": other}}), tmp_path, True)


@pytest.mark.parametrize("cut_at", [0, 3])
def test_two_shielded_boats_keep_apart_when_the_link_is_cut(tmp_path, cut_at):
    result = meet_head_on(tmp_path, SHIELD, cut_at)
    assert result.summary["outcome"] == "timeout" and result.summary["min_separation_m"] > 2.5
    assert result.track("a")["verdict"][-1] == "unknown"  # a fault on board the other boat would go unheard


def test_two_shielded_boats_with_no_clear_escape_keep_to_their_own_sides(tmp_path):
    vehicles = {"a": boat(safety=SHIELD), "b": boat(((0, 7), (0, -30)), 270, safety=SHIELD)}
    under_way = {"vehicles.*.start.speed": 1.5, "vehicles.*.guidance.0.speed": 1.5}
    result = run_mission(tmp_path, {"duration_s": 5, "vehicles": vehicles}, under_way)
    assert result.summary["outcome"] == "timeout" and "conflict" in result.track("a")["verdict"]


@pytest.mark.parametrize("at_s", [3.2, 5], ids=["at speed", "almost stopped"])
def test_an_escape_is_no_longer_certified_once_the_thrusters_are_seen_to_have_failed(tmp_path, at_s):
    dead = {"plugin": "thruster-fault", "left_factor": 0, "right_factor": 0, "when": {"time_s": at_s}}
    track = at_a_wall(tmp_path, shielded.Stuck, 8, disturbances=[dead]).track("a")
    seen = np.maximum(track["left_effectiveness"], track["right_effectiveness"]) < 0.7
    assert seen.any() and "certified" not in track["verdict"][seen]


def test_a_boat_with_a_dead_thruster_is_not_certified_though_it_has_room_to_drift(tmp_path):
    dead = {"plugin": "thruster-fault", "left_factor": 0, "when": {"time_s": 4}}
    vehicle = boat(controller=shielded.Stuck, safety=SHIELD, disturbances=[dead])
    track = record(load_mission({"duration_s": 25, "vehicles": {"a": vehicle}}), tmp_path, True).track("a")
    assert track["verdict"][35] == "certified" and "certified" not in track["verdict"][55:]


def test_the_estimates_of_hull_and_current_stay_true_on_a_long_straight(tmp_path, monkeypatch):
    observe, estimates = Observer.observe, []
    monkeypatch.setattr(Observer, "observe", lambda self, it: observe(self, it) or estimates.append(self.estimate))
    vehicle = boat([(0, 0), (0, 400)], safety=SHIELD)
    run_mission(tmp_path, {"duration_s": 300, "environment": {"wind": {"speed": 3.5}}, "vehicles": {"a": vehicle}})
    state = estimates[-1].state  # the truth is 0 for each: a nominal hull, in still water
    assert np.abs(state[EFFECTIVENESS]).max() < 0.15 and np.abs(state[DAMPING]).max() < 0.25
    assert np.hypot(*state[CURRENT]) < 0.12


def test_a_hull_that_cannot_reverse_is_refused():
    ahead_only = [{"plugin": "shield", "hull": {"thrust_curve": [0, 0, 0, 0, 0, 0, 2, 9, 21, 28, 33]}}]
    with pytest.raises(InputError, match="no force astern"):
        load_mission({"vehicles": {"a": boat(safety=ahead_only)}})


def test_a_late_first_fix_far_from_the_stated_start_is_not_taken_for_a_current(tmp_path):
    late = [
        {"plugin": "sensor-dropout", "when": {"time_s": 0, "for_s": 3}},
        {"plugin": "gps-jump", "north": 100, "when": {"time_s": 0}},
    ]
    track = run_mission(tmp_path, {"duration_s": 7, "vehicles": {"a": boat(safety=SHIELD, disturbances=late)}}).track(
        "a"
    )
    assert np.abs(track["current_north_mps"]).max() < 0.25


def test_that_check_catches_a_boat_that_breaks_its_promise(tmp_path):
    class Faithless(Shield):
        def __init__(self, params, context):
            super().__init__(params, context)
            self._promises.allows = lambda *arguments: True

    assert meet_head_on(tmp_path, [Faithless], 3).summary["min_separation_m"] < 2.5


def test_two_shielded_boats_that_block_each_other_pass_port_to_port(tmp_path):
    vehicles = {"a": boat(((0, 0), (0, 22)), safety=SHIELD), "b": boat(((0, 12), (0, -10)), 270, safety=SHIELD)}
    result = run_mission(tmp_path, {"duration_s": 40, "vehicles": vehicles})
    a, b = result.track("a"), result.track("b")
    abeam = np.argmax(a["east_m"] > b["east_m"])
    assert abeam > 0 and b["north_m"][abeam] - a["north_m"][abeam] > 3
