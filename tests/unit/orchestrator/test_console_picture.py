"""What the console knows and whom it answers, with no server running."""

import asyncio
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heronfleet import load_mission
from heronfleet._console.guard import Guard
from heronfleet._console.history import History
from heronfleet._console.picture import Picture, Seen
from heronfleet._log.header import header_of
from heronfleet._referee.errors import separation, tracking_errors
from heronfleet._report.provenance import provenance
from heronfleet._runs import record
from support.console import REAL, abreast
from support.missions import NO_SAFETY, boat

ELSEWHERE = "elsewhere.invalid"  # only ever the text of a header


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


def test_a_far_craft_is_not_shown_as_the_nearest_before_a_near_boat_is_heard(tmp_path):
    boats = {"a": boat(((0, 0), (0, 40))), "b": boat(((6, 0), (6, 40)))}
    far = {"start": {"north": 200, "east": 0}}
    mission, picture = load_mission({"duration_s": 1, "vehicles": boats, "obstacles": {"barge": far}}), Picture()
    record(mission, tmp_path / "run", True, listen=lambda topic, body: picture.take(topic, body, 0.0))
    for history in picture.news(Seen())["histories"]:
        assert np.nanmax(np.array(history["columns"]["nearest_m"], float)) == pytest.approx(6, abs=1)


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
