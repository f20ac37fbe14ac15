"""The chart's tiles, from a file and from a server, and what is said of one that cannot be used."""

import contextlib
import gzip
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from starlette.requests import Request

from heronfleet._console.chart import open_chart
from heronfleet.api import InputError, Origin
from support.charts import plain, tile_server, write_mbtiles
from support.processes import wait_for

ORIGIN = Origin(lat=42, lon=-71)
RED, BLUE = plain((255, 0, 0)), plain((0, 0, 255))


def opened(source, attribution=None, origin=ORIGIN):
    return contextlib.closing(open_chart(str(source), attribution, origin))


def get(chart, zoom, x, y):
    answer = chart.routes()[0].endpoint(Request({"type": "http", "path_params": {"zoom": zoom, "x": x, "y": y}}))
    return answer.status_code, answer.body


def test_a_file_is_read_with_its_rows_from_the_south_and_is_not_changed(tmp_path):
    path = tmp_path / "odd #name?.mbtiles"
    write_mbtiles(path, {(3, 2, 1): RED, (3, 2, 6): BLUE, (5, 0, 0): RED, (5, 1, 0): b"<html>"}, maxzoom="18")
    before = path.read_bytes()
    with opened(path) as chart:
        assert chart.describe() == {"attribution": path.name, "min_zoom": 3, "max_zoom": 5}
        assert [get(chart, 3, 2, y) for y in (1, 6, 2)] == [(200, RED), (200, BLUE), (204, b"")]
        assert [get(chart, *key)[0] for key in ((5, 1, 0), (3, 8, 0), (10**30, 0, 0))] == [502, 400, 400]
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_the_attribution_is_plain_text_and_the_users_comes_first(tmp_path):
    path = write_mbtiles(tmp_path / "a.mbtiles", {(0, 0, 0): RED}, attribution='<a href="x">&copy; The\n Survey</a>')
    for given, shown in ((None, "© The Survey"), ("Mine", "Mine")):
        with opened(path, given) as chart:
            assert chart.describe()["attribution"] == shown


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.write_text("not a database"), "not an MBTiles file.*export it again"),
        (lambda path: path.write_bytes(write_mbtiles(path, {(0, 0, 0): RED}).read_bytes()[:5000]), "damaged"),
        (lambda path: write_mbtiles(path, {}), "no tiles"),
        (lambda path: write_mbtiles(path, {(0, 0, 0): gzip.compress(b"\x1a")}, format="pbf"), "vector.*raster"),
        (lambda path: write_mbtiles(path, {(40, 0, 0): RED}), "zoom levels"),
    ],
)
def test_a_file_that_cannot_be_drawn_is_refused_by_name(tmp_path, make, words):
    make(path := tmp_path / "chart.mbtiles")
    with pytest.raises(InputError, match=f"{re.escape(str(path))}: .*{words}"):
        opened(path)


@pytest.mark.parametrize(
    "address",
    [
        "http://127.0.0.1/{z}/{x}.png",
        "http://127.0.0.1/{s}/{z}/{x}/{y}.png",
        "file:///{z}/{x}/{y}.png",
        "http://127.0.0.1:port/{z}/{x}/{y}.png",
        "http://me:secret@127.0.0.1/{z}/{x}/{y}.png",
    ],
)
def test_an_address_that_cannot_be_used_is_refused(address):
    with pytest.raises(InputError, match="give an http or https address"):
        opened(address)


@pytest.mark.parametrize(("origin", "words"), [(None, "Add origin"), (Origin(lat=-88, lon=0), "85° of latitude")])
def test_a_chart_needs_an_origin_that_tiles_reach(tmp_path, origin, words):
    with pytest.raises(InputError, match=words):
        opened(write_mbtiles(tmp_path / "a.mbtiles", {(0, 0, 0): RED}), origin=origin)


def test_a_server_is_asked_only_for_what_the_page_wants_and_its_faults_are_told():
    answers = [(200, RED), (404, b""), (403, b""), (302, b""), (200, b"<script>"), (200, RED + bytes(5_000_000))]
    with tile_server(lambda path: answers[int(path.split("/")[2])]) as (address, requests):
        chart = open_chart(f"{address}?key=secret", None, ORIGIN)
        assert not requests and "secret" not in str(chart.describe())
        assert [get(chart, 4, x, 9) for x in range(6)] == [
            (200, RED),
            (204, b""),
            (502, b"127.0.0.1 answered 403"),
            (502, b"127.0.0.1 answered 302. Give --chart the address that it redirects to"),
            (502, b"a tile is not a PNG, JPEG or WebP image"),
            (502, b"127.0.0.1 sent a tile of over 4 MB"),
        ]
    assert [request.split()[1] for request in requests] == [f"/4/{x}/9.png?key=secret" for x in range(6)]


def test_a_slow_server_cannot_take_all_of_a_browsers_connections():
    go = threading.Event()
    with (
        tile_server(lambda path: (go.wait(20) and 200, RED)) as (address, requests),
        opened(address) as chart,
        ThreadPoolExecutor(4) as pool,
    ):
        slow = [pool.submit(get, chart, 4, x, 0) for x in range(4)]
        wait_for(lambda: len(requests) == 4)
        assert get(chart, 4, 5, 0) == (502, b"127.0.0.1 is slow")
        go.set()
        assert [it.result()[0] for it in slow] + [get(chart, 4, 5, 0)[0]] == [200] * 5
