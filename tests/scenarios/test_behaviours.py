"""Behaviours that share the helm, in whole missions."""

import csv
import functools

import numpy as np
import pytest

from heronfleet._report.track_csv import write_track
from heronfleet.api import Region
from heronfleet_vehicles.agent.control.helm import Helm
from support.missions import boat, event_times, points, run_mission

BASIN = {"polygon": points((-30, -30), (-30, 20), (30, 20), (30, -30))}
STATION = {"plugin": "station-keep", "point": {"north": 0, "east": 10}}


def with_behaviours(vehicle, *names):
    return {**vehicle, "guidance": [*vehicle["guidance"], *({"plugin": name} for name in names)]}


def keep_to(folder, region, vehicle, duration_s, **environment):
    """The run, and the boat's true clearance at each tick."""
    vehicles = {"heron": with_behaviours(vehicle, "op-region")}
    table = {"duration_s": duration_s, "environment": environment, "regions": {"area": region}, "vehicles": vehicles}
    result, area = run_mission(folder, table), Region.model_validate(region)
    track = result.track("heron")
    return result, np.array([area.clearance(*at) for at in zip(track["north_m"], track["east_m"], strict=True)])


def test_a_boat_that_starts_outside_its_region_is_allowed_back_in(tmp_path):
    result, clearance = keep_to(tmp_path, {**BASIN, "solid": False}, boat(((0, 25), (0, 65))), 30)
    assert event_times(result, "out-of-region") == [0.0]
    (back,) = event_times(result, "back-in-region")
    assert clearance[round(back * 10) :].min() > 0


def test_a_metre_from_a_wall_at_speed_it_sheers_off(tmp_path):
    result, clearance = keep_to(tmp_path, BASIN, boat(((0, 18.5), (20, 24)), 10, speed=1.5), 10)
    assert result.summary["outcome"] == "timeout"
    assert clearance[-1] > 3


@pytest.mark.parametrize(
    ("region", "vehicle", "environment"),
    [
        (BASIN, boat(), {"current": {"speed": 0.5, "toward_deg": 90}}),
        (BASIN, boat(((10, 0), (50, 40)), 45, speed=1.5), {"wind": {"speed": 6, "from_deg": 225}}),
        ({"keep": "outside", "polygon": points((-30, 20), (-30, 20.1), (30, 20.1), (30, 20))}, boat(speed=1.9), {}),
        ({"corridor": {"width": 5, "points": points((0, -20), (0, 18))}}, boat(), {}),
    ],
    ids=["set on to a wall", "blown into a corner", "a thin pier", "a dead end"],
)
def test_a_path_that_leads_ashore_does_not_ground_the_boat(tmp_path, region, vehicle, environment):
    result, clearance = keep_to(tmp_path, region, vehicle, 32, **environment)
    assert result.summary["outcome"] == "timeout"
    assert clearance.min() > 1.5


def test_a_large_craft_is_given_room_for_its_size(tmp_path):
    barge = {"start": {"north": 1, "east": 40}, "length": 20, "beam": 6}
    heron = with_behaviours(boat(((0, 0), (0, 80)), speed=1.5), "avoid-collision")
    result = run_mission(tmp_path, {"duration_s": 100, "vehicles": {"heron": heron}, "obstacles": {"barge": barge}})
    track = result.track("heron")
    assert result.summary["outcome"] == "completed"
    assert np.hypot(track["north_m"] - 1, track["east_m"] - 40).min() > 10 + 6


def overhear(monkeypatch, listen):
    """Have `listen` told each behaviour's name, the behaviour, what it knew and what it said."""
    make_helm = Helm.__init__

    def overheard(name, behaviour, step, situation):
        listen(name, behaviour, situation, said := step(situation))
        return said

    def tapped(helm, settings, behaviours):
        for name, behaviour in behaviours:
            behaviour.step = functools.partial(overheard, name, behaviour, behaviour.step)
        make_helm(helm, settings, behaviours)

    monkeypatch.setattr(Helm, "__init__", tapped)


