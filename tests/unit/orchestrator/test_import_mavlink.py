"""`heronfleet import`: each MAVLink way to loop, wait, loiter and return."""

import math

import numpy as np
import pytest

from support.routes import CASES, PLACES, imported, offset, route, wpl

HOME, A, B, C = ((16, *place) for place in PLACES)
NOWHERE = (0, 0)
FOREVER = "forever"


def jump(target, repeats):
    return (177, target, repeats, *NOWHERE)


def speed(value):
    return (178, 1, value, *NOWHERE)


def settings(mission):
    return mission.vehicles["heron"].guidance[0].settings


def visits(mission):
    """Each point as its index in PLACES, with any wait."""
    origin = (mission.origin.lat, mission.origin.lon)
    for point, where in zip(settings(mission)["points"], route(mission), strict=True):
        (index,) = (i for i, place in enumerate(PLACES) if math.dist(offset(origin, place), where) < 0.01)
        yield (index, point["wait_s"]) if point["wait_s"] else index


ORDERS = {
    "return": ([A, B, (20, *NOWHERE), C], [0, 1, 2, 0], None, "item 4 (line 6), which is never reached"),
    "return to a new home": ([A, (179, *PLACES[3]), B, (20, *NOWHERE)], [0, 1, 2, 3], None, ""),
    "counted jump at the end": ([A, B, C, jump(2, 2)], [1, 2, 3], (3, 1), "the home position"),
    "counted jump midway": ([A, B, jump(1, 1), C], [1, 2, 1, 2, 3], None, ""),
    "counted jump, speed changed": ([A, speed(0.5), B, C, jump(1, 3)], [1, 2, 3, 1, 2, 3], (3, 3), ""),
    "jump that is never taken": ([A, B, jump(1, 0)], [1, 2], None, ""),
    "endless jump": ([A, B, C, jump(2, -1), A], [1, 2, 3], (FOREVER, 1), "item 5"),
    "endless jump forward": ([A, jump(4, -1), B, C], [1, 3], None, "item 3"),
    "count within endless": ([A, B, jump(1, 1), C, jump(1, -1)], [1, 2, 1, 2, 3], (FOREVER, 2), ""),
    "tag": ([A, (600, 7, *NOWHERE), B, C, (601, 7, -1, *NOWHERE)], [1, 2, 3], (FOREVER, 1), ""),
    "set current": ([A, B, (224, 1, *NOWHERE)], [1, 2], (FOREVER, 0), ""),
    "endless delay": ([A, B, (93, 5, *NOWHERE), jump(3, -1), C], [1, (2, FOREVER)], None, "for ever"),
    "hold at a waypoint": ([A, (16, 8, *PLACES[2]), (82, 3, *PLACES[3])], [1, (2, 8), (3, 3)], None, "spline"),
    "timed loiter": ([A, (19, 30, *PLACES[2]), (19, 5, *NOWHERE), C], [1, (2, 35), 3], None, ""),
    "loiter where it is": ([A, B, (17, *NOWHERE), C], [1, (2, FOREVER)], None, "item 4"),
    "loiter alone": ([(17, *PLACES[1])], [0, (1, FOREVER)], None, ""),
    "loiter at home": ([(17, *NOWHERE)], [(0, FOREVER)], None, ""),
    "tight turns": ([A, (18, 2, *PLACES[2]), C], [1, (2, 50), 3], None, "waits there instead"),
    "endless orbit": ([A, (34, 10, *PLACES[2]), C], [1, (2, FOREVER)], None, "orbit"),
    "delays": ([(93, 4, *NOWHERE), A, (112, 6, *NOWHERE), B], [(0, 4), (1, 6), 2], None, "CONDITION_DELAY"),
    "delay until a time": ([A, (93, -1, 12, *NOWHERE), B], [1, 2], None, "a time of day"),
    "pause": ([A, B, (193, *NOWHERE), C], [1, (2, FOREVER)], None, "only an operator"),
    "servo": ([A, (183, 9, 1500, *NOWHERE), B], [1, 2], None, "a servo command"),
}


@pytest.mark.parametrize(("items", "order", "loop", "remark"), ORDERS.values(), ids=ORDERS)
def test_items_run_in_an_autopilots_order(tmp_path, items, order, loop, remark):
    mission, said = imported(tmp_path, wpl(HOME, *items))
    assert list(visits(mission)) == order and remark in said
    assert (settings(mission)["repeat"], settings(mission)["repeat_from"]) == (loop or (1, 0))


@pytest.mark.parametrize("radius", [10, -10])
def test_a_loiter_of_turns_circles_its_point(tmp_path, radius):
    points = np.array(route(imported(tmp_path, wpl(HOME, A, (18, 2, 0, radius, *PLACES[2]), C))[0]))
    about = (points[1:-1] - offset(PLACES[1], PLACES[2])) @ [1, 1j]
    assert np.abs(about) == pytest.approx(10, abs=0.01)
    assert np.diff(np.unwrap(np.angle(about))).sum() == pytest.approx(math.copysign(2 * math.tau, radius), abs=0.01)


def test_the_duration_allows_for_laps_and_waits(tmp_path):
    mission, _ = imported(tmp_path, wpl(HOME, A, (19, 100, *PLACES[2]), jump(1, 9)))
    assert mission.duration_s > 10 * (100 + 2 * 33)


def test_the_version_says_whether_row_0_is_home(tmp_path):
    text = (CASES / "version-120.waypoints").read_text()
    assert len(route(imported(tmp_path, text)[0])) == 3
    assert len(route(imported(tmp_path, text.replace("WPL 120", "WPL 110"))[0])) == 2


def test_a_fence_saved_as_items_joins_its_mission(tmp_path):
    corners = (
        (5001, 4, lat, lon) for lat, lon in ((42.358, -71.088), (42.359, -71.088), (42.359, -71.086), (42.358, -71.086))
    )
    fence = wpl(HOME, (5000, *PLACES[3]), *corners, (5004, 5, 42.3589, -71.0865))
    mission, _ = imported(tmp_path, [fence, wpl(HOME, A, B)])
    assert [region.keep for region in mission.regions.values()] == ["inside", "outside"]
    assert list(visits(mission)) == [1, 2] and mission.vehicles["heron"].home
