"""Compiled code is kept between runs, and is never taken for another law's."""

import dataclasses
import os

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from heronfleet_plugins.safety.reachability.bounds.closed_loop import Problem, UnboundableError
from heronfleet_plugins.safety.reachability.compile import code_cache, compiling

EXAMPLE = np.arange(3.0, dtype=np.float32)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "heronfleet" / "tubes"


def compiles(key):
    """Whether the code had to be compiled. Either way it must work."""
    compiled = []

    def compile_code():
        compiled.append(key)
        with jax.default_device(code_cache.processor()):
            return jax.jit(lambda x: 2 * x).lower(EXAMPLE).compile()

    assert np.asarray(code_cache.fetch(key, compile_code, EXAMPLE)(EXAMPLE)).tolist() == [0, 2, 4]
    return bool(compiled)


def test_code_is_compiled_once_for_each_key(folder):
    assert [compiles(key) for key in ("a", "a", "b", None, None)] == [True, False, True, True, True]


@pytest.mark.parametrize("damage", [lambda code: b"", lambda code: code[:-9], lambda code: code[:-1] + b"?"])
def test_a_damaged_file_is_replaced(folder, damage):
    compiles("a")
    (folder / "a.code").write_bytes(damage((folder / "a.code").read_bytes()))
    assert [compiles("a"), compiles("a")] == [True, False]


def test_a_file_under_another_key_is_not_run(folder):
    compiles("a")
    (folder / "a.code").rename(folder / "b.code")
    assert compiles("b")


@pytest.mark.skipif(os.name != "posix", reason="it needs POSIX permissions")
def test_a_folder_that_others_can_write_to_is_not_used(folder):
    compiles("a")
    folder.chmod(0o777)
    assert compiles("a")


def test_it_works_where_no_folder_can_be_made(folder):
    folder.parent.write_text("a file is in the way")
    assert compiles("a")


def toy(loop, inputs=()):
    return Problem(loop, np.zeros(3), np.eye(3), np.zeros(3), np.zeros(5), inputs)


def test_the_key_follows_what_a_law_computes_and_not_its_name(monkeypatch):
    keys = []
    monkeypatch.setattr(code_cache, "fetch", lambda key, *_: keys.append(key) or (lambda packed: np.zeros(2000)))

    def key_of(gain=1.0, bump=0.0, method="affine", steps=5):
        knots = np.linspace(-1, 1, 2000)
        values = knots + bump * (np.arange(2000) == 1000)
        compiling.reach(toy(lambda xp, z, *_: (gain * z[0], xp.interp(z[1], knots, values), z[2])), steps, method)
        return keys[-1]

    assert key_of() == key_of() == key_of(steps=60)
    others = [key_of(gain=np.nextafter(1, 2)), key_of(bump=1e-15), key_of(method="box"), key_of(steps=64)]
    assert len({key_of(), *others}) == 5


def test_new_values_and_an_early_stop_use_the_same_code(folder):
    problem = toy(lambda xp, z, frame, gain: (gain * z[0], z[1], z[2]), 0.5)
    whole = compiling.reach(problem, 10, "box")
    short = compiling.reach(dataclasses.replace(problem, inputs=np.float64(2.0)), 10, "box", needed=3)
    assert whole.radius[:, 0] == pytest.approx(0.5 ** np.arange(11))
    assert short.radius[:, 0] == pytest.approx(2.0 ** np.arange(4))
    assert len(list(folder.glob("*.code"))) == 1


def test_an_operation_with_several_results_is_refused_even_on_fixed_numbers(folder):
    problem = toy(lambda xp, z, frame, inputs: (z[0] * jnp.split(frame, 5)[1][0], z[1], z[2]))
    with pytest.raises(UnboundableError, match="split"):
        compiling.reach(problem, 5, "box")
