"""The stand-ins for Eigen and sorting, against numpy, compiled as a tube is."""

import jax
import numpy as np
import pytest

from heronfleet_plugins.safety.reachability.compile import compiling, kernels


def run(function, *arguments):
    with jax.enable_x64(True):
        code = jax.jit(kernels.as_one_kernel(function), compiler_options=compiling._OPTIONS)
        return jax.tree.map(np.asarray, code(*arguments))


@pytest.mark.parametrize("shape", [(5, 9), (37, 150)], ids=["small", "past the size of a block"])
def test_the_product_is_numpys(shape):
    matrix = np.random.default_rng(0).standard_normal(shape)
    assert run(kernels.product, matrix, matrix.T) == pytest.approx(matrix @ matrix.T, abs=1e-11)


def test_sorting_gives_each_index_once_whatever_the_sizes():
    plain = np.random.default_rng(0).permutation(np.geomspace(1e-12, 1e6, 90))
    awkward = np.resize([1e-12, np.nan, -np.nan, np.inf, 0.0, 1e300, 1.0, 1.0], 128)
    orders = run(lambda *all_sizes: [kernels.largest_first(sizes) for sizes in all_sizes], plain, awkward)
    assert orders[0].tolist() == np.argsort(-plain).tolist()
    assert sorted(orders[1].tolist()) == list(range(128))
