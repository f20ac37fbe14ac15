"""The state machine, the commands and the output stage, built directly."""

import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heronfleet._link import wire
from heronfleet._link.commands import Trigger
from heronfleet._link.messages import Bulletin, Command, Inputs, Sensed
from heronfleet.api import Force, Orders, Particulars, Peer, Readings, Region, Sent, Situation, State, Thrust
from heronfleet_vehicles.agent.control.output import OutputStage
from heronfleet_vehicles.agent.supervision.requests import Action, Mode, Request, Source
from heronfleet_vehicles.agent.supervision.state_machine import StateMachine
from support.paths import ROOT

PARTNER = {"b": Peer(State(0, 5, 0), 0.0, Particulars())}


def asks(words):
    """From "hold/alarm stop", the requests. The source is a failsafe unless it is named."""
    pairs = ((*word.split("/"), "failsafe")[:2] for word in words.split())
    return [Request(Action(action), Source[source.upper()], f"{action} by {source}") for action, source in pairs]


def machine(partner=None, regions=(), events=None):
    return StateMachine(partner, regions, lambda *event: None if events is None else events.append(event))


def at(time, heading_deg=0.0, peers=PARTNER):
    return Situation(time, State(0, 0, math.radians(heading_deg), 1.0), peers)


@pytest.mark.parametrize(
    ("standing", "mode", "reason"),
    [
        ("warn", "mission", None),
        ("slow/alarm warn", "slow", "slow by alarm"),
        ("hold/alarm", "hold", "hold by alarm"),
        ("hold/alarm pause/plan", "paused", "pause by plan"),
        ("pause/plan pause/operator", "paused", "pause by operator"),
        ("pause/plan hold/operator", "hold", "hold by operator"),
        ("pause/operator hold", "hold", "hold by failsafe"),
        ("hold/operator hold", "hold", "hold by failsafe"),
        ("hold abort/guidance", "aborted", "abort by guidance"),
        ("abort abort/shore abort/guidance", "aborted", "abort by shore"),
        ("abort/operator drift", "drifting", "drift by failsafe"),
        ("drift stop/operator", "stopped", "stop by operator"),
        ("disarm/agent hold", "disarmed", "disarm by agent"),
        ("disarm/agent stop", "disarmed", "stop by failsafe"),
    ],
)
def test_the_most_pressing_request_picks_the_mode(standing, mode, reason):
    events = []
    it = machine(events=events)
    it.update(at(0), asks(standing))
    assert it.mode == mode and events == ([(f"mode-{mode}", reason)] if reason else [])


@pytest.mark.parametrize(
    ("partner", "story"),
    [
        (None, [(0, 0, "hold", "hold"), (5, 25, "", "mission")]),
        (None, [(0, 0, "hold", "hold"), (5, 35, "", "turning"), (6, 15, "", "turning"), (7, 9, "", "mission")]),
        (None, [(0, 0, "drift", "drifting"), (5, 90, "", "turning"), (17, 90, "", "mission")]),
        (None, [(0, 0, "hold/alarm", "hold"), (5, 90, "hold/alarm", "hold"), (6, 90, "", "mission")]),
        (None, [(0, 0, "abort", "aborted"), (1, 0, "drift", "drifting"), (2, 0, "", "aborted")]),
        (None, [(0, 0, "stop", "stopped"), (1, 0, "", "stopped"), (2, 0, "hold/operator", "stopped")]),
        ("b", [(0, 0, "abort", "break-away"), (11.9, 0, "", "break-away"), (12, 0, "", "aborted")]),
        ("b", [(0, 0, "abort", "break-away"), (12, 0, "", "aborted"), (13, 0, "abort/shore", "aborted")]),
        ("gone", [(0, 0, "abort", "aborted")]),
    ],
)
def test_modes_follow_one_another(partner, story):
    it = machine(partner)
    for time, heading_deg, standing, mode in story:
        it.update(at(time, heading_deg), asks(standing))
        assert it.mode == mode, time


