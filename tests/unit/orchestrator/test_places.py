"""Missions in lat and lon, and numbers and angles as people write them."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heronfleet import load_mission
from heronfleet._text.values import degrees, number, seconds
from heronfleet.api import InputError
from support.routes import ENCODED, PLACES, offset, route, saved

A, B, C, D = (f"lat = {lat}, lon = {lon}" for lat, lon in PLACES)
MISSION = f"""name = "Jetée"
regions.pool = {{ circle = {{ {B}, radius = 200 }} }}
regions.lane = {{ solid = false, corridor = {{ width = 9, points = [{{ {A} }}, {{ {B} }}] }} }}
obstacles.barge = {{ start = {{ {D} }} }}
[vehicles.heron]
start = {{ {A} }}
safety = []
guidance = [
  {{ plugin = "l1", points = [{{ {A} }}, {{ lat = "42°21.522'N", lon = "71 05 14.64 W", speed = 0.5 }}] }},
  {{ plugin = "station-keep", point = {{ {C} }} }},
]
"""
seeded = settings(derandomize=True, max_examples=100, deadline=None)


@pytest.mark.parametrize("way", ENCODED)
def test_every_kind_of_point_takes_lat_and_lon(tmp_path, way):
    mission = load_mission(saved(tmp_path, ENCODED[way](MISSION)))
    table = mission.table()
    assert mission.name == "Jetée" and (mission.origin.lat, mission.origin.lon) == PLACES[0]
    points = [
        table["vehicles"]["heron"]["start"],
        table["regions"]["pool"]["circle"],
        table["vehicles"]["heron"]["guidance"][1]["point"],
        table["obstacles"]["barge"]["start"],
    ]
    expected = np.array([offset(PLACES[0], place) for place in PLACES])
    assert [(point["north"], point["east"]) for point in points] == pytest.approx(expected, abs=0.001)
    assert route(mission) == pytest.approx(expected[:2], abs=0.001)
    assert load_mission(mission) == mission


def test_with_an_origin_the_two_kinds_mix(tmp_path):
    text = f"origin = {{ {B} }}\n" + MISSION.replace(f"points = [{{ {A} }}", "points = [{ north = -40, east = 0 }")
    assert route(load_mission(saved(tmp_path, text))) == [(-40, 0), (0, 0)]


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("north = 5, east = 5", "origin: missing"),
        ("lat = 42.3584", "obstacles.barge.start.lon: missing"),
        ("lat = 42.3584, east = 5", "not some of each"),
        ("latitude = 42.3584, lon = -71", "Write lat"),
        ("lat = -71.0874, lon = 42.3584", "Are lat and lon swapped"),
        ("lat = nan, lon = -71", "out of range"),
        ('lat = "42 61.0 N", lon = -71', "under 60"),
        ('lat = "71 05.2 W", lon = "42 21.5 N"', "may be swapped"),
        ("lat = 42,3584, lon = -71,0874", "Write decimals with a point"),
        ("lat = 42 21.5 N, lon = -71", "in quotes"),
        ("a." * 100_000 + "a = 1", "nested too deeply"),
    ],
    ids=range(11),
)
def test_a_bad_point_is_refused_with_its_cause(tmp_path, written, cause):
    with pytest.raises(InputError, match=cause):
        load_mission(saved(tmp_path, MISSION.replace(D, written)))


@seeded
@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 5999), st.sampled_from("EW"))
def test_every_spelling_of_an_angle_agrees(whole, minutes, centiseconds, side):
    sign, rest = "-" * (side == "W"), minutes + centiseconds / 6000
    expected = float(f"{sign}{whole + rest / 60}")
    for text in (
        f"{whole}°{minutes}'{centiseconds / 100}\"{side}",
        f"{side} {whole} {rest:.8f}",
        f"{sign}{whole}° {rest:.8f}".replace(".", ","),
        f"{whole:03}{rest:011.8f}{side.lower()}",
    ):
        assert degrees(text, "lon") == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("text", ["-1234.5", "-1234,5", "-1,234.5", "-1.234,5", "−1 234,5", "-1'234.5", "-1.2345E3"])
def test_every_spelling_of_a_number_agrees(text):
    assert number(text) == -1234.5


@seeded
@given(st.text("0123456789 .,:-+'°NWeT/", max_size=14))
def test_any_text_gives_a_number_or_a_cause(text):
    for read in (number, seconds, lambda cell: degrees(cell, "lat")):
        with contextlib.suppress(ValueError):
            assert isinstance(read(text), float)
