"""`Maths` on floats, and what `Law` refuses."""

import math

import numpy as np
import pytest

from heronfleet.api import Law, Maths


@pytest.mark.parametrize("kind", [np.float64, np.float32, np.int8, np.uint8])
def test_interp_is_numpy_s_whatever_the_table_holds(kind):
    random = np.random.default_rng(0)
    for count in range(1, 40):
        knots = np.sort(random.choice(120, count, replace=False)).astype(kind)
        values = random.uniform(0 if kind is np.uint8 else -120, 120, count).astype(kind)
        for x in (*random.uniform(-10, 130, 20), *knots, -math.inf, math.inf):
            assert Maths().interp(x, knots, values) == pytest.approx(np.interp(x, knots, values), abs=1e-12)
    assert math.isnan(Maths().interp(math.nan, knots, values))


@pytest.mark.parametrize("knots", [(1, 0), (0, 1, 2)])
def test_interp_refuses_a_table_that_falls_or_is_uneven(knots):
    with pytest.raises(ValueError, match="rising knots"):
        Maths().interp(0.5, knots, (10, 20))


@pytest.mark.parametrize("short", [{"limits": ((-1.0, 1.0),)}, {"drift": (0.1,)}])
def test_a_law_refuses_limits_or_drift_that_would_fall_on_the_wrong_memory(short):
    with pytest.raises(ValueError, match="one entry for each"):
        Law(print, (0.0, 0.0), **short)
