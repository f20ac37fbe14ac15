"""The chart under the console's map. The page asks only the console for tiles, so its token goes nowhere else."""

import html
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from heronfleet._console.tiles import MOST_ZOOM, TileError, TileFile, TileServer, media_type
from heronfleet._errors import InputError
from heronfleet.api import Origin

_MOST_LATITUDE = 85.0  # where Web Mercator ends
_LONGEST_ATTRIBUTION = 300


@dataclass(frozen=True)
class Chart:
    tiles: TileFile | TileServer
    attribution: str

    def routes(self) -> list[Route]:
        return [Route("/tiles/{zoom:int}/{x:int}/{y:int}", self._tile)]

    def describe(self) -> dict[str, Any]:
        """What the page needs. An address may hold a key, so it stays here."""
        least, most = self.tiles.zooms
        return {"attribution": self.attribution, "min_zoom": least, "max_zoom": most}

    def close(self) -> None:
        self.tiles.close()

    def _tile(self, request: Request) -> Response:
        """Not async, so that it runs in a worker thread and a slow tile holds up no command."""
        zoom, x, y = (request.path_params[key] for key in ("zoom", "x", "y"))
        if zoom > MOST_ZOOM or max(x, y) >= 2**zoom:
            return PlainTextResponse("there is no such tile", 400)
        try:
            image = self.tiles.read(zoom, x, y)
        except TileError as error:
            return PlainTextResponse(str(error), 502)
        if image is None:
            return Response(status_code=204)
        if not (kind := media_type(image)):
            return PlainTextResponse("a tile is not a PNG, JPEG or WebP image", 502)
        headers = {"Cache-Control": "private, max-age=86400", "X-Content-Type-Options": "nosniff"}
        return Response(image, media_type=kind, headers=headers)


def open_chart(source: str, attribution: str | None, origin: Origin | None) -> Chart:
    """`source` is a raster MBTiles file, or an address with {z}, {x} and {y}. Nothing is fetched yet."""
    if origin is None:
        raise InputError("--chart needs to know where the mission is. Add origin = { lat = ..., lon = ... } to it")
    if abs(origin.lat) > _MOST_LATITUDE:
        raise InputError(
            f"--chart: tiles end at {_MOST_LATITUDE:g}° of latitude, and the origin is beyond. Leave it out"
        )
    if "://" in source:
        server = TileServer(source)
        return Chart(server, (attribution or f"Tiles from {server.host}")[:_LONGEST_ATTRIBUTION])
    file = TileFile(Path(source).expanduser())
    return Chart(file, (attribution or _plain(file.attribution) or file.path.name)[:_LONGEST_ATTRIBUTION])


def _plain(markup: str) -> str:
    """A file's attribution is often HTML, and the page shows it as text."""
    return " ".join(html.unescape(re.sub(r"<[^<>]*>", "", markup)).split())
