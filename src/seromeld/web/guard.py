"""Keeps out web pages and other users of the computer, and refuses uploads past the limit."""

from __future__ import annotations

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from seromeld.formats import limits
from seromeld.messages import tr

_HEADERS = {
    # Vega compiles its expressions, and adds a style sheet of its own.
    "content-security-policy": "default-src 'none'; script-src 'self' 'unsafe-eval'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; connect-src 'self'; "
    "form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}


class Guard:
    """The token is the first part of every path. A cookie would not do: browsers send it to every
    port of a host, and so to another user's server."""

    def __init__(self, app: ASGIApp, *, port: int, token: str) -> None:
        self.app, self.token = app, token.encode()
        self.hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
        elif scope["type"] == "http":
            refusal = self._refusal(scope)
            answer = self.app if refusal is None else PlainTextResponse(refusal[1], refusal[0])
            await answer(scope, receive, send_guarded)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        if host not in self.hosts or headers.get("origin", f"http://{host}") != f"http://{host}":
            return 403, tr("seromeld answers only its own pages, on this computer.")
        given = scope["path"].lstrip("/").partition("/")[0].encode(errors="replace")
        if not secrets.compare_digest(given, self.token):
            return (
                403,
                tr("Open the address that seromeld printed when it started. It is new each time."),
            )
        if "transfer-encoding" in headers:
            return 411, tr("An upload must state its size.")
        if int(headers.get("content-length", 0)) > limits.UPLOAD_BYTES:
            return 413, tr(
                "Uploads are limited to {megabytes} MB. The command line takes larger files.",
                megabytes=limits.UPLOAD_BYTES // limits.MEGABYTE,
            )
        return None
