"""`op-region`, `avoid-collision`, `colregs` and `station-keep`, alone and on a simulated boat."""

import functools
import math

import numpy as np
import pytest

from heronfleet import load_mission
from heronfleet.api import InputError, Maths, Particulars, Peer, Region, Situation, State
from heronfleet_plugins.guidance.clearance_map import ClearanceMap
from heronfleet_vehicles.agent.control.helm import Helm
from kit import boat, event_times, fly, make, points

SPEEDS, HEADINGS = np.linspace(0, 2, 21)[:, None], np.radians(np.arange(360.0))[None, :]
NORTHBOUND = State(0.0, 0.0, 0.0, 1.0)
BASIN = {"polygon": points((-30, -30), (-30, 20), (30, 20), (30, -30))}
STATION = {"plugin": "station-keep", "point": {"north": 0, "east": 10}}
HERON = Particulars()


def craft(north, east, heading_deg=0, speed=0.0, age=0.0, particulars=HERON):
    return Peer(State(north, east, math.radians(heading_deg), speed), age, particulars)


def advise(behaviour, own=NORTHBOUND, time=0.0, **peers):
    return behaviour.step(Situation(time, own, peers))


def with_behaviours(vehicle, *names):
    return {**vehicle, "guidance": [*vehicle["guidance"], *({"plugin": name} for name in names)]}


def keep_to(folder, region, vehicle, duration_s, **environment):
    """The run, and the boat's true clearance at each tick."""
    vehicles = {"heron": with_behaviours(vehicle, "op-region")}
    table = {"duration_s": duration_s, "environment": environment, "regions": {"area": region}, "vehicles": vehicles}
    result, area = fly(folder, table), Region.model_validate(region)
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


@pytest.mark.parametrize("side", [-1, 1])
def test_when_no_choice_is_safe_it_keeps_its_weight_and_picks_the_least_harm(side):
    behaviour = make("op-region", regions={"basin": Region.model_validate(BASIN)})
    heading = 90 + side * 30
    said = advise(behaviour, State(0.0, 19.0, math.radians(heading), 2.0))
    rating = said.utility(SPEEDS, HEADINGS)
    assert (said.weight, rating.max(), rating[20, heading]) == (300, 100, 0)
    assert side * Maths().wrap(HEADINGS[0, rating.max(axis=0).argmax()] - math.radians(heading)) > 1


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


def test_op_region_heeds_only_the_region_named():
    rock = Region.model_validate({"keep": "outside", "circle": {"north": 8, "east": 0, "radius": 2}})
    regions = {"rock": rock, "sea": Region.model_validate({"circle": {"north": 0, "east": 0, "radius": 40}})}
    assert advise(make("op-region", regions=regions)).weight == 300
    said = advise(make("op-region", regions=regions, region="sea"))
    assert said.weight == 0
    assert said.quiet_for > 5


def test_the_clearance_map_agrees_with_the_region_as_the_boat_moves():
    region = Region.model_validate(BASIN)
    table, random = ClearanceMap(region), np.random.default_rng(0)
    for origin in (0j, 3 + 2j, 25 + 18j, 500 - 300j):
        offsets = random.uniform(-14, 14, (2, 40)) + 1j * random.uniform(-14, 14, (2, 40))
        exact = [region.clearance(at.real, at.imag) for at in (origin + offsets).ravel()]
        assert table.around(origin, offsets).ravel() == pytest.approx(exact, abs=0.3)


@pytest.mark.parametrize(("distance", "weight"), [(26, 0), (17.5, 150), (10, 300), (0, 300)])
def test_avoidance_gains_weight_as_a_craft_nears(distance, weight):
    assert advise(make("avoid-collision"), other=craft(distance, 0)).weight == pytest.approx(weight)


@pytest.mark.parametrize(("abeam", "rating"), [(6, 0), (10, 50), (14, 100)])
def test_avoidance_rates_the_closest_approach(abeam, rating):
    said = advise(make("avoid-collision"), other=craft(18, abeam))
    assert said.utility(SPEEDS, HEADINGS)[10, 0] == pytest.approx(rating, abs=0.1)


def test_avoidance_still_tells_choices_apart_when_already_too_close():
    rating = advise(make("avoid-collision"), other=craft(0, 3, speed=1.0)).utility(SPEEDS, HEADINGS)
    assert rating[10, 300] > rating[10, 0] > rating[10, 20]


def test_a_large_craft_is_given_room_for_its_size(tmp_path):
    barge = {"start": {"north": 1, "east": 40}, "length": 20, "beam": 6}
    heron = with_behaviours(boat(((0, 0), (0, 80)), speed=1.5), "avoid-collision")
    result = fly(tmp_path, {"duration_s": 100, "vehicles": {"heron": heron}, "obstacles": {"barge": barge}})
    track = result.track("heron")
    assert result.summary["outcome"] == "completed"
    assert np.hypot(track["north_m"] - 1, track["east_m"] - 40).min() > 10 + 6


