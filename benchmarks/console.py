"""The console's and the report's speed and memory, in headless Chromium. Run it on an idle machine.

The boats are made up, so that the page is measured and not the simulator: each goes round a circle, and has every
field, a tube at every tick, and a verdict that keeps changing. The console has a chart under its map.
Only the stalled browser watches a real run.
"""

import contextlib
import functools
import gc
import math
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import orjson
import psutil
from mcap.writer import Writer
from playwright.sync_api import Browser, Page, sync_playwright

from heronfleet import load_mission, open_run
from heronfleet._console import Console, open_console
from heronfleet._console.chart import open_chart
from heronfleet._log.header import header_of
from heronfleet._runs import write_results
from heronfleet.api import Origin
from support.charts import around, write_mbtiles

Messages = Iterator[tuple[str, dict[str, Any]]]
RADIUS = 12.0  # m
ORIGIN = Origin(lat=42.358436, lon=-71.087448)
HOUR = 36_000  # ticks
DIAGNOSTICS = ("adaptive_surge_pct", "adaptive_yaw_rudder", "bias_surge_n", "bias_yaw_nm", "tube_widening")

# Counts the frames in which the map is drawn, and notes how old the first card's words are once they are painted.
PROBE = """() => {
  window.probe = { frames: new Set(), ages: [] };
  const context = document.querySelector("canvas.water").getContext("2d");
  context.clearRect = (...box) => {
    probe.frames.add(document.timeline.currentTime);
    CanvasRenderingContext2D.prototype.clearRect.apply(context, box);
  };
  const reason = document.querySelector(".card .reason");
  const painted = (sent) => requestAnimationFrame(() => setTimeout(() => sent && probe.ages.push(Date.now() - sent)));
  const note = () => painted(Number(reason.textContent.match(/\\d{13}/)?.[0]));
  new MutationObserver(note).observe(reason, { subtree: true, childList: true });
}"""
IDLE_RATE = """async () => {
  const began = performance.now();
  for (let frame = 0; frame < 60; frame++) await new Promise(requestAnimationFrame);
  return 60_000 / (performance.now() - began);
}"""


def centre(index: int) -> complex:
    return 30 * complex(*divmod(index, 4))


def opening(fleet: int) -> Messages:
    circle = RADIUS * np.exp(1j * np.linspace(0, 2 * math.pi, 60))
    paths = {f"boat-{i}": [[at.real, at.imag] for at in (centre(i) + circle).tolist()] for i in range(fleet)}
    vehicles = {}
    for name, path in paths.items():
        points = [{"north": north, "east": east} for north, east in path]
        vehicles[name] = {"start": points[0], "guidance": [{"plugin": "l1", "points": points}]}
    mission = load_mission({"name": "circles", "duration_s": 3600, "origin": ORIGIN.model_dump(), "vehicles": vehicles})
    yield "/run", header_of(mission, None, "", 1.0)
    yield from ((f"/{name}/plan", {"paths": [path]}) for name, path in paths.items())


def tick_of(fleet: int, tick: int, with_tubes: bool = True) -> Messages:
    now, ahead = tick / 10, np.linspace(0, 5, 11)
    yield "/clock", {"time_s": now}
    for index in range(fleet):
        name, angle, noise = f"boat-{index}", now / RADIUS + index, math.sin(tick * 12.9898 + index)
        place = centre(index) + (RADIUS + 0.5 * math.sin(now / 5)) * complex(math.cos(angle), math.sin(angle))
        phase = (tick + 37 * index) % 300
        verdict = "conflict" if phase < 10 else "unknown" if phase < 20 else "certified"
        state = {"north_m": place.real, "east_m": place.imag, "heading_deg": (math.degrees(angle) + 90) % 360}
        state |= {"surge_mps": 1 + noise / 20, "sway_mps": noise / 30, "yaw_rate_deg_s": 4.8 + noise}
        body = {"time_s": now, **state, **{f"nav_{key}": value for key, value in state.items()}}
        body |= {"demand_speed_mps": 1.0, "demand_heading_deg": state["heading_deg"], "demand_yaw_rate_deg_s": 4.8}
        body |= {f"{kind}{side}_pct": 40 + 9 * noise for kind in ("", "applied_") for side in ("left", "right")}
        body |= {"mode": "mission", "decided_by": "l1", "verdict": verdict, "reason": "the north bank in 3.2 s"}
        body |= {} if index else {"reason": f"{time.time() * 1000:.0f}"}
        body |= {"link_age_s": 0.1, "gps_age_s": 0.1, "battery_v": 16 - now / 3000, "overruns": 0, "late_tubes": 0}
        yield f"/{name}/tick", body | {"diagnostics": dict.fromkeys(DIAGNOSTICS, 5 * math.sin(now / 9) + noise)}
        if with_tubes:
            turned = angle + ahead / RADIUS
            places = place + RADIUS * (np.exp(1j * turned) - np.exp(1j * angle))
            sections = np.column_stack([places.real, places.imag, np.degrees(turned) + 90, *[0.7 + ahead / 9] * 3])
            yield f"/{name}/tube", {"time_s": now, "step_s": 0.5, "sections": sections.round(3)}
        if phase in (5, 50):
            event = {"name": "alarm" if phase == 5 else "alarm-over", "message": "the north bank in 3.2 s"}
            yield "/events", {"time_s": now, "vehicle": name, **event}


