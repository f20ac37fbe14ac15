"""Every bound rule, run through jax_verify, against samples of the function that it bounds."""

import operator
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from heronfleet.api import Maths
from heronfleet_plugins.safety.reachability.bounds import lines
from heronfleet_plugins.safety.reachability.bounds.adapter import propagate
from heronfleet_plugins.safety.reachability.bounds.closed_loop import Problem, UnboundableError
from heronfleet_plugins.safety.reachability.bounds.forms import Form, Row, Symbols
from heronfleet_plugins.safety.reachability.bounds.rules import AffineTransform
from heronfleet_plugins.safety.reachability.bounds.traced import TracedMaths
from heronfleet_plugins.safety.reachability.compile.compiling import reach
from support.sampling import ArrayMaths, escapes, sample_paths

BALL, BOX, SPARE = 2, 2, 16
KNOTS, VALUES = np.array([-3.0, -1.0, 0.0, 0.5, 2.0]), np.array([1.0, -2.0, 0.5, 0.4, 3.0])
FIRST, SECOND, LAST = (
    np.random.default_rng(1).normal(0, size**-0.5, (rows, size)) for rows, size in ((40, 3), (40, 40), (2, 40))
)

FUNCTIONS = {
    "affine": lambda xp, x, y, z: (x + x) + 5 - (2 - y) * 3 - z / 4 + -x,
    "product": lambda xp, x, y, z: x * y,
    "own product": lambda xp, x, y, z: x * x - (x + z) * (x - z),
    "quotient": lambda xp, x, y, z: x / (y + 9) + 2 / (z - 9),
    "powers": lambda xp, x, y, z: x**2 + y**3 + (z + 9) ** -2,
    "shared slack": lambda xp, x, y, z: (lambda s: xp.atan(s + y) * s - xp.abs(3 * s) + xp.cos(s - x))(xp.sin(z)),
    "sin": lambda xp, x, y, z: xp.sin(x),
    "cos": lambda xp, x, y, z: xp.cos(2 * x),
    "atan": lambda xp, x, y, z: xp.atan(x),
    "tanh": lambda xp, x, y, z: xp.tanh(x),
    "relu": lambda xp, x, y, z: xp.relu(x),
    "sigmoid": lambda xp, x, y, z: xp.sigmoid(2 * x),
    "vector": lambda xp, x, y, z: (2 - FIRST @ (xp.array([x, 1.5, y * z]) / 2 + np.arange(3.0)) + x)[1:3][-1],
    "float32 divisors": lambda xp, x, y, z: (1000 * xp.array([x, y, z]) / np.float32([3, 7, 0.3]))[2],
    "row": lambda xp, x, y, z: LAST[0] @ ((xp.array([x, y, z]) - (1.0, 2.0, 3.0)) @ FIRST.T * LAST[1]),
    "exp": lambda xp, x, y, z: xp.exp(x),
    "sqrt": lambda xp, x, y, z: xp.sqrt(x + 12),
    "abs": lambda xp, x, y, z: xp.abs(x),
    "signed_square": lambda xp, x, y, z: xp.signed_square(x),
    "maximum": lambda xp, x, y, z: xp.maximum(x, y) + xp.maximum(0.3, z),
    "minimum": lambda xp, x, y, z: xp.minimum(x, y) + xp.minimum(z, -0.3),
    "clip": lambda xp, x, y, z: xp.clip(x, -1.0, 0.5),
    "moving clip": lambda xp, x, y, z: xp.clip(x, y - 1, y + 1),
    "interp": lambda xp, x, y, z: xp.interp(x, KNOTS, VALUES),
    "wrap": lambda xp, x, y, z: xp.wrap(3 * x),
    "angle_to": lambda xp, x, y, z: xp.angle_to(x, y, z),
    "rotate north": lambda xp, x, y, z: xp.rotate(x, y, z)[0],
    "rotate east": lambda xp, x, y, z: xp.rotate(x, y, z)[1],
}


def bound(function, centres, coefficients):
    """The coefficients, given and returned, are on two unit balls, and then on single symbols."""
    symbols = Symbols(3, used=9 + BOX, room=9 + BOX + SPARE)
    *roots, box = jnp.split(coefficients, [BALL, 2 * BALL], axis=1)
    rows = jnp.hstack([jnp.eye(3), *(root @ root.T for root in roots), box, jnp.zeros((3, SPARE))])
    inputs = [Form(centre, {Row(row, symbols): 1.0}, symbols) for centre, row in zip(centres, rows, strict=True)]
    result = propagate(AffineTransform(inputs), lambda values: function(TracedMaths(), *values), inputs)
    slopes, _, _, rest = symbols.parts(result.row)
    assert symbols.used <= symbols.room
    return result.centre, jnp.concatenate([*(slopes @ root for root in roots), rest]), result.lower, result.upper


