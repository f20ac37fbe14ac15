"""Directing and driving from the console's page, in Chromium, with boats that say what the test tells them to."""

import time

import numpy as np
import pytest
from playwright.sync_api import expect

from heronfleet import load_mission
from heronfleet._link.commands import Drive, Skip, Speed
from support.browser import HOSTILE, layout_faults, pixels_of, press, start_driving, visitor
from support.console import REAL, staged
from support.missions import boat
from support.processes import wait_for
from support.timed import TIMED_HEAVY

MISSION = load_mission(
    {
        "origin": {"lat": 42, "lon": -71},
        "regions": {"island": {"keep": "outside", "circle": {"north": 8, "east": 20, "radius": 3}}},
        "vehicles": {"a": boat(safety=[{"plugin": "shield"}], **REAL), "b": boat(((-6, 0), (-6, 40)))},
    }
)
SCREENS = ((1920, 1080), (820, 1180), (1180, 820), (768, 1024), (1024, 768), (1366, 768))
PAIR = {"guide": "a", "approach": "b", "phase": "alongside", "aborted": None, "gap_m": 3.96, "alongside_s": 12.2}
PAIR |= {"asked_s": 60, "agreed_speed_mps": 0.8, "passes_done": 0, "passes": 2}
GAMEPAD = """() => {
  window.pad = { index: 0, connected: true, mapping: "standard", axes: [1, -0.56], buttons: [] };
  pad.buttons[5] = { pressed: true };
  navigator.getGamepads = () => [null, pad];
}"""


@pytest.fixture
def stage(tmp_path):
    with staged(tmp_path, MISSION) as it:
        yield it


def opened(visit, stage):
    page = visit(stage.url)
    expect(page.locator("#verdict")).to_contain_text("certified")
    press(page, "Fit the whole mission")
    return page


def next_given(page, stage, name):
    """The payload of a command to `a`, once it comes. All before it is forgotten."""

    def taken():
        page.wait_for_timeout(20)
        with stage.lock:
            found = [payload for *command, payload in stage.given if command == ["a", name]]
            stage.given[:] = [] if found else stage.given
        return found

    return wait_for(taken, 20)[-1]


def test_a_way_is_shown_before_it_is_sent_and_land_is_refused(visit, stage):
    page = opened(visit, stage)
    task, send = page.locator(".task"), page.get_by_role("button", name="Send")
    press(page, "Go to")
    expect(send).to_be_disabled()
    ashore, beyond = pixels_of(page, MISSION.origin, (6, 20), (-3, 30))
    page.mouse.click(*ashore)
    expect(task).to_contain_text("inside the region island")
    expect(send).to_be_disabled()
    page.mouse.click(*beyond)
    expect(task).to_contain_text("30 m by water. It is a real boat")
    assert not stage.given
    send.click()
    assert next_given(page, stage, "goto").points[0] == pytest.approx((-3, 30), abs=0.3)
    expect(page.locator(".map .legend")).to_contain_text("Sent this wayHome")

    press(page, "Route")
    start, end, dragged, leg, bent = pixels_of(page, MISSION.origin, (0, 0), (0, 40), (-8, 36), (-4, 18), (-10, 18))
    for one, other in ((end, dragged), (leg, bent)):
        page.mouse.move(*one)
        page.mouse.down()
        page.mouse.move(*other, steps=4)
        page.mouse.up()
    page.mouse.click(*start)
    press(page, "Remove point")
    send.click()
    assert np.array(next_given(page, stage, "goto").points) == pytest.approx(np.array([(-10, 18), (-8, 36)]), abs=0.4)

    press(page, "Skip")
    page.get_by_label("Point to skip to").select_option(label="Point 2")
    expect(task).to_contain_text("40 m by water")
    send.click()
    assert next_given(page, stage, "skip") == Skip(2)
    press(page, "Speed")
    page.keyboard.press("Control+a")
    page.keyboard.type("1.4\n")
    assert next_given(page, stage, "speed") == Speed(1.4)
    expect(task).to_be_hidden()

    press(page, "Home")
    expect(send).to_be_enabled()
    page.get_by_label("Boat to direct").select_option("b")  # what was shown for one boat is not sent to another
    expect(task).to_be_hidden()
    expect(page.get_by_role("button", name="Drive")).to_be_disabled()
    for name in ("Start", "Run again", "End", "Draw bank", "Save"):
        expect(page.get_by_role("button", name=name, exact=True)).to_be_hidden()