def tell(console: Console, messages: Messages) -> None:
    for topic, body in messages:
        console.listen(topic, body)


def fast_forward(console: Console, page: Page, fleet: int, ticks: range, with_tubes: bool) -> None:
    """As fast as the page can follow."""
    for tick in ticks:
        tell(console, tick_of(fleet, tick, with_tubes))
        if (tick + 1) % 1000 == 0:
            page.wait_for_function("(t) => parseFloat(document.querySelector('#clock').innerText) >= t", arg=tick / 10)


@functools.cache
def tiles() -> dict[tuple[int, int, int], bytes]:
    def ripples(north: Any, east: Any) -> Any:
        return np.dstack([200 + 50 * np.sin(north / size + np.cos(east / size)) for size in (3, 7, 11)])

    return {key: it for zoom in (18, 19) for key, it in around(ORIGIN, (45, 45), zoom, ripples, reach=4).items()}


@contextlib.contextmanager
def watched(browser: Browser, fleet: int) -> Iterator[tuple[Console, Page]]:
    page = browser.new_page(viewport={"width": 1920, "height": 1080})
    with (
        tempfile.TemporaryDirectory() as name,
        contextlib.closing(open_chart(str(write_mbtiles(Path(name, "c.mbtiles"), tiles())), None, ORIGIN)) as chart,
        open_console(mock.Mock(), chart=chart) as console,
        contextlib.closing(page),
    ):
        page.set_default_timeout(120_000)
        tell(console, opening(fleet))
        page.goto(console.url)
        page.wait_for_selector(".card")
        yield console, page


def smoothness(browser: Browser) -> list[tuple[str, str, str]]:
    """Sixteen boats in real time, with five minutes of trail behind each."""
    with watched(browser, 16) as (console, page):
        idle = page.evaluate(IDLE_RATE)
        fast_forward(console, page, 16, range(3000), with_tubes=False)
        page.evaluate(PROBE)
        rates, ages = [], []
        for first, view in ((3000, "Fit the whole mission"), (3060, "Follow the chosen boat")):
            page.get_by_role("button", name=view).click()
            page.evaluate("probe.frames.clear()")
            began = time.monotonic()
            for tick in range(60):
                tell(console, tick_of(16, first + tick))
                time.sleep(max(began + (tick + 1) / 10 - time.monotonic(), 0))
            frames, ages = page.evaluate("[probe.frames.size, probe.ages]")
            rates.append(frames / (time.monotonic() - began))
    rate = f"{rates[0]:.0f} frames a second with all in view, {rates[1]:.0f} following one; an idle page, {idle:.0f}"
    age = f"{np.median(ages):.0f} ms median, {max(ages):.0f} ms at most, of {len(ages)} ticks"
    return [
        ("Console, 16 boats and a chart at 1920 × 1080", rate, "30 or more"),
        ("From a tick's arrival to the screen, with them", age, "250 ms"),
    ]


