"""Where a chart's tiles come from: an MBTiles file, or a tile server. Rows count from the north, as in an address."""

import http.client
import sqlite3
import threading
import urllib.error
import urllib.request
from importlib import metadata
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from heronfleet._errors import InputError

MOST_ZOOM = 24
_SERVER_ZOOMS = (0, 19)
_LARGEST_TILE = 4_000_000  # bytes
_PATIENCE_S = 5.0
_MOST_FETCHES = 4  # a browser has six connections to the console, and Stop must always find one free


class TileError(Exception):
    """A tile could not be had. The page shows why."""


def media_type(image: bytes) -> str | None:
    if image.startswith(b"\x89PNG\r\n\x1a\n"):
        return "image/png"
    if image.startswith(b"\xff\xd8\xff"):
        return "image/jpeg"
    return "image/webp" if image[:4] == b"RIFF" and image[8:12] == b"WEBP" else None


class TileFile:
    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(
                f"{path}: there is no such file. Give --chart an .mbtiles file, or an address "
                "such as 'https://HOST/{z}/{x}/{y}.png'"
            )
        self.path, self._lock = path, threading.Lock()
        try:
            self._database = sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True, check_same_thread=False)
        except sqlite3.Error as error:
            raise InputError(f"{path}: it cannot be opened ({error}). Check that you may read it") from error
        try:
            self.zooms, self.attribution = self._survey()
        except InputError:
            self.close()
            raise

    def read(self, zoom: int, x: int, y: int) -> bytes | None:
        query = "CAST(tile_data AS BLOB) FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
        try:
            image: bytes | None = self._select(query, zoom, x, 2**zoom - 1 - y)  # MBTiles counts rows from the south
        except sqlite3.Error as error:
            raise TileError(f"{self.path.name} is damaged: {error}") from error
        return image

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def _select(self, query: str, *values: int) -> Any:
        with self._lock:
            row = self._database.execute(f"SELECT {query} LIMIT 1", values).fetchone()
        return row[0] if row else None

    def _survey(self) -> tuple[tuple[int, int], str]:
        """The zooms are those of the tiles, since the metadata often lacks them or is wrong."""
        try:
            least, most = (self._select(f"{end}(zoom_level) FROM tiles") for end in ("MIN", "MAX"))
            sample = self._select("CAST(tile_data AS BLOB) FROM tiles WHERE tile_column + tile_row >= 0")
            attribution = self._select("CAST(value AS TEXT) FROM metadata WHERE name = 'attribution'")
        except sqlite3.Error as error:
            raise InputError(
                f"{self.path}: it is damaged, or is not an MBTiles file ({error}). Copy or export it again"
            ) from error
        if sample is None:
            raise InputError(f"{self.path}: it has no tiles. Export it again, with an area that covers the mission")
        if not media_type(sample):
            raise InputError(
                f"{self.path}: its tiles are not images, and the console cannot draw vector tiles. "
                "Export the chart as raster MBTiles, in PNG, JPEG or WebP"
            )
        if not (isinstance(least, int) and isinstance(most, int) and 0 <= least <= MOST_ZOOM):
            raise InputError(f"{self.path}: its zoom levels are not from 0 to {MOST_ZOOM}. Export it again")
        return (least, min(most, MOST_ZOOM)), attribution or ""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Only the address that the user gave is ever asked."""

    def redirect_request(self, *arguments: Any, **keywords: Any) -> None:
        return None


class TileServer:
    zooms = _SERVER_ZOOMS

    def __init__(self, template: str) -> None:
        self._template = template
        example = self._address(0, 0, 0)
        try:
            parts = urlsplit(example)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not parts.username
        except ValueError:
            usable = False
        if not usable or set(example) & set("{} ") or not all(f"{{{key}}}" in template for key in "zxy"):
            raise InputError(
                f"--chart {template}: give an http or https address with {{z}}, {{x}} and {{y}}, "
                "no other braces and no user name, such as 'https://HOST/{z}/{x}/{y}.png'"
            )
        self.host = parts.hostname
        self._fetches = threading.BoundedSemaphore(_MOST_FETCHES)
        self._opener = urllib.request.build_opener(_NoRedirects)
        self._opener.addheaders = [("User-Agent", f"heronfleet/{metadata.version('heronfleet')}")]

    def read(self, zoom: int, x: int, y: int) -> bytes | None:
        if not self._fetches.acquire(blocking=False):
            raise TileError(f"{self.host} is slow")
        try:
            with self._opener.open(self._address(zoom, x, y), timeout=_PATIENCE_S) as answer:
                image: bytes = answer.read(_LARGEST_TILE + 1)
        except urllib.error.HTTPError as error:
            error.close()
            if error.code == 404:
                return None
            moved = ". Give --chart the address that it redirects to" if error.code < 400 else ""
            raise TileError(f"{self.host} answered {error.code}{moved}") from error
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise TileError(f"{self.host} does not answer") from error
        finally:
            self._fetches.release()
        if len(image) > _LARGEST_TILE:
            raise TileError(f"{self.host} sent a tile of over {_LARGEST_TILE // 10**6} MB")
        return image or None

    def close(self) -> None:
        """It keeps no connection open."""

    def _address(self, zoom: int, x: int, y: int) -> str:
        return self._template.replace("{z}", str(zoom)).replace("{x}", str(x)).replace("{y}", str(y))
