"""The operator's directions to a boat, in lockstep."""

import numpy as np
import pytest

from heronfleet import api
from heronfleet._replay.own import replay_own
from heronfleet_vehicles.heron.sim.simulator import HeronSim
from support.missions import NO_SAFETY, boat, event_times, points
from support.operator import driving, modes, off, operated

ISLAND = {"island": {"keep": "outside", "circle": {"north": -15, "east": 10, "radius": 5}}}
BREEZE = {"wind": {"speed": 5, "from_deg": 0}, "current": {"speed": 0.15, "toward_deg": 180}}
SHIELD = [{"plugin": "shield"}]
LINE, BOX = ((0, 0), (0, 20)), ((0, 0), (0, 30), (20, 30), (20, 0), (40, 0))


def alone(vehicle, **keys):
    return {"duration_s": 300, "regions": ISLAND, "vehicles": {"a": vehicle}, **keys}


def goto(*places):
    return {"points": places}


def during(result, key, first, last, name="a"):
    track = result.track(name)
    return track[key][(track["time_s"] >= first) & (track["time_s"] <= last)]


def test_a_finished_boat_keeps_its_place_and_can_be_sent_round_an_island_and_home(tmp_path):
    script = [(60, "a", "goto", goto((-30, 5))), (125, "a", "home")]
    result = operated(tmp_path, alone(boat(LINE), environment=BREEZE), script, 180)
    assert off(result, (0, 20), at=59) < 3.5 and off(result, (-30, 5), at=124) < 2 and off(result) < 2
    assert modes(result) == ["hold", "goto", "home"] and len(event_times(result, "at-point")) == 1
    assert result.summary["outcome"] == "completed" and result.summary["vehicles"]["a"]["least_clearance_m"] > 1.5


def test_a_drawn_route_is_sailed_in_order_even_if_it_is_paused_slowed_and_ends_where_it_began(tmp_path):
    route = goto((10, 5), (10, 20), (0, 5))
    script = [(5, "a", "goto", route), (25, "a", "pause"), (30, "a", "resume"), (32, "a", "speed", {"speed": 0.5})]
    result = operated(tmp_path, alone(boat(LINE)), script, 100)
    track = result.track("a")
    nearest = [np.hypot(track["north_m"] - n, track["east_m"] - e)[100:] for n, e in route["points"]]
    assert all(gaps.min() < 1.5 for gaps in nearest) and sorted(map(np.argmin, nearest)) == [*map(np.argmin, nearest)]
    assert modes(result) == ["goto", "paused", "goto"] and event_times(result, "at-point")[0] > 60
    assert np.percentile(during(result, "speed_mps", 36, 90), 75) == pytest.approx(0.5, abs=0.1)
    assert result.summary["outcome"] == "interrupted"


def test_resume_goes_back_by_water_to_where_the_mission_was_left(tmp_path):
    script = [(10, "a", "goto", goto((-28, 10))), (60, "a", "resume")]
    result = operated(tmp_path, alone(boat(((0, 0), (0, 30)))), script, 150)
    back = event_times(result, "mode-mission")[0]
    assert off(result, (0, 10), at=back) < 2.5 and result.summary["vehicles"]["a"]["least_clearance_m"] > 1.5
    assert (result.summary["outcome"], result.summary["vehicles"]["a"]["points_missed"]) == ("completed", 0)