def test_a_break_away_leaves_the_boat_that_was_lost_and_is_not_begun_toward_an_edge():
    lost = [Request(Action.ABORT, Source.FAILSAFE, "lost", "b")]
    rock = Region(keep="outside", circle={"north": 4, "east": 0, "radius": 1})
    free, hemmed_in = machine(), machine(regions=[rock])
    free.update(at(0), lost)
    hemmed_in.update(at(0), lost)
    assert (free.mode, free.entered.away_from, hemmed_in.mode) == ("break-away", "b", "aborted")
    assert not hemmed_in.stood_down(4.9) and hemmed_in.stood_down(5) and not free.stood_down(11)


class Thrusters:
    def __init__(self):
        self.written = []

    def write(self, thrust, force):
        self.written.append(thrust)


def biased(thrust):
    return Thrust(thrust.left + 5, thrust.right + 5), Force()


requests = st.builds(
    Request,
    st.sampled_from([action for action in Action if action is not Action.TURN_BACK]),
    st.sampled_from(Source),
    st.sampled_from(["one", "two"]),
    st.sampled_from(["", "b", "rock"]),
    st.none() | st.sampled_from([0.3, 0.5]),
    st.booleans(),
)
ticks = st.tuples(st.lists(requests, max_size=4), st.floats(0, 360), st.floats() | st.floats(-100, 100) | st.none())


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(ticks, max_size=12), st.booleans(), st.randoms(use_true_random=False))
def test_stop_latches_a_disarmed_boat_gets_no_thrust_and_order_plays_no_part(story, armed, random):
    events, shuffled_events, thrusters = [], [], Thrusters()
    it, shuffled, output = machine("b", (), events), machine("b", (), shuffled_events), OutputStage(thrusters, armed)
    cut = not armed
    for time, (standing, heading_deg, left) in enumerate(story):
        standing = [*standing, *output.requests()]
        it.update(at(time, heading_deg), standing)
        shuffled.update(at(time, heading_deg), random.sample(standing, len(standing)))
        assert (it.mode, it.speed_limit, it.entered.away_from) == (
            shuffled.mode,
            shuffled.speed_limit,
            shuffled.entered.away_from,
        )

        cut |= any(request.action in ("stop", "disarm") for request in standing)
        assert (it.mode in ("stopped", "disarmed")) == cut
        output.send(it.mode, None if left is None else Sent(left, 50.0), biased)
        assert math.isfinite(sum(thrusters.written[-1]))
        if cut or it.mode in ("drifting", "taken-over"):
            assert thrusters.written[-1] == (0, 0)
        elif left is not None and math.isfinite(left):
            assert thrusters.written[-1] == (left + 5, 55)
    assert events == shuffled_events


@pytest.mark.parametrize(
    ("armed", "first"),
    [(False, (Mode.MISSION, Sent())), (True, (Mode.STOPPED, Sent())), (True, (Mode.HOLD, Sent(math.nan, 1.0)))],
    ids=["disarmed", "stopped", "not finite"],
)
def test_the_output_stays_shut_whatever_mode_it_is_then_told(armed, first):
    thrusters = Thrusters()
    output = OutputStage(thrusters, armed)
    output.send(*first, biased)
    output.send(Mode.MISSION, Sent(50.0, 50.0), biased)
    assert thrusters.written == [(0, 0), (0, 0)]


def test_shutting_down_leaves_the_thrusters_at_zero():
    thrusters = Thrusters()
    output = OutputStage(thrusters, True)
    output.send(Mode.MISSION, Sent(50.0, 50.0), biased)
    output.shut_down()
    assert thrusters.written == [(55, 55), (0, 0)]


def test_only_the_output_stage_writes_to_the_platform():
    sources = (ROOT / "vehicles").rglob("*.py")
    assert [path.name for path in sources if re.search(r"platform\.write\(", path.read_text())] == ["output.py"]


def test_commands_that_an_earlier_version_logged_are_read():
    logged = [{"id": 1, "name": "pause", "expires": 4.0, "target": None}]
    logged.append({"id": 2, "name": "trigger", "expires": 5.0, "target": 1})
    inputs = Inputs(0, (Bulletin(0.0, {}, Orders(), commands=tuple(logged)),), Sensed(Readings()))
    read = wire.unpack(wire.pack(inputs)).delivered[0].commands
    assert read == (Command(1, "pause", 4.0), Command(2, "trigger", 5.0, Trigger(1)))