def test_a_boat_hears_as_far_as_its_behaviour_looks_and_stays_quiet_about_boats_beyond(tmp_path, monkeypatch):
    seen = []

    def noted(name, behaviour, situation, said):
        if name == "colregs":
            seen.append((set(situation.peers), said.quiet_for))

    overhear(monkeypatch, noted)
    vehicles = {name: boat([(north, 0), (north, 40)]) for name, north in {"a": 0, "near": 120, "far": -165}.items()}
    vehicles["a"]["guidance"].append({"plugin": "colregs"})
    run_mission(tmp_path, {"duration_s": 5, "vehicles": vehicles})
    # The unheard boat would need (165 - 50) / 6 = 19 s to come within range, and the heard one under 12.
    assert len(seen) > 40 and all(peers == {"near"} and 5 < quiet < 12 for peers, quiet in seen[3:])


def test_no_behaviour_gains_weight_before_the_time_it_promised(tmp_path, monkeypatch):
    promised, woke = {}, set()

    def checked(name, behaviour, situation, said):
        if said.weight == 0:
            promised[behaviour] = max(promised.get(behaviour, 0), situation.time + said.quiet_for)
        elif promised.get(behaviour, 0) > 5:
            assert situation.time >= promised[behaviour], name
            woke.add(name)

    # Everything closes flat out, with a current behind one boat, over a link that is late and then silent.
    overhear(monkeypatch, checked)
    table = {
        "duration_s": 19,
        "environment": {"current": {"speed": 0.8, "toward_deg": 90}},
        "link": {"delay_s": 0.5, "jitter_s": 0.3, "loss": 0.3, "outages": [{"at_s": 5, "for_s": 4}]},
        "regions": {"rock": {"keep": "outside", "circle": {"north": 12, "east": 50, "radius": 5}}},
        "vehicles": {
            "a": with_behaviours(boat(((0, 0), (0, 200)), speed=2.8), "op-region", "avoid-collision"),
            "b": with_behaviours(boat(((50, 150), (50, 0)), 270, speed=1.2), "colregs"),
        },
        "obstacles": {
            "launch": {"start": {"north": 0, "east": 160, "heading_deg": 270, "speed": 6}},
            "ferry": {"start": {"north": 50, "east": 0, "heading_deg": 90, "speed": 6}, "length": 20},
        },
    }
    run_mission(tmp_path, table)
    assert woke == {"op-region", "avoid-collision", "colregs"}


@pytest.mark.parametrize(
    ("toward_deg", "allocator", "within"), [(0, "additive", 3), (90, "additive", 3), (0, "mixer", 6)]
)
def test_station_is_kept_in_a_current(tmp_path, toward_deg, allocator, within):
    heron = boat(allocator=allocator, guidance=[{**STATION, "stay_s": 70}])
    environment = {"current": {"speed": 0.5, "toward_deg": toward_deg}}
    result = run_mission(tmp_path, {"environment": environment, "vehicles": {"heron": heron}})
    track, (arrived,) = result.track("heron"), event_times(result, "on-station")
    assert result.summary["outcome"] == "completed"
    assert result.summary["sim_time_s"] == pytest.approx(arrived + 70, abs=0.2)
    assert np.hypot(track["north_m"], track["east_m"] - 10)[-400:].max() < within


def test_track_csv_says_who_decided(tmp_path):
    heron = boat()
    heron["guidance"].append({"plugin": "op-region"})
    rock = {"keep": "outside", "circle": {"north": 1, "east": 20, "radius": 2}}
    result = run_mission(tmp_path, {"duration_s": 15, "regions": {"rock": rock}, "vehicles": {"heron": heron}})
    write_track(result._log, tmp_path / "track.csv")
    with (tmp_path / "track.csv").open() as file:
        deciders = [row["decided_by"] for row in csv.DictReader(file)]
    assert set(deciders[:30]) == {"l1"}
    assert deciders[-1] == "op-region"