def trial(function):
    """The worst escape from the affine form, and the median ratio of bounded to sampled width, on 300 input sets."""
    random, cases, samples = np.random.default_rng(0), 300, 600
    centres = random.uniform(-3, 3, (cases, 3))
    coefficients = random.uniform(-1, 1, (cases, 3, 2 * BALL + BOX)) * 10 ** random.uniform(-3, 0, (cases, 1, 1))
    with jax.enable_x64(True):
        run = jax.jit(lambda c, k: bound(function, c, k))
        centre, form, lower, upper = map(np.array, zip(*map(run, centres, coefficients), strict=True))

    balls = random.standard_normal((2, BALL, samples))
    balls /= np.linalg.norm(balls, axis=1, keepdims=True)
    symbols = np.vstack([*balls, random.choice([-1.0, 1.0], (BOX, samples))])
    symbols[:, ::2] *= random.random(samples // 2)  # half on the boundary, half within
    values = function(ArrayMaths(), *(centres[:, :, None] + coefficients @ symbols).transpose(1, 0, 2))

    # Each value must lie near the form at that same sample, which asks more than lying within the interval.
    linear, slack = centre[:, None] + form[:, :-SPARE] @ symbols, np.abs(form[:, -SPARE:]).sum(axis=1)
    escape = max(np.max(np.abs(values - linear) - slack[:, None]), np.max(lower[:, None] - values))
    escape = max(escape, np.max(values - upper[:, None]))
    assert np.isfinite(escape)
    return escape, np.median((upper - lower) / (np.ptp(values, axis=1) + 1e-8))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_rule_holds_every_sample_and_is_tight(name):
    escape, looseness = trial(FUNCTIONS[name])
    assert escape <= 1e-9
    assert looseness < 1.25


def test_slack_cancels_where_a_value_is_used_twice():
    with jax.enable_x64(True):
        *_, lower, upper = bound(lambda xp, x, y, z: (s := xp.abs(x)) - s, jnp.zeros(3), jnp.ones((3, 2 * BALL + BOX)))
        assert upper - lower < 1e-6


@pytest.mark.parametrize("activation", ["tanh", "relu", "sigmoid"])
def test_a_network_with_a_skip_connection_holds_every_sample(activation):
    def network(xp, x, y, z):
        activate = getattr(xp, activation)
        first = activate(FIRST @ xp.array([x, xp.sin(y), z]) + 0.1)
        one, other = LAST @ activate(activate(SECOND @ first - FIRST[:, 0]) + 0.5 * first)
        return one - 2 * other

    escape, looseness = trial(network)
    assert escape <= 1e-9 and looseness < 2


def test_a_compiled_tube_holds_the_paths_of_a_network_that_is_wider_than_one_block():
    random, width, steps = np.random.default_rng(0), 130, 5
    first, second, last = (random.normal(0, n**-0.5, (m, n)) for m, n in ((width, 3), (width, width), (3, width)))

    def loop(xp, z, frame, inputs):
        pushes = last @ xp.relu(second @ xp.tanh(first @ xp.array(z) + 0.3) + 0.1)
        return tuple(0.8 * state + 0.2 * push for state, push in zip(z, pushes, strict=True))

    problem = Problem(loop, np.array([0.5, -0.5, 0.2]), 0.2**2 * np.eye(3), np.full(3, 0.02), np.zeros(5), ())
    bounds, paths = reach(problem, steps, "affine"), sample_paths(problem, steps, 2000)
    assert escapes(paths, bounds) == 0
    # Random weights over so wide a set leave much slack, which compounds. So only the first step is tight.
    assert np.isfinite(bounds.radius).all() and (2 * bounds.radius[1] < 1.5 * np.ptp(paths[1], axis=1)).all()


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (lambda vector: operator.iadd(vector, 1.0), "in place"),
        (lambda vector: vector[:1] + np.ones(3), r"a vector of 1 .* shape \(3,\)"),
        (lambda vector: vector * np.ones((2, 2)), r"a vector of 2 .* shape \(2, 2\)"),
        (lambda vector: vector if vector[:1] else -vector, "branch"),
        (lambda vector: vector == 0, "compare"),
        (lambda vector: vector @ vector, "xp.dot"),
        (lambda vector: FIRST @ vector, "cannot multiply a vector of 2"),
    ],
)
def test_a_vector_refuses_what_would_differ_from_the_law_on_floats(operation, message):
    with jax.enable_x64(True), pytest.raises(TypeError, match=message):
        bound(lambda xp, x, y, z: operation(xp.array([x, y]))[0], jnp.zeros(3), jnp.ones((3, 2 * BALL + BOX)))


