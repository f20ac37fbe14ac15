"""The hull that is named `blueboat`."""

import shutil
import tomllib

import pytest

from heronfleet import load_mission
from heronfleet._identify.saving import hull_table
from heronfleet._identify.study import study
from heronfleet._mission.hulls import read_hull, shipped_hulls
from heronfleet._recordings import read_recording
from heronfleet._recordings.samples import on_ticks
from heronfleet._routes import Choices, import_route
from heronfleet.api import InputError
from support.missions import boat
from support.paths import ROOT, SAMPLES
from support.routes import public_data

BLUEBOAT, OTHER = shipped_hulls()["blueboat"], ROOT / "tests/stored/hull.toml"


def vehicle(**keys):
    return load_mission({"vehicles": {"a": boat() | {"hull": "blueboat"} | keys}}).vehicles["a"]


def test_its_name_gives_the_hull_outline_and_battery():
    found = vehicle(safety=[{"plugin": "shield"}])
    masses = {use.load(kind)[1].hull.mass for kind, _, use in found.uses() if kind != "guidance"}
    assert masses == {found.navigation.hull.mass} == {14.5}
    assert (found.particulars().length, found.particulars().beam) == (1.2, 0.93)
    assert (found.platform.load("platform")[1].battery_v, found.failsafes.battery_low.below_v) == (16.8, 13.2)


def test_the_missions_own_failsafes_stand():
    assert vehicle(failsafes={"battery_low": {"below_v": 14}}).failsafes.battery_low.below_v == 14
    low = vehicle(failsafes={"battery_low": {"action": "home"}}).failsafes.battery_low
    assert (low.action, low.below_v) == ("home", 13.2)


def test_a_file_of_that_name_comes_first_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "blueboat").mkdir()
    assert vehicle().navigation.hull.mass == 14.5
    (tmp_path / "blueboat").rmdir()
    shutil.copy(OTHER, "blueboat")
    assert vehicle().navigation.hull.mass == 45


@pytest.mark.parametrize("name", ["BlueBoat", "blueboat.toml", "blue-boat"])
def test_a_near_miss_is_told_the_name(name):
    with pytest.raises(InputError, match=r"vehicles\.a\.hull: .*no such hull file.*Did you mean 'blueboat'"):
        vehicle(hull=name)


def test_a_misspelt_failsafe_in_a_hull_file_is_refused(tmp_path):
    (path := tmp_path / "boat.toml").write_text(BLUEBOAT.read_text().replace("below_v", "below"))
    with pytest.raises(InputError, match=r"boat\.toml: failsafes\.battery_low\.below.*below_v"):
        read_hull(path)


@pytest.mark.parametrize(("hull", "mass", "speed"), [("blueboat", 14.5, 2.7), ("mine.toml", 45, 2.3)])
def test_a_route_is_imported_for_a_hull(tmp_path, monkeypatch, hull, mass, speed):
    monkeypatch.chdir(tmp_path)
    shutil.copy(OTHER, "mine.toml")
    (tmp_path / "missions").mkdir()
    import_route(SAMPLES / "route.csv", out := tmp_path / "missions/m.toml", Choices(speed=5, hull=hull))
    monkeypatch.chdir(ROOT)
    found = load_mission(out).vehicles["boat"]
    assert (found.navigation.hull.mass, found.guidance[0].settings["speed"]) == (mass, speed)


def test_it_is_a_fresh_fit_but_for_the_delays():
    def logs(*runs):
        paths = (public_data(f"blueboat/fixed_{run:08d}.csv") for run in runs)
        return [on_ticks(read_recording(path, ROOT / "examples/mappings/blueboat.toml")) for path in paths]

    fresh, shipped = hull_table(study(logs(220, 225, 235), logs(224, 239), 14.5)), tomllib.loads(BLUEBOAT.read_text())
    assert shipped["hull"].keys() == fresh["hull"].keys()
    assert shipped["undetermined"].keys() == fresh["undetermined"].keys()
    for key, value in fresh["hull"].items():
        if key in ("thruster_lag_s", "command_delay_s"):
            assert shipped["hull"][key] >= value
        else:
            assert shipped["hull"][key] == pytest.approx(value, rel=0.02, abs=0.01), key
    assert shipped["platform"]["top_speed"] == fresh["platform"]["top_speed"]
    assert shipped["safety"]["drift"] == pytest.approx(fresh["safety"]["drift"], rel=0.05)
    assert shipped["safety"]["compass_bias_deg"] == pytest.approx(fresh["safety"]["compass_bias_deg"], rel=0.05)
