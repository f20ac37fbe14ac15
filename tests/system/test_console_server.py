"""The console's server, without a browser."""

import json
import socket as sockets
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import InvalidStatus

from heronfleet._console import open_console
from heronfleet._console.routes import Service
from heronfleet._coordinator.commands import CommandQueue
from heronfleet.api import InputError
from support.console import abreast, ask, dial, news_when, staged

ELSEWHERE = "elsewhere.invalid"  # only ever the text of a header


@pytest.fixture
def stage(tmp_path):
    with staged(tmp_path, abreast(), running=False) as it:
        it.tick()
        with dial(it.url) as it.socket:
            news_when(it.socket, lambda news: all(news["boats"]))
            yield it


def test_every_route_needs_the_token_our_host_and_our_origin(stage):
    bodies = {"/": None, "/command": {"name": "stop"}, "/acknowledge": {"ids": []}, "/live": None}
    bodies |= {"/plan": {"boat": "a", "points": [[0, 5]]}, "/mission": {}, "/save": {}, "/status": None}
    assert set(bodies) == {route.path for route in Service(stage.commands).app().routes}
    port, token = urlsplit(stage.url).port, urlsplit(stage.url).query
    for path, body in bodies.items():
        for query in ("", "token=", "token=%C3%A9", token[:-1], token + "a"):
            assert ask(stage.url, path, body, query)[0] == 401
        for origin in (f"http://{ELSEWHERE}", "null", f"http://127.0.0.1:{port + 1}"):
            assert ask(stage.url, path, body, Origin=origin)[0] == 403
        for host in (f"{ELSEWHERE}:{port}", f"127.0.0.1.{ELSEWHERE}", "[", ""):
            assert ask(stage.url, path, body, Host=host, Origin=f"http://{host}")[0] == 403
    for url, origin in ((stage.url[:-1], None), (stage.url, f"http://{ELSEWHERE}")):
        with pytest.raises(InvalidStatus, match="403"), dial(url, origin=origin):
            pass
    stage.tick()
    assert not stage.given

    tunnel = "localhost:8600"
    assert ask(stage.url, "/command", {"name": "stop"}, Host=tunnel, Origin=f"http://{tunnel}")[0] == 200
    stage.tick()
    assert stage.given == [("a", "stop", None), ("b", "stop", None)]


def test_a_port_that_is_taken_is_a_clear_error():
    with sockets.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"{port}.*--console-at"), open_console(CommandQueue(abreast()), port=port):
            pass


def test_a_malformed_command_does_nothing(stage):
    for body in (b"", b"\xff", [], {"name": "go"}, {"name": "stop", "boats": []}, {"name": "trigger", "target": "0"}):
        assert ask(stage.url, "/command", body)[0] == 400
    stage.tick()
    assert not stage.given


def test_a_command_from_an_old_picture_may_stop_a_boat_but_not_start_one(stage):
    stamp = news_when(stage.socket, bool)["stamp"]
    for name, status in (("resume", 409), ("trigger", 409), ("stop", 200)):
        assert ask(stage.url, "/command", {"name": name, "boats": ["a"], "stamp": stamp - 10})[0] == status
    stage.tick()
    assert stage.given == [("a", "stop", None)]


MOVES = [
    {"name": "home"},
    {"name": "retry"},
    {"name": "goto", "points": [[0, 5]]},
    {"name": "speed", "speed": 1},
    {"name": "skip", "point": 2},
    {"name": "drive", "ahead": 1, "turn": 0},
]


@pytest.mark.parametrize("order", [*MOVES, {"name": "start"}, {"name": "end"}], ids=lambda order: order["name"])
def test_a_stale_page_cannot_move_a_boat_or_set_it_adrift(stage, order):
    stamp = news_when(stage.socket, bool)["stamp"]
    for stale in (None, stamp - (1 if order["name"] == "drive" else 3.1), stamp + 1000):
        status, text = ask(stage.url, "/command", order | {"boats": ["a"], "stamp": stale})
        assert status == 409 and "out of date" in text
    stage.tick()
    assert not stage.given and not stage.commands.end_asked
    if order in MOVES:
        ask(stage.url, "/command", order | {"boats": ["a"], "stamp": news_when(stage.socket, bool)["stamp"]})
        stage.tick()
        stage.tick()
        assert [given[:2] for given in stage.given] == [("a", order["name"])]


