"""Which agents count as wanting the same boat."""

import pytest

from heronfleet_vehicles.service.boat_lock import BoatLock


@pytest.mark.parametrize(
    ("first", "second", "lost"),
    [
        (("a", {}, "run"), ("b", {}, "run"), False),
        (("a", {}, "run"), ("b", {}, "next"), False),
        (("a", {}, "run"), ("a", {"gain": 2.0}, "next"), True),
        (("a", {"serial": "x"}, "run"), ("b", {"serial": "x", "gain": 2.0}, "next"), True),
        (("a", {"bus": "x", "node": 1}, "run"), ("a", {"bus": "x", "node": 2}, "next"), False),
        (("a", {"device": "one"}, "run"), ("a", {"device": "two"}, "next"), False),
        (("a", {"host": "h", "port": 1}, "run"), ("b", {"host": "h", "port": 1, "gain": 2}, "next"), True),
        (("a", {"host": "h", "unit": 1}, "run"), ("b", {"host": "h", "unit": 2}, "run"), False),
    ],
)
def test_a_lock_is_lost_only_to_a_later_run_of_the_same_boat(tmp_path, monkeypatch, first, second, lost):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    earlier, later = (BoatLock(name, {"plugin": "mine", **keys}, run) for name, keys, run in (first, second))
    assert earlier.is_lost() == lost and not later.is_lost()
