"""When each failsafe is raised and cleared, and what it asks for."""

import pytest

from heronfleet._mission import failsafes as settings
from heronfleet.api import Fix, Orders, Particulars, Peer, Readings, Region, Sample, Situation, State
from heronfleet_vehicles.agent.estimation.heading import HeadingSource
from heronfleet_vehicles.agent.supervision.failsafes import Failsafes
from support.plugins import context

FENCE = {"f": Region(solid=False, circle={"north": 0, "east": 0, "radius": 10})}


def changes(fault, phase=None, resume_at=None, **keys):
    """The times at which the requests change, when `fault` lasts from 10 to 25 s."""
    failsafes = Failsafes(settings.Failsafes(**keys), context("failsafes", regions=FENCE), None, ())
    seen = [(0.0, "")]
    for tick in range(400):
        time, failing = tick / 10, fault if 100 <= tick < 250 else ""
        fixes = () if failing == "gps" else (Fix(time, 0, 0, 0, 0),)
        readings = Readings(fixes, (Sample(time, 0.0),), (), (Sample(time, 12.0 if failing == "battery" else 14.0),))
        readings = Readings() if failing == "seat" else readings
        peer = Peer(
            State(40 if fault == "far peer" else 5, 0, 0), time - 9.9 if "peer" in failing else 0, Particulars()
        )
        situation = Situation(time, State(12 if failing == "fence" else 0, 0, 0), {"b": peer}, Orders(phase))
        source = HeadingSource[failing] if failing.isupper() else HeadingSource.COMPASS
        if time == resume_at:
            failsafes.resume()
        failsafes.update(situation, 9.9 if failing == "link" else time, readings, readings, source)
        asked = " ".join(sorted({request.action for request in failsafes.requests(situation.orders)}))
        if asked != seen[-1][1]:
            seen.append((time, asked))
    return seen[1:]


@pytest.mark.parametrize(
    ("fault", "options", "expected"),
    [
        ("link", {}, [(13, "hold"), (26, "")]),
        ("link", {"link_lost": {"after_s": 20}}, []),
        ("link", {"link_lost": {"action": "stop"}}, [(13, "stop"), (26, "")]),
        ("link", {"phase": "alongside"}, [(13, "abort hold"), (26, "")]),
        ("link", {"phase": "alongside", "link_lost": {"action": "warn"}}, [(13, "warn"), (26, "")]),
        ("gps", {}, [(13, "hold"), (26, "")]),
        ("seat", {}, [(11, "drift"), (13, "drift hold"), (26, "")]),
        ("near peer", {}, [(15, "abort"), (26, "")]),
        ("far peer", {}, []),
        ("battery", {}, [(20, "hold")]),
        ("battery", {"resume_at": 22}, [(20, "hold"), (22, "")]),
        ("fence", {}, [(12, "hold")]),
        ("fence", {"outside_region": {"margin_m": 3}}, []),
        ("GYRO", {"phase": "alongside"}, [(11, "warn"), (26, "")]),
        ("COURSE", {}, [(11, "warn"), (26, "")]),
        ("COURSE", {"phase": "alongside"}, [(11, "abort warn"), (26, "")]),
        ("COURSE", {"heading_lost": {"steer_by_course": False}}, [(11, "drift"), (26, "")]),
        ("NONE", {}, [(11, "drift"), (26, "")]),
    ],
)
def test_a_failsafe_is_raised_and_cleared_on_time(fault, options, expected):
    assert changes(fault, **options) == [(pytest.approx(time, abs=0.15), asked) for time, asked in expected]
