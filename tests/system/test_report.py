"""`report.html`, as a reader meets it in Chromium."""

import dataclasses
import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from heronfleet import open_run
from heronfleet._log.reader import RunLog
from heronfleet._referee.coverage import TubeScores, score_tubes
from heronfleet._referee.summary import summarise
from heronfleet._report.page import write_report
from heronfleet.api import Tube
from support.browser import BOX_OF_COLOUR, HOSTILE, pixels_per_metre
from support.missions import boat, points, run_mission

MISSION = {
    "name": "ditch",
    "duration_s": 20,
    "regions": {"ditch": {"corridor": {"width": 8, "points": points((0, -20), (0, 60))}}},
    "vehicles": {"heron": boat(((0, 0), (0, 14)))},
    "obstacles": {"barge": {"start": {"north": -2.5, "east": 20, "heading_deg": 270, "speed": 0.5}, "beam": 1}},
}

RED_AT = '([x, y]) => document.querySelector("canvas.water").getContext("2d").getImageData(x, y, 1, 1).data[0]'


@dataclasses.dataclass(frozen=True)
class MadeUpLog(RunLog):
    """A log whose boats issue a tube, straight ahead, at every tick that has a verdict."""

    def tubes(self, wanted=lambda vehicle, time: True, kind="tube"):
        ahead = np.linspace(0, 5, 51)
        shape = np.column_stack([0 * ahead, ahead, 0 * ahead + np.pi / 2, *[0.713 + ahead / 9] * 3])
        for name, track in self.tracks.items():
            for tick, time in enumerate(track["time_s"].tolist()):
                if wanted(name, time) and track["verdict"][tick]:
                    place = (track["north_m"][tick], track["east_m"][tick], 0, 0, 0, 0)
                    yield name, Tube(time, 0.1, shape + place)


def altered(log, **changes):
    return MadeUpLog(**vars(log) | changes)


def with_verdicts(track, **ticks):
    """A track that is certified, but for the ticks given for each other verdict."""
    verdict, reason = (np.full(len(track["time_s"]), text, object) for text in ("certified", ""))
    for name, where in ticks.items():
        verdict[where], reason[where] = name, "the north bank of ditch in 3.2 s"
    return track | {"verdict": verdict, "reason": reason}


