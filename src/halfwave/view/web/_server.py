"""The workbench's web server. It answers this computer only, and touches no file."""

import json
import os
import re
import socket
from collections.abc import Callable
from types import FrameType
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from halfwave.formats._limits import FILE_BYTES
from halfwave.model._errors import HalfwaveError
from halfwave.view.web._page import as_json, plotly_source, workbench_page
from halfwave.view.web._workbench import PageRequest, Workbench

LARGEST_REQUEST = 2 * FILE_BYTES  # JSON doubles a deck's tabs and line ends
USUAL_PORT = 8473

# Any port passes, so that an SSH tunnel works. It is the name that a rebound DNS entry gets wrong.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _answer(data: dict[str, Any], status: int = 200) -> Response:
    return Response(as_json(data), status, _HEADERS, "application/json")


class _OwnPagesOnly:
    """Refuses requests that another site has made the browser send."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http":
            headers = Headers(scope=scope)
            host = headers.get("host", "")
            origin = headers.get("origin", f"http://{host}")
            if not _OWN_HOST.fullmatch(host):
                app = _answer({"error": f"the Host must be 127.0.0.1 or localhost, got {host!r}"}, 403)
            elif origin.lower() != f"http://{host}".lower():
                app = _answer({"error": f"the Origin must be the workbench's own, got {origin!r}"}, 403)
        await app(scope, receive, send)


async def _limited_body(request: Request) -> bytes | None:
    """None if it is too long. Counted as it comes, since a request need not declare its length."""
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > LARGEST_REQUEST:
            return None
    return bytes(body)


def _posted(path: str, work: Callable[[PageRequest], dict[str, Any]]) -> Route:
    """A route that reads a page's JSON request and has `work` answer it on another thread."""

    async def endpoint(request: Request) -> Response:
        # A form on another site can post any type but this one.
        kind = request.headers.get("content-type", "")
        if kind.partition(";")[0].strip().lower() != "application/json":
            return _answer({"error": f"the Content-Type must be application/json, got {kind!r}"}, 415)
        try:
            body = await _limited_body(request)
            if body is None:
                return _answer({"error": f"a request must be at most {LARGEST_REQUEST} bytes, got more"}, 413)
            page_request = PageRequest.read(json.loads(body))
        except (ValueError, RecursionError, ClientDisconnect) as error:
            return _answer({"error": f"the request cannot be read: {error}"}, 400)
        return await run_in_threadpool(lambda: _answer(work(page_request)))

    return Route(path, endpoint, methods=["POST"])


def application(workbench: Workbench) -> Starlette:
    def page(request: Request) -> Response:
        text = workbench_page(workbench.name, workbench.opening())
        return HTMLResponse(text.encode("utf-8", "replace"), headers=_HEADERS)

    def plotly(request: Request) -> Response:
        return Response(plotly_source(), headers=_HEADERS, media_type="text/javascript")

    routes = [
        Route("/", page),
        Route("/plotly.min.js", plotly),
        _posted("/solve", workbench.solve),
        _posted("/scenes", workbench.scenes),
        _posted("/download", workbench.download),
    ]
    return Starlette(routes=routes, middleware=[Middleware(_OwnPagesOnly)])


def listen(port: int | None) -> socket.socket:
    """A socket on loopback. With no `port`, the usual one, or any free one if that is taken."""
    if port is not None and not 0 <= port <= 65535:
        raise HalfwaveError(f"the port must be from 0 to 65535, got {port}")
    try:
        listener = socket.create_server(("127.0.0.1", USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        reason = os.strerror(error.errno) if error.errno else error
        raise HalfwaveError(f"cannot listen on port {port}: {reason}") from None
    # Connections inherit this. Without it, each answer's body waits 40 ms for its header to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class Server(uvicorn.Server):
    """Start it with `run([listen(port)])`. On Ctrl-C it abandons the solves that are running."""

    def __init__(self, workbench: Workbench) -> None:
        config = uvicorn.Config(
            application(workbench),
            log_config=None,
            access_log=False,
            ws="none",
            lifespan="off",
            proxy_headers=False,
        )
        super().__init__(config)
        self._workbench = workbench

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._workbench.close()
        super().handle_exit(sig, frame)
