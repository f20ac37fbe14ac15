"""Chromium for the tests of the report, the preview and the console."""

import contextlib
import re
import shlex
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from support.paths import DOCS

HOSTILE = "</script><!--<img src=x onerror=alert(1)><a href='x'>a</a><b>$data &amp; %{y}</b>"

# The box, in pixels, round all of the map that has exactly one of the theme's colours.
BOX_OF_COLOUR = """(name) => {
  const canvas = document.querySelector("canvas.water");
  const colour = getComputedStyle(canvas).getPropertyValue(name).trim();
  const wanted = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const box = { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
  for (let at = 0; at < data.length / 4; at++) {
    if (!wanted.every((value, channel) => data[4 * at + channel] === value)) continue;
    const [x, y] = [at % canvas.width, Math.floor(at / canvas.width)];
    Object.assign(box, { left: Math.min(box.left, x), right: Math.max(box.right, x) });
    Object.assign(box, { top: Math.min(box.top, y), bottom: Math.max(box.bottom, y) });
  }
  return box;
}"""

# Controls and panels that are off the screen or lie on one another, and labels that are cut short.
_LAYOUT_FAULTS = """() => {
  const shown = (query) => [...document.querySelectorAll(query)].filter((node) => node.checkVisibility());
  const parts = shown("header > *, #controls :is(button, select), #map, #cards, #events, .lower > *");
  const boxes = parts.map((node) => node.getBoundingClientRect());
  const meet = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
  const off = (box) => box.right > innerWidth || box.bottom > innerHeight;
  const lost = (box) => off(box) || boxes.some((other) => other !== box && meet(box, other));
  const spills = (node) => node.scrollWidth > node.clientWidth || node.scrollHeight > node.clientHeight + 4;
  const cut = shown(".card :is(dt, dd), .whereabouts, #verdict").filter(spills);
  return [...parts.filter((node, at) => lost(boxes[at])), ...cut].map((node) => node.id || node.textContent);
}"""

expect.set_options(timeout=30_000)  # for a busy machine


@contextlib.contextmanager
def chromium():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright, contextlib.closing(playwright.chromium.launch(executable_path=found)) as it:
        yield it


@contextlib.contextmanager
def visitor(browser, **options):
    """Gives a function that opens an address. Any script error, dialog or request to elsewhere fails the test."""
    page, faults, own = browser.new_page(viewport={"width": 1366, "height": 768}, **options), [], ["data:"]

    def note_request(request):
        if not re.sub("^ws:", "http:", request.url).startswith(tuple(own)):
            faults.append(request.url)

    page.on("pageerror", lambda error: faults.append(error.stack))
    # Chromium itself logs each failure to reach a server that has gone, each refusal, and each tile that fails.
    gone = re.compile("net::ERR_|WebSocket connection to|status of (409|502)")
    page.on("console", lambda line: line.type == "error" and not gone.search(line.text) and faults.append(line.text))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", note_request)
    page.on("websocket", note_request)

    def visit(address):
        url = address if isinstance(address, str) else address.as_uri()
        own.append(url.partition("?")[0])
        page.goto(url)
        return page

    with contextlib.closing(page):
        yield visit
    assert not faults


def pixels_per_metre(page):
    metres = float(page.locator(".scale").inner_text().split()[0])
    return page.locator(".scale-bar").bounding_box()["width"] / metres


def layout_faults(page):
    return page.evaluate(_LAYOUT_FAULTS)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def start_driving(page):
    """Holds Space down. A busy machine can make the page stale, and driving then takes a new press."""
    for _ in range(20):
        page.keyboard.down("Space")
        page.wait_for_timeout(300)
        if "Driving. Let go" in (words := page.locator(".task").inner_text()):
            return
        assert re.search("Nothing current|out of date|No answer", words), words
        page.keyboard.up("Space")
        page.wait_for_timeout(700)
    raise AssertionError(words)


def pointer_place(page, origin):
    """North and east of the place that the foot of the map gives."""
    degrees = re.findall(r"([\d.]+)°\s([NSEW])", page.locator(".pointer-place").inner_text())
    return origin.to_local(*(float(value) * (-1 if side in "SW" else 1) for value, side in degrees))


def pixels_of(page, origin, *places):
    """Where places are on the screen, by the map's own scale bar and its words for the pointer."""
    box, scale = page.locator("canvas.water").bounding_box(), pixels_per_metre(page)
    x, y = round(box["x"] + box["width"] / 2), round(box["y"] + 0.7 * box["height"])
    page.mouse.move(x, y)
    north, east = pointer_place(page, origin)
    return [(x + (place[1] - east) * scale, y - (place[0] - north) * scale) for place in places]


def manual_commands(name):
    """The arguments of each `heronfleet NAME` in the console's manual."""
    manual = (DOCS / "console.md").read_text()
    return [shlex.split(line, comments=True) for line in re.findall(rf"^heronfleet ({name} .*)", manual, re.MULTILINE)]