@pytest.mark.parametrize("law", ["l1", "trackline", "route"])
def test_speed_changes_the_mission_and_a_skip_is_owned_up_to(tmp_path, law):
    script = [(0, "a", "speed", {"speed": 1.4}), (14, "a", "skip", {"point": 4})]
    result = operated(tmp_path, alone(boat(BOX, law=law, allocator="additive")), script, 85)
    assert np.median(during(result, "speed_mps", 11, 14)) == pytest.approx(1.4, abs=0.15)
    assert off(result, BOX[3], at=event_times(result, "mode-mission")[0]) < 2.5 and off(result, BOX[4]) < 4
    summary = result.summary
    assert (summary["outcome"], summary["vehicles"]["a"]["points_missed"]) == ("completed", 2)
    assert any("did not follow its whole route" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("law", ["l1", "route"])
def test_a_skip_to_the_last_point_ends_the_route_there(tmp_path, law):
    result = operated(tmp_path, alone(boat(BOX, law=law)), [(1, "a", "skip", {"point": 5})], 75)
    assert result.summary["outcome"] == "completed" and off(result, BOX[4]) < 3


@pytest.mark.parametrize(("end_s", "outcome"), [(70, "interrupted"), (125, "completed")])
@pytest.mark.parametrize("law", ["l1", "route"])
def test_a_mission_that_is_run_again_is_completed_only_once_it_has_been_again(tmp_path, law, end_s, outcome):
    result = operated(tmp_path, alone(boat(LINE, law=law), duration_s=45), [(40, "a", "start")], end_s)
    assert result.summary["outcome"] == outcome and off(result, at=68) < 3
    assert len(event_times(result, "arrived")) == 1 + (outcome == "completed")


def test_a_boat_that_runs_out_of_time_holds_until_it_is_resumed(tmp_path):
    mission = alone(boat(LINE), duration_s=12, environment=BREEZE)
    held = operated(tmp_path, mission, [], 40)
    assert held.summary["outcome"] == "timeout" and off(held, (0, 12.5)) < 2.5
    assert operated(tmp_path, mission, [(20, "a", "resume")], 50).summary["outcome"] == "completed"


@pytest.mark.parametrize(("at_s", "outcome"), [(5, "aborted"), (35, "completed")])
def test_a_boat_that_has_aborted_can_be_called_home_and_keeps_its_outcome(tmp_path, at_s, outcome):
    script = [(at_s, "a", "abort"), (38, "a", "resume"), (40, "a", "home"), (42, "a", "pause"), (44, "a", "resume")]
    result = operated(tmp_path, alone(boat(LINE)), [*script, (88, "a", "stop"), (89, "a", "home")], 90)
    assert result.summary["outcome"] == outcome and off(result) < 2
    refusals = [answer for _, answer in result.answers if answer != "acknowledged"]
    assert refusals == ["the boat has given up its mission", "the boat is stopped, and stays so for this run"]


def test_a_boat_that_a_low_battery_holds_can_be_called_home(tmp_path):
    low = {"plugin": "heron-sim", "battery_v": 13.5, "battery_drain_v_s": 0.1}
    result = operated(tmp_path, alone(boat(((0, 0), (0, 60)), platform=low)), [(20, "a", "home")], 55)
    assert modes(result) == ["hold", "home"] and off(result) < 2


def test_what_cannot_be_done_is_refused_with_the_reason_and_changes_nothing(tmp_path):
    script = [("goto", goto((5, 5), (-15, 10))), ("skip", {"point": 3}), ("speed", {"speed": 5}), ("retry", {})]
    script += [("drive", {"ahead": 1, "turn": 0})]
    result = operated(tmp_path, alone(boat(LINE)), [(1 + i, "a", *line) for i, line in enumerate(script)], 10)
    causes = ["inside the region island", "has only 2 points", "max_speed", "no UNREP", "needs the shield"]
    assert all(cause in answer for cause, (_, answer) in zip(causes, result.answers, strict=True)) and not modes(result)


def test_an_unrep_is_tried_again_after_a_break_away_and_then_run_again(tmp_path):
    short = NO_SAFETY | {"vehicles.*.disturbances": [], "vehicles.approach.guidance.0.alongside_s": 15}
    script = [(55, "approach", "home"), (56, "guide", "abort"), (72, "guide", "retry"), (80, "approach", "retry")]
    script += [(230, "guide", "start"), (230, "approach", "start")]
    result = operated(tmp_path, "unrep", script, 620, short)
    assert result.answers[0] == ("home", "it is close to guide. Break away first, with `abort`")
    alongside = event_times(result, "unrep-alongside")
    assert alongside[0] < 56 < 80 < alongside[1] < 230 < alongside[2] and len(alongside) == 3
    assert set(during(result, "mode", 73, 80, "guide")) <= {"hold", "turning"}  # it waits for its partner
    assert off(result, (0, 0), event_times(result, "unrep-afresh")[0], "guide") < 3
    assert result.summary["outcome"] == "completed" and result.summary["min_separation_m"] > 3


def shielded_pair_on_a_poor_link():
    shielded = {"allocator": "additive", "safety": SHIELD}
    guide = boat(((0, 0), (0, 300)), **shielded) | {"start": {"north": 0, "east": 0, "heading_deg": 90}}
    approach = guide | {"start": guide["start"] | {"north": -8}, "guidance": [{"plugin": "unrep", "guide": "guide"}]}
    return {"link": {"delay_s": 0.2, "loss": 0.2}, "vehicles": {"guide": guide, "approach": approach}}


def test_a_guide_that_is_vetoed_as_it_starts_does_not_steer_away_from_its_partner(tmp_path):
    result = operated(tmp_path, shielded_pair_on_a_poor_link() | {"seed": 4}, [], 45)
    assert event_times(result, "fallback")[0] < 2 and event_times(result, "unrep-alongside")


def test_a_boat_that_is_vetoed_on_its_second_try_still_gets_back_to_a_5_m_station(tmp_path):
    mission = shielded_pair_on_a_poor_link()
    script = [(at_s, name, command) for at_s, command in ((45, "abort"), (60, "retry")) for name in mission["vehicles"]]
    result = operated(tmp_path, mission, script, 150)
    first, second = event_times(result, "unrep-alongside")
    assert first < 45 < event_times(result, "fallback")[0] < event_times(result, "fallback-over")[0] < second
    assert result.summary["min_separation_m"] > 2


def test_a_driver_who_holds_full_ahead_at_a_bank_for_a_minute_does_not_touch_it(tmp_path):
    bank = {"bank": {"keep": "outside", "polygon": points((-300, 15), (300, 15), (300, 40), (-300, 40))}}
    mission = alone(boat(((0, 0), (0, 8)), safety=SHIELD), regions=bank)
    script = [(0, "a", "speed", {"speed": 1.6}), *driving("a", 1, 61)]
    result = operated(tmp_path, mission, script, 64)
    figures = result.summary["vehicles"]["a"]
    assert 0 < figures["least_clearance_m"] < 3 and figures["overridden_fraction"] > 0.2
    assert modes(result) == ["manual", "hold"] and event_times(result, "mode-hold")[0] <= 60.9 + 0.5 + 1e-6
    _, matched, compared = replay_own(result.folder / "run.mcap", tmp_path / "replay")
    assert matched == compared > 600


def test_a_driven_boat_turns_as_it_is_told_and_holds_within_half_a_second_of_a_cut_link(tmp_path):
    cut = {"delay_s": 0.2, "outages": [{"at_s": 8, "for_s": 30}]}
    result = operated(tmp_path, alone(boat(LINE, safety=SHIELD), link=cut), driving("a", 2, 16, turn=-0.3), 16)
    assert modes(result) == ["manual", "hold"] and event_times(result, "mode-hold")[0] <= 8.5
    assert during(result, "yaw_rate_deg_s", 6, 8).mean() == pytest.approx(-10.3, abs=2)
    assert during(result, "speed_mps", 14, 16).max() < 0.2


@pytest.mark.parametrize("at_s", [20, 22, 24])
def test_a_boat_that_is_turned_round_beside_an_island_brakes_first(tmp_path, at_s):
    script = [(1.6, "a", "goto", goto((-25, 10))), (at_s, "a", "home")]
    result = operated(tmp_path, alone(boat(((0, 0), (0, 15)), allocator="additive")), script, 60)
    assert result.summary["vehicles"]["a"]["least_clearance_m"] > 1 and off(result) < 2


@pytest.mark.parametrize(
    ("script", "outcome"),
    [
        ([], "completed"),
        ([(22, "a", "stop")], "completed"),
        ([(3, "a", "stop")], "aborted"),
        ([(2, "a", "home")], "interrupted"),
    ],
)
def test_a_mission_with_no_end_is_completed_only_by_keeping_to_it(tmp_path, script, outcome):
    vehicle = boat(LINE, law="route")
    vehicle["guidance"][0]["repeat"] = "forever"
    assert operated(tmp_path, alone(vehicle, duration_s=20), script, 25, endless="a").summary["outcome"] == outcome


def test_the_abort_of_a_boat_with_no_end_counts_though_the_other_finishes(tmp_path):
    moored = boat(((30, 0), (30, 1))) | {"guidance": [{"plugin": "station-keep", "point": {"north": 30, "east": 0}}]}
    mission = {"vehicles": {"a": boat(((0, 0), (0, 8))), "b": moored}}
    outcomes = [
        operated(tmp_path, mission, [(at_s, "b", "abort")], 15, endless="b").summary["outcome"] for at_s in (2, 13)
    ]
    assert outcomes == ["aborted", "completed"]


def test_a_pair_that_runs_out_of_time_alongside_breaks_away_and_is_not_restarted_until_clear(tmp_path):
    script = [(47, "guide", "start"), (47, "approach", "retry")]
    result = operated(tmp_path, "unrep", script, 60, NO_SAFETY | {"duration_s": 45})
    assert result.summary["outcome"] == "aborted" and modes(result, "approach") == ["break-away", "aborted"]
    assert [answer for _, answer in result.answers] == ["it is still breaking away"] * 2


def test_a_driver_who_lets_go_is_held_within_half_a_second_and_may_drive_again_at_once(tmp_path):
    script = [*driving("a", 1, 3), (3, "a", "drive", {"ahead": 0, "turn": 0}), *driving("a", 4, 5)]
    result = operated(tmp_path, alone(boat(LINE, safety=SHIELD)), script, 5)
    assert modes(result) == ["manual", "hold", "manual"] and 3 < event_times(result, "mode-hold")[0] <= 3.5
    assert event_times(result, "mode-manual")[1] < 4.3


def test_a_hold_stands_against_a_button_that_is_still_held(tmp_path):
    script = [*driving("a", 1, 5), (2.05, "a", "hold"), *driving("a", 7, 8)]
    result = operated(tmp_path, alone(boat(LINE, safety=SHIELD)), script, 8)
    assert set(during(result, "mode", 2.4, 7)) == {"hold"} and modes(result) == ["manual", "hold", "manual"]


@pytest.mark.parametrize(
    "script", [driving("a", 5, 9), [(5, "a", "abort"), (7, "a", "goto", goto((10, 10)))]], ids=["driven", "aborted"]
)
def test_a_lost_link_brings_home_a_boat_that_the_operator_had(tmp_path, script):
    vehicle = boat(LINE, safety=SHIELD * (len(script) > 2), failsafes={"link_lost": {"action": "home"}})
    result = operated(tmp_path, alone(vehicle, link={"outages": [{"at_s": 8, "for_s": 99}]}), script, 32)
    assert modes(result)[-1] == "home" and off(result) < 2.5


def test_a_low_battery_that_was_passed_over_to_come_home_stops_the_next_attempt(tmp_path):
    low = {"plugin": "heron-sim", "battery_v": 12.9}
    result = operated(
        tmp_path, alone(boat(((0, 0), (0, 60)), platform=low)), [(12, "a", "home"), (35, "a", "start")], 50
    )
    assert len(event_times(result, "failsafe")) == 2 and result.track("a")["mode"][-1] == "hold"


class HandDriven(HeronSim):
    """A person drives it round to port from 8 to 16 s."""

    def checks(self):
        return [api.FailedCheck("control", "the hand controller has it", False)] * (8 <= self.context.clock() < 16)

    def write(self, thrust, force):
        super().write(api.Thrust(25, 50) if self.checks() else thrust, force)


def test_when_a_person_takes_over_the_boat_stands_down_until_it_is_resumed(tmp_path):
    vehicle = boat(((0, 0), (0, 25)), platform={"plugin": HandDriven}, safety=[*SHIELD, {"plugin": "reachability"}])
    script = [(12, "a", "resume"), (18, "a", "hold"), (22, "a", "resume")]
    result = operated(tmp_path, alone(vehicle), script, 30)
    assert result.answers[0] == ("resume", "the hand controller has it")
    assert set(during(result, "mode", 8, 22)) == {"taken-over"} and not during(result, "left_pct", 8, 22).any()
    assert {*during(result, "verdict", 8, 27), *during(result, "shield", 8, 27)} == {"unknown"}
    assert np.ptp(during(result, "adaptive_yaw_rudder", 8, 22)) == 0 and modes(result) == ["taken-over", "goto"]
    assert "certified" in during(result, "shield", 28, 30)
    _, matched, compared = replay_own(result.folder / "run.mcap", tmp_path / "replay")
    assert matched == compared
