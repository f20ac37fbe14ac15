"""Marks for tests whose result depends on ticks being on time.

`make test-system` runs them in a pass of their own, with one worker to each mark. So at most one of each runs at once.
"""

import pytest

TIMED_HEAVY = pytest.mark.xdist_group("heavy")
"""It has two shielded boats, or a browser."""
TIMED_LIGHT = pytest.mark.xdist_group("light")
"""It has one boat, and leaves most of a core free."""
