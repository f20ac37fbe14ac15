"""The shield's model, its bounds, its picture of other craft and its promises, each against something independent."""

import cmath
import copy
import math

import numpy as np
import pytest
import shapely

from heronfleet.api import Footprints, Hull, Maths, Particulars, Peer, State, Thrust, Tube
from heronfleet_plugins.safety.reachability.compile.compiling import reach
from heronfleet_plugins.safety.reachability.estimation.manoeuvring import ManoeuvringModel
from heronfleet_plugins.safety.reachability.estimation.model import Estimate
from heronfleet_plugins.safety.shield import tracking
from heronfleet_plugins.safety.shield.craft import CraftLimits
from heronfleet_plugins.safety.shield.escapes import ESCAPES, STOP, Ability, Escape, Plans
from heronfleet_plugins.safety.shield.promises import Promises, _tidy
from heronfleet_plugins.safety.shield.water import Water
from support.plugins import make
from support.sea_trials import OTHER_BOAT

XP = Maths()


@pytest.mark.parametrize(
    "hull", [Hull(), OTHER_BOAT.model_copy(update={"added_mass_sway": 30.0, "yaw_under_way": 4.0})]
)
def test_the_model_accelerates_as_the_hull_does_in_a_current(hull):
    random, dt = np.random.default_rng(0), 1e-6
    for _ in range(20):
        x = np.zeros(17)
        x[2:6], x[8:10], (left, right) = (
            random.uniform(-1, 1, 4),
            random.uniform(-0.5, 0.5, 2),
            random.uniform(-15, 30, 2),
        )
        (u, v, r), (flow_u, flow_v) = x[3:6], XP.rotate(x[8], x[9], -x[2])
        through = hull.accelerations(XP, (u - flow_u, v - flow_v, r), left, right, (0.0, 0.0, 0.0))
        after = np.array(ManoeuvringModel(hull, dt).step(XP, x.tolist(), left, right))
        assert (after - x)[3:6] / dt == pytest.approx(np.add(through, (r * flow_v, -r * flow_u, 0.0)), abs=1e-4)


def test_escapes_are_scaled_to_the_hull_and_to_a_weak_thruster():
    sound, weak = np.zeros(17), np.zeros(17)
    weak[10] = -0.6
    heron, damaged, heavy = Ability.of(Hull(), sound), Ability.of(Hull(), weak), Ability.of(Hull(mass=140.0), sound)
    assert 4.5 * heron.speed + 14 * heron.speed**2 == pytest.approx(33.6)  # half of both thrusters' force
    assert damaged.braking < 0.55 * heron.braking and heavy.braking == pytest.approx(heron.braking * 33 / 145)


@pytest.mark.parametrize("escape", [STOP, Escape(math.radians(50), 1.0, 3.5), Escape(0.0, -0.5, 2.5)], ids=str)
def test_an_escapes_bound_holds_sampled_paths_of_its_closed_loop(escape):
    planner, random = make("shield")._planner, np.random.default_rng(1)
    model, tracker, state = planner._model, planner._tracker, np.zeros(17)
    state[[2, 3, 8, 10, 16]] = 1.0, 1.1, 0.1, -0.2, 2.0
    doubt = np.array([0.05, 0.05, 0.003, 0.02, 0.02, 0.01, 1.0, 0.3, 0.04, 0.04, *[0.08] * 5, 1.0, 1.0])
    estimate, thrusters, steps = Estimate(state, np.diag(doubt**2), doubt / 20), np.full(4, 10.0), 40
    rows = tracking.schedule(
        model, Plans((escape,), Hull(), state), state, thrusters, np.full(2, 33.6), planner._most_steps
    )
    problem = tracking.problem(tracker, estimate, thrusters, rows, 3.0)
    bounds, size, reached = reach(problem, planner._most_steps, "affine", steps), len(problem.centre), 0.0
    for sample in range(60):
        draws = random.standard_normal((steps + 1, size)) * (np.arange(steps + 1) <= sample % 2 * steps)[:, None]
        draws[0, 17:] = 0
        draws /= np.linalg.norm(draws)
        z = problem.centre + np.sqrt(np.diag(problem.shape)) * draws[0]
        for step in range(1, steps + 1):
            z = np.array(problem.loop(XP, z.tolist(), problem.frame, rows[step - 1])) + problem.noise * draws[step]
            assert (np.abs(z - bounds.centre[step]) <= bounds.radius[step] + 1e-9)[:6].all()
        reached = max(reached, (np.abs(z - bounds.centre[steps]) / bounds.radius[steps])[:2].max())
    assert reached > 0.25