def test_a_route_is_drawn_by_keys_and_by_touch_and_a_boat_is_driven_by_touch(browser, stage):
    with visitor(browser, has_touch=True) as visit:
        page = opened(visit, stage)
        page.get_by_role("button", name="Go to").press("Enter")
        for key in ("ArrowDown", "Enter", "Shift+ArrowLeft", "Shift+ArrowLeft"):
            page.keyboard.press(key)
        page.get_by_role("button", name="Send").click()
        ((x, y),) = pixels_of(page, MISSION.origin, *next_given(page, stage, "goto").points)
        box = page.locator("canvas.water").bounding_box()
        assert (x + 12 - box["x"], y - box["y"]) == pytest.approx((box["width"] / 2, box["height"] / 2), abs=3)

        session = page.context.new_cdp_session(page)

        def touch(kind, *points):
            touches = [{"x": x, "y": y} for x, y in points]
            session.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touches})

        press(page, "Route")
        press(page, "Clear")
        first, second, moved = pixels_of(page, MISSION.origin, (-4, 8), (-4, 20), (-10, 26))
        page.touchscreen.tap(*first)
        page.touchscreen.tap(*second)
        for step in (("Start", second), ("Move", moved), ("End",)):
            touch(*step)
        press(page, "Send")
        assert np.array(next_given(page, stage, "goto").points) == pytest.approx(
            np.array([(-4, 8), (-10, 26)]), abs=0.4
        )

        press(page, "Drive")
        pad = page.locator(".drive-pad").bounding_box()
        touch("Start", (pad["x"] + pad["width"] / 2, pad["y"] + 3))
        stick = next_given(page, stage, "drive")
        assert (stick.ahead, stick.turn) == pytest.approx((1, 0), abs=0.1)
        touch("End")
        lets_go(page, stage)


def lets_go(page, stage):
    wait_for(lambda: next_given(page, stage, "drive") == Drive(0, 0), 20)


def stays_still(page, stage):
    page.wait_for_timeout(500)
    return not stage.given


@TIMED_HEAVY
def test_keys_drive_only_while_space_is_held_and_each_interruption_takes_a_new_press(visit, stage):
    page, sent = opened(visit, stage), []
    page.on("request", lambda request: request.method == "POST" and sent.append(request.post_data_json["name"]))
    press(page, "Drive")
    page.keyboard.down("ArrowUp")
    page.keyboard.down("d")
    assert stays_still(page, stage)
    began = time.monotonic()
    page.keyboard.down("Space")
    page.wait_for_timeout(1500)
    assert next_given(page, stage, "drive") == Drive(1, 1)
    page.keyboard.up("Space")
    took = time.monotonic() - began
    lets_go(page, stage)
    assert stays_still(page, stage) and set(sent) == {"drive"}  # a hold would make the boat refuse the next press
    assert 5 < sent.count("drive") / took < 17

    interruptions = [
        lambda: page.evaluate("dispatchEvent(new Event('blur'))"),
        lambda: page.evaluate("document.dispatchEvent(new Event('visibilitychange'))"),
        lambda: page.keyboard.press("Control"),
        lambda: stage.says.pop("a"),
    ]
    for interrupt in interruptions:
        page.keyboard.up("d")
        page.keyboard.up("ArrowUp")
        start_driving(page)
        page.keyboard.down("ArrowUp")
        wait_for(lambda: next_given(page, stage, "drive") == Drive(1, 0), 20)
        interrupt()
        if "a" in stage.says:
            lets_go(page, stage)
        else:
            next_given(page, stage, "hold")
        page.keyboard.down("Space")  # the key is still down, and repeats
        assert stays_still(page, stage)
        page.keyboard.up("Space")
    expect(page.locator(".task")).to_contain_text("Nothing current is known of a")


