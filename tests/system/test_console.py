"""The console, as a supervisor meets it in Chromium."""

import contextlib
import os
import re
import signal
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from heronfleet import load_mission, open_run
from heronfleet.api import InputError
from support.browser import BOX_OF_COLOUR, HOSTILE, layout_faults, manual_commands, pixels_per_metre
from support.console import REAL, abreast, staged
from support.installing import install
from support.missions import boat, event_times
from support.processes import wait_for

# Compiling the real certificate for two boats takes a minute, so a plain plugin gives the verdicts here.
ARMS_LENGTH = """
import math
from heronfleet import api

class ArmsLength(api.Safety):
    def step(self, evidence):
        for name, peer in evidence.peers.items():
            if math.hypot(*evidence.state.offset_of(peer.state)) < 6:
                return api.Verdict("conflict", f"{name} in 2.0 s", None, 2.0, name, (peer.state.north, peer.state.east))
        return api.Verdict("certified")

@api.hookimpl
def heronfleet_plugins():
    return [api.Registration("safety", "arms-length", "arms_length:ArmsLength")]
"""
PATIENT = ",".join(f"{name}={{after_s=600}}" for name in ("link_lost", "peer_lost", "plugin_fault"))
SETTINGS = (
    'vehicles.*.safety=[{plugin="arms-length",unknown_after_s=600}]',
    f"vehicles.*.failsafes={{{PATIENT}}}",  # for a busy machine
    "vehicles.approach.start={north=-8.5,east=0,heading_deg=90,speed=1.0}",
    "vehicles.approach.disturbances.2.when={time_s=390}",
)
TEXT_AFTER_2_S = "new Promise((done) => setTimeout(() => done(document.title + document.body.innerText), 2000))"


