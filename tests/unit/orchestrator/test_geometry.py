"""Regions, rectangles and footprints, against shapely and against sampling."""

import math

import numpy as np
import pytest
import shapely

from heronfleet.api import Footprints, Maths, Particulars, Region, State, Tube
from support.missions import points

HERON = Particulars()


def test_two_rectangles_meet_just_when_shapely_says_so():
    random = np.random.default_rng(0)
    a, b = (Footprints(random.uniform([-3, -3, 0, 0.1, 0.1], [3, 3, 7, 2, 2], (3000, 5))) for _ in range(2))
    gaps, distances = a.gaps(b), shapely.distance(a.polygons(), b.polygons())
    assert ((gaps <= 0) == (distances == 0)).all()
    assert (gaps <= distances + 1e-9).all()
    assert 500 < (gaps <= 0).sum() < 2500


def test_footprints_hold_the_hull_anywhere_in_the_tube_and_between_its_steps():
    random = np.random.default_rng(1)
    time = np.arange(21) / 10
    swing = random.uniform(0, 0.3, 21) ** 2 * 20
    sections = np.column_stack(
        [4 * np.sin(time / 2), 4 - 4 * np.cos(time / 2), time / 2, 0.2 + time / 5, 0.1 + time / 9, swing]
    )
    footprints = Tube(0.0, 0.1, sections).footprints(HERON).polygons()

    def somewhere_in(row):
        ahead, starboard, turn = random.choice([-1, 1, random.uniform(-1, 1)], 3) * row[3:]
        return np.array([*(row[:2] + Maths().rotate(ahead, starboard, row[2])), row[2] + turn])

    for _ in range(3000):
        step, share = random.integers(20), random.choice([0, 1, random.random()])
        first, second = somewhere_in(sections[step]), somewhere_in(sections[step + 1])
        if abs(second[2] - first[2]) < 0.2:  # as fast as a boat can turn
            hull = Footprints.of_hull(State(*(first + share * (second - first))), HERON).polygons()[0]
            assert footprints[step].contains(hull)


def test_a_thin_post_between_two_steps_is_not_missed():
    sections = np.array([[0, 0, 0, 0.01, 0.01, 0], [10, 0, 0, 0.01, 0.01, 0]], float)
    post = Region(keep="outside", circle={"north": 5, "east": 0.4, "radius": 0.05})
    assert post.breached_by(Tube(0.0, 0.1, sections).footprints(HERON).polygons()).all()


def test_past_its_end_a_tube_grows_at_top_speed():
    rows = Tube(0.0, 0.1, np.array([[0, 0, 0, 1, 1, 0]], float)).footprints(HERON, skip=10, count=10).rows
    assert rows[[0, -1], 4] == pytest.approx(1 + 3 * np.array([1.1, 2.0]) + HERON.radius, abs=0.02)


def test_clearance_is_signed_by_the_side_that_is_kept():
    square = points((0, 0), (0, 10), (10, 10), (10, 0))
    assert Region(polygon=square).clearance(2, 5) == 2
    assert Region(polygon={"points": square}, keep="outside").clearance(2, 5) == -2
    assert Region(corridor={"width": 8, "points": square}).clearance(5, 3) == pytest.approx(
        -1
    )  # in the hollow of the U


@pytest.mark.parametrize(("keep", "sign"), [("inside", 1), ("outside", -1)])
def test_a_circle_never_offers_water_that_is_not_there(keep, sign):
    circle = Region(keep=keep, circle={"north": 0, "east": 0, "radius": 100})
    clearances = [circle.clearance(99 * math.cos(a), 99 * math.sin(a)) for a in np.linspace(0, 0.1, 50)]
    assert sign - 0.01 < min(clearances) <= max(clearances) <= sign + 1e-9
