"""The settings of the `heron` platform."""

import pytest
from pydantic import ValidationError

from heronfleet_vehicles.heron.driver.platform import HeronParams


@pytest.mark.parametrize("settings", [{}, {"host": ""}, {"host": "boat:29500"}, {"host": "tcp://boat"}])
def test_a_host_must_be_given_and_be_bare(settings):
    with pytest.raises(ValidationError, match="host"):
        HeronParams(**settings)
