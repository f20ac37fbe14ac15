"""Other people's plans and logs. Each is read, or refused with its true cause."""

import csv
import json
import math

import numpy as np
import pytest

from heronfleet._recordings import read_recording
from heronfleet.api import InputError
from support.paths import ROOT
from support.routes import imported, offset, public_data, route

MAPPINGS = ROOT / "examples/mappings"


def test_a_survey_that_overruns_its_fence_is_moved_inside_it(tmp_path):
    path = public_data("plans/mission.plan")
    items = json.loads(path.read_text())["mission"]["items"][1]["TransectStyleComplexItem"]["Items"]
    places = [item["params"][4:6] for item in items if item["command"] == 16]
    mission, said = imported(tmp_path, path)
    fence = mission.regions["fence"]
    for point, planned in zip(route(mission), (offset(places[0], place) for place in places), strict=True):
        assert fence.clearance(*point) > 1.1 and math.dist(point, planned) < 12 - fence.clearance(*planned)
    assert "Skipped a take-off" in said and "MOVED 44 points" in said


def test_a_fence_alone(tmp_path):
    mission, said = imported(tmp_path, public_data("plans/lake.plan"))
    assert not mission.regions["fence"].solid and "A route is missing" in said


def test_a_mission_that_returns_to_launch(tmp_path):
    points = route(imported(tmp_path, public_data("plans/rtl-sailboat-short.waypoints"))[0])
    assert len(points) == 4 and points[0] == points[-1] == (0, 0)


def test_a_track_whose_x_and_y_are_degrees(tmp_path):
    path = public_data("tracks/heron-schuylkill.txt")
    with pytest.raises(InputError, match=r"look like degrees .* --columns lat=x,lon=y"):
        imported(tmp_path, path)
    first, last = np.loadtxt(path, delimiter=",", skiprows=1)[[0, -1], :2]
    end = route(imported(tmp_path, path, columns="lat=x,lon=y")[0])[-1]
    assert end == pytest.approx(offset(first, last), abs=0.002)


@pytest.mark.parametrize("run", [220, 224, 225, 235, 239])
def test_a_blueboat_log_agrees_with_its_own_columns_in_metres(run):
    path = public_data(f"blueboat/fixed_00000{run}.csv")
    series = read_recording(path, MAPPINGS / "blueboat.toml").series
    rows = list(csv.DictReader(path.read_text().splitlines()))
    for key, column in (("north", "x_ned"), ("east", "y_ned")):
        theirs = np.array([float(row[column]) for row in rows])
        assert np.abs(series[key].value - (theirs - theirs[0])).max() < 0.005  # their plane is 220 m up


@pytest.mark.parametrize("name", ["cmd_drive.csv", "odom_velocity.csv"])
def test_the_kingfishers_two_files_read_as_one_log(name):
    series = read_recording(public_data(f"kingfisher/{name}"), MAPPINGS / "kingfisher.toml").series
    assert series.keys() == {"left", "right", "north_speed", "east_speed"}
    assert series["left"].value.max() == pytest.approx(100)


def test_a_thrust_curve_is_no_log():
    with pytest.raises(InputError, match="no column can be recognised as the time"):
        read_recording(public_data("kingfisher/tcurve.csv"))


def test_moos_ivps_legrun_moves_the_way_that_it_points():
    log = read_recording(public_data("moos/legrun.alog"))
    north, east, heading = (log.series[key].value for key in ("north", "east", "heading"))
    steps = (np.diff(north) + 1j * np.diff(east)) * np.exp(-1j * heading[1:])
    assert abs(np.angle(steps.sum())) < 0.01
    assert (log.origin.lat, log.origin.lon) == pytest.approx((42.358436, -71.087448), abs=1e-6)  # its mission's datum


def test_a_front_seats_sentences():
    log = read_recording(public_data("nmea/front-seat.nmea"))
    assert np.degrees(log.series["heading"].value) == pytest.approx([234.326694])
    assert any("two logs joined" in note for note in log.notes)
