"""The checks that every request passes, and the headers that every answer carries."""

import re

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rerail_console.web.access import Access, Role
from rerail_console.web.refusals import refusal

LARGEST_BODY = 64_000
"""Bytes. A request for a plan takes a few hundred, and a larger limit only costs memory."""
COOKIE_SECONDS = 30 * 86_400
"""How long a browser stays signed in, against how long a lost phone does."""
READING = "GET", "HEAD"
PAGES = re.compile(r"/|/stations(/.*)?")
FOR_STATIONS = re.compile(r"(/api)?/stations(/.*)?|/static/.*|/trip-updates\.pb|/alerts\.pb")
HOST = re.compile(r"(?:\[(?P<address>[0-9a-f:.]+)\]|(?P<name>[\w.-]+))(?::\d+)?")
HEADERS = {
    # plotly.js writes its styles into the page. Scripts come from the console's own files alone.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class Guard:
    """Middleware. A path is for controllers alone unless `FOR_STATIONS` lists it."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        own_answer = self._answer(Request(scope)) if scope["type"] == "http" else None
        await (own_answer or self._app)(scope, receive, send_with_headers)

    def _answer(self, request: Request) -> Response | None:
        """None lets the request through."""
        return (
            self._strange_site(request)
            or self._lacking_token(request)
            or _too_large(request)
            or self._signing_in(request)
        )

    def _strange_site(self, request: Request) -> Response | None:
        host = request.headers.get("host", "").lower()
        parts = HOST.fullmatch(host)
        if not (parts and self._access.answers_to(parts["address"] or parts["name"])):
            return refusal(400, "The console does not answer to this name. Add it with --name.")
        origin = request.headers.get("origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return refusal(403, "The console takes no requests from other sites.")
        return None

    def _lacking_token(self, request: Request) -> Response | None:
        tokens = [
            request.headers.get("authorization", "").removeprefix("Bearer "),
            request.query_params.get("token", ""),
            *(request.cookies.get(_cookie(role), "") for role in Role),
        ]
        role = max(map(self._access.role_of, tokens))
        if role is Role.STRANGER:
            answer = refusal(401, "This needs a token. Ask the control room for its link.")
            answer.headers["WWW-Authenticate"] = "Bearer"
            return answer
        is_for_stations = request.method in READING and FOR_STATIONS.fullmatch(
            request.scope["path"]
        )
        if role is Role.STATION and not is_for_stations:
            return refusal(403, "A station's link can only read the stations' pages and the feeds.")
        return None

    def _signing_in(self, request: Request) -> Response | None:
        """A page's token moves into a cookie, so that it does not stay in the address bar."""
        token = request.query_params.get("token")
        if not (token and self._access.token and PAGES.fullmatch(request.scope["path"])):
            return None
        answer = RedirectResponse(request.scope["raw_path"].decode("latin-1"), status_code=303)
        # Each role has its own, so a controller who opens a station's link stays a controller.
        name = _cookie(self._access.role_of(token))
        is_secure = request.scope["scheme"] == "https"
        answer.set_cookie(name, token, COOKIE_SECONDS, secure=is_secure, httponly=True)
        return answer


def _too_large(request: Request) -> Response | None:
    """The server reads no more than the stated length, so that is all that needs checking."""
    if "transfer-encoding" in request.headers:
        return refusal(411, "A request must state its length.")
    if int(request.headers.get("content-length", 0)) > LARGEST_BODY:
        return refusal(413, f"A request may have at most {LARGEST_BODY:,} bytes.")
    return None


def _cookie(role: Role) -> str:
    return f"rerail-{role.name.lower()}"