@pytest.mark.parametrize("seed", range(12))
def test_the_compiled_escape_has_numpys_schedule_and_its_envelope_holds_its_water(seed):
    planner, random, state = make("shield")._planner, np.random.default_rng(seed), np.zeros(17)
    state[:6], state[8:12] = random.uniform(-1, 1, 6) * (99, 99, 7, 1.5, 0.1, 0.3), random.uniform(-0.5, 0.3, 4)
    state[8] *= 1 + 9 * (seed % 4 == 0)  # a current that may be too strong to stem
    escape, first = ESCAPES[random.integers(len(ESCAPES))], Thrust(100, 100) if seed % 2 else None
    found = planner.bound(
        escape, Estimate(state, 1e-4 * np.eye(17), np.full(17, 1e-3)), 0.0, State(0, 0, 0), first, 0.6
    )
    rows, forces = found.law.inputs[0], np.full(2, 33.6 if first else math.nan)
    idle = np.array(planner._model.idle_thrusters(0, 0)[2:])
    expected = tracking.schedule(planner._model, Plans((escape,), Hull(), state), state, idle, forces, len(rows) - 1)
    assert rows == pytest.approx(expected, abs=1e-9)
    water = shapely.union_all(shapely.buffer(found.water.rectangles[1].polygons(), found.water.radii))
    assert found.rectangle.buffer(1e-6).covers(water)


@pytest.mark.parametrize("spoilt", range(17))
def test_an_escape_from_an_estimate_that_is_not_finite_is_not_finite(spoilt):
    state = np.zeros(17)
    state[3], state[spoilt] = 0.2, math.nan
    estimate = Estimate(state, 1e-4 * np.eye(17), np.full(17, 1e-3))
    assert not make("shield")._planner.bound(STOP, estimate, 0.0, State(0, 0, 0), None, 0.6).is_finite


@pytest.mark.parametrize("speed", [0.0, 0.2, 1.0, 3.0])
def test_a_craft_that_keeps_within_the_assumed_limits_stays_in_its_rectangles(speed):
    random, craft, limits = np.random.default_rng(2), Particulars(12.0, 3.0, 4.0), CraftLimits(0.06, 0.1, 0.0, 5.0)
    rows = limits.footprints(Peer(State(0, 0, 0.7, speed), 0.0, craft), 0.1, 120)
    allowed = shapely.buffer(Footprints(rows).polygons(), 0.02)
    for _ in range(30):
        place, heading, way, (turn, push) = 0j, 0.7, speed, random.choice([-1.0, 0.0, 1.0], 2)
        for step in range(120):
            if random.random() < 0.02:
                turn, push = random.uniform(-1, 1, 2)
            place += cmath.rect(0.1 * way, heading)
            heading, way = heading + 0.1 * turn * limits.turn_rate, min(way + 0.1 * push * limits.acceleration, 4.0)
            if step % 10 == 9:
                assert allowed[step].contains(
                    Footprints.of_hull(State(place.real, place.imag, heading), craft).polygons()[0]
                )


def test_a_moored_craft_is_its_own_outline():
    barge = Peer(State(0, 0, math.pi / 2), 0.0, Particulars(20.0, 4.0, 0.0))
    assert CraftLimits(0.02, 0.03, 1.0, 5.0).footprints(barge, 0.1, 100)[-1, 3:] == pytest.approx([11, 3], abs=0.1)


