"""What `check` foresees, and what the summary then says of missed points, fences and short passes."""

from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import pytest

from heronfleet import load_mission
from heronfleet._cli.outcome import in_words
from heronfleet._coordinator.pace import Pace
from heronfleet._mission import shipped_missions, write_mission
from heronfleet._mission.waypoints import Waypoints
from heronfleet._preflight import foresee
from heronfleet._referee.visits import _misses
from heronfleet._runs import record
from support.missions import boat, points, run_mission
from support.processes import cli


def alone(path, regions=None, law="l1", **keys):
    return {"regions": regions or {}, "vehicles": {"a": boat(path, 0, law, allocator="additive")}, **keys}


def rock(north, east, radius, **keys):
    return {"rock": {"keep": "outside", "circle": {"north": north, "east": east, "radius": radius}, **keys}}


SWEPT_PAST = alone(((0, 0), (25, 0)), duration_s=200, environment={"current": {"speed": 1.9, "toward_deg": 90}})
THROUGH_ROCK = alone(((0, 0), (30, 0), (60, 0)), rock(30, 0, 8))
SHORT_REPLENISHMENT = {
    "vehicles": {
        "guide": boat(((0, 0), (0, 80)), allocator="additive"),
        "approach": boat(((-12, -8),), allocator="additive")
        | {"guidance": [{"plugin": "unrep", "guide": "guide", "alongside_s": 120}]},
    }
}


def foreseen(source, overrides=None):
    return foresee(load_mission(source, overrides=overrides))


@pytest.mark.parametrize("name", shipped_missions())
def test_no_shipped_mission_is_warned_of(name):
    assert foreseen(name) == []


def test_a_boat_that_is_swept_past_its_point_is_foreseen_and_said_to_have_missed_it(tmp_path):
    mission = SWEPT_PAST | {"vehicles": {"a": SWEPT_PAST["vehicles"]["a"] | {"start": {"north": 0, "east": 0}}}}
    assert "can make good only 0.73 m/s" in foreseen(mission)[0]
    summary = run_mission(tmp_path, mission).summary
    assert summary["vehicles"]["a"]["points_missed"] == 1
    assert any(line.startswith("Warning: a missed point 2 (north 25.0 m") for line in in_words(summary))


def test_check_names_the_point_and_the_rock_and_only_strict_fails(tmp_path):
    write_mission(load_mission(THROUGH_ROCK), path := tmp_path / "rock.toml")
    lenient, strict = cli("check", path), cli("check", path, "--strict")
    assert (lenient.returncode, strict.returncode) == (0, 2) and lenient.stdout == strict.stdout
    assert "point 2 (north 30, east 0) is inside regions.rock" in strict.stdout and ": ok" not in strict.stdout


@pytest.mark.parametrize(
    ("mission", "said"),
    [
        (alone(((0, 0), (10, 0), (60, 0)), rock(30, 0, 8), "trackline"), "crosses regions.rock on the way to point 3"),
        (alone(((0, 0), (60, 0)), rock(30, 8.3, 8)), "passes within half a beam of regions.rock"),
        (alone(((0, 0), (60, 0)), rock(90, 0, 25), "legrun", duration_s=2000), "crosses regions.rock on its path"),
        (alone(((0, 0), (60, 0)), rock(30, 0, 8), "route"), None),
        (alone(((0, 0), (60, 0)), rock(0, 0, 8, solid=False)), None),
        (
            alone(((0, 0), (60, 0)), environment={"current": {"speed": 2.5}}),
            "a cannot make headway against a current of 2.5 m/s",
        ),
        (alone(((0, 0), (60, 0)), environment={"current": {"speed": 0.8, "toward_deg": 180}}), None),
        (alone(((0, 0), (60, 0)), duration_s=50), "50 s is too short. a needs at least 55 s"),
        (alone(((0, 0), (60, 0)), duration_s=60), None),
    ],
)
def test_each_trouble_is_foreseen_and_no_other(mission, said):
    assert [said in warning for warning in foreseen(mission)] == [True] * bool(said)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"guidance.0.repeat": 4}, "100 s is too short"),
        ({"guidance.0.points.1.wait_s": 80}, "100 s is too short"),
        ({"guidance.0.points.0.speed": 3}, "a speed of 3 m/s is beyond a, which makes 2.04 m/s"),
        ({"on_finish": "home", "home": points((-60, 0))[0]}, "100 s is too short"),
        ({"on_finish": "home", "guidance.0.repeat": "forever"}, "never goes home"),
        ({"failsafes.link_lost.action": "home", "home": points((0, 30))[0]}, "a.home: there is no way by water home"),
    ],
)
def test_repeats_waits_and_the_way_home_are_allowed_for(changes, said):
    mission = alone(((0, 0), (30, 0)), rock(0, 30, 9), "route", duration_s=100)
    (warning,) = foreseen(mission, {f"vehicles.a.{key}": value for key, value in changes.items()})
    assert said in warning


