import math

import pytest
from scipy.stats import binomtest

from heronfleet._sweep import Row, combine, t_interval, wilson_interval
from heronfleet._sweep.wording import short_table


def test_t_interval_of_students_sleep_data():
    # The paired differences of R's `sleep` data, and the interval that its t.test gives.
    interval = t_interval([1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4])
    assert interval == pytest.approx((10, 1.58, 0.7001142, 2.4598858), abs=1e-7)


def test_two_combinations_are_compared_seed_by_seed():
    # R's `sleep` data, whose two groups' own intervals overlap. A pair with an error in it is left out.
    key = "vehicles.a.cross_track_rmse_m"
    groups = {
        1: [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0, 5.0],
        2: [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4, 99.0],
    }
    rows = [
        Row("", {"group": group}, seed, "error" if value == 99 else "completed", "", {key: value}, {})
        for group, values in groups.items()
        for seed, value in sorted(enumerate(values), reverse=group == 2)
    ]
    assert short_table(combine(rows))[2].endswith("1.58 +/- 0.88")


def test_two_samples_follow_the_cauchy_quantile():
    assert t_interval([-1, 1]).high == pytest.approx(math.tan(0.475 * math.pi))


def test_too_few_samples_give_no_interval():
    assert t_interval([]) == (0, None, None, None)
    assert t_interval([None, 2.0, math.nan]) == (1, 2.0, None, None)
    assert t_interval([0.1] * 3) == (3, 0.1, 0.1, 0.1)
    assert wilson_interval(0, 0) == (0, None, None, None)


@pytest.mark.parametrize(("successes", "n"), [(81, 263), (15, 148), (0, 20), (1, 29), (10, 10), (1, 1)])
def test_wilson_interval_agrees_with_scipy(successes, n):
    expected = binomtest(successes, n).proportion_ci(method="wilson")
    assert wilson_interval(successes, n) == pytest.approx((n, successes / n, expected.low, expected.high))