def test_a_name_that_xp_lacks_is_answered_with_those_that_it_has():
    for xp in (Maths(), TracedMaths()):
        with pytest.raises(AttributeError, match=r"no 'softmax'\. It has: abs, angle_to, array, .*relu, .*tanh"):
            xp.softmax  # noqa: B018


@pytest.mark.parametrize("flipped", range(3))
@pytest.mark.parametrize("name", ["sin", "tanh", "interp"])
def test_a_flipped_sign_in_a_rule_is_caught(monkeypatch, name, flipped):
    sound = lines.LINES[name]

    def broken(*arguments):
        slope, value, error = sound(*arguments)
        # The sign of a fresh symbol's coefficient means nothing, so flip the side on which the line lies instead.
        return [(-slope, value, error), (slope, -value, error), (slope, value - 2 * error, error)][flipped]

    monkeypatch.setitem(lines.LINES, name, broken)
    assert trial(FUNCTIONS[name])[0] > 1e-3


@pytest.mark.parametrize(
    "function",
    [
        lambda xp, x, y, z: jnp.sinh(x),
        lambda xp, x, y, z: jnp.where(x > 0, y, z),
        lambda xp, x, y, z: jnp.sum(x * np.ones(3)),
        lambda xp, x, y, z: xp.interp(1.0, KNOTS, x * VALUES),
        lambda xp, x, y, z: (xp.array([x, y]) * xp.array([y, z]))[0],
        lambda xp, x, y, z: x.astype(jnp.int32) * 1.0,
    ],
)
def test_an_operation_without_a_rule_is_refused(function):
    with jax.enable_x64(True), pytest.raises(UnboundableError):
        bound(function, jnp.zeros(3), jnp.ones((3, 2 * BALL + BOX)))


@pytest.mark.parametrize("knots", [KNOTS[::-1], KNOTS[[0, 2, 1, 3, 4]]])
def test_a_table_whose_knots_do_not_rise_has_no_bound(knots):
    with jax.enable_x64(True):
        *_, lower, upper = bound(
            lambda xp, x, y, z: xp.interp(x, knots, VALUES), jnp.ones(3), jnp.eye(3, 2 * BALL + BOX)
        )
    assert np.isnan([lower, upper]).all()


def test_a_table_is_level_beyond_its_ends_and_needs_a_value_for_each_knot():
    with jax.enable_x64(True):
        found = [float(TracedMaths().interp(x, KNOTS, VALUES)) for x in (-np.inf, 0.2, np.inf, np.nan)]
        assert found == pytest.approx(np.interp([-np.inf, 0.2, np.inf, np.nan], KNOTS, VALUES), nan_ok=True)
        with pytest.raises(TypeError, match="each knot"):
            TracedMaths().interp(0.2, KNOTS, VALUES[:2])


def test_a_nested_jit_is_bounded_once():
    doubled = jax.jit(lambda x: x + x)
    with jax.enable_x64(True):
        *_, lower, upper = bound(lambda xp, x, y, z: doubled(x) + 5, jnp.full(3, 0.5), 0.5 * jnp.eye(3, 2 * BALL + BOX))
    assert (float(lower), float(upper)) == pytest.approx((5, 7))


def test_a_quotient_that_may_divide_by_zero_has_no_finite_bound():
    with jax.enable_x64(True):
        *_, upper = bound(lambda xp, x, y, z: 1 / x, jnp.full(3, 0.5), jnp.eye(3, 2 * BALL + BOX))
    assert not np.isfinite(upper)


def test_jax_is_left_as_it_was_found():
    script = """
import jax, jax.extend.core
before = set(vars(jax.core)), set(vars(jax.lax))
import heronfleet_plugins.safety.reachability.bounds.propagation
assert before == (set(vars(jax.core)), set(vars(jax.lax)))
assert jax.numpy.zeros(1).dtype == "float32"
"""
    subprocess.run([sys.executable, "-c", script], check=True)
