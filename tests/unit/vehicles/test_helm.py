"""The helm: how the advice of several behaviours becomes one demand."""

import itertools
import math

import numpy as np
import pytest

from heronfleet._mission import schema
from heronfleet.api import Advice, Demand, Guidance, Law, Particulars, Peer, Situation, State
from heronfleet_vehicles.agent.control.helm import Helm
from support.missions import points
from support.plugins import make

NORTHBOUND = Situation(0.0, State(0.0, 0.0, 0.0, 1.0), {})


class Fixed(Guidance):
    def __init__(self, advice):
        self.advice, self.rule = advice, Law(lambda *args: (self.advice.demand, ()))

    def step(self, situation):
        return self.advice

    def law(self):
        return self.rule


def helm_of(grid=None, **advice):
    return Helm(schema.Helm(**grid or {}), [(name, Fixed(said)) for name, said in advice.items()])


def decide(grid=None, **advice):
    return helm_of(grid, **advice).decide(NORTHBOUND, validate=True)


def peak(speed, heading):
    return lambda speeds, headings: 50 + 50 * np.cos(headings - heading) * np.exp(-((speeds - speed) ** 2))


@pytest.mark.parametrize("seed", range(6))
def test_the_choice_is_the_best_that_brute_force_finds(seed):
    random = np.random.default_rng(seed)
    said = [
        Advice(weight=random.uniform(10, 400), utility=peak(random.uniform(0, 2), random.uniform(-1.5, 1.5)))
        for _ in range(3)
    ]
    choices = [(speed / 10, math.radians(heading)) for speed in range(21) for heading in range(360)]
    best = max(choices, key=lambda choice: sum(one.weight * one.utility(*choice) for one in said))
    demand = decide(a=said[0], b=said[1], c=said[2]).demand
    assert (demand.speed, demand.heading) == pytest.approx(best)


def test_a_lone_demand_passes_unrounded_with_its_yaw_rate_and_its_law():
    demand = Demand(1.2345, heading=0.12345, yaw_rate=-0.0678)
    decision = decide(far=Advice(weight=0, quiet_for=9.0), leader=Advice(demand), near=Advice(weight=0, quiet_for=4.0))
    assert (decision.demand, decision.decided_by, decision.law_lasts) == (demand, "leader", 4.0)
    assert isinstance(decision.law, Law)


def test_a_blend_offers_no_law():
    assert isinstance(decide(a=Advice(Demand(1.0, 0.0)), b=Advice(Demand(1.0, 1.0))).law, str)


def test_the_grid_can_be_set():
    demand = decide({"headings": 8, "speeds": 4, "max_speed": 3}, a=Advice(utility=peak(2.2, 0.9))).demand
    assert (demand.speed, demand.heading) == pytest.approx((2.0, math.pi / 4))


def test_the_leader_decides_until_another_behaviour_moves_the_choice():
    leader = Advice(Demand(1.0, heading=0.0))
    assert decide(guard=Advice(weight=300, utility=lambda speeds, headings: 100), leader=leader).decided_by == "leader"
    assert decide(guard=Advice(weight=300, utility=peak(1.0, 1.0)), leader=leader).decided_by == "guard"


@pytest.mark.parametrize("side", [-1, 1])
def test_a_turn_to_nearly_astern_is_ordered_on_the_side_that_was_rated(side):
    demand = decide(a=Advice(utility=peak(1.0, side * math.radians(175)))).demand
    assert demand.heading == pytest.approx(side * math.radians(160) % math.tau)


def test_a_fast_yaw_rate_is_not_blended_as_a_turn_the_other_way():
    demand = decide(a=Advice(Demand(1.0, yaw_rate=0.9)), b=Advice(utility=lambda speeds, headings: 100)).demand
    assert 0 < demand.heading < math.pi


def test_the_last_behaviour_to_finish_keeps_the_boat_and_its_law():
    helm = helm_of(first=Advice(Demand(0.0, 1.0), done=True), second=Advice(Demand(1.0, 2.0)))
    before = helm.decide(NORTHBOUND, validate=True)
    helm.behaviours[1][1].advice = Advice(Demand(0.0, 2.0), done=True)
    after = helm.decide(NORTHBOUND, validate=True)
    assert (before.decided_by, after.decided_by) == ("second", "second")
    assert after.law is before.law


def test_with_nothing_to_do_the_boat_stops():
    assert decide(idle=Advice(weight=0)).demand == Demand(0.0, yaw_rate=0.0)


@pytest.mark.parametrize(
    "said",
    [
        None,
        Advice(Demand(math.nan)),
        Advice(Demand(1.0), weight=math.nan),
        Advice(weight=0, quiet_for=math.nan),
        Advice(utility=lambda speeds, headings: speeds * math.nan),
    ],
)
def test_advice_that_is_not_a_number_is_refused(said):
    with pytest.raises(ValueError, match="gave"):
        decide(broken=said)


def strays(name, guidance, situations):
    helm = Helm(schema.Helm(), [(name, guidance)])
    return [helm.decide(situation, validate=True).stray for situation in situations]


@pytest.mark.parametrize("name", ["l1", "trackline"])
@pytest.mark.parametrize("seed", range(10))
def test_a_follower_keeps_to_its_law_wherever_it_starts_and_round_any_corner(name, seed):
    random = np.random.default_rng(seed)
    corners = random.uniform(-20, 20, (5, 2))
    places = np.vstack([np.linspace(a, b, 80) for a, b in itertools.pairwise(corners)]) + random.uniform(-4, 4, 2)
    situations = (Situation(i / 10, State(*place, 1.0, 1.0), {}) for i, place in enumerate(places[20:].tolist()))
    assert not any(strays(name, make(name, points=points(*corners.tolist())), situations))


def test_unrep_keeps_to_its_law_when_news_of_a_fast_guide_comes_in_jerks():
    guides = (Peer(State(i // 5 * 1.0, 0.0, 0.0, 2.0), 0.0, Particulars()) for i in range(50))
    situations = (Situation(i / 10, State(i / 5 - 14, 12.0, 0.0, 2.0), {"g": guide}) for i, guide in enumerate(guides))
    assert not any(strays("unrep", make("unrep", guide="g", closing_distance=2), situations))


def test_guidance_that_never_follows_its_law_is_never_trusted():
    helm = helm_of(liar=Advice(Demand(1.0, 0.0)))
    helm.behaviours[0][1].rule = Law(lambda *args: (Demand(0.5, 0.0), ()))
    first, second = (helm.decide(NORTHBOUND, validate=True) for _ in range(2))
    assert isinstance(first.law, str) and second.stray == "the guidance 'liar'"
