"""Keys, and what each end of the real-time link turns away."""

import dataclasses
import math
import stat

import msgpack
import numpy as np
import pytest
import zmq
import zstandard

from heronfleet import load_mission
from heronfleet._coordinator.commands import CommandQueue
from heronfleet._coordinator.pace import Pace
from heronfleet._coordinator.sessions import Sessions
from heronfleet._coordinator.shore import Shore
from heronfleet._link import wire
from heronfleet._link.calls import Answer, Call
from heronfleet._link.client import Client
from heronfleet._link.keys import make_keys, read_keys
from heronfleet._link.messages import Bulletin, Command, Heard, Status
from heronfleet._link.server import Server
from heronfleet._log.header import installed_versions
from heronfleet._log.writer import LogWriter
from heronfleet.api import InputError, Orders, Particulars, State, Tube
from heronfleet_vehicles.agent.supervision.safety_monitor import on_grid
from support.missions import boat
from support.processes import cli

RESUME = Bulletin(1.0, {}, Orders(), commands=(Command(1, "resume", 4.0),))


def test_keys_are_private_and_each_folder_has_only_its_own_secret(tmp_path):
    assert cli("keys", "guide", "approach", cwd=tmp_path).returncode == 0
    keys = tmp_path / "keys"
    assert not any(stat.S_IMODE(path.stat().st_mode) & 0o077 for path in (keys, *keys.rglob("*")))
    assert {path.name for path in (keys / "guide").iterdir()} == {"guide.secret", "shore.public"}
    assert read_keys(keys, "shore").trusted == {name: read_keys(keys, name).public for name in ("guide", "approach")}

    before = (keys / "guide/guide.secret").read_bytes()
    again = cli("keys", "third", "guide", cwd=tmp_path)
    assert again.returncode == 2 and "has a key already" in again.stderr
    assert (keys / "guide/guide.secret").read_bytes() == before and not (keys / "third").exists()


@pytest.mark.parametrize(
    ("where", "words"), [("shore", "of shore alone"), ("a", "of a alone"), ("a/a.secret", "a file")]
)
def test_new_keys_are_not_made_inside_a_machines_own_folder(tmp_path, where, words):
    make_keys(tmp_path, ["a"])
    before = set(tmp_path.rglob("*"))
    with pytest.raises(InputError, match=words):
        make_keys(tmp_path / where, ["b"])
    assert set(tmp_path.rglob("*")) == before


def test_a_key_that_others_can_read_or_that_is_damaged_is_refused_without_being_shown(tmp_path):
    make_keys(tmp_path, ["a"])
    path, secret = tmp_path / "a/a.secret", read_keys(tmp_path, "a").secret.decode()
    path.write_text(path.read_text().replace("\n", "\r\n"), encoding="utf-16")
    assert read_keys(tmp_path, "a").secret.decode() == secret
    path.write_text(f"format = 1\nkey = {secret}")
    with pytest.raises(InputError, match="cannot be read") as refusal:
        read_keys(tmp_path, "a")
    assert secret[:10] not in str(refusal.value)
    path.chmod(0o640)
    with pytest.raises(InputError, match="chmod 600"):
        read_keys(tmp_path, "a")


@pytest.mark.parametrize("address", ["tcp://0.0.0.0:29600", "tcp://shore.invalid:29600", "tcp://[::]:29600"])
def test_off_loopback_neither_end_starts_without_keys(address, monkeypatch):
    monkeypatch.setattr(zmq, "Context", lambda: pytest.fail("it went on to open a socket"))
    for start in (lambda: Server(address, None, 1.0), lambda: Client(address, None)):
        with pytest.raises(InputError, match="needs keys"):
            start()


def test_a_boat_with_other_versions_or_another_name_is_refused(tmp_path):
    mission = load_mission({"vehicles": {"a": boat()}})
    log = LogWriter(tmp_path / "run.mcap", mission)
    sessions, ours = (
        Sessions(mission, Shore(mission, CommandQueue(mission)), log, Pace(), lambda: None),
        installed_versions(),
    )
    assert "'mrac'" in sessions.answer(Call("a", "one", 1, versions=ours | {"mrac": "heronfleet 0.0"})).refusal
    assert "no vehicle named 'b'" in sessions.answer(Call("b", "one", 2, versions=ours)).refusal
    assert sessions.answer(Call("a", "one", 3, versions=ours | {"pid": "unused 9"})).assignment.name == "a"
    assert "another agent is running" in sessions.answer(Call("a", "two", 1, versions=ours)).refusal
    log.close()


def test_another_protocol_and_a_message_that_would_swell_are_refused():
    with pytest.raises(wire.ProtocolError, match="protocol 2"):
        wire.unpack(msgpack.packb([2, "Call", {}]))
    with pytest.raises(wire.WireError, match="too large"):
        wire.unpack(zstandard.compress(bytes(2**23)), 2**22)


def test_100_000_damaged_messages_give_a_message_or_a_wire_error():
    tube = on_grid(Tube(1.0, 0.1, np.random.default_rng(0).random((3, 6))))
    peers = {"b": Heard(1.0, Status(State(1, 2, 3), Particulars(), tube))}
    answer = Answer(1, "run", time=1.0, bulletins=(dataclasses.replace(RESUME, peers=peers),))
    samples = [wire.pack(answer), wire.pack(answer, squeeze=True), wire.pack(Call("a", "boot", 1, versions={"a": "1"}))]
    random, refused = np.random.default_rng(1), 0
    patches = random.bytes(100_006)
    for i, (place, cut, size) in enumerate(random.integers(0, (10**6, 4, 5), (100_000, 3)).tolist()):
        data = samples[i % 3]
        place %= len(data)
        try:
            message = wire.unpack(data[:place] + patches[i : i + size] + data[place + cut :])
        except wire.WireError:
            refused += 1
        else:
            heard = (peer for bulletin in getattr(message, "bulletins", ()) for peer in bulletin.peers.values())
            assert all(math.isfinite(peer.status.state.speed) for peer in heard)
    assert 80_000 < refused < 100_000


def test_a_tube_that_is_rounded_for_the_radio_holds_the_tube_that_it_stands_for():
    random = np.random.default_rng(2)
    tube = Tube(0.0, 0.1, random.uniform((-5e3, -5e3, -7, 0, 0, 0), (5e3, 5e3, 7, 30, 30, 1), (2000, 6)))
    north, east, heading, length, width, _ = tube.sections.T
    for along, across in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        corner = north + 1j * east + (along * length + 1j * across * width) * np.exp(1j * heading)
        assert (on_grid(tube).excess(corner.real, corner.imag) <= 0).all()
