"""The console's server, without a browser."""

import asyncio
import json
import socket as sockets
from urllib.parse import urlsplit

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from websockets.exceptions import InvalidStatus

from console_kit import REAL, abreast, ask, dial, news_when, staged
from heronfleet import load_mission
from heronfleet._console import open_console
from heronfleet._console.guard import Guard
from heronfleet._console.history import History
from heronfleet._console.picture import Picture, Seen
from heronfleet._console.routes import Service
from heronfleet._coordinator.commands import CommandQueue
from heronfleet._log.header import header_of
from heronfleet._referee.errors import separation, tracking_errors
from heronfleet._report.provenance import provenance
from heronfleet._runs import record
from heronfleet.api import InputError
from kit import NO_SAFETY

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


@pytest.mark.parametrize(
    ("host", "beyond", "passes"),
    [("192.0.2.1:80", False, False), ("192.0.2.1:80", True, True), ("dock:80", True, True), (ELSEWHERE, True, False)],
)
def test_beyond_loopback_it_answers_to_numbers_and_its_own_name(host, beyond, passes):
    reached = []

    async def app(*call):
        reached.append(call)

    async def send(message):
        pass

    scope = {"type": "http", "headers": [(b"host", host.encode())], "query_string": b"token=t"}
    asyncio.run(Guard(app, "t", {"dock"}, beyond)(scope, None, send))
    assert bool(reached) == passes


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
    stage.event("a", "failsafe", "gps-lost: there has not been a sound GPS fix for 3 s")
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


def test_the_live_figures_are_the_referees(tmp_path):
    mission, picture = (
        load_mission(
            "unrep",
            overrides=NO_SAFETY
            | {"duration_s": 12, "vehicles.approach.start.north": -5.5, "vehicles.approach.start.east": 0},
        ),
        Picture(),
    )
    run = record(mission, tmp_path / "run", True, listen=lambda topic, body: picture.take(topic, body, 0.0))
    news = json.loads(json.dumps(picture.news(Seen())))
    assert news["stations"] == [{"boat": "approach", "guide": "guide", "abeam_m": 5}]
    for name, history in zip(mission.vehicles, news["histories"], strict=True):
        live = {key: np.array(values, float) for key, values in history["columns"].items() if key != "verdict"}
        ticks = np.rint(live["time_s"] * 10).astype(int)
        scored = tracking_errors(run._log, name)["cross_track_m"][ticks]
        known = np.isfinite(scored) & (ticks > 0)  # the first tick is logged before the first phase
        assert known.sum() > 20
        assert live["track_error_m"][known] == pytest.approx(scored[known], abs=0.02)
        assert live["nearest_m"][1:] == pytest.approx(separation(run._log)[ticks[1:]], abs=0.02)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.sets(st.integers(0, 2999), min_size=1, max_size=40), st.integers(50, 300))
def test_history_stays_bounded_and_never_forgets_a_conflict(conflicts, limit):
    history, times, verdicts, mark = History(limit), [], [], None
    for tick in range(3000):
        history.add({"time_s": tick / 10, "verdict": "conflict" if tick in conflicts else "certified"})
        if tick % 7 == 0 or tick == 2999:
            news, mark = history.since(mark)
            if news:
                times[news["from"] :], verdicts[news["from"] :] = news["columns"]["time_s"], news["columns"]["verdict"]
            assert len(times) <= limit
    assert times[0] == 0
    assert {verdicts[np.searchsorted(times, tick / 10, side="right") - 1] for tick in conflicts} == {"conflict"}


@pytest.mark.parametrize(
    ("mission", "source", "label", "basis"),
    [
        (lambda: abreast(), None, "Simulated", "none was measured on the water"),
        (lambda: abreast("a", **REAL), "replay", "Replayed", "no boat was steered"),
        (lambda: abreast("a", **REAL), None, "Emulated or real", "loopback"),
        (lambda: abreast("a", platform={"plugin": "heron", "host": ELSEWHERE}), None, "On the water", ELSEWHERE),
        (lambda: abreast(**REAL), None, "Emulated or real, part simulated", "Simulated: b."),
    ],
)
def test_a_page_says_what_its_figures_rest_on(mission, source, label, basis):
    said = provenance(header_of(mission(), source, "", None))
    assert said["source_label"] == label
    assert basis in said["basis"]
