"""Each request is answered in the language that the user chose, or else in the browser's."""

from __future__ import annotations

import re
from contextvars import ContextVar
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import RedirectResponse, Response
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Receive, Scope, Send

from seromeld import language
from seromeld.messages import tr

router = APIRouter()

_COOKIE = "seromeld-language"
_A_YEAR = 365 * 24 * 3600
_PREFERENCE = re.compile(r"([a-z]+)[\w-]*\s*(?:;\s*q=([01](?:\.\d+)?))?")
_address: ContextVar[str] = ContextVar("seromeld_address", default="")


def preferred(accept_language: str) -> str:
    """The first of a browser's languages that the program speaks."""
    weighed = [(code, float(q or 1)) for code, q in _PREFERENCE.findall(accept_language.lower())]
    spoken = [entry for entry in weighed if entry[0] in language.NAMES and entry[1] > 0]
    return max(spoken, key=lambda entry: entry[1], default=(language.ENGLISH, 1))[0]


def this_page() -> str:
    """Its address under the app's root, for the switch to come back to."""
    return _address.get()


class Speaking:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        chosen = request.cookies.get(_COOKIE, "")
        if chosen not in language.NAMES:
            chosen = preferred(request.headers.get("accept-language", ""))
        page, query = scope["path"].lstrip("/").partition("/")[2], scope["query_string"]
        address = quote(page, errors="replace") + (f"?{query.decode('latin-1')}" if query else "")
        _address.set(address if scope["method"] == "GET" else "")
        with language.speaking(chosen):
            return await self.app(scope, receive, send)


@router.get("/language/{code}")
def switch(code: str, request: Request, back: str = "") -> Response:
    if code not in language.NAMES:
        raise HTTPException(404, tr("seromeld has no such page."))
    response = RedirectResponse(f"{request.app.state.site.root}/{back}", 303)
    # The app's root is new at each launch, and the choice should outlast it.
    response.set_cookie(_COOKIE, code, max_age=_A_YEAR, path="/", samesite="lax")
    return response
