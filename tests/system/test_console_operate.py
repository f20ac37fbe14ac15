"""A day on the water from the console of `operate`, in Chromium."""

import contextlib
import math
import re
import subprocess
import sys

import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

from heronfleet import load_mission, open_run
from heronfleet._mission import write_mission
from heronfleet.api import Origin, Particulars
from support.browser import manual_commands, pixels_of, press, start_driving, visitor
from support.emulator import emulator, least_gap
from support.field import Program
from support.missions import boat, event_times
from support.processes import wait_for
from support.timed import TIMED_HEAVY

ORIGIN = Origin(lat=42.358436, lon=-71.087448)
SHIELDED = {"allocator": "additive", "safety": [{"plugin": "shield"}]}
# A test machine can stall for longer than a boat's computer may.
PATIENT = {name: {"after_s": 30} for name in ("plugin_fault", "front_seat_silent", "link_lost", "peer_lost")}
LONG = 180_000  # ms


@contextlib.contextmanager
def operating(folder, *arguments):
    """The program, and its console's address."""
    out, log = folder / "run", folder / "operate.log"
    command = [sys.executable, "-m", "heronfleet", *map(str, arguments), "--out", out]
    with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as process:
        try:
            (program := Program(process, log, out)).says("for `heronfleet send`")
            yield program, re.search(r"Console: (\S+)", program.said())[1]
        finally:
            process.terminate()
            process.wait(60)


def written(path, source, overrides=None):
    write_mission(load_mission(source, overrides=overrides), path)
    return path


def ready(page):
    expect(page.locator("#verdict")).to_have_text("… Ready to start", timeout=LONG)


def obeyed(page, title, *buttons):
    """Presses each button in turn, and again if the lossy link has let the command expire."""
    progress = page.locator(".progress")
    for _ in range(3):
        for button in buttons:
            button() if callable(button) else press(page, button)
        expect(progress).to_have_text(re.compile(f"^[✓✕] {title} "))
        if "did not answer" not in progress.inner_text():
            break
    expect(progress).to_contain_text(f"✓ {title} acknowledged")


def test_the_manuals_mission_is_edited_saved_started_and_run_again(visit, tmp_path):
    arguments = [*manual_commands("operate")[0], "--set", "vehicles.*.safety=[]", "--waive", "mission"]
    with operating(tmp_path, *arguments) as (program, url):
        page = visit(url)
        task, checks = page.locator(".task"), page.locator("#checks")

        def draw(tool, *places, fence=False):
            press(page, tool)
            if fence:
                page.get_by_label("Land").uncheck()
            for pixel in pixels_of(page, ORIGIN, *places):
                page.mouse.click(*pixel)
            press(page, "Apply")

        ready(page)
        expect(page.locator(".card .badge")).to_have_text(["… Waiting"] * 2)
        press(page, "Zoom out")
        draw("Draw keep-out", (-8, 20), (-12, 30), (-8, 30), (-12, 20))
        expect(task).to_contain_text("✕")  # its sides cross
        press(page, "Cancel")
        draw("Draw keep-out", (16, 40), (16, 50), (25, 50), (25, 40), fence=True)
        expect(checks).to_contain_text(re.compile("tender: the boat is .* inside keep-out-1"))
        expect(page.get_by_role("button", name="Start", exact=True)).to_be_disabled()

        page.get_by_label("Area to edit").select_option("keep-out-1")
        press(page, "Edit area")
        middle, moved = pixels_of(page, ORIGIN, (20.5, 45), (-9.5, 55))
        page.mouse.move(*middle)
        page.mouse.down()
        page.mouse.move(*moved, steps=3)
        page.mouse.up()
        press(page, "Apply")
        expect(task).to_be_hidden()
        page.get_by_label("Area to edit").select_option("mooring")
        press(page, "Edit area")
        press(page, "Delete area")
        expect(page.get_by_label("Area to edit").locator("option")).to_have_text(["harbour", "keep-out-1"])
        draw("Edit route", (8, 80))
        expect(task).to_be_hidden()
        expect(checks).to_contain_text("getting ready")
        ready(page)

        press(page, "Save")
        with page.expect_download() as download:
            press(page, "Download")
        expect(task).to_contain_text(f"Saved as {program.out.resolve() / download.value.suggested_filename}")
        download.value.save_as(tmp_path / "saved.toml")
        saved = load_mission(tmp_path / "saved.toml")
        assert list(saved.regions) == ["harbour", "keep-out-1"]
        assert saved.regions["keep-out-1"].area.bounds == pytest.approx((-14, 50, -5, 60), abs=0.6)
        route = saved.vehicles["launch"].guidance[0]
        assert route.plugin == "route" and route.settings["points"][2]["east"] == pytest.approx(80, abs=0.6)

        obeyed(page, "Start", "Start")
        expect(page.get_by_role("button", name="Draw bank")).to_be_hidden()
        obeyed(page, "Hold", "Hold")
        obeyed(page, "Start", "Run again", "Yes, run again")
        press(page, "End")
        expect(page.locator("#verdict")).to_contain_text("the run is over")
        program.process.wait(60)