@contextlib.contextmanager
def running(folder, arguments):
    """A run in its own process, and its console's address."""
    env = install(folder, "arms_length", ARMS_LENGTH)
    env["PYTHONPATH"] += os.pathsep + os.environ.get("PYTHONPATH", "")
    command = [sys.executable, "-m", "heronfleet", *arguments, "--out", "run"]
    with subprocess.Popen(command, cwd=folder, env=env, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield (
                process,
                re.fullmatch(r"Console: (http://127\.0\.0\.1:\d+/\?token=\S{32})\n", process.stdout.readline())[1],
            )
        finally:
            process.kill()


def card_of(page, name):
    return page.get_by_role("article", name=name, exact=True)


def test_a_supervisor_sees_an_unrep_through(visit, tmp_path):
    arguments = [*manual_commands("run")[0], *(word for setting in SETTINGS for word in ("--set", setting))]
    with running(tmp_path, arguments) as (process, url):
        page = visit(url)
        events, alarms, progress = (page.locator(part) for part in ("#events", "#alarms", ".progress"))
        expect(page.locator("#verdict")).to_have_text("✓ Both boats are certified", timeout=120_000)
        expect(events).to_contain_text("UNREP approach")
        page.get_by_label("Disturbance").select_option(label="drogue on approach")
        page.get_by_role("button", name="Trigger").click()
        expect(progress).to_have_text("✓ Trigger acknowledged by approach")
        expect(events).to_contain_text("drogue begins")
        expect(alarms).to_contain_text("guide in 2.0 s", timeout=120_000)
        expect(card_of(page, "approach")).to_contain_text("May touch guide in 2.0 s")

        page.reload()
        page.get_by_label("Time shown").select_option(label="Whole run")
        expect(events).to_contain_text("drogue begins")
        expect(alarms).to_contain_text("guide in 2.0 s")
        plotted = page.get_by_role("img", name=re.compile("Track error since")).get_attribute("aria-label")
        page.get_by_role("button", name="Acknowledge all").click()
        expect(alarms).not_to_contain_text("guide in 2.0 s")

        page.get_by_role("button", name="Stop all").click()
        expect(progress).to_have_text("✓ Stop acknowledged by guide, approach")
        expect(page.locator("#verdict")).to_contain_text("Aborted: the run is over")
        assert process.wait(120) == 1
    run = open_run(tmp_path / "run")
    assert float(re.search(r"since (\S+)", plotted)[1]) < event_times(run, "disturbance")[0]
    logged = [(event["vehicle"], event["message"]) for event in run.events if event["name"] == "command"]
    assert {("approach", "trigger drogue: acknowledged"), ("guide", "stop: acknowledged")} <= set(logged)
    for name in ("guide", "approach"):
        track = run.track(name)
        heard = track["mode"] != "unheard"
        assert [track[key][heard][-1] for key in ("mode", "left_pct", "right_pct")] == ["stopped", 0, 0]

    page = visit(tmp_path / "run" / "report.html")
    expect(page.locator("#badges")).to_contain_text("Simulated")
    page.locator(".event", has_text="Mode stopped").last.click()
    expect(page.locator(".card").first).to_contain_text("stopped")


def test_a_page_that_loses_its_server_stops_saying_certified(visit, tmp_path):
    arguments = ["run", "canal", "--console-at", "127.0.0.1:0", "--in-process"]
    arguments += [word for setting in SETTINGS[:2] for word in ("--set", setting)]
    with running(tmp_path, arguments) as (process, url):
        page = visit(url)
        verdict = page.locator("#verdict")
        expect(verdict).to_contain_text("is certified", timeout=120_000)
        process.send_signal(signal.SIGSTOP)  # as when a network goes: the connection stays open
        assert "certified" not in page.evaluate(TEXT_AFTER_2_S).lower()
        process.send_signal(signal.SIGCONT)
        expect(verdict).to_contain_text("is certified")

        process.kill()
        assert "certified" not in page.evaluate(TEXT_AFTER_2_S).lower()
        expect(verdict).to_contain_text("No word from the run")
        page.get_by_role("button", name="Stop all").click()
        expect(page.locator(".progress")).to_have_text("✕ Stop failed for heron: no answer from the run")


def test_a_card_tells_all_and_a_silent_boat_looks_stale(visit, tmp_path):
    with staged(tmp_path, abreast(**REAL)) as stage:
        page = visit(stage.url)
        expect(page.locator("#verdict")).to_have_text("✓ Both boats are certified")
        stage.says["b"] = stage.says["b"] | {
            **{"verdict": "conflict", "reason": "the north bank in 3.2 s"},
            **{"conflict_north_m": 9.0, "conflict_east_m": 0.0, "north_m": 6.5, "failsafe": "gps-lost"},
            **{"left_pct": 100.0, "overruns": 7, "late_tubes": 2, "gps_age_s": 4.5},
            "diagnostics": {"bias_surge_n": -12.0, "bias_yaw_nm": 1.5},
        }
        card = card_of(page, "b")
        expect(page.locator("#verdict")).to_have_text("✕ b: may touch the north bank in 3.2 s")
        for words in ("✕ Conflict", "Failsafe: GPS lost", "100 % limit", "7 / 2", "0.50 m port", "−12 N, 1.5 N m"):
            expect(card).to_contain_text(words)
        for words in ("1.00 m/s", "15.9 V", "0.1 s", "4.5 s"):
            expect(card).to_contain_text(words)

        def north_of_b():
            cross, hull = (page.evaluate(BOX_OF_COLOUR, colour) for colour in ("--conflict", "--boat-1"))
            return (hull["top"] - cross["top"]) / pixels_per_metre(page)

        wait_for(lambda: north_of_b() == pytest.approx(2.5, abs=0.5))

        with stage.lock:
            del stage.says["a"]
        page.evaluate(TEXT_AFTER_2_S)
        assert "Stale" in card_of(page, "a").inner_text()
        expect(page.locator("#alarms")).to_contain_text("Not heard")
        stage.end("timeout", "duration_s ran out")
        expect(page.locator("#verdict")).to_have_text("! The run is over, but a may be under power")


def test_a_boat_whose_alarm_has_only_just_come_may_be_under_power_at_the_end(visit, tmp_path):
    with staged(tmp_path, abreast(**REAL), running=False) as stage:
        stage.time = 3.3
        stage.tick()
        del stage.says["a"]
        while stage.time < 6.4:  # in floats, 6.4 - 3.4 is just over 3
            stage.tick()
        stage.end("timeout", "duration_s ran out")
        page = visit(stage.url)
        expect(page.locator("#alarms")).to_contain_text("Not heard")
        expect(page.locator("#verdict")).to_have_text("! The run is over, but a may be under power")


def test_a_boat_that_was_heard_to_the_end_but_does_not_answer_it_may_be_under_power(visit, tmp_path):
    mission = load_mission(abreast(**REAL), overrides={"link.address": "tcp://127.0.0.1:29600"})  # only named
    with staged(tmp_path, mission) as stage:
        page = visit(stage.url)
        expect(page.locator("#verdict")).to_have_text("✓ Both boats are certified")
        stage.end("timeout", "duration_s ran out")
        expect(page.locator("#verdict")).to_have_text("! Timeout: the run is over")
        stage.log.live("/dismissed", {"staying": ["a", "b"]})
        expect(page.locator("#verdict")).to_have_text("! The run is over, but a may be under power")


def test_what_may_start_a_real_boat_asks_first_and_all_works_from_the_keyboard(visit, tmp_path):
    def press(name):
        for _ in range(40):
            if page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.textContent") == name:
                return page.keyboard.press("Enter")
            page.keyboard.press("Tab")
        raise AssertionError(f"Tab does not reach {name}")

    fault = {"plugin": "thruster-fault", "when": {"time_s": 500}}
    with staged(tmp_path, abreast(**REAL, disturbances=[fault])) as stage:
        page = visit(stage.url)
        question, progress = page.get_by_role("alertdialog"), page.locator(".progress")
        expect(page.locator("#verdict")).to_contain_text("certified")
        for name in ("Resume", "Break away", "Trigger"):
            press(name)
            expect(question).to_contain_text("a is a real boat")
            page.keyboard.press("Enter")  # a second press must not confirm
            expect(question).to_be_hidden()
        press("Resume")
        page.keyboard.press("Alt+s")
        expect(progress).to_have_text("✓ Stop acknowledged by a, b")
        expect(question).to_be_hidden()
        assert stage.given == [("a", "stop", None), ("b", "stop", None)]

        press("Resume")
        press("Yes, resume")
        expect(progress).to_have_text("✓ Resume acknowledged by a, b")
        stage.answers["b"] = "the boat is stopped"
        press("Stop b")
        expect(progress).to_have_text("✕ Stop failed for b: the boat is stopped")
        press("Acknowledge")
        expect(page.locator("#alarms")).to_be_hidden()
        page.get_by_label("Boats to command").press("b")
        del stage.answers["b"]
        press("Hold")
        expect(progress).to_have_text("… Hold sent; waiting for b")
        expect(progress).to_have_text("✕ Hold failed for b: the boat did not answer")

        scale = pixels_per_metre(page)
        page.locator("canvas.water").press("+")
        assert pixels_per_metre(page) == pytest.approx(1.5 * scale, rel=0.02)


def test_hostile_text_stays_text_and_the_page_fits_each_screen(visit, tmp_path):
    with pytest.raises(InputError, match="a name is up to 40 letters"):
        load_mission({"vehicles": {"<img src=x onerror=alert(1)>": boat()}})
    mission = abreast(**REAL).model_copy(update={"name": HOSTILE})
    with staged(tmp_path, mission) as stage:
        page = visit(stage.url)
        stage.event("a", "alarm", "the north bank in 3.2 s")
        expect(page.locator("#alarms")).to_be_visible()
        for width, height in ((1920, 1080), (820, 1180), (1180, 820), (1366, 768)):
            page.set_viewport_size({"width": width, "height": height})
            expect(page.locator("#verdict")).to_contain_text("certified")
            assert not layout_faults(page), (width, height)

        stage.says["a"] = stage.says["a"] | {"verdict": "conflict", "reason": HOSTILE}
        stage.says["b"] = stage.says["b"] | {"mode": HOSTILE, "failsafe": HOSTILE, "north_m": float("nan")}
        stage.answers["b"] = HOSTILE
        for name in (HOSTILE, "alarm", "disturbance"):
            stage.event("a", name, HOSTILE)
        page.get_by_role("button", name="Stop b").click()
        for place in ("h1", "#verdict", ".card >> nth=0", ".card >> nth=1", "#events", "#alarms", ".progress"):
            expect(page.locator(place)).to_contain_text(HOSTILE)
        assert not page.locator("img, a").count()
