"""`route` outside a mission: its settings, its plans, and its logic on a boat that does just as it is told."""

import cmath
import math

import pytest
import shapely
from pydantic import ValidationError

from heronfleet import testing
from heronfleet.api import InputError, Region, Situation, Start, State
from heronfleet_plugins.guidance.route.plugin import Route
from support import lakes
from support.missions import points
from support.plugins import context, make


def box(south, west, north, east, **keys):
    return {"polygon": points((south, west), (north, west), (north, east), (south, east)), **keys}


POND = {"pond": box(-10, -20, 70, 20)}
ROCK = {"rock": {"keep": "outside", "circle": {"north": 25, "east": 1, "radius": 6}}}


def wall(*gaps):
    """Across the pond, open between each pair of eastings."""
    edges = [-30, *(east for gap in gaps for east in gap), 30]
    return POND | {
        f"wall-{i}": box(20, edges[2 * i], 30, edges[2 * i + 1], keep="outside") for i in range(len(gaps) + 1)
    }


def route(places, regions=(), start=(0, 0), events=None, **settings):
    table = [dict(zip(("north", "east", "wait_s"), place, strict=False)) for place in places]
    known = context(
        "route",
        events=events,
        regions={name: Region.model_validate(region) for name, region in dict(regions).items()},
        start=Start(north=start[0], east=start[1]),
        allocator="additive",
    )
    return Route(Route.Params.model_validate({"points": table, **settings}), known)


def clearance(path, regions):
    line, water = shapely.LineString(path), lakes.water_of(regions)
    return water.boundary.distance(line) if water.contains(line) else -1


def sail(guidance, here=0j, seconds=200, began=0.0):
    """The places of a boat that takes up each demanded heading and speed at once."""
    heading, speed, track = 0.0, 0.0, []
    for tick in range(round(10 * seconds)):
        advice = guidance.step(Situation(began + tick / 10, State(here.real, here.imag, heading, speed), {}))
        heading, speed = advice.demand.heading, speed + 0.3 * (advice.demand.speed - speed)
        here += cmath.rect(speed / 10, heading)
        track.append((here.real, here.imag))
        if advice.done:
            break
    return track


def test_it_conforms():
    testing.check("route", {"points": [{"north": 8, "east": 0, "wait_s": 1}, {"north": 30, "east": 20}], "repeat": 2})


@pytest.mark.parametrize(
    "settings",
    [
        {"points": []},
        {"repeat": 0},
        {"repeat": True},
        {"repeat": "always"},
        {"repeat_from": 1},
        {"points": [{"north": 0, "east": 0, "wait_s": -1}]},
        {"points": [{"north": 0, "east": 0, "wait_s": math.nan}]},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(ValidationError):
        make("route", **{"points": points((5, 0))} | settings)


def test_clear_legs_stay_straight():
    assert route([(10, 0), (10, 0), (10, 10)], POND | ROCK).path() == [(0, 0), (10, 0), (10, 10)]


@pytest.mark.parametrize("margin", [1.5, 3, 8])
def test_it_rounds_a_rock_on_the_shorter_side_at_the_margin(margin):
    path = route([(50, 0)], ROCK, margin=margin).path()
    assert clearance(path, POND | ROCK) == pytest.approx(min(margin, 20 - 5 - margin), abs=0.15)
    assert max(east for _, east in path) == 0


@pytest.mark.parametrize("seed", range(100_000, 100_004))
def test_paths_are_as_short_as_a_fine_grid_finds(seed):
    table, shortest = lakes.mission(seed, [])
    boat = table["vehicles"]["heron"]
    start, *places = ((place["north"], place["east"]) for place in (boat["start"], *boat["guidance"][0]["points"]))
    path = route(places, table["regions"], start).path()
    assert shapely.LineString(path).length < 1.03 * shortest
    assert clearance(path, table["regions"]) > lakes.MARGIN - 0.15


def test_it_keeps_to_the_middle_of_a_channel_too_narrow_for_the_margin():
    assert clearance(route([(50, 0)], wall((8, 12))).path(), wall((8, 12))) == pytest.approx(2, abs=0.1)


def test_a_narrow_canal_and_two_points_make_a_route():
    canal = {"canal": {"corridor": {"width": 5, "points": points((-5, 0), (30, 0), (40, 25), (80, 25))}}}
    assert clearance(route([(70, 25)], canal).path(), canal) > 2.35


def test_it_prefers_a_wide_gap_to_a_nearer_narrow_one():
    regions = wall((-2, 2), (11, 19))
    assert clearance(route([(50, 0)], regions).path(), regions) > 2.85


@pytest.mark.parametrize(
    ("regions", "place", "said"),
    [
        (
            wall((-9, -8), (5, 6.5)),
            (50, 0),
            r"narrowest gap is 1\.5 m wide, at north .*, east 5\.\d, by wall-1 and wall-2",
        ),
        (wall(), (50, 0), "the water is closed at .* wall-0"),
        (ROCK, (25, 0), "it is inside the region rock"),
        (POND, (90, 0), "it is outside the region pond"),
        (wall((0, 1)), (25, 0.5), "it is cut off"),
        ({"ditch": box(-5, -0.8, 50, 0.8)}, (40, 0), "nowhere 2.1 m wide"),
    ],
)
def test_with_no_way_it_says_why_and_never_finishes(regions, place, said):
    events = []
    guidance = route([(1, 0), place], regions, events=events)
    with pytest.raises(InputError, match=f"no way by water to point .: .*{said}"):
        guidance.path()
    assert len(sail(guidance, seconds=25)) == 250
    assert events == ["no-way"]


def test_it_enters_a_fence_that_it_started_outside():
    events = []
    sail(route([(30, 0)], {"fence": box(10, -10, 50, 10, solid=False)}, events=events))
    assert events == ["point-reached", "arrived"]


def test_it_plans_from_where_the_boat_is_and_again_once_it_is_moved():
    events, regions = [], POND | ROCK
    guidance = route([(50, 0)], regions, start=(60, 0), events=events)
    assert clearance(sail(guidance, 5 - 10j, seconds=5), regions) > 2.5
    assert clearance(sail(guidance, 10 + 5j, began=5), regions) > 2.3
    assert events == ["point-reached", "arrived"]


def test_after_a_detour_it_rejoins_the_lane():
    guidance = route([(0, 0), (60, 0)])
    sail(guidance, seconds=10)
    assert all(abs(east) < 0.5 for north, east in sail(guidance, 10 + 8j, began=10) if north > 35)


def test_it_repeats_from_a_point():
    said = []
    guidance = route([(5, 0), (15, 0), (15, 10)], repeat=3, repeat_from=1)
    object.__setattr__(guidance.context, "announce", lambda name, message: said.append(message.split()[1]))
    sail(guidance)
    assert said[:-1] == list("1232323")


def test_a_wait_delays_it_by_that_long():
    short, long = (len(sail(route([(10, 0, wait_s), (20, 0)]))) / 10 for wait_s in (5, 25))
    assert long - short == pytest.approx(20, abs=1)


@pytest.mark.parametrize(
    ("places", "settings"), [([(10, 0, "forever"), (40, 0)], {}), ([(10, 0)], {"repeat": "forever"})]
)
def test_it_can_stay_for_ever(places, settings):
    guidance = route(places, **settings)
    track = sail(guidance, seconds=40)
    assert not guidance.has_end
    assert len(track) == 400
    assert math.dist(track[-1], (10, 0)) < 1
