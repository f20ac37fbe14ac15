"""Both ends of the real-time link, on sockets."""

import contextlib
import dataclasses
import resource
import time

import pytest
import zmq

from heronfleet._link import wire
from heronfleet._link.calls import Answer, Call
from heronfleet._link.client import Client
from heronfleet._link.keys import Keys, fresh_keys
from heronfleet._link.messages import Bulletin, Command
from heronfleet._link.server import Server
from heronfleet.api import Orders

RESUME = Bulletin(1.0, {}, Orders(), commands=(Command(1, "resume", 4.0),))


def test_a_boat_takes_an_answer_once_and_only_to_the_call_that_it_made():
    with zmq.Context() as context, wire.open_socket(context, zmq.ROUTER) as shore:
        client = Client(f"tcp://127.0.0.1:{shore.bind_to_random_port('tcp://127.0.0.1')}", None)

        def exchange(*replies):
            while (number := client.call(Call("a", "boot", 0), patience=60)) is None:
                time.sleep(0.01)
            route = shore.recv_multipart()[0]
            for reply in (*replies, wire.pack(Answer(number, "run"))):
                shore.send_multipart([route, reply])
            return next(client.answers(time.monotonic() + 60)).answer

        first = exchange()
        replayed = wire.pack(dataclasses.replace(first, bulletins=(RESUME,)))
        assert exchange(replayed, b"", b"\xc1" * 99, wire.pack(Call("a", "boot", first.number + 1))).bulletins == ()
        client.close()


def soon(condition):
    deadline = time.monotonic() + 30
    while not (met := condition()) and time.monotonic() < deadline:
        time.sleep(0.01)
    return met


def is_answered(client, server):
    client.call(Call("a", "boot", 0))
    server.serve(time.monotonic(), lambda call: Answer(call.number, "run"))
    return bool(list(client.answers(time.monotonic())))


def test_a_boat_whose_key_was_refused_joins_once_the_shore_lists_it(monkeypatch):
    monkeypatch.setattr("heronfleet._link.client._REDIAL_S", 1.0)
    monkeypatch.setattr("heronfleet._link.client._LOOPBACK_CONNECTIONS", 1)
    shore, boats = fresh_keys(["a"])
    with contextlib.closing(Server(None, Keys(shore.secret, {}), 1.0)) as first:
        client = Client(first.address, boats["a"])
        assert soon(
            lambda: not is_answered(client, first) and first.dropped["a key that is not listed in the --keys folder"]
        )
        time.sleep(0.2)  # for the refusal to arrive
    with contextlib.closing(client), contextlib.closing(Server(first.address, shore, 1.0)) as second:
        assert soon(lambda: is_answered(client, second))


@pytest.mark.parametrize(("shore_dies", "patience"), [(True, 3600), (False, 0.1)])
def test_a_boat_stops_waiting_for_a_call_that_was_lost(shore_dies, patience):
    with zmq.Context() as context, wire.open_socket(context, zmq.ROUTER) as shore:
        address = f"tcp://127.0.0.1:{shore.bind_to_random_port('tcp://127.0.0.1')}"
        with contextlib.closing(Client(address, None)) as client:
            number = soon(lambda: client.call(Call("a", "boot", 0), patience))
            shore.recv_multipart()
            if shore_dies:
                assert client.is_waiting(number)
                shore.close()
            assert soon(lambda: not client.is_waiting(number))


def test_the_largest_fleet_connects_under_the_usual_limit_on_open_files():
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= before[1] < 4096:
        pytest.skip("this machine's hard limit on open files is too low")
    with contextlib.ExitStack() as stack:
        stack.callback(resource.setrlimit, resource.RLIMIT_NOFILE, before)
        resource.setrlimit(resource.RLIMIT_NOFILE, (1024, before[1]))
        server = stack.enter_context(contextlib.closing(Server(None, None, 1.0)))
        callers = [stack.enter_context(contextlib.closing(Client(server.address, None))) for _ in range(64)]
        assert all(soon(lambda client=client: is_answered(client, server)) for client in callers)