def test_a_short_replenishment_is_foreseen_and_reported(tmp_path):
    (warning,) = foreseen(SHORT_REPLENISHMENT)
    assert "too little straight" in warning and "its longest straight is 80 m" in warning
    summary = run_mission(tmp_path, SHORT_REPLENISHMENT).summary
    (warning,) = summary["warnings"]
    assert summary["outcome"] == "completed" and 0 < summary["unrep"]["alongside_s"] < 40
    assert f"alongside guide for only {summary['unrep']['alongside_s']:.1f} s of the 120 s asked" in warning


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [("approach.guidance.0.distance", 1, "distance of 1 m"), ("guide.guidance.0.speed", 5, "speed of 5 m/s")],
)
def test_a_replenishment_too_close_or_too_fast_is_foreseen(key, value, said):
    assert said in foreseen(SHORT_REPLENISHMENT, {f"vehicles.{key}": value})[0]


@pytest.mark.parametrize(
    ("places", "laps", "sailed", "missed"),
    [
        ((0, 20, 40), 1, (0, 40), []),
        ((0, 20, 40), 1, (0, 20 + 9j, 40), [2]),
        ((0, 20, 40), 1, (40, 0), [1, 3]),
        ((0, 20, 30, 40, 10), 1, (0, 20 + 9j, 30, 40, 10), [2]),
        ((0, 20, 20 + 20j), 2, (0, 20, 20 + 20j, 0, 20 + 20j), [2]),
        ((0, 20, 20 + 20j), np.inf, (0, 20, 20 + 20j, 0, 20), []),
    ],
    ids=["straight", "wide", "backward", "met only on the way back", "second lap", "endless"],
)
def test_points_count_only_in_order(places, laps, sailed, missed):
    track = np.concatenate([np.linspace(a, b, 200, dtype=complex) for a, b in pairwise(sailed)])
    found = [miss.number for miss in _misses(Waypoints("route", places, 2.0, laps, 0), track)]
    assert found == missed


def test_a_crossed_fence_is_reported(tmp_path):
    summary = run_mission(tmp_path, alone(((0, 0), (16, 0)), rock(8, 2, 2.6, solid=False))).summary
    (warning,) = summary["warnings"]
    assert summary["outcome"] == "completed" and warning.startswith("a crossed the fence rock at ")


def test_the_printed_first_alarm_is_an_alarm_and_a_paced_run_is_dated(tmp_path):
    mission, before = load_mission(alone(((0, 0), (9, 0)), duration_s=1)), datetime.now(UTC)
    summary = record(mission, tmp_path / "run", True, pace=Pace(5.0)).summary
    assert before < datetime.fromisoformat(summary["started_utc"]) < datetime.now(UTC)
    summary["vehicles"]["a"]["first_alarm_s"] = 0.4
    assert "first alarm" not in in_words(summary)[1]
    alarms = [{"name": "alarm", "vehicle": "a", "time_s": time} for time in (0.7, 0.9)]
    assert "certificate first lost at 0.4 s, first alarm at 0.7 s" in in_words(summary, alarms)[1]


def test_run_warns_before_it_starts_and_reports_on_a_boat_that_is_going_home(tmp_path):
    mission = load_mission(alone(((0, 0), (8, 0)), duration_s=8), overrides={"vehicles.a.on_finish": "home"})
    write_mission(mission, path := tmp_path / "short.toml")
    done = cli("run", path, "--in-process", "--out", tmp_path / "run")
    assert done.returncode == 1 and done.stderr.startswith("warning: duration_s: 8 s is too short")
    assert ",home," in (tmp_path / "run/track.csv").read_text() and (tmp_path / "run/report.html").exists()


def test_a_boat_that_never_came_to_the_point_where_it_should_stay_is_warned_of(tmp_path):
    stay = {"vehicles.a.guidance.0.points": [{"north": 90, "east": 0, "wait_s": "forever"}]}
    (warning,) = run_mission(tmp_path, alone(((0, 0), (90, 0)), law="route", duration_s=5), stay).summary["warnings"]
    assert "missed point 1" in warning


def test_an_endless_patrol_that_a_failsafe_sent_home_is_not_completed(tmp_path):
    patrol = {
        "vehicles.a.guidance.0.repeat": "forever",
        "vehicles.a.failsafes": {"battery_low": {"below_v": 30, "action": "home"}},
    }
    result = run_mission(tmp_path, alone(((20, 0), (20, 20)), law="route", duration_s=15), patrol)
    assert result.summary["outcome"] == "timeout" and "failsafe" in result.summary["reason"]


def test_the_launch_does_not_count_as_a_return_to_it():
    (miss,) = _misses(Waypoints("route", (25 + 0j, 0j), 2.0, 1, 0), np.linspace(0, 25, 50) + 0j)
    assert (miss.number, miss.skipped) == (2, False)


def test_check_foresees_that_the_mixer_has_no_room_to_turn_round():
    canal = {"canal": {"corridor": {"width": 8, "points": points((-20, 0), (60, 0))}}}
    there_and_back = alone(((0, 0), (25, 0), (0, 0)), canal, "route")
    assert not foreseen(there_and_back)
    (warning,) = foreseen(there_and_back, {"vehicles.a.allocator": "mixer"})
    assert "turns round 4.0 m from regions.canal" in warning
