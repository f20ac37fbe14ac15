import math

import pytest

from heronfleet.api import Region, Scene, State, Thrust, Truth
from support.missions import points
from support.plugins import make

EAST = math.pi / 2
EVEN = Thrust(40.0, 40.0)


def scene(state, wind=(0.0, 0.0), current=(0.0, 0.0), **peers):
    return Scene(0.0, Truth(state, wind, current), peers)


def test_a_thruster_fault_has_every_term_of_the_paper():
    fault = make(
        "thruster-fault",
        left_factor=0.5,
        right_factor=0.9,
        left_bias=2,
        right_bias=-3,
        rudder_factor=0.6,
        rudder_bias=4,
    )
    # 60 x 0.5 + 2 - 0.2 x 40 + 4, and 20 x 0.9 - 3 + 0.2 x 40 - 4
    assert fault.thrust(scene(State(0, 0, 0)), Thrust(60, 20)) == pytest.approx((28, 19))


@pytest.mark.parametrize(
    ("north", "east", "bias"),
    [
        (-5, 0, 20 * 2 / 3),
        (5, 0, -20 * 2 / 3),
        (-5, -7.5, 20 / 3),
        (-5, 7.5, 20 / 3),
        (-16, 0, 0),
        (-5, 16, 0),
        (-20, 20, 0),
    ],
)
def test_hull_wash_turns_the_boat_toward_the_other(north, east, bias):
    washed = make("hull-wash").thrust(scene(State(0, 0, EAST), other=State(north, east, EAST)), EVEN)
    assert washed == pytest.approx((40 + bias, 40 - bias))


@pytest.mark.parametrize(
    ("north", "heading", "change"),
    [
        (0.4, EAST, (0, 0)),
        (-0.5001, EAST, (3, -3)),
        (-2.25, EAST, (11.5, -11.5)),
        (2.25, EAST, (-11.5, 11.5)),
        (2.25, -EAST, (11.5, -11.5)),
        (4.1, EAST, (-99, -99)),
    ],
)
def test_bank_effect_turns_the_boat_toward_the_nearer_bank(north, heading, change):
    canal = Region(corridor={"width": 8, "points": points((0, 0), (0, 100))})
    left, right = make("bank-effect", regions={"c": canal}, region="c").thrust(scene(State(north, 50, heading)), EVEN)
    assert (left - 40, right - 40) == pytest.approx(change, abs=1e-3)


def test_a_drogue_drags_by_the_speed_through_the_water_and_resists_a_turn():
    drogue = make("drogue")
    assert drogue.force(scene(State(0, 0, EAST, 1.5), current=(0.0, 0.5))) == pytest.approx((-17.5, 0, 0), abs=1e-9)
    assert drogue.force(scene(State(0, 0, EAST, 1.0, 0.0, 0.2))).yaw < -1


def test_a_following_wind_on_a_port_sail_pushes_ahead_and_turns_to_starboard():
    push = 0.5 * 1.225 * 0.8 * 3**2
    assert make("sail").force(scene(State(0, 0, EAST, 1.0), wind=(0.0, 4.0))) == pytest.approx(
        (push, 0, 0.35 * push), abs=1e-9
    )
