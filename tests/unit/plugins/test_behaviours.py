"""`op-region`, `avoid-collision`, `colregs` and `station-keep`, alone and on a simulated boat."""

import math

import numpy as np
import pytest

from heronfleet import load_mission
from heronfleet.api import InputError, Maths, Particulars, Peer, Region, Situation, State
from heronfleet_plugins.guidance.clearance_map import ClearanceMap
from support.missions import boat, points
from support.plugins import make

SPEEDS, HEADINGS = np.linspace(0, 2, 21)[:, None], np.radians(np.arange(360.0))[None, :]
NORTHBOUND = State(0.0, 0.0, 0.0, 1.0)
BASIN = {"polygon": points((-30, -30), (-30, 20), (30, 20), (30, -30))}
STATION = {"plugin": "station-keep", "point": {"north": 0, "east": 10}}
HERON = Particulars()


def craft(north, east, heading_deg=0, speed=0.0, age=0.0, particulars=HERON):
    return Peer(State(north, east, math.radians(heading_deg), speed), age, particulars)


def advise(behaviour, own=NORTHBOUND, time=0.0, **peers):
    return behaviour.step(Situation(time, own, peers))


@pytest.mark.parametrize("side", [-1, 1])
def test_when_no_choice_is_safe_it_keeps_its_weight_and_picks_the_least_harm(side):
    behaviour = make("op-region", regions={"basin": Region.model_validate(BASIN)})
    heading = 90 + side * 30
    said = advise(behaviour, State(0.0, 19.0, math.radians(heading), 2.0))
    rating = said.utility(SPEEDS, HEADINGS)
    assert (said.weight, rating.max(), rating[20, heading]) == (300, 100, 0)
    assert side * Maths().wrap(HEADINGS[0, rating.max(axis=0).argmax()] - math.radians(heading)) > 1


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


@pytest.mark.parametrize("name", ["avoid-collision", "colregs"])
def test_quiet_allows_for_silence_and_age_but_not_for_an_ignored_craft(name):
    def quiet(ignore=(), **peers):
        said = advise(make(name, peers=("other",), ignore=ignore), **peers)
        assert said.weight == 0
        return said.quiet_for

    assert quiet() == 0
    assert quiet(other=craft(100, 0, age=3.0)) < quiet(other=craft(100, 0)) > 5
    assert quiet(["other"]) == quiet(["other"], other=craft(5, 0)) == math.inf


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
