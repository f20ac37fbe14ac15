"""Changing a mission's regions from the console."""

import pytest

from heronfleet import load_mission
from heronfleet._errors import InputError
from heronfleet._mission.editing import edited, outline_of
from support.missions import boat, points

ROUND_AN_ISLAND = points((0, -5), (0, 40), (40, 40), (40, 0), (-5, 0))


def canal(centreline):
    regions = {"canal": {"corridor": {"width": 10, "points": centreline}}}
    mission = load_mission({"regions": regions, "vehicles": {"a": boat()}})
    outline = outline_of(mission.regions["canal"])
    return mission, outline, outline | {"points": [[north + 1, east] for north, east in outline["points"]]}


def test_a_looped_corridor_never_loses_its_island():
    mission, outline, moved = canal(ROUND_AN_ISLAND)
    with pytest.raises(InputError, match="canal is a loop"):
        edited(mission, {"canal": moved})
    fence = edited(mission, {"canal": outline | {"solid": False}}).regions["canal"]
    assert not fence.solid and fence.clearance(20, 20) == pytest.approx(-15)


def test_a_corridor_that_is_no_loop_is_moved():
    mission, _, moved = canal(ROUND_AN_ISLAND[:-1])
    assert edited(mission, {"canal": moved}).regions["canal"].clearance(0, 20) == pytest.approx(4)
