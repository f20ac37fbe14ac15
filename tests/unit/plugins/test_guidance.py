import cmath
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heronfleet.api import Orders, Particulars, Peer, Situation, State
from heronfleet_plugins.guidance.legrun import williamson_turn
from support.missions import points
from support.plugins import make

LINE = points((0, 0), (0, 100))
EAST = math.pi / 2


def settled(guidance, state):
    """The advice once progress along the path has caught up with a boat that stays put."""
    return [guidance.step(Situation(0.0, state, {})) for _ in range(80)][-1]


@pytest.mark.parametrize(("off", "lead"), [(3.0, 8), (1.0, 8), (0.5, 16), (-0.25, 20)])
def test_trackline_aims_a_lead_ahead_which_stretches_near_the_line(off, lead):
    demand = settled(make("trackline", points=LINE), State(off, 20, EAST, 1.0)).demand
    assert demand.heading == pytest.approx(EAST + math.atan(off / lead))
    assert demand.yaw_rate is None


def test_l1_demands_two_u_over_l1_times_the_sine_of_eta_from_the_course():
    demand = settled(make("l1", points=LINE), State(2.0, 20, EAST + 0.1, 1.2, 0.12)).demand
    eta = math.atan(2 / 8) - 0.1 - math.atan(0.1)
    assert demand.yaw_rate == pytest.approx(2 * 1.2 / 8 * math.sin(eta))


def test_l1_on_a_circle_demands_the_circles_own_rate():
    circle = [(30 * math.sin(a), 30 - 30 * math.cos(a)) for a in np.linspace(0, 3, 300)]
    on_it = State(30 * math.sin(0.5), 30 - 30 * math.cos(0.5), 0.5, 1.0)
    guidance = make("l1", points=points(*circle))
    guidance.step(Situation(0.0, State(0.0, 0.0, 0.0), {}))  # launched at its first point
    assert settled(guidance, on_it).demand.yaw_rate == pytest.approx(1 / 30, rel=0.01)


@pytest.mark.parametrize("side", [1, -1])
def test_a_williamson_turn_has_the_textbook_length_and_reach(side):
    start, direction = 3 + 4j, cmath.rect(1, 0.7)
    turn = [start, *williamson_turn(start, direction, 20.0, side)]
    assert sum(abs(b - a) for a, b in itertools.pairwise(turn)) == pytest.approx(7 * math.pi * 20 / 3, rel=1e-3)
    assert max(((place - start) / direction).real for place in turn) == pytest.approx((1 + math.sqrt(3)) * 20)
    assert turn[-1] == pytest.approx(start)
    assert cmath.phase((turn[-2] - turn[-1]) / direction) == pytest.approx(0, abs=0.03)
    assert side * ((turn[10] - start) / direction).imag > 0


def test_unrep_without_an_agreement_is_the_papers_law():
    unrep = make("unrep", guide="guide", agree_speed=False)
    guide = {"guide": Peer(State(10.0, 20.0, EAST, 0.9), 0.1, Particulars())}
    own = State(10.0 - 5 - 2, 20.0 - 6, EAST, 1.0)  # 6 m astern of station, and 2 m outside it
    demand = [unrep.step(Situation(0.0, own, guide, Orders("alongside"))) for _ in range(200)][-1].demand
    assert demand.speed == pytest.approx(0.9 + 2 * 6 / math.hypot(6, 30))
    assert demand.heading == pytest.approx(EAST + math.atan2(-2, 10))


places = st.tuples(st.integers(-3, 3), st.integers(-3, 3)).map(lambda p: (p[0] * 7.0, p[1] * 7.0))


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.lists(places, min_size=2, max_size=6).filter(lambda path: len(set(path)) > 1),
    st.sampled_from(["l1", "trackline"]),
)
def test_an_ideal_boat_finishes_any_path_however_degenerate(path, law):
    guidance, state = make(law, points=points(*path)), State(*path[0], 0.0, 1.0)
    length = sum(itertools.starmap(math.dist, itertools.pairwise(path)))
    for _ in range(round(10 * (2 * length + 40 * len(path)))):
        advice = guidance.step(Situation(0.0, state, {}))
        if advice.done:
            return
        turn = advice.demand.yaw_rate if law == "l1" else 0.2 * (advice.demand.heading - state.heading)
        assert math.isfinite(turn)
        state = State(state.north, state.east, state.heading + 0.1 * turn, 1.0).after(0.1)
    pytest.fail("the boat never finished")