def long_run(log, fleet, ticks):
    """A noisy fleet in line abreast. The first boat loses one tick's certificate, and the rest flicker."""
    random, time = np.random.default_rng(0), np.arange(ticks) / 10
    noise = random.normal(0, 30, ticks)
    base = {
        key: noise if values.dtype == float else np.resize(values[:1], ticks)
        for key, values in log.tracks["heron"].items()
    }
    base |= {"time_s": time, "east_m": time, "heading_deg": 90 + noise / 10, "speed_mps": 1 + noise / 300}
    lost = [[ticks // 2 + 1], *(random.random(ticks) < 0.3 for _ in range(fleet - 1))]
    tracks = {
        f"boat-{i}": with_verdicts(base | {"north_m": 6 * i + np.sin(time / 7)}, conflict=where)
        for i, where in enumerate(lost)
    }
    mission = log.header["mission"]
    mission = mission | {
        "regions": {},
        "obstacles": {},
        "vehicles": dict.fromkeys(tracks, mission["vehicles"]["heron"]),
    }
    made = altered(
        log,
        header=log.header | {"mission": mission, "crafts": dict.fromkeys(tracks, log.header["crafts"]["heron"])},
        tracks=tracks,
        paths={name: [] for name in tracks},
        diagnostics={name: {"term": noise} for name in tracks},
        events=[{"time_s": t, "vehicle": "boat-1", "name": "conflict", "message": "a bank"} for t in time.tolist()],
        ending=log.ending | {"time_s": float(time[-1])},
    )
    return made, dict.fromkeys(tracks, TubeScores(-np.abs(noise), np.abs(noise), 5.0))


def report_of(log, folder, scores=None):
    scores = scores or score_tubes(log)
    write_report(log, summarise(log, scores), scores, folder / "report.html")
    return folder / "report.html"


def go_to(page, time):
    page.get_by_role("slider").fill(str(round(time * 10)))


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return run_mission(tmp_path_factory.mktemp("runs"), MISSION)._log


def test_the_map_is_to_scale_and_the_slider_moves_the_boat(log, visit, tmp_path):
    page = visit(report_of(log, tmp_path))
    expect(page.locator("#sentence")).to_contain_text("The mission was completed")
    expect(page.locator(".card")).to_contain_text("Safety off")

    page.get_by_role("button", name="Fit the whole mission").click()
    bows = []
    for time in (2, 12):
        go_to(page, time)
        bows.append(page.evaluate(BOX_OF_COLOUR, "--boat-0")["right"])
    east, scale = log.tracks["heron"]["east_m"], pixels_per_metre(page)
    assert (bows[1] - bows[0]) / scale == pytest.approx(east[120] - east[20], abs=0.2)
    banks = page.evaluate(BOX_OF_COLOUR, "--shore")
    assert (banks["bottom"] - banks["top"]) / scale == pytest.approx(8, abs=0.2)


def test_a_reader_finds_the_alarm_and_steps_through_it(log, visit, tmp_path):
    track = with_verdicts(log.tracks["heron"], unknown=slice(10), conflict=slice(60, 70))
    track["conflict_north_m"], track["conflict_east_m"] = track["north_m"] + 4, track["east_m"] + 3
    page = visit(report_of(altered(log, tracks={"heron": track}), tmp_path))
    card, clock = page.locator(".card"), page.locator("output")
    expect(page.locator("#record tbody")).to_contain_text(f"{1000 / len(track['time_s']):.1f} %")

    page.locator(".event", has_text="Certificate first lost").click()
    expect(card).to_contain_text("May touch the north bank of ditch in 3.2 s")
    cross, hull = (page.evaluate(BOX_OF_COLOUR, colour) for colour in ("--conflict", "--boat-0"))
    assert (hull["top"] - cross["top"]) / pixels_per_metre(page) == pytest.approx(4, abs=0.5)  # north is up
    ahead = [hull["right"] + metres * pixels_per_metre(page) for metres in (1, 4.5, 7)]
    near, far, beyond = (page.evaluate(RED_AT, [x, hull["top"]]) for x in ahead)
    assert near < far < beyond  # the blue tube pales with time ahead, and ends
    page.keyboard.press("ArrowRight")
    expect(clock).to_have_text("7.0 s")
    expect(card).to_contain_text("Certified")
    page.keyboard.press(",")
    expect(card).to_contain_text("Conflict")

    page.get_by_role("button", name="Play").click()
    expect(clock).to_have_text(f"{log.ending['time_s']:.1f} s", timeout=20_000)
    page.get_by_role("button", name="Dark").click()
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")


def test_a_log_that_begins_late_or_has_a_gap_claims_nothing_for_those_times(log, visit, tmp_path):
    track = {key: values[50:].copy() for key, values in with_verdicts(log.tracks["heron"]).items()}
    track["mode"][20:30] = "unheard"
    diagnostics = {"heron": {key: values[50:] for key, values in log.diagnostics["heron"].items()}}
    page = visit(report_of(altered(log, tracks={"heron": track}, diagnostics=diagnostics), tmp_path))
    for time, words in ((2, "Nothing was heard"), (6, "Certified"), (7.5, "Nothing was heard")):
        go_to(page, time)
        expect(page.locator(".card")).to_contain_text(words)
    tubes = json.loads(page.locator("#data").text_content())["boats"][0]["tubes"]
    starts = [tube["sections"][0][1] for tube in tubes["issued"]]
    assert starts == pytest.approx(np.interp(tubes["time_s"], track["time_s"], track["east_m"]), abs=0.01)


def test_another_programs_log_is_called_a_recording_and_not_a_completed_mission(log, visit, tmp_path):
    mission = log.header["mission"]
    mission = mission | {"vehicles": {"heron": mission["vehicles"]["heron"] | {"guidance": []}}}
    page = visit(report_of(altered(log, header=log.header | {"source": "replay", "mission": mission}), tmp_path))
    expect(page.locator("#badges")).to_have_text("Replayed")
    expect(page.locator("#sentence")).to_contain_text("The recording lasts")
    assert "simulated" not in page.locator("body").inner_text().lower()


def test_plots_share_the_sliders_time_and_one_zoom(log, visit, tmp_path):
    page = visit(report_of(log, tmp_path))
    expect(page.get_by_text("Adaptive term, surge")).to_be_visible()
    assert not page.get_by_text("Tube half-width at").count()
    plot = page.locator(".plot").first
    plot.scroll_into_view_if_needed()
    area = plot.locator(".nsewdrag")
    width = area.bounding_box()["width"]
    area.click(position={"x": width / 2, "y": 40}, force=True)
    expect(page.locator("output")).not_to_have_text("0.0 s")
    assert float(page.locator("output").inner_text().split()[0]) == pytest.approx(log.ending["time_s"] / 2, abs=0.2)
    box = area.bounding_box()
    assert plot.locator(".cursor").bounding_box()["x"] == pytest.approx(box["x"] + width / 2, abs=6)

    page.wait_for_timeout(400)  # or plotly takes the drag for the end of a double click
    page.mouse.move(box["x"] + width / 4, box["y"] + 40)
    page.mouse.down()
    page.mouse.move(box["x"] + 3 * width / 4, box["y"] + 40, steps=3)
    page.mouse.up()
    page.wait_for_function("() => document.querySelectorAll('.graph')[1].layout.xaxis.range[0] > 1")
    area.dblclick(force=True)
    page.wait_for_function("() => document.querySelectorAll('.graph')[1].layout.xaxis.range[0] === 0")


def test_hostile_text_stays_text_and_gaps_do_no_harm(log, visit, tmp_path):
    track = with_verdicts(log.tracks["heron"], unknown=slice(None))
    track["reason"][:] = HOSTILE
    track["north_m"] = np.where(track["time_s"] == 0, np.nan, track["north_m"])
    hostile = altered(
        log,
        header=log.header | {"mission": log.header["mission"] | {"name": HOSTILE, "description": HOSTILE}},
        tracks={"heron": track},
        paths={"heron": []},
        diagnostics={"heron": {HOSTILE: np.resize([1.0, 2.0, np.nan, np.inf], len(track["time_s"]))}},
        events=[{"time_s": 1.0, "vehicle": HOSTILE, "name": HOSTILE, "message": HOSTILE}],
        ending=log.ending | {"reason": HOSTILE},
    )
    page = visit(report_of(hostile, tmp_path))
    page.locator(".plot").last.scroll_into_view_if_needed()
    expect(page.locator(".plot").last.locator(".ytitle")).to_have_text("Value")
    for place in ("h1", "#sentence", "#description", ".card", ".event >> nth=0", ".plot >> nth=-1"):
        expect(page.locator(place)).to_contain_text(HOSTILE)
    assert page.title().startswith(HOSTILE)
    assert not page.locator("img, a").count()


def test_a_run_that_fails_before_its_first_tick_shows_the_traceback(log, visit, tmp_path):
    message = f"heron's agent failed\nTraceback (most recent call last):\nValueError: {HOSTILE}"
    failed = altered(
        log,
        tracks={"heron": {key: values[:0] for key, values in log.tracks["heron"].items()}},
        paths={"heron": []},
        diagnostics={"heron": {}},
        events=[{"time_s": 0.0, "vehicle": "heron", "name": "error", "message": message}],
        ending=log.ending | {"time_s": 0.0, "outcome": "error", "reason": "heron's agent failed"},
    )
    page = visit(report_of(failed, tmp_path))
    expect(page.locator("#sentence")).to_have_text("The run failed at its start: heron's agent failed.")
    expect(page.locator("#traceback")).to_have_text(message)
    expect(page.locator("#map")).to_be_hidden()


def test_a_log_that_was_cut_off_gives_a_report(log, visit, tmp_path):
    whole = log.path.read_bytes()
    (tmp_path / "run.mcap").write_bytes(whole[: len(whole) // 2])
    page = visit(report_of(open_run(tmp_path)._log, tmp_path))
    expect(page.locator("#sentence")).to_contain_text("the log stops before the run's end")
    assert not re.search("null|NaN|undefined", page.locator("body").inner_text())


def test_a_thinned_report_hides_no_loss_of_certificate(log, visit, tmp_path, monkeypatch):
    ticks = 1_500
    monkeypatch.setattr("heronfleet._report.boats._STATUSES", ticks // 2)  # each boat's share in a fleet of 64
    made, scores = long_run(log, 2, ticks)
    page = visit(report_of(made, tmp_path, scores))
    go_to(page, (ticks // 2 + 1) / 10)
    expect(page.locator(".card").first).to_contain_text("Conflict")

    shown = json.loads(page.locator("#data").text_content())["boats"][1]["statuses"]
    assert len(shown["time_s"]) < ticks / 3
    track = made.tracks["boat-1"]
    lost = np.searchsorted(shown["time_s"], track["time_s"][track["verdict"] == "conflict"], side="right") - 1
    assert set(np.array(shown["verdict"])[lost]) == {"conflict"}
