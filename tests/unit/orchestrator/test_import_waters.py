"""`heronfleet import`: which side of each polygon is water, lines in pieces, and routes that leave the water."""

import numpy as np
import pytest
import shapely

from heronfleet import load_mission
from heronfleet.api import InputError
from support.routes import CASES, PLACES, box, collection, feature, imported, lon_lat, route, square

ORIGIN = "{},{}".format(*PLACES[0])
WATER = {"natural": "water"}


def area(*rings, **properties):
    return feature("Polygon", list(rings), **properties)


def line(*points, **properties):
    return feature("LineString", list(points), **properties)


def centreline(*points, **properties):
    return line(*points, waterway="canal", **properties)


def mapped(folder, *features, **choices):
    return imported(folder, collection(*features), origin=ORIGIN, **choices)


def is_water(mission, place):
    return all(region.clearance(*place) > 0 for region in mission.regions.values())


def assert_route(mission, *points):
    assert route(mission) == pytest.approx(np.array(points), abs=0.01)


WEST, MIDDLE, EAST, WHOLE = box(-8, -10, 8, 30), box(-8, 30, 8, 60), box(-8, 60, 8, 100), box(-8, -10, 8, 100)
SEAMS = [(0, 30), (0, 45), (0, 60)]

# Beside a route from (0, 0) to (0, 90): the features, places that are water, and places that are not.
SIDES = {
    "waters that adjoin": ([area(ring, **WATER) for ring in (WEST, EAST, MIDDLE)], SEAMS, [(9, 30)]),
    "with no tags": ([area(ring) for ring in (WEST, EAST, MIDDLE)], SEAMS, [(9, 30)]),
    "each to keep inside": ([area(ring, keep="inside") for ring in (WEST, EAST, MIDDLE)], SEAMS, [(9, 30)]),
    "one multipolygon": (
        [feature("MultiPolygon", [[WEST], [MIDDLE], [EAST], [square(99, 0, 5)]], keep="inside")],
        SEAMS,
        [(99, 0)],
    ),
    "a seam of 2 cm": (
        [area(WEST, **WATER), area(box(-5, 30.02, 5, 100), waterway="riverbank")],
        [(0, 30.01)],
        [(6, 50)],
    ),
    "overlapping": ([area(box(-8, -10, 8, 50)), area(box(-6, 40, 6, 100))], SEAMS, [(7, 70)]),
    "a basin off the route": (
        [area(WHOLE, **WATER), area(box(8, 0, 30, 20), tags=WATER)],
        [(8, 10), (20, 10)],
        [(20, 30)],
    ),
    "a pond apart": ([area(square(99, 0, 70), **WATER), area(WHOLE, **WATER)], SEAMS, [(99, 0)]),
    "a hole": ([area(WHOLE, square(0, 45, 3), **WATER)], [(5, 45)], [(0, 45)]),
    "an island": ([area(WHOLE, **WATER), area(square(0, 45, 3), place="islet")], [(5, 45)], [(0, 45)]),
    "an island between two arms": (
        [area(ring, **WATER) for ring in (WEST, EAST, box(3, 30, 8, 60), box(-8, 30, -3, 60))],
        [(5, 45), (-5, 45)],
        [(0, 45)],
    ),
    "an island that holds most of the leg": ([area(box(-8, 10, 8, 80))], [(20, 45)], [(0, 45)]),
    "a bank that adjoins": ([area(WHOLE), area(box(8, 0, 30, 90))], SEAMS, [(20, 45)]),
    "a pier": ([area(WHOLE, **WATER), line((8, 45), (2, 45), man_made="pier")], [(-2, 45)], [(4, 45)]),
    "a bridge, a road and a district": (
        [
            area(WHOLE, other_tags='"natural"=>"water"', osm_id="1"),
            area(box(-20, 40, 20, 50), man_made="bridge"),
            line((-20, 45), (20, 45), highway="primary"),
            area(square(0, 0, 50), landuse="residential"),
        ],
        SEAMS,
        [(9, 45)],
    ),
    "two fences both hold": (
        [area(WHOLE, keep="inside"), area(box(-4, -50, 50, 150), keep="inside")],
        SEAMS,
        [(-6, 0), (20, 0)],
    ),
    "a lake in land": ([area(square(0, 0, 200), square(99, 0, 20), WHOLE)], SEAMS, [(9, 0), (99, 0), (300, 0)]),
    "an island in that lake": (
        [feature("MultiPolygon", [[square(0, 0, 200), WHOLE], [square(0, 45, 3)]], keep="outside")],
        [(5, 45)],
        [(0, 45), (9, 0)],
    ),
    "an edge that touches itself": (
        [area([*WHOLE[:3], (8, 45), (4, 47), (4, 43), (8, 45), *WHOLE[3:]])],
        SEAMS,
        [(5, 45)],
    ),
}


@pytest.mark.parametrize(("features", "wet", "dry"), SIDES.values(), ids=SIDES)
def test_which_side_is_water(tmp_path, features, wet, dry):
    mission, _ = mapped(tmp_path, *features, line((0, 0), (0, 90)))
    assert_route(mission, (0, 0), (0, 90))
    assert [is_water(mission, place) for place in wet + dry] == [True] * len(wet) + [False] * len(dry)