def test_sizes_and_ranges_are_checked(stage):
    bad = [{"name": "goto", "points": places} for places in ([], [[0, 1]] * 201, [[0, 2e5]], [[0]], [["0", 1]], None)]
    bad += [{"name": "speed", "speed": speed} for speed in (0, -1, 11, float("nan"), None)]
    bad += [{"name": "skip", "point": point} for point in (0, -1, 1.5, 10**30)]
    bad += [{"name": "drive", "ahead": ahead, "turn": 0} for ahead in (1.01, float("inf"), None)]
    for order in bad:
        stamp = news_when(stage.socket, bool)["stamp"]
        status, text = ask(stage.url, "/command", order | {"boats": ["a"], "stamp": stamp})
        assert status == 400 or json.loads(text)["boats"][0]["state"] == "refused", order
    stamp = news_when(stage.socket, bool)["stamp"]
    assert "one boat" in ask(stage.url, "/command", {"name": "drive", "ahead": 1, "turn": 0, "stamp": stamp})[1]
    assert ask(stage.url, "/plan", b" " * (4 * 2**20 + 1))[0] == 413
    stage.tick()
    assert not stage.given


def test_each_boats_answer_is_told_and_a_failure_is_an_alarm(stage):
    del stage.answers["b"]
    ask(stage.url, "/command", {"name": "hold", "boats": ["nobody", "a", "b"]})

    def states(news):
        return [boat["state"] for boat in news["order"]["boats"]]

    stage.tick()
    news_when(stage.socket, lambda news: states(news) == ["refused", "acknowledged", "sent"])
    for _ in range(50):
        stage.tick()
    news = news_when(stage.socket, lambda news: news["alarms"])
    assert states(news)[2] == "expired"
    assert [(alarm["boat"], alarm["name"]) for alarm in news["alarms"]] == [("b", "hold failed")]


def test_alarms_that_differ_all_stand_and_an_unseen_repeat_outlives_an_acknowledgement(stage):
    stage.event("a", "failsafe", "gps-lost: there has not been a usable GPS fix for 3 s")
    stage.event("a", "failsafe", "link-lost: nothing has been heard from the shore for 3 s")
    stage.event("a", "alarm", "b in 3.2 s")
    seen = news_when(stage.socket, lambda news: len(news["alarms"] or ()) == 3)["alarms"]
    stage.event("a", "alarm", "b in 1.4 s")
    news_when(stage.socket, lambda news: news["alarms"])
    ask(stage.url, "/acknowledge", {"ids": [alarm["id"] for alarm in seen]})
    with dial(stage.url) as other:
        assert [(it["message"], it["times"]) for it in news_when(other, bool)["alarms"]] == [("b in 1.4 s", 2)]


def test_a_message_that_cannot_be_read_is_an_alarm_and_the_rest_go_on(stage):
    stage.console.listen("/a/tick", {"time_s": 0.15, "north_m": "north"})
    assert news_when(stage.socket, lambda news: news["alarms"])["alarms"][0]["name"] == "console fault"
    stage.tick()
    news_when(stage.socket, lambda news: news["boats"][0]["time_s"] == 0.2)


def test_a_browser_that_has_stopped_reading_holds_up_nobody(stage):
    with dial(stage.url, max_queue=1, close_timeout=0) as stalled:
        for _ in range(200):
            stalled.send("next")
        for _ in range(100):
            stage.tick()
        news_when(stage.socket, lambda news: news["time_s"] == stage.time)
        assert ask(stage.url, "/command", {"name": "stop"})[0] == 200