def test_a_refused_drive_leaves_the_boat_alone_and_space_still_presses_stop(visit, stage):
    page = opened(visit, stage)
    stage.answers["a"] = HOSTILE
    press(page, "Drive")
    page.keyboard.down("Space")
    expect(page.locator(".task")).to_contain_text(HOSTILE)
    page.keyboard.up("Space")
    page.wait_for_timeout(500)
    assert {name for _, name, _ in stage.given} == {"drive"} and not page.locator("img, a").count()
    page.get_by_role("button", name="Stop all").press("Space")
    assert next_given(page, stage, "stop") is None


def test_a_gamepad_drives_from_a_new_press_until_it_is_lost(visit, stage):
    page = opened(visit, stage)
    page.evaluate(GAMEPAD)
    press(page, "Drive")
    expect(page.locator(".task")).to_contain_text("shoulder button")
    assert stays_still(page, stage)  # the button was down already
    page.evaluate("pad.buttons[5].pressed = false; setTimeout(() => (pad.buttons[5].pressed = true), 200)")
    stick = next_given(page, stage, "drive")
    assert (stick.ahead, stick.turn) == pytest.approx((0.5, 1))
    page.evaluate("pad.connected = false")
    lets_go(page, stage)
    assert stays_still(page, stage)


def test_a_page_whose_feed_has_stalled_cannot_move_a_boat(visit, stage):
    page = opened(visit, stage)
    press(page, "Drive")
    start_driving(page)
    next_given(page, stage, "drive")
    page.evaluate("WebSocket.prototype.send = () => {}")  # its requests still get through
    next_given(page, stage, "hold")
    page.keyboard.up("Space")
    expect(page.locator("#verdict")).to_contain_text("No word from the run for 4")
    page.keyboard.press("Space", delay=300)
    press(page, "Home")
    expect(page.locator(".task")).to_contain_text("Nothing current is known of a")
    expect(page.get_by_role("button", name="Send")).to_be_disabled()
    press(page, "Speed")
    press(page, "Send")
    expect(page.locator(".progress")).to_contain_text("Speed failed for a: the page was out of date")
    assert not stage.given


def test_checks_alarms_and_the_unrep_panel_fit_each_screen_and_leave_the_events_their_room(visit, tmp_path):
    def fits():
        for width, height in SCREENS:
            page.set_viewport_size({"width": width, "height": height})
            assert not layout_faults(page), (width, height)
            assert page.locator("#events ol").bounding_box()["height"] > 200, (width, height)

    with staged(tmp_path, MISSION, running=False, supervised=True) as stage:
        page = visit(stage.url)
        expect(page.locator("#verdict")).to_contain_text("Waiting for the boats to start")
        expect(page.get_by_role("button", name="Start", exact=True)).to_be_disabled()
        checks = [{"boat": "a", "name": "fix", "problem": HOSTILE, "waived": waived} for waived in (False, True)]
        stage.console.listen("/waiting", {"boats": {}, "checks": checks})
        expect(page.locator("#verdict")).to_have_text("! Not ready: 1 pre-arm check fails")
        expect(page.locator(".check")).to_have_text([f"✕ fixa: {HOSTILE}", f"fix, waiveda: {HOSTILE}"])
        fits()

        stage.console.listen("/started", {})
        stage.console.listen("/unrep", {"pairs": [PAIR]})
        stage.tick()
        expect(page.locator("#unrep dd")).to_have_text(["4.0 m", "0.80 m/s", "12 of 60 s", "0 of 2"])
        expect(page.get_by_role("button", name="Try again")).to_be_hidden()
        stage.console.listen("/unrep", {"pairs": [PAIR | {"aborted": HOSTILE}]})
        for number in range(9):
            stage.event("a", "alarm", f"rock {number} in 3.2 s")
        expect(page.locator("#unrep")).to_contain_text(HOSTILE)
        expect(page.locator("#unrep dd").first).to_have_text("–")  # the boats have gone silent
        expect(page.get_by_role("button", name="Try again")).to_be_disabled()
        stage.end("interrupted", "over")
        expect(page.locator("#verdict")).to_contain_text("over")
        fits()
        assert not page.locator("img, a").count()
