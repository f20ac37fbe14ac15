"""`least_clearance_m` is what measuring every tick would give, for a small part of the work."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from heronfleet._referee import clearance
from heronfleet.api import Region
from support.missions import points

CRAFT = {"length": 1.35, "beam": 0.98}
BARGE = {"start": {"north": 30, "east": -40, "heading_deg": 100, "speed": 0.5}, "length": 12, "beam": 4}


def log_of(places, headings, regions=None, obstacles=None):
    tracks = {
        f"boat-{index}": {
            "time_s": np.arange(len(place)) / 10,
            "north_m": place.real,
            "east_m": place.imag,
            "heading_deg": heading,
            "mode": np.full(len(place), "mission", object),
        }
        for index, (place, heading) in enumerate(zip(places, headings, strict=True))
    }
    mission = {"regions": regions or {}, "obstacles": obstacles or {}}
    return SimpleNamespace(tracks=tracks, header={"mission": mission, "crafts": dict.fromkeys(tracks, CRAFT)})


@pytest.mark.parametrize("seed", range(6))
def test_it_is_the_least_over_every_tick(seed):
    random, ticks = np.random.default_rng(seed), np.arange(700)
    headings = random.normal(0, 8, (4, 700)).cumsum(axis=1)
    places = (0.05 * np.exp(1j * np.radians(headings))).cumsum(axis=1) + 14j * np.arange(4)[:, None]
    regions = {
        "lake": {"circle": {"north": 0, "east": 20, "radius": 60}},
        "rock": {"keep": "outside", "circle": {"north": -12, "east": 5, "radius": 2}},
    }
    log = log_of(places, headings, regions, {"barge": BARGE})
    hulls = [clearance.boat_hull(log, name) for name in log.tracks]
    outlines = [hull.outlines(ticks) for hull in (*hulls, *clearance.obstacle_hulls(log, ticks / 10).values())]
    edges = [Region.model_validate(table).edge for table in regions.values()]
    for own, found in zip(outlines, clearance.least_clearances(log).values(), strict=False):
        others = [other for other in (*outlines, *edges) if other is not own]
        assert found == pytest.approx(min(shapely.distance(own, other).min() for other in others), abs=1e-9)


def test_it_is_from_the_hull_leaves_out_guesses_and_is_zero_beyond_a_fence():
    fence = {"fence": {"solid": False, "corridor": {"width": 8, "points": points((0, -50), (0, 50))}}}
    log = log_of([np.array([0j, 3, 1]), np.full(3, 20 + 0j), np.full(3, math.nan + 0j)], np.full((3, 3), 90.0), fence)
    log.tracks["boat-0"]["mode"][1] = "unheard"
    assert list(clearance.least_clearances(log).values()) == pytest.approx([3 - 0.49, 0, math.inf])


def test_few_ticks_of_a_large_fleet_are_measured(monkeypatch):
    time, measured, outlines = np.arange(18_000) / 10, [], clearance.Hull.outlines
    places = [6 * index + np.sin(time / 7 + index) + 1j * time for index in range(30)]
    canal = {"canal": {"corridor": {"width": 190, "points": points((87, -50), (87, 2000))}}}
    monkeypatch.setattr(clearance.Hull, "outlines", lambda it, at: measured.append(len(at)) or outlines(it, at))
    clearance.least_clearances(log_of(places, np.full((30, len(time)), 90.0), canal))
    assert sum(measured) < 30 * len(time) / 2  # measuring every pair would take 30 times the ticks of each boat