def test_split_water(tmp_path):
    mission, said = imported(tmp_path, CASES / "split-water.geojson")
    assert [(region.keep, region.solid) for region in mission.regions.values()] == [("inside", True)]
    assert shapely.LineString(route(mission)).length == pytest.approx(70, abs=0.1) and "--route" not in said


def test_lake_as_hole(tmp_path):
    mission, said = imported(tmp_path, CASES / "lake-as-hole.geojson")
    (lake,) = mission.regions.values()
    assert (lake.keep, round(lake.area.area, -1)) == ("inside", 3200) and "an empty polygon" in said


def test_pieces_join_in_any_order_and_direction_and_pass_a_side_branch(tmp_path):
    mission, said = mapped(
        tmp_path,
        centreline((20, 30), (0, 30)),
        centreline((0, 30), (0, 60), name="Cut"),
        centreline((9, 90), (0, 60.2), name="New Cut"),
        centreline((0, 30), (0, 0), name="Cut"),
    )
    assert_route(mission, (0, 0), (0, 30), (0, 60), (9, 90))
    assert "--route 2" in said


def test_routes_with_different_names_stay_apart(tmp_path):
    features = line((0, 0), (0, 30), name="out"), line((0, 30), (20, 0), name="back")
    assert_route(mapped(tmp_path, *features, route=2)[0], (0, 30), (20, 0))


def test_a_centreline_is_cut_to_its_water_and_a_planned_route_goes_first(tmp_path):
    banks = collection(area(WHOLE, **WATER), centreline((0, -900), (0, 40), (0, 100)))
    assert_route(imported(tmp_path, banks, origin=ORIGIN)[0], (0, -5), (0, 40), (0, 95))
    assert_route(imported(tmp_path, [banks, "north,east\n2,0\n2,50\n"], origin=ORIGIN)[0], (2, 0), (2, 50))


def test_a_point_beyond_a_fence_is_moved_and_the_fence_stands(tmp_path):
    mission, said = mapped(tmp_path, line((0, 0), (0, 22)), area(square(0, 0, 13)))
    assert_route(mission, (0, 0), (0, 10))
    assert "MOVED 1 point (2)" in said and "regions.fence" in said and "(1 moved)" in mission.description
    boat = load_mission(*tmp_path.glob("*/mission.toml")).vehicles["heron"]
    assert [use.plugin for use in (*boat.guidance, *boat.safety)] == ["route", "shield"]
    assert (boat.on_finish, boat.failsafes.outside_region.action) == ("hold", "hold")


def test_a_hazard_on_the_bank_is_not_water_for_holding_a_point(tmp_path):
    mission, said = mapped(tmp_path, area(WHOLE, **WATER), area(box(2, 40, 40, 50)), line((0, 0), (4, 45), (0, 90)))
    assert not is_water(mission, (4, 45)) and "MOVED 1 point (2)" in said


def test_a_survey_that_turns_beyond_its_area_keeps_inside_it(tmp_path):
    mission, _ = mapped(tmp_path, area(square(0, 0, 20)), line((-9, -22), (-9, 22), (9, 22), (9, -22)))
    assert_route(mission, (-9, -17), (-9, 17), (9, 17), (9, -17))


def test_a_weir_is_not_passed_over(tmp_path):
    features = area(WHOLE, **WATER), line((-8, 45), (8, 45), waterway="weir"), centreline((0, 0), (0, 90))
    assert "NO WAY BY WATER to point 2" in mapped(tmp_path, *features)[1]


def test_the_duration_allows_for_the_way_round(tmp_path):
    mission, _ = mapped(tmp_path, area(box(-10, -10, 500, 40), box(-10, 10, 480, 20), **WATER), line((0, 0), (0, 30)))
    assert mission.duration_s > 1000


def test_only_the_near_part_of_a_lake_of_many_islands_is_kept(tmp_path):
    islands = (square(20, east, 3) for east in range(0, 9000, 40))
    mission, said = mapped(tmp_path, area(box(-50, -50, 50, 9000), *islands, **WATER), line((0, 0), (0, 90)))
    assert len(mission.regions) == 29 and "Kept only the part" in said and not is_water(mission, (0, 1200))


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([(0, 0)], "--point: give it at least twice"),
        ([(0, 0), (300, 0)], r"point 2, at .* is kept out by regions.water: it is 295 m from the water"),
    ],
)
def test_typed_points_that_make_no_route(tmp_path, points, cause):
    with pytest.raises(InputError, match=cause):
        mapped(tmp_path, area(WHOLE, **WATER), points=[f"{lat},{lon}" for lon, lat in lon_lat(points)])


def test_an_island_that_holds_the_whole_route_is_kept(tmp_path):
    lake, island = area(box(-20, -40, 100, 40), **WATER), area(box(10, -15, 60, 15), place="island")
    mission, said = mapped(tmp_path, lake, island, line((20, 0), (50, 0)))
    assert not is_water(mission, (35, 0)) and "MOVED 2 points" in said


def test_a_stated_fence_that_lies_mostly_in_another_is_not_joined_to_it(tmp_path):
    permit, lake = area(box(-10, -20, 50, 20), keep="inside"), area(box(5, -300, 500, 300), keep="inside")
    mission, _ = mapped(tmp_path, permit, lake, line((0, 0), (20, 0), (40, 0), (70, 10)))
    assert is_water(mission, (30, 0)) and not is_water(mission, (70, 10))