def test_the_water_holds_the_hull_anywhere_in_the_tube_with_any_error_of_gps():
    random, craft = np.random.default_rng(3), Particulars()
    sections = np.array([[k / 5, k**2 / 100, k / 20, 0.9 + k / 50, 0.8, 0.1 if k < 12 else math.pi] for k in range(20)])
    unturned = sections * (1, 1, 0, 1.5, 1.5, 1) + (0, 0, 0, 0, 0, 1.0)
    outline = Water.of(Tube(0.0, 0.1, sections), unturned, craft, 0.65, 0j).outline()
    for north, east, heading, length, width, swing in sections.repeat(20, axis=0):
        inside = complex(*random.choice([-1, 1], 2) * (length - 0.65, width - 0.65)) * cmath.rect(1, heading)
        place = complex(north, east) + inside + cmath.rect(0.65, random.uniform(0, 7))
        hull = Footprints.of_hull(State(place.real, place.imag, heading + random.uniform(-swing, swing)), craft)
        assert outline.contains(hull.polygons()[0])


def ever_share_water(seed, kind=Promises):
    """Two boats wander through each other's claims over a link that loses, delays and reorders."""
    random, boats = np.random.default_rng(seed), {name: kind(name) for name in "ab"}
    places, heard, in_flight = {"a": 0j, "b": (7, 7, 24)[seed % 3] + 0j}, {"a": {}, "b": {}}, []
    shared = granted = 0.0
    for tick in range(120):
        for name, other in ("ab", "ba"):
            for promise in (message[2] for message in in_flight if message[:2] == (tick, name)):
                heard[name] = {other: Peer(State(0, 0, 0), 0.0, Particulars(), promise=promise)}
                boats[name].hear(heard[name])
            places[name] += complex(*random.normal(0, 0.4, 2))
            state = State(places[name].real, places[name].imag, random.uniform(0, 7))
            corners = Footprints.of_hull(state, Particulars(3.0, 2.0)).corners()[0]
            promise = boats[name].publish(tick / 10, corners, state, heard[name], True)
            if random.random() < 0.7:
                in_flight.append((tick + int(random.integers(1, 9)), other, promise))
        # Of copies, since asking changes how a grant is kept.
        ours, theirs = (copy.deepcopy(boats[name]).granted_by(other) for name, other in ("ab", "ba"))
        for name, other in ("ab", "ba"):
            water = shapely.Point(places[name].real, places[name].imag).buffer(2 + tick % 5)
            if boats[name].plainly_allows(other, water):
                assert copy.deepcopy(boats[name]).allows(other, heard[name][other], water, math.inf)
        if ours is not None and theirs is not None:
            shared, granted = max(shared, ours.intersection(theirs).area), max(granted, min(ours.area, theirs.area))
    assert granted > 20
    return shared > 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_two_boats_are_never_granted_the_same_water(seed):
    assert not ever_share_water(seed)


def test_that_check_catches_a_boat_that_does_not_wait_for_its_claim_to_be_answered():
    class Hasty(Promises):
        def _take_answer(self, name, answered, theirs):
            super()._take_answer(name, self._claims[-1][0] if self._claims else None, theirs)

    assert ever_share_water(0, Hasty)


def test_simplifying_granted_water_never_adds_any():
    rng, corners = np.random.default_rng(0), []
    for _ in range(300):
        # Answers that come as two boats move leave an edge like a saw's.
        steps = np.cumsum(rng.normal(0.1, 0.08, (40, 2)), axis=0)
        claims = shapely.buffer(shapely.points(steps), 5, quad_segs=1)
        granted = shapely.box(-15, -15, 15, 15).difference(shapely.union_all(claims))
        tidied = _tidy(granted)
        assert tidied.is_valid
        assert granted.covers(tidied)
        assert granted.area - tidied.area < 0.06 * granted.length
        corners.append(shapely.get_num_coordinates([tidied, granted]))
    assert np.less(*np.sum(corners, axis=0))