def memory(browser: Browser) -> list[tuple[str, str, str]]:
    server, heap = [], []
    with watched(browser, 2) as (console, page):
        session = page.context.new_cdp_session(page)
        for first in range(0, HOUR, HOUR // 3):
            fast_forward(console, page, 2, range(first, first + HOUR // 3), with_tubes=True)
            gc.collect()
            session.send("HeapProfiler.collectGarbage")
            server.append(f"{psutil.Process().memory_info().rss / 1e6:.0f}")
            heap.append(f"{session.send('Runtime.getHeapUsage')['usedSize'] / 1e6:.0f}")
    measured = f"server {', '.join(server)} MB; the page's heap {', '.join(heap)} MB"
    return [("Console's memory after 20, 40 and 60 simulated minutes, two boats", measured, "level")]


def stalled(browser: Browser) -> list[tuple[str, str, str]]:
    """A real-time UNREP with safety off. No browser watches its first part; then one opens it, and is frozen."""
    with tempfile.TemporaryDirectory() as name, contextlib.closing(browser.new_page()) as page:
        folder, settings = Path(name, "run"), ("--set", "vehicles.*.safety=[]", "--set", "duration_s=30")
        command = [sys.executable, "-m", "heronfleet", "run", "unrep", "--console", *settings, "--out", str(folder)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
            assert run.stdout
            url = run.stdout.readline().split()[1]
            time.sleep(13)
            opened = time.monotonic()
            page.goto(url)
            page.wait_for_function("() => parseFloat(document.querySelector('#clock').innerText) > 10")
            frozen_at = float(page.inner_text("#clock").split()[0])
            opened_at = frozen_at - (time.monotonic() - opened)
            session = page.context.new_cdp_session(page)
            session.send("Debugger.enable")
            session.send("Debugger.pause")
            run.communicate()
        tracks = [open_run(folder).track(boat) for boat in ("guide", "approach")]

    def timing(first: float, last: float) -> str:
        spans = [(track, (track["time_s"] > first) & (track["time_s"] < last)) for track in tracks]
        late = np.concatenate([track["lateness_s"][span] for track, span in spans])
        overruns = sum(np.ptp(track["overruns"][span]) for track, span in spans if span.any())
        if not len(late):
            return "not measured"
        median, worst = 1000 * np.nanpercentile(late, (50, 99))
        return f"{median:.1f} ms median, {worst:.1f} ms at the 99th percentile, {overruns:.0f} overruns"

    measured = f"{timing(frozen_at + 1, math.inf)}; with no browser, {timing(1, opened_at)}"
    return [("Lateness of boats' ticks, with a stalled browser", measured, "no worse")]


def write_hour(path: Path) -> None:
    ending = {"time_s": (HOUR - 1) / 10, "outcome": "timeout", "reason": "", "wall_time_s": 0, "loop_time_s": 0}
    with path.open("wb") as file:
        writer, channels = Writer(file), {}
        writer.start()
        for messages in (opening(2), *(tick_of(2, tick) for tick in range(HOUR)), [("/ending", ending)]):
            for topic, body in messages:
                channels[topic] = channels.get(topic) or writer.register_channel(topic, "json", 0)
                stamp = round(body.get("time_s", 0) * 1e9)
                writer.add_message(channels[topic], stamp, orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY), stamp)
        writer.finish()


def long_report(browser: Browser) -> list[tuple[str, str, str]]:
    with tempfile.TemporaryDirectory() as name, contextlib.closing(browser.new_page()) as page:
        folder = Path(name)
        write_hour(folder / "run.mcap")
        write_results(open_run(folder))
        began = time.perf_counter()
        page.goto((folder / "report.html").as_uri())
        page.wait_for_selector(".card .badge")
        page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        took, size = time.perf_counter() - began, (folder / "report.html").stat().st_size / 1e6
    return [("An hour's report, two boats", f"{size:.1f} MB; opens in {took:.1f} s", "20 MB; 3 s")]


def rows() -> list[tuple[str, str, str]]:
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        return [("Console", "not measured: Chromium is not on PATH", "")]
    with sync_playwright() as playwright, contextlib.closing(playwright.chromium.launch(executable_path=found)) as it:
        return [row for measure in (smoothness, stalled, memory, long_report) for row in measure(it)]


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=" | ")