@pytest.mark.parametrize("name", ["avoid-collision", "colregs"])
def test_quiet_allows_for_silence_and_age_but_not_for_an_ignored_craft(name):
    def quiet(ignore=(), **peers):
        said = advise(make(name, peers=("other",), ignore=ignore), **peers)
        assert said.weight == 0
        return said.quiet_for

    assert quiet() == 0
    assert quiet(other=craft(100, 0, age=3.0)) < quiet(other=craft(100, 0)) > 5
    assert quiet(["other"]) == quiet(["other"], other=craft(5, 0)) == math.inf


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
    fly(tmp_path, {"duration_s": 5, "vehicles": vehicles})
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
    fly(tmp_path, table)
    assert woke == {"op-region", "avoid-collision", "colregs"}


@pytest.mark.parametrize(
    ("other", "role"),
    [
        (craft(40, 2, 180, 1.0), "head-on"),
        (craft(20, 20, 270, 1.0), "give-way"),
        (craft(20, -20, 90, 1.0), "stand-on"),
        (craft(20, 0, 0, 0.4), "overtaking"),
        (craft(-20, 3, 0, 1.8), "stand-on"),
        (craft(25, 0), "keep-clear"),
        (craft(30, -15, 180, 1.0), None),
    ],
)
def test_colregs_announces_its_role_once(other, role):
    events = []
    behaviour = make("colregs", events=events)
    weights = {advise(behaviour, other=other).weight for _ in range(3)}
    assert (events, weights) == (([role], {350}) if role else ([], {0}))
    assert set(events) <= set(behaviour.events(behaviour.params))


def test_an_overtaker_keeps_its_role_until_past_and_clear():
    events = []
    behaviour = make("colregs", events=events)
    for time, north, east in ((0, 20, 0), (20, 8, -9), (60, 0, -12), (100, -9, -8)):
        advise(behaviour, time=time, other=craft(north, east, 0, 0.4))
    assert events == ["overtaking"]
    assert advise(behaviour, time=120, other=craft(-20, -5, 0, 0.4)).weight == 0
    assert events == ["overtaking", "past-and-clear"]


def test_a_craft_that_only_follows_cannot_hold_the_boat_to_its_course():
    behaviour = make("colregs")
    assert advise(behaviour, other=craft(-20, 0, 0, 1.8)).weight == 350
    assert advise(behaviour, time=60.0, other=craft(-13, 0, 0, 1.0)).weight == 0


@pytest.mark.parametrize(
    ("toward_deg", "allocator", "within"), [(0, "additive", 3), (90, "additive", 3), (0, "mixer", 6)]
)
def test_station_is_kept_in_a_current(tmp_path, toward_deg, allocator, within):
    heron = boat(allocator=allocator, guidance=[{**STATION, "stay_s": 70}])
    environment = {"current": {"speed": 0.5, "toward_deg": toward_deg}}
    result = fly(tmp_path, {"environment": environment, "vehicles": {"heron": heron}})
    track, (arrived,) = result.track("heron"), event_times(result, "on-station")
    assert result.summary["outcome"] == "completed"
    assert result.summary["sim_time_s"] == pytest.approx(arrived + 70, abs=0.2)
    assert np.hypot(track["north_m"], track["east_m"] - 10)[-400:].max() < within


def test_station_keep_steers_by_the_law_it_offers_and_ends_only_if_asked():
    behaviour = make("station-keep", point=STATION["point"])
    law = behaviour.law()
    for state in (NORTHBOUND, State(0.0, 10.0, 2.0), State(-3.0, 14.0, 5.0, 0.5, 0.3)):
        assert advise(behaviour, state).demand == law.step(Maths(), law.memory, law.inputs, state)[0]
    assert not behaviour.has_end
    assert make("station-keep", point=STATION["point"], stay_s=0).has_end


@pytest.mark.parametrize(
    ("use", "told"),
    [
        ({"plugin": "op-region", "region": "basni"}, "no region named"),
        ({"plugin": "op-region", "margin": 20}, "less than range"),
        ({"plugin": "avoid-collision", "ignore": ["nobody"]}, "nobody"),
        ({"plugin": "avoid-collision", "least_distance": 14}, "less than clear_distance"),
        ({"plugin": "colregs", "passing_distance": 60}, "less than range"),
        ({"plugin": "station-keep"}, "point"),
    ],
)
def test_bad_settings_are_refused(use, told):
    with pytest.raises(InputError, match=told):
        load_mission({"regions": {"basin": BASIN}, "vehicles": {"heron": boat(guidance=[use])}})
