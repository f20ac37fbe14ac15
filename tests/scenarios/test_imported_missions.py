"""Imported missions do on the water what their files meant."""

import json
import tomllib

import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

from heronfleet._cli import app
from support.manual import PAGES, blocks, commands
from support.missions import run_mission
from support.routes import CASES, box, collection, feature, imported, route, saved

SHIELDED = {"vehicles.heron.safety": [{"plugin": "shield"}]}


def flown(folder, name, overrides=None):
    mission, _ = imported(folder, CASES / name)
    result = run_mission(folder, mission, overrides)
    track = result.track("heron")
    return mission, result, np.column_stack([track["north_m"], track["east_m"]])


@pytest.mark.parametrize(("name", "least"), [("lane-turn-alarm.csv", 0.93), ("wide-canal.geojson", 0.95)])
def test_it_is_certified_to_the_end(tmp_path, name, least):
    _, result, _ = flown(tmp_path, name, SHIELDED)
    assert result.summary["outcome"] == "completed"
    assert result.summary["vehicles"]["heron"]["certified_fraction"] >= least
    assert not any("does not follow the law" in event["message"] for event in result.events)


@pytest.mark.parametrize("name", ["rtl-over-land.plan", "lake-as-hole.geojson"])
def test_it_keeps_to_the_water_through_every_point(tmp_path, name):
    mission, result, track = flown(tmp_path, name)
    (water,), points = mission.regions.values(), route(mission)
    assert result.summary["outcome"] == "completed" and shapely.contains_xy(water.area, track).all()
    assert shapely.distance(shapely.LineString(track), shapely.points(points)).max() < 3
    assert track[-1] == pytest.approx((0, 0) if "rtl" in name else points[-1], abs=3)


def test_an_endless_jump_goes_round_again(tmp_path):
    mission, _, track = flown(tmp_path, "endless-jump.waypoints", {"duration_s": 125})
    is_near = np.hypot(*(track - route(mission)[2]).T) < 3
    assert np.count_nonzero(np.diff(is_near.astype(int)) == 1) >= 2 and track[:, 0].min() > -3


def test_an_endless_loiter_stays(tmp_path):
    _, _, track = flown(tmp_path, "loiter-forever.waypoints", {"duration_s": 80})
    assert len(track) >= 800 and np.hypot(*(track[350:] - (20, 0)).T).max() < 3


def test_the_canal_guide_goes_from_a_water_polygon_to_a_certified_transit(tmp_path, monkeypatch):
    """A canal with a bend and an island, in two pieces, so that the straight line is over land."""
    monkeypatch.chdir(tmp_path)
    waters = [box(-7, -12, 7, 38)], [box(7, 18, 45, 38), box(14, 20, 18, 24)]
    saved(tmp_path, collection(*(feature("Polygon", rings, natural="water") for rings in waters)), "water.geojson")
    for _, command, *arguments in commands("canal.md")[:3]:
        done = CliRunner().invoke(app, [command, *arguments, *["--in-process"] * (command == "run")])
        assert done.exit_code == 0, done.output
    summary = json.loads((tmp_path / "runs/transit/summary.json").read_text())
    assert (summary["outcome"], summary["warnings"]) == ("completed", [])
    assert summary["vehicles"]["heron"]["certified_fraction"] >= 0.95
    shown = tomllib.loads(blocks(PAGES["canal.md"], "toml")[0])["vehicles"]["heron"]
    assert shown == tomllib.loads((tmp_path / "transit.toml").read_text())["vehicles"]["heron"]
