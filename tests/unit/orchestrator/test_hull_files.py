"""Hull files, and missions that name them."""

import shutil

import pytest

from heronfleet import load_mission
from heronfleet._mission.hulls import read_hull, stand_ins
from heronfleet.api import Hull, InputError
from support.missions import boat, run_mission
from support.paths import ROOT
from support.sea_trials import OTHER_BOAT, worst_errors

STORED = ROOT / "tests/stored" / "hull.toml"
MISSION = """
duration_s = 5
[vehicles.a]
hull = "boat.toml"
start = { north = 0, east = 0 }
guidance = [{ plugin = "l1", speed = 1, points = [{ north = 0, east = 0 }, { north = 40, east = 0 }] }]
"""


def vehicle(**keys):
    return load_mission({"vehicles": {"a": boat() | keys}}).table()["vehicles"]["a"]


def test_a_stored_hull_file_opens_and_is_the_boat_that_it_was_fitted_to():
    assert max(worst_errors(read_hull(STORED).hull, OTHER_BOAT)) < 0.05


def test_stand_ins_move_as_a_heron_does():
    assert max(worst_errors(Hull(**stand_ins(120.0)), Hull())) < 1e-3


def test_a_boats_hull_goes_to_simulator_controller_and_certifier():
    file, table = read_hull(STORED), vehicle(hull=str(STORED), safety=[{"plugin": "reachability"}])
    assert {Hull(**use["hull"]) for use in (table["platform"], table["controller"], *table["safety"])} == {file.hull}
    assert table["platform"]["top_speed"] == file.platform["top_speed"]
    assert table["safety"][0]["drift"]["position"] == file.safety["drift"]["position"]


def test_one_plugin_can_take_it_alone_and_the_missions_own_values_stand():
    table = vehicle(platform={"plugin": "heron-sim", "hull": str(STORED), "top_speed": 5})
    assert (table["platform"]["hull"]["mass"], table["platform"]["top_speed"]) == (45, 5)
    assert "hull" not in table["controller"]
    table = vehicle(hull=str(STORED), platform={"plugin": "heron-sim", "hull": {"mass": 50}})
    assert table["platform"]["hull"] == table["controller"]["hull"] | {"mass": 50}
    assert "hull" not in vehicle(hull=str(STORED), controller={"plugin": "pid"})["controller"]


def test_a_run_repeats_without_the_file(tmp_path):
    (tmp_path / "mission.toml").write_text(MISSION + "safety = []")
    shutil.copy(STORED, tmp_path / "boat.toml")
    first = run_mission(tmp_path, tmp_path / "mission.toml")
    (tmp_path / "boat.toml").rename(tmp_path / "elsewhere.toml")
    again, heron = (
        run_mission(tmp_path, first.folder / "mission.toml", it) for it in ({}, {"vehicles.a.platform.hull": {}})
    )
    assert list(again.track("a")["north_m"]) == list(first.track("a")["north_m"]) != list(heron.track("a")["north_m"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "no such hull file"),
        ("", "format"),
        ("format = 2\n[hull]", "Upgrade"),
        (MISSION, "this is a mission"),
        ("format = 1\n[hull]\nmas = 3", "Did you mean 'mass'"),
        ("format = 1\n[hull]\nmass = nan", "hull.mass"),
        ("format = 1\n[hull]\n[safety]\ngama = 3", "safety.gama"),
        ("format = 1\n[hull]\nthrust_curve = [0, 0]", "no thrust ahead"),
    ],
)
def test_a_bad_hull_file_is_refused_with_its_cause(tmp_path, text, words):
    (tmp_path / "mission.toml").write_text(MISSION)
    if text is not None:
        (tmp_path / "boat.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        load_mission(tmp_path / "mission.toml")
