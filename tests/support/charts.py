"""Made-up charts: tiles that are drawn from a rule in the mission's own frame, in a file or on a loopback server."""

import contextlib
import http.server
import io
import math
import sqlite3
import threading

import numpy as np
from matplotlib.image import imsave

SIZE = 256


def png(pixels):
    imsave(image := io.BytesIO(), np.asarray(pixels, np.uint8), format="png")
    return image.getvalue()


def plain(colour):
    return png(np.full((SIZE, SIZE, 3), colour))


def tile_at(origin, place, zoom):
    """Its column, and its row from the north."""
    lat, lon = origin.to_lat_lon(*map(float, place))
    row = 0.5 - math.log(math.tan(math.pi / 4 + math.radians(lat) / 2)) / math.tau
    return int((lon + 180) / 360 * 2**zoom), int(row * 2**zoom)


def drawn(origin, zoom, x, y, colour_at):
    """`colour_at` takes the north and east of each pixel, as pyproj has them."""
    across, down = np.meshgrid(*((edge + (np.arange(SIZE) + 0.5) / SIZE) / 2**zoom for edge in (x, y)))
    lat = np.degrees(2 * np.arctan(np.exp(math.pi * (1 - 2 * down))) - math.pi / 2)
    return png(colour_at(*origin.to_local(lat, 360 * across - 180)))


def around(origin, place, zoom, colour_at, reach=1):
    x, y = tile_at(origin, place, zoom)
    steps = range(-reach, reach + 1)
    keys = [(zoom, (x + right) % 2**zoom, y + down) for right in steps for down in steps]
    return {key: drawn(origin, *key, colour_at) for key in keys}


def write_mbtiles(path, tiles, **metadata):
    """`tiles` has images by zoom, column, and row from the north."""
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE metadata (name TEXT, value TEXT)")
        database.execute("CREATE TABLE tiles (zoom_level INT, tile_column INT, tile_row INT, tile_data BLOB)")
        database.executemany("INSERT INTO metadata VALUES (?, ?)", metadata.items())
        rows = [(zoom, x, 2**zoom - 1 - y, image) for (zoom, x, y), image in tiles.items()]
        database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", rows)
    return path


@contextlib.contextmanager
def tile_server(answer):
    """Gives its address, and the whole text of each request so far. `answer` gives a path's status and body."""
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(f"{self.requestline}\n{self.headers}")
            status, body = answer(self.path)
            with contextlib.suppress(ConnectionError):
                self.send_response(status)
                self.send_header("Location", "/elsewhere")
                self.end_headers()
                self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png", requests
        finally:
            server.shutdown()