@TIMED_HEAVY
def test_closing_the_browser_in_the_middle_of_a_drive_ends_in_a_hold(browser, tmp_path):
    mission = written(tmp_path / "m.toml", {"vehicles": {"a": boat(failsafes=PATIENT, **SHIELDED)}})
    with operating(tmp_path, "operate", mission) as (program, url):
        with visitor(browser) as visit:
            page = visit(url)
            ready(page)
            obeyed(page, "Start", "Start")
            press(page, "Drive")
            page.keyboard.down("ArrowUp")
            start_driving(page)
            expect(page.locator("#more")).to_contain_text("1 driven from the console")
            page.wait_for_timeout(1000)
            page.route("**/command*", lambda it: it.fallback() if '"ahead":1' in it.request.post_data else it.abort())
        program.reaches("a", "hold", 3)  # with no last word from the page, as after a crash
    run = open_run(program.out)
    assert not [event for event in run.events if event["message"].startswith("hold: ")]
    assert event_times(run, "mode-hold")[-1] > event_times(run, "mode-manual")[-1]


@TIMED_HEAVY
def test_two_emulated_boats_are_launched_directed_and_recovered_over_a_slow_and_lossy_link(visit, tmp_path):
    island, beyond = {"north": -25, "east": 20, "radius": 3}, (-27, 10)
    shared = SHIELDED | {"failsafes": PATIENT}
    approach = {"start": {"north": -8, "east": 0, "heading_deg": 90}, **shared}
    source = {
        "duration_s": 600,
        "origin": ORIGIN.model_dump(),
        "link": {"delay_s": 0.2, "loss": 0.2},
        "regions": {"island": {"keep": "outside", "circle": island}},
        "vehicles": {
            "guide": boat(((0, 0), (0, 300)), **shared) | {"start": {"north": 0, "east": 0, "heading_deg": 90}},
            "approach": approach | {"guidance": [{"plugin": "unrep", "guide": "guide", "distance": 8}]},
        },
    }
    simulated = written(tmp_path / "simulated.toml", source)
    with contextlib.ExitStack() as stack:
        seats = {name: stack.enter_context(emulator(tmp_path, simulated, name)) for name in source["vehicles"]}
        seats["guide"].type("hand 0 0")
        real = written(
            tmp_path / "real.toml", source, {f"vehicles.{n}.platform": it.platform for n, it in seats.items()}
        )
        program, url = stack.enter_context(operating(tmp_path, "operate", real, "--arm"))
        page = visit(url)
        phase, question = page.locator("#unrep .badge"), page.get_by_role("alertdialog")

        def arrives(name, place):
            def is_there():
                page.wait_for_timeout(500)
                return math.dist([seats[name].truth()[key][-1] for key in ("north_m", "east_m")], place) < 2

            wait_for(is_there, LONG / 1000)

        expect(page.locator("#checks")).to_contain_text("hand controller", timeout=LONG)
        expect(page.get_by_role("button", name="Start", exact=True)).to_be_disabled()
        seats["guide"].type("auto")
        ready(page)
        assert not any(seat.truth()["left_pct"].any() for seat in seats.values())
        obeyed(page, "Start", "Start", "Yes, start")

        expect(page.locator("#unrep")).to_contain_text(re.compile("[3-9] of 60"), timeout=LONG)
        obeyed(page, "Break away", "Break away", "Yes, break away")
        expect(page.locator("#more")).to_contain_text("2 aborted", timeout=LONG)
        obeyed(page, "Try again", "Try again", "Yes, try again")
        expect(phase).to_have_text("Alongside", timeout=LONG)
        obeyed(page, "Break away", "Break away", "Yes, break away")
        expect(page.locator("#more")).to_contain_text("2 aborted", timeout=LONG)

        press(page, "End")
        expect(question).to_contain_text("m from home")
        press(page, "Cancel")
        faster = ("Speed", lambda: page.get_by_label("Speed in m/s").fill("1.4"), "Send")
        obeyed(page, "Speed", *faster)
        obeyed(page, "Home", "Home", "Send")
        page.get_by_label("Boat to direct").select_option("approach")
        obeyed(page, "Speed", *faster)
        for _ in range(2):
            press(page, "Zoom out")
        obeyed(page, "Go to", "Go to", lambda: page.mouse.click(*pixels_of(page, ORIGIN, beyond)[0]), "Send")
        arrives("approach", beyond)
        obeyed(page, "Home", "Home", "Send")
        arrives("guide", (0, 0))
        arrives("approach", (-8, 0))
        expect(page.locator("#events .event", has_text="At home")).to_have_count(2)
        press(page, "End")
        expect(page.locator("#verdict")).to_contain_text("the run is over")
        program.process.wait(60)
        wait_for(lambda: all(seat.thrust() == (0, 0) for seat in seats.values()))

    run = open_run(program.out)
    assert least_gap(*seats.values()) > 1 and len(event_times(run, "unrep-alongside")) == 2
    for name, seat in seats.items():
        track = shapely.linestrings(np.column_stack([seat.truth()["north_m"], seat.truth()["east_m"]]))
        assert track.distance(shapely.Point(island["north"], island["east"])) > island["radius"] + Particulars().radius
        modes = list(run.track(name)["mode"])
        assert not {"drifting", "stopped", "disarmed"} & set(modes[:-10]), name
