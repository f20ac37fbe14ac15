"""How the report and the console show a shield, in Chromium."""

import pytest
from playwright.sync_api import expect

from heronfleet import load_mission, run
from support.browser import BOX_OF_COLOUR, HOSTILE, pixels_per_metre
from support.console import REAL, abreast, staged
from support.filters import Lookahead, Standoff, toward_a_quay

IN_HAND = {"shield": "certified", "shield_reason": "", "veto": ""}
# Notes each text that is drawn on a canvas.
WATCH_LABELS = """() => {
  const { fillText } = CanvasRenderingContext2D.prototype;
  window.labels = new Set();
  CanvasRenderingContext2D.prototype.fillText = function (text, ...at) {
    labels.add(text);
    fillText.call(this, text, ...at);
  };
}"""


def is_drawn(page, colour):
    box = page.evaluate(BOX_OF_COLOUR, colour)
    return box["right"] > box["left"]


def test_a_report_shows_the_escape_each_veto_and_the_warnings(visit, tmp_path):
    result = run(load_mission(toward_a_quay({"plugin": Standoff, "cause": HOSTILE}, duration_s=45)), tmp_path)
    page = visit(tmp_path / "report.html")
    card, first = page.locator(".card"), next(event for event in result.events if event["name"] == "veto")
    expect(page.locator("#sentence")).to_contain_text("a was blocked by quay")
    expect(page.locator("#warnings li")).to_have_count(len(result.summary["warnings"]))
    expect(page.locator("#shield-record")).to_contain_text("100.0 %")
    expect(page.locator(".event.alarm", has_text="Blocked").first).to_be_visible()
    assert not {"tube", "tube,", "certified"} & set(page.locator(".first-screen").inner_text().lower().split())
    expect(page.locator("#certificate")).to_be_hidden()

    page.get_by_role("slider").fill("30")
    expect(card).to_contain_text("Escape in hand")
    escape, hull = (page.evaluate(BOX_OF_COLOUR, colour) for colour in ("--certified", "--boat-0"))
    assert (escape["bottom"] - escape["top"]) / pixels_per_metre(page) == pytest.approx(2.2, abs=0.25)
    assert escape["right"] > hull["right"]

    page.evaluate(WATCH_LABELS)
    marks = page.locator("#timeline .veto-mark")
    expect(marks).to_have_count(sum(event["name"] == "veto" for event in result.events))
    assert HOSTILE in marks.first.get_attribute("title")
    marks.first.click()
    expect(page.locator("output")).to_have_text(f"{first['time_s']:.1f} s")
    expect(card).to_contain_text(f"Thrust vetoed: {HOSTILE}")
    assert page.evaluate("(start) => [...labels].some((text) => text.startsWith(start))", f"veto: {HOSTILE[:20]}")
    assert not page.locator("body img, body a").count()


def test_a_report_shows_both_verdicts(visit, tmp_path):
    run(load_mission(toward_a_quay(Standoff, Lookahead, duration_s=10)), tmp_path)
    page = visit(tmp_path / "report.html")
    page.locator("#timeline .veto-mark").first.click()
    expect(page.locator(".card .badge")).to_have_text(["? Unknown", "✓ Escape in hand"])
    expect(page.locator("#timeline .strip")).to_have_count(2)
    expect(page.locator(".map .legend")).to_contain_text("Tube, 0 to 5 s aheadEscape in hand")
    expect(page.locator("#warnings")).to_contain_text("The backup controller steered a")


def test_the_console_shows_a_shield_alone_and_beside_another_verdict(visit, tmp_path):
    with staged(tmp_path, abreast("a", **REAL), running=False) as stage:
        stage.says["a"] |= IN_HAND
        sections = [[0, step / 4, 90, 0.7, 0.7, 5] for step in range(11)]

        def say(expected, **fields):
            """Keeps the boat talking until the banner has these words."""
            stage.says["a"] |= fields
            for _ in range(300):
                stage.tick()
                stage.console.listen("/a/escape", {"time_s": stage.time, "step_s": 0.4, "sections": sections})
                page.wait_for_timeout(100)
                if expected in page.locator("#banner").inner_text():
                    return page.wait_for_timeout(200)
            raise AssertionError(page.locator("#banner").inner_text())

        stage.tick()
        page = visit(stage.url)
        page.evaluate(WATCH_LABELS)
        say("✓ a has an escape in hand")
        assert is_drawn(page, "--certified") and "Tube" not in page.locator(".map .legend").inner_text()

        stage.event("a", "veto", HOSTILE)
        say("1 following an escape", mode="escape", veto=HOSTILE)
        expect(page.locator(".card")).to_contain_text(f"Thrust vetoed: {HOSTILE}")
        expect(page.locator(".event.veto")).to_contain_text(HOSTILE)
        assert page.evaluate("[...labels].some((text) => text.startsWith('veto: '))")
        assert not page.locator("body img, body a").count()

        say("1 on the backup controller", mode="fallback", veto="")
        page.get_by_role("button", name="Hold").click()  # it is under power already, so nothing need be asked
        expect(page.get_by_role("alertdialog")).to_be_hidden()
        stage.event("a", "blocked", "blocked by the barge")
        say("⚠ a: blocked by the barge", mode="hold")
        say("failsafe, heading lost", failsafe="heading-lost")
        expect(page.locator("#alarms")).to_contain_text("blocked by the barge")
        stage.event("a", "mode-hold", "held by the operator")
        say("✓ a has an escape in hand", failsafe="")
        # Even a verdict that was not withdrawn must not be shown.
        say("⚠ a: a person has the hand controller", mode="taken-over", failsafe="taken-over")
        expect(page.locator(".card .badge")).to_have_text(["⚠ Taken over"])
        assert not is_drawn(page, "--certified")

        say("it has an escape in hand", mode="hold", failsafe="", verdict="conflict", reason="the quay in 4.0 s")
        expect(page.locator(".card .badge")).to_have_text(["✕ Conflict", "✓ Escape in hand"])
        lost = {"shield": "conflict", "shield_reason": "the barge in 2.0 s"}
        say("a: no clear escape: may touch the barge", verdict="certified", reason="", **lost)
        assert is_drawn(page, "--conflict") and not is_drawn(page, "--certified")
