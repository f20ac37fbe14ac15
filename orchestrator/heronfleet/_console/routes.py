"""What the console's page, and `heronfleet send`, can ask for. Nothing else uses these routes."""

import asyncio
import contextlib
import time as clock
from collections import deque
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import orjson
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route, WebSocketRoute
from starlette.websockets import WebSocket, WebSocketDisconnect

from heronfleet._console.chart import Chart
from heronfleet._console.directing import Directing
from heronfleet._console.picture import Picture, Seen
from heronfleet._console.requests import Acknowledgement, Edit, Order, WayRequest, read_body
from heronfleet._console.status import status_of
from heronfleet._coordinator.commands import CommandQueue
from heronfleet._errors import InputError
from heronfleet._report.bundle import bundled

_BACKLOG = 50_000  # messages
_POLL_S = 0.02
_LEAST_GAP_S = 0.04
_HEARTBEAT_S = 0.2
_LONGEST_ANSWER_S = 10.0
_PRIVATE = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
}


class Service:
    """`post` is for any thread. All else runs in the server's."""

    def __init__(self, commands: CommandQueue, chart: Chart | None = None) -> None:
        self._chart, self._picture = chart, Picture(chart.describe() if chart else None)
        self._directing = Directing(commands, self._picture)
        self._inbox: deque[tuple[str, Mapping[str, Any], float]] = deque()
        self._taken = 0
        self._uninformed: set[WebSocket] = set()
        """Browsers that have not been told of the run's end."""

    def app(self) -> Starlette:
        routes = [
            Route("/", self._page),
            Route("/command", self._command, methods=["POST"]),
            Route("/plan", self._plan, methods=["POST"]),
            Route("/mission", self._edit, methods=["POST"]),
            Route("/save", self._save, methods=["POST"]),
            Route("/status", self._status),
            Route("/acknowledge", self._acknowledge, methods=["POST"]),
            WebSocketRoute("/live", self._live),
            *(self._chart.routes() if self._chart else ()),
        ]
        return Starlette(routes=routes, exception_handlers={ValidationError: _bad_request, InputError: _refusal})

    def save_into(self, folder: Path) -> None:
        self._directing.folder = folder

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
        order, notices = await read_body(request, Order), self._picture.notices
        results = await self._directing.give(order)
        is_streamed = order.name == "drive" and all(isinstance(result, int) for result in results.values())
        number = None if is_streamed else notices.ordered(order.name, results)
        self._taken += not is_streamed
        deadline = clock.monotonic() + _LONGEST_ANSWER_S * order.wait
        while clock.monotonic() < deadline and not self._picture.ending and _is_awaited(notices.answers(results)):
            await asyncio.sleep(_POLL_S)
        return JSONResponse({"number": number, "boats": notices.answers(results)})

    async def _plan(self, request: Request) -> Response:
        asked = await read_body(request, WayRequest)
        return JSONResponse({"path": await self._directing.way(asked.boat, asked.points)})

    async def _edit(self, request: Request) -> Response:
        await self._directing.edit(await read_body(request, Edit))
        return JSONResponse({})

    async def _save(self, request: Request) -> Response:
        return JSONResponse(await self._directing.save())

    async def _status(self, request: Request) -> Response:
        if self._picture.fleet is None:
            raise InputError("the run has not begun")
        return JSONResponse(status_of(self._picture) | {"stamp": clock.monotonic()}, headers=_PRIVATE)

    async def _acknowledge(self, request: Request) -> Response:
        self._picture.notices.acknowledge((await read_body(request, Acknowledgement)).ids)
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
                if news.get("last"):
                    self._uninformed.discard(socket)


def _is_awaited(answers: list[dict[str, str]]) -> bool:
    return any(answer["state"] == "sent" and not answer["reason"] for answer in answers)


def _refusal(request: Request, error: Exception) -> Response:
    return PlainTextResponse(str(error), 409)


def _bad_request(request: Request, error: Exception) -> Response:
    return PlainTextResponse("the console does not understand this request", 400)
