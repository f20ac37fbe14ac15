"""What the console's page can ask for. Only that page uses these routes."""

import asyncio
import contextlib
import time as clock
from collections import deque
from collections.abc import Mapping
from typing import Any

import orjson
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route, WebSocketRoute
from starlette.websockets import WebSocket, WebSocketDisconnect

from heronfleet._console.picture import Picture, Seen
from heronfleet._coordinator.commands import LIFETIME_S, CommandQueue
from heronfleet._errors import InputError
from heronfleet._link.commands import COMMANDS, CommandName
from heronfleet._report.bundle import bundled

_BACKLOG = 50_000  # messages
_POLL_S = 0.02
_LEAST_GAP_S = 0.04
_HEARTBEAT_S = 0.2
_PRIVATE = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
}


class _Order(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    name: CommandName
    boats: list[str] | None = Field(None, min_length=1, max_length=64)
    """By default, all."""
    target: int | None = None
    stamp: float | None = None
    """Of the latest news that the page had."""

    def is_too_late(self) -> bool:
        """One that was held up, or given on a stale picture, must not set a boat going."""
        return COMMANDS[self.name].starts_motion and not (self.stamp and clock.monotonic() - self.stamp < LIFETIME_S)


class _Acknowledgement(BaseModel):
    ids: list[int]


class Service:
    """`post` is for any thread. All else runs in the server's."""

    def __init__(self, commands: CommandQueue) -> None:
        self._commands, self._picture = commands, Picture()
        self._inbox: deque[tuple[str, Mapping[str, Any], float]] = deque()
        self._taken = 0
        self._uninformed: set[WebSocket] = set()
        """Browsers that have not been told of the run's end."""

    def app(self) -> Starlette:
        routes = [
            Route("/", self._page),
            Route("/command", self._command, methods=["POST"]),
            Route("/acknowledge", self._acknowledge, methods=["POST"]),
            WebSocketRoute("/live", self._live),
        ]
        return Starlette(routes=routes, exception_handlers={ValidationError: _bad_request})

    def post(self, topic: str, body: Mapping[str, Any]) -> None:
        # A run that outpaces the console loses ticks from the page, which then shows a gap, but never an event.
        if len(self._inbox) < _BACKLOG or not topic.endswith(("/tick", "/tube", "/clock")):
            self._inbox.append((topic, body, clock.monotonic()))

    async def follow(self) -> None:
        """Keep the picture up to date, for ever."""
        while True:
            self._take(most=200)  # so that a backlog does not hold up a stop
            await asyncio.sleep(0 if self._inbox else _POLL_S)

    async def farewell(self) -> None:
        """Returns once every browser knows how the run ended."""
        while self._inbox or (self._uninformed and self._picture.ending):
            await asyncio.sleep(_POLL_S)

    def _take(self, most: int) -> None:
        for _ in range(min(len(self._inbox), most)):
            topic, body, heard_at = self._inbox.popleft()
            self._taken += 1
            try:
                self._picture.take(topic, body, heard_at)
            except Exception as error:  # one bad message must not blind the supervisor to the rest
                self._picture.alarm(None, "console fault", f"a message on {topic} could not be read: {error!r}")

    def _page(self, request: Request) -> Response:
        return HTMLResponse(bundled("console", "Console"), headers=_PRIVATE)

    async def _command(self, request: Request) -> Response:
        order, picture = _Order.model_validate_json(await request.body()), self._picture
        if picture.fleet is None or picture.ending:
            return PlainTextResponse(f"the run {'is over' if picture.ending else 'has not begun'}", 409)
        if order.is_too_late():
            return PlainTextResponse("the page was out of date. Look again, and repeat it", 409)
        results: dict[str, int | str] = {}
        for boat in dict.fromkeys(order.boats or picture.fleet.boats):
            try:
                results[boat] = self._commands.submit(boat, order.name, target=order.target)
            except InputError as error:  # the other boats must still get it
                results[boat] = str(error)
        self._taken += 1
        return JSONResponse({"number": picture.notices.ordered(order.name, results)})

    async def _acknowledge(self, request: Request) -> Response:
        self._picture.notices.acknowledge(_Acknowledgement.model_validate_json(await request.body()).ids)
        self._taken += 1
        return JSONResponse({})

    async def _live(self, socket: WebSocket) -> None:
        """One answer to each request. So nothing queues for a slow browser, and no answer is older than its request."""
        seen, taken, sent_at = Seen(), -1, -_HEARTBEAT_S
        await socket.accept()
        self._uninformed.add(socket)
        with contextlib.ExitStack() as stack, contextlib.suppress(WebSocketDisconnect):
            stack.callback(self._uninformed.discard, socket)
            while (await socket.receive())["type"] == "websocket.receive":
                while clock.monotonic() - sent_at < (_HEARTBEAT_S if taken == self._taken else _LEAST_GAP_S):
                    await asyncio.sleep(_POLL_S / 2)
                taken, sent_at = self._taken, clock.monotonic()
                news = self._picture.news(seen) | {"stamp": sent_at}
                await socket.send_text(orjson.dumps(news, option=orjson.OPT_SERIALIZE_NUMPY).decode())
                if news.get("ending"):
                    self._uninformed.discard(socket)


def _bad_request(request: Request, error: Exception) -> Response:
    return PlainTextResponse("the console does not understand this request", 400)
