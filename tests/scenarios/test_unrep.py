"""The UNREP cycle, and the ways in which it is known to go wrong."""

import numpy as np
import pytest

from heronfleet._coordinator.replenishment import ReplenishmentRunner
from heronfleet._link.messages import Heard, Status
from heronfleet.api import Particulars, Replenishment, State
from support.missions import NO_SAFETY, boat, event_times, run_mission

CALM = {**NO_SAFETY, "vehicles.*.disturbances": [{"plugin": "hull-wash"}]}


def to_starboard(result, time):
    guide, own, tick = result.track("guide"), result.track("approach"), round(time * 10)
    north, east = (own[key][tick] - guide[key][tick] for key in ("north_m", "east_m"))
    heading = np.radians(guide["heading_deg"][tick])
    return east * np.cos(heading) - north * np.sin(heading)


@pytest.mark.parametrize(("side", "stations"), [("starboard", [5, -5]), ("port", [-5, 5])])
def test_the_whole_cycle_on_either_side(tmp_path, side, stations):
    result = run_mission(tmp_path, "unrep-legrun", {**NO_SAFETY, "vehicles.approach.guidance.0.side": side})
    phases = [event["name"].removeprefix("unrep-") for event in result.events if event["name"].startswith("unrep-")]
    one_pass = ["rendezvous", "approach", "alongside", "break-away"]
    assert phases == [*one_pass, "turn", *one_pass, "finished"]
    assert result.summary["outcome"] == "completed" and result.summary["min_separation_m"] > 3.5
    assert [to_starboard(result, t) for t in event_times(result, "unrep-break-away")] == pytest.approx(stations, abs=1)


def test_the_console_is_still_told_the_agreed_speed_after_a_break_away():
    runner = ReplenishmentRunner("b", Replenishment("a", (5.0,), 60.0, 1.0, 0.4), 0.1)
    for abort in (None, "aborted by the operator"):
        statuses = (Status(State(north, 0, 0), Particulars(), wanted_speed=0.8, abort=abort) for north in (0, -9))
        heard = {name: Heard(time=0.0, status=status) for name, status in zip("ab", statuses, strict=True)}
        runner.update(0.0, heard)
    told = runner.progress(0.0, heard)
    assert told["aborted"] and told["agreed_speed_mps"] == 0.8


def test_a_boat_on_the_wrong_side_crosses_well_astern(tmp_path):
    start = {"north": 10, "east": 5, "heading_deg": 90, "speed": 1}
    result = run_mission(tmp_path, "unrep", {**CALM, "vehicles.approach.start": start})
    guide, own = result.track("guide"), result.track("approach")
    crossing = int(np.argmax(own["north_m"] < guide["north_m"]))
    assert guide["east_m"][crossing] - own["east_m"][crossing] > 8
    assert result.summary["outcome"] == "completed"


def test_station_is_held_over_a_poor_link(tmp_path):
    result = run_mission(tmp_path, "unrep", {**NO_SAFETY, "link": {"delay_s": 0.3, "jitter_s": 0.3, "loss": 0.3}})
    assert result.summary["outcome"] == "completed"
    assert result.summary["unrep"]["along_track_rmse_m"] < 1


@pytest.mark.parametrize("allocator", ["mixer", "additive"])
@pytest.mark.parametrize(
    "slowing",
    [
        {"vehicles.guide.pauses": [{"at_s": 60, "resume_s": 500}]},
        {
            "vehicles.guide.guidance.0.speed": 0.02,
            "vehicles.*.start.speed": 0,
            "vehicles.approach.start.north": -5,
            "vehicles.approach.start.east": 0,
        },
    ],
    ids=["stops", "crawls"],
)
def test_the_follower_does_not_circle_a_guide_that(tmp_path, slowing, allocator):
    still = {"vehicles.*.disturbances": [], "vehicles.*.allocator": allocator, "duration_s": 160}
    result = run_mission(tmp_path, "unrep", {**NO_SAFETY, **still, **slowing})
    own = result.track("approach")
    assert result.summary["outcome"] == "timeout" and result.summary["min_separation_m"] > 3
    assert np.ptp(np.unwrap(own["heading_deg"], period=360)[600:]) < 60
    assert np.ptp(own["demand_heading_deg"][700:]) < 45


def test_the_follower_breaks_away_from_a_silent_guide_and_never_follows_a_third_boat(tmp_path):
    third = boat([(25, 0), (25, 170)])
    outage = {"at_s": 60, "for_s": 15, "vehicle": "guide"}
    result = run_mission(tmp_path, "unrep", {**CALM, "vehicles.third": third, "link.outages": [outage]})
    own = result.track("approach")
    assert result.summary["outcome"] == "aborted" and "nothing has been heard from" in result.summary["reason"]
    assert event_times(result, "mode-break-away", "approach")[0] == pytest.approx(65, abs=0.2)
    assert own["north_m"][500:].max() < -3.5 and own["north_m"][-1] < -12


def test_a_pass_that_is_never_made_is_not_called_complete(tmp_path):
    result = run_mission(tmp_path, "unrep", {**CALM, "vehicles.guide.guidance.0.points.1.east": 30})
    assert result.summary["outcome"] == "aborted" and "before the last pass" in result.summary["reason"]
    assert result.summary["unrep"] == {"along_track_rmse_m": None, "cross_track_rmse_m": None, "alongside_s": 0}
