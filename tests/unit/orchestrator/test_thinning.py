"""Thinning a long series for the report's plots."""

import numpy as np

from heronfleet._report.thinning import extremes


def test_thinning_keeps_a_spike_a_dip_and_a_gap():
    values = np.zeros(100_000)
    values[[12_345, 54_321, 77_777]] = 9, -9, np.nan
    kept = extremes(values, 300)
    assert {0, 12_345, 54_321, 77_777, 99_999} <= set(kept)
    assert len(kept) <= 302
