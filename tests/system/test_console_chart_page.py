"""The chart under the console's map, in Chromium."""

import contextlib
import threading

import numpy as np
import pytest
from playwright.sync_api import expect

from heronfleet import load_mission
from heronfleet._console.chart import open_chart
from heronfleet.api import Origin
from support.browser import HOSTILE, pixels_per_metre, pointer_place, press
from support.charts import around, plain, tile_server, write_mbtiles
from support.console import abreast, ask, staged
from support.missions import boat
from support.processes import wait_for

# Where red begins along a row and green ends down a column, in pixels from the map's centre.
EDGES = """() => {
  const canvas = document.querySelector("canvas.water");
  const { width, height } = canvas;
  const line = (...box) => canvas.getContext("2d").getImageData(...box).data;
  const lit = (data, channel) => data.filter((value, at) => at % 4 === channel && value > 150).length;
  return [width / 2 - lit(line(0, height - 9, width, 1), 0), lit(line(9, 0, 1, height), 1) - height / 2];
}"""
CORNER = "[...document.querySelector('canvas.water').getContext('2d').getImageData(9, 99, 1, 1).data]"
BOTH_WAYS = """async ([origin, places, degrees]) => {
  const frame = new (await import("heronfleet/earth.js")).LocalFrame(origin);
  return [places.map((place) => frame.latLon(place)), degrees.map((pair) => frame.place(pair))];
}"""


@contextlib.contextmanager
def charted(folder, mission, source, attribution=None):
    with (
        contextlib.closing(open_chart(str(source), attribution, mission.origin)) as chart,
        staged(folder, mission, chart=chart) as stage,
    ):
        yield stage


@pytest.mark.parametrize(
    ("lat", "lon", "place", "zoom"),
    [(42, -71, (0, 0), 19), (78.2, 15.6, (4000, -6000), 17), (-16.8, 179.98, (-3000, 2130), 19)],
    ids=["at the origin", "far out in the Arctic", "across the 180th meridian"],
)
def test_the_chart_lines_up_with_the_missions_frame(visit, tmp_path, lat, lon, place, zoom):
    def quarters(north, east):
        return 255 * np.dstack([east > place[1] + 8, north > place[0] + 5, 0 * north])

    mission = load_mission({"origin": {"lat": lat, "lon": lon}, "vehicles": {"a": boat()}})
    path = write_mbtiles(tmp_path / "a.mbtiles", around(mission.origin, place, zoom, quarters))
    with charted(tmp_path, mission, path) as stage:
        stage.says["a"] |= {"north_m": place[0], "east_m": place[1]}
        page = visit(stage.url)
        expected = mission.origin.to_lat_lon(*map(float, place))
        expect(page.locator(".whereabouts")).to_contain_text(f"{abs(expected[0]):.6f}° {'NS'[lat < 0]}")
        expect(page.locator(".whereabouts")).to_contain_text("Heading 090°")
        scale = pixels_per_metre(page)
        wait_for(lambda: np.divide(page.evaluate(EDGES), scale) == pytest.approx([8, -5], abs=0.3), 20, 0.2)

        box = page.locator("canvas.water").bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2 + 8 * scale, box["y"] + box["height"] / 2 - 5 * scale)
        assert pointer_place(page, mission.origin) == pytest.approx(np.add(place, (5, 8)), abs=0.25)
        for _ in range(40):
            page.locator("canvas.water").press("-")
        if any(place):
            expect(page.locator(".chart-problem")).to_have_text("Zoom in to see the chart")


def test_the_page_has_latitude_and_longitude_as_the_boats_do(visit, tmp_path):
    places = np.random.default_rng(0).uniform(-7000, 7000, (50, 2))
    with staged(tmp_path, abreast()) as stage:
        page = visit(stage.url)
        for lat, lon in ((0, 0), (45, -71), (84.9, 15), (-60, 179.99), (90, 0)):
            origin = Origin(lat=lat, lon=lon)
            degrees = np.column_stack(origin.to_lat_lon(*places.T))
            there, back = page.evaluate(BOTH_WAYS, [origin.model_dump(), places.tolist(), degrees.tolist()])
            assert np.column_stack(origin.to_local(*np.transpose(there))) == pytest.approx(places, abs=0.01)
            assert np.array(back) == pytest.approx(places, abs=0.01)


def test_a_coarse_tile_stands_in_for_fine_ones_that_the_file_lacks(visit, tmp_path):
    mission = abreast()
    tiles = around(mission.origin, (0, 0), 9, lambda north, east: np.full((*north.shape, 3), (255, 0, 0)), reach=0)
    path = write_mbtiles(tmp_path / "a.mbtiles", tiles | {(14, 0, 0): plain((0, 0, 0))}, attribution="<b>Survey</b>")
    with charted(tmp_path, mission, path) as stage:
        page = visit(stage.url)
        expect(page.locator(".attribution")).to_have_text("Survey")
        wait_for(lambda: page.evaluate(CORNER)[2] < 80 < 200 < page.evaluate(CORNER)[0], 20, 0.2)
        assert ask(stage.url, "/tiles/14/0/0", query="")[0] == 401


def test_the_token_never_reaches_a_tile_server_and_a_slow_one_does_not_hold_up_stop(visit, tmp_path):
    go, image, status = threading.Event(), plain((255, 0, 0)), [200]
    with (
        tile_server(lambda path: (go.wait(20) and status[0], image)) as (address, requests),
        charted(tmp_path, abreast(), address, HOSTILE) as stage,
    ):
        page = visit(stage.url)  # which fails the test if the page itself asks any other host
        expect(page.locator(".attribution")).to_have_text(HOSTILE)
        wait_for(lambda: len(requests) == 2)
        press(page, "Stop all")
        expect(page.locator(".progress")).to_have_text("✓ Stop acknowledged by a, b")
        go.set()
        wait_for(lambda: page.evaluate(CORNER)[2] < 80, 20, 0.2)
        status[0] = 403
        for _ in range(4):
            press(page, "Zoom out")
        expect(page.locator(".chart-problem")).to_have_text("The chart is not complete: 127.0.0.1 answered 403")
        assert not page.locator("img, a").count()
    token = stage.url.partition("token=")[2]
    assert not any(word in request.lower() for request in requests for word in (token.lower(), "referer", "cookie"))
