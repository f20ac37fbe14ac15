"""The tube against sampled paths of its own model, and the certified law against the law that steers."""

import dataclasses
import itertools

import numpy as np
import pytest

from heronfleet.api import Law, Maths, Verdict
from heronfleet_plugins.safety.reachability.compile.compiling import reach
from heronfleet_plugins.safety.reachability.covering import cover
from heronfleet_plugins.safety.reachability.estimation.model import Estimate
from heronfleet_plugins.safety.reachability.plugin import Reachability
from support.missions import run_mission
from support.sampling import along_and_across, escapes, problems_of, sample_paths

STEPS = 50


@pytest.fixture(scope="module")
def canal():
    return problems_of("canal", 140)


def assert_holds(problem, method="affine", count=10_000):
    bounds = reach(problem, STEPS, method)
    # Past the step at which a bound has blown up, the plugin uses top speed instead.
    sane = int(np.sum(np.logical_and.accumulate(bounds.half_sizes.max(axis=1) < 20)))
    assert sane > (STEPS if method == "affine" else 10)
    bounds = bounds._make(rows[:sane] for rows in bounds)
    paths = sample_paths(problem, STEPS, count)[:sane]
    assert escapes(paths, bounds) == 0
    return paths, bounds


@pytest.mark.parametrize("tick", [300, 715, 1000, -1], ids=["steady", "at the fault", "after it", "at the path's end"])
def test_10000_paths_stay_inside_the_canal_tube(canal, tick):
    assert_holds(canal[tick])


def test_10000_paths_stay_inside_the_pid_tube():
    assert_holds(problems_of("canal", 20, controller="pid")[-1])


def test_10000_paths_stay_inside_the_tube_in_a_turn():
    assert_holds(problems_of("legrun", 115)[-1])


def test_10000_paths_stay_inside_the_unrep_tube_with_a_thruster_at_its_limit():
    saturated = [problem for problem in problems_of("unrep", 110) if problem.centre[-4] > 99.9]
    assert_holds(saturated[len(saturated) // 2])


def test_the_plugins_sections_are_the_bounds_that_are_sampled_here(canal):
    problem, exact = canal[300], Estimate(np.zeros(10), np.zeros((10, 10)), np.zeros(10))
    bounds, covered = reach(problem, STEPS, "affine"), cover(problem, exact, Law(abs), STEPS, STEPS, "affine", 3, 0.2)
    assert covered.sections[:, 3:5] == pytest.approx(bounds.half_sizes)
    assert covered.centres == pytest.approx(bounds.centre)


def test_the_papers_box_holds_them_too_but_is_far_wider(canal):
    _, box = assert_holds(canal[300], "box")
    assert box.half_sizes[-1, 1] > 5 * reach(canal[300], STEPS, "affine").half_sizes[len(box.centre) - 1, 1]


def test_the_tube_is_tight_so_that_half_of_it_is_caught(canal):
    paths, bounds = assert_holds(canal[300], count=2000)
    assert bounds.half_sizes[-1, 1] < 1.15 * np.ptp(along_and_across(paths, bounds)[-1, 1]) / 2
    assert escapes(paths, bounds._replace(half_sizes=bounds.half_sizes / 2)) > 500


def test_the_tube_has_one_shape_on_every_heading(canal):
    problem = canal[300]
    (window, *rest), *others = problem.inputs
    window, sizes = type(window)(*map(np.array, window)), []
    for turn in (0.0, 0.7, np.pi / 2 + 1e-9, -np.pi / 2):  # the last two put the boat due south and due north
        north, east = Maths().rotate(window.north, window.east, turn)
        tangents = Maths().rotate(window.tangent_north, window.tangent_east, turn)
        frame = np.array([*Maths().rotate(*problem.frame[:2], turn), problem.frame[2] + turn, *problem.frame[3:]])
        inputs = ((type(window)(window.along, north, east, *tangents), *rest), *others)
        sizes.append(reach(dataclasses.replace(problem, frame=frame, inputs=inputs), STEPS, "affine").half_sizes)
    assert np.ptp(sizes, axis=0).max() < 2e-3


@pytest.mark.parametrize(
    ("mission", "controller", "overrides"),
    [
        ("canal", "mrac", {}),
        ("canal", "lqr-pi", {"vehicles.heron.allocator": "additive"}),
        ("legrun", "pid", {"vehicles.heron.guidance.0.points.1.east": 20}),
        ("canal", "mrac", {"vehicles.heron.pauses": [{"at_s": 0, "resume_s": 200}]}),
    ],
)
def test_the_law_that_is_certified_is_the_law_that_steers(tmp_path, monkeypatch, mission, controller, overrides):
    seen = []
    monkeypatch.setattr(Reachability, "prepare", lambda self, loop: None)
    monkeypatch.setattr(Reachability, "step", lambda self, evidence: seen.append(evidence) or Verdict("certified"))
    run_mission(tmp_path, mission, {"duration_s": 80, **overrides}, controller=controller)
    assert len(seen) == 801
    for now, then in itertools.pairwise(seen):
        thrust, memory = now.loop.step(Maths(), now.loop.memory, now.loop.inputs, then.state)
        assert thrust == pytest.approx((then.sent.left, then.sent.right), abs=1e-7)
        assert memory == pytest.approx(then.loop.memory, abs=1e-7)
