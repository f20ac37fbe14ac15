"""The table of clearances against the region's own."""

import numpy as np

from heronfleet.api import Region
from heronfleet_plugins.guidance.clearance_map import ClearanceMap


def test_a_finely_drawn_shore_keeps_its_shape_and_its_thin_jetty():
    east = np.linspace(-40, 40, 4001)
    north = 8 + np.sin(east / 2) + 0.01 * np.sin(20 * east)
    north[2100] = 1.0
    corners = [*zip(north.tolist(), east.tolist(), strict=True), (-60, 40), (-60, -40)]
    region = Region(polygon=[{"north": north, "east": east} for north, east in corners])
    offsets = np.random.default_rng(0).uniform(-7, 7, (1, 400, 2)) @ [1, 1j]
    exact = [region.clearance(offset.real, offset.imag) for offset in offsets[0]]
    errors = np.abs(ClearanceMap(region).around(0j, offsets)[0] - exact)
    assert errors.max() < 0.15  # half a cell, on a ridge between two edges
    assert np.median(errors) < 0.015
