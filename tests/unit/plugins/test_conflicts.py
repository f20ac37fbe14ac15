"""The quick tests that rule hazards out, against the full ones."""

import math

import numpy as np
import pytest
import shapely

from heronfleet.api import Footprints, Particulars, Peer, Region, State, Tube
from heronfleet_plugins.safety.reachability.conflicts import Hazards

CRAFT = Particulars(length=1.35, beam=0.98, top_speed=2.0)


def wandering(random, start=(0.0, 0.0), count=30):
    """A tube that is straight, bent or tangled."""
    headings = random.uniform(0, math.tau) + np.cumsum(random.normal(0, random.choice([0, 0.01, 0.1, 2]), count))
    places = complex(*start) + np.cumsum(random.uniform(0, 0.3) * np.exp(1j * (headings + random.normal(0, 0.5))))
    sizes = np.cumsum(random.uniform(0, 1, (count, 3)) * random.choice([0.001, 0.02, 0.2], 3), axis=0)
    return Tube(0.0, 0.1, np.column_stack([places.real, places.imag, headings % math.tau, sizes]))


def test_corners_go_round_from_the_starboard_bow():
    corners = Footprints(np.array([[10.0, 20.0, math.pi / 2, 2.0, 1.0]])).corners()
    assert corners == pytest.approx(np.array([[[9, 22], [11, 22], [11, 18], [9, 18]]]))


def test_the_outline_holds_every_footprint():
    random = np.random.default_rng(0)
    for _ in range(500):
        tube, count = wandering(random, count=random.choice([1, 2, 30])), random.integers(1, 40)
        (outline,) = tube.outline(CRAFT, count * tube.step).polygons()
        corners = tube.footprints(CRAFT, 0, count).corners().reshape(-1, 2)
        assert shapely.contains_xy(outline.buffer(1e-9), *corners.T).all()


@pytest.mark.parametrize("keep", ["inside", "outside"])
def test_no_conflict_with_a_region_is_ruled_out(keep):
    random, region = np.random.default_rng(1), Region(keep=keep, circle={"north": 0, "east": 0, "radius": 20})
    hazards, found = Hazards({"bank": region}, CRAFT), []
    for north in np.linspace(-60, 60, 300):
        tube = wandering(random, (north, 3.0))
        breached, conflict = (
            region.breached_by(tube.footprints(CRAFT).polygons()),
            hazards.first_conflict(tube, {}, ["bank"]),
        )
        assert (conflict and conflict.step) == (breached.argmax() if breached.any() else None)
        found.append(conflict is not None)
    assert 50 < sum(found) < 250


def test_no_conflict_with_a_craft_is_ruled_out():
    random, found = np.random.default_rng(2), []
    for _ in range(300):
        own, theirs, lag = wandering(random), wandering(random, random.uniform(-14, 14, 2)), random.integers(0, 10)
        peer = Peer(state=State(*theirs.sections[0, :3], 0, 0, 0), age=lag / 10, particulars=CRAFT, tube=theirs)
        touching = shapely.intersects(own.footprints(CRAFT).polygons(), theirs.footprints(CRAFT, lag, 29).polygons())
        conflict = Hazards({}, CRAFT).first_conflict(own, {"other": peer}, [])
        assert (conflict and conflict.step) == (touching.argmax() if touching.any() else None)
        found.append(conflict is not None)
    assert 30 < sum(found) < 270
