import contextlib
import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heronfleet._link import wire
from heronfleet._link.messages import Bulletin, Heard, Ready, Status, Step
from heronfleet._link.radio import Channel
from heronfleet._mission.schema import Link
from heronfleet.api import Orders, Particulars, State, Tube
from heronfleet_vehicles.agent.inbox import Inbox

STATE = State(1 / 3, -2e-7, math.pi / 2, 1.0)
TUBE = Tube(4.0, 0.1, np.random.default_rng(0).random((5, 6)))


def bulletin(time, state=STATE, tube=TUBE, phase="approach"):
    return Bulletin(time, {"guide": Heard(time, Status(state, Particulars(), tube, ((1.0, 2.0),)))}, Orders(phase))


def test_a_message_comes_back_bit_for_bit():
    sent = Step(40, {"guide": STATE}, (bulletin(4.0),))
    received = wire.unpack(wire.pack(sent))
    status = received.delivered[0].peers["guide"].status
    assert (received.truths, status.state, status.intent) == ({"guide": STATE}, STATE, ((1.0, 2.0),))
    assert status.tube.sections.tobytes() == TUBE.sections.tobytes()


@pytest.mark.parametrize(
    "bad",
    [
        bulletin(4.0, state=dataclasses.replace(STATE, north=math.nan)),
        bulletin(4.0, tube=Tube(4.0, 0.1, TUBE.sections * math.inf)),
        bulletin(4.0, tube=Tube(4.0, 0.1, -TUBE.sections)),
        bulletin(4.0, phase="ramming"),
    ],
)
def test_what_is_decoded_is_validated(bad):
    with pytest.raises(wire.WireError):
        wire.unpack(wire.pack(Step(1, {}, (bad,))))


@settings(derandomize=True, max_examples=500)
@given(st.integers(0, 10**6), st.binary(max_size=6), st.integers(0, 6))
def test_damaged_bytes_give_a_message_or_a_wire_error(place, patch, cut):
    data = wire.pack(Step(40, {"guide": STATE}, (bulletin(4.0),)))
    place %= len(data)
    with contextlib.suppress(wire.WireError):
        assert isinstance(wire.unpack(data[:place] + patch + data[place + cut :]), Step)


def delays(seed=0, vehicle="a", **link):
    channel, arrived = Channel(Link(**link), seed, vehicle, "up"), {}
    for tick in range(5000):
        channel.send(tick / 10, tick)
        arrived |= {sent: (tick - sent) / 10 for sent in channel.receive(tick / 10)}
    return arrived


def test_the_radio_delays_and_loses_as_asked_and_by_its_seed():
    poor = {"delay_s": 0.2, "jitter_s": 0.3, "loss": 0.2}
    arrived = delays(**poor)
    assert len(arrived) == pytest.approx(4000, abs=90)
    assert set(arrived.values()) == {0.3, 0.4, 0.5}
    assert list(arrived) != sorted(arrived)
    assert delays(**poor) == arrived != delays(seed=1, **poor)
    assert set(delays().values()) == {0.0}


def test_an_outage_cuts_off_only_the_boat_that_it_names():
    outages = [{"at_s": 10, "for_s": 5, "vehicle": "a"}]
    assert set(range(5000)) - set(delays(outages=outages)) == set(range(100, 150))
    assert len(delays(vehicle="b", outages=outages)) == 5000


def test_a_peer_is_brought_forward_by_its_age_and_its_tube_expires():
    inbox = Inbox(lambda name, message: None)
    inbox.receive(4.1, [bulletin(4.0), bulletin(3.0, phase="rendezvous")])  # the second is a straggler
    peer = inbox.peers(4.6)["guide"]
    assert (peer.age, peer.state.east, peer.tube) == (pytest.approx(0.6), pytest.approx(0.6, abs=1e-6), TUBE)
    assert inbox.orders.phase == "approach"
    assert inbox.peers(5.1)["guide"].tube is None


def test_a_plugins_arrays_cross_the_link_as_the_numbers_that_they_hold():
    way = np.array([[0.0, 1.0], [2.0, 3.0], [4.0, 5.5]])
    status = Status(STATE, Particulars(), intent=way, straight_ahead=np.array(7.0), wanted_speed=np.float32(0.5))
    step = wire.unpack(wire.pack(Step(1, {}, (Bulletin(1.0, {"a": Heard(1.0, status)}, Orders()),))))
    plain = Status(STATE, Particulars(), intent=((0, 1), (2, 3), (4, 5.5)), straight_ahead=7, wanted_speed=0.5)
    assert step.delivered[0].peers["a"].status == plain
    assert wire.unpack(wire.pack(Ready(None, (tuple(way),), True))).paths == (plain.intent,)
