"""Checks each request before it reaches a route."""

import ipaddress
import re
import socket
from collections.abc import Awaitable, Callable
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.responses import JSONResponse

from monitor.config.web import WebSettings
from monitor.web.logins import Logins

MAX_BODY = 4096  # bytes
# Plotly sets styles as it draws, so those cannot be forbidden.
POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'self'"
HEADERS = {"X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin", "Cache-Control": "no-cache"}
CHALLENGE = {"WWW-Authenticate": 'Basic realm="boiler-monitor", charset="UTF-8"'}


def _known_host(settings: WebSettings, header: str) -> bool:
    """A foreign name that resolves to this machine would let another site's script read the page."""
    try:
        name = urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return False
    if name in ("localhost", socket.gethostname().lower(), settings.host):
        return True
    if any(re.fullmatch(re.escape(each.lower()).replace(r"\*", "[^.]+"), name) for each in settings.hosts):
        return True
    try:
        return ipaddress.ip_address(name).is_loopback or not settings.on_loopback
    except ValueError:
        return False


async def _refusal(settings: WebSettings, logins: Logins, request: Request) -> tuple[int, str] | None:
    headers = request.headers
    if not _known_host(settings, headers.get("host", "")):
        return 400, "unknown host name; add it to web.hosts"
    if request.url.path != "/healthz":
        request.state.login = await logins.of(headers.get("authorization", ""))
        if request.state.login is None:
            return (503, "too many logins at once") if logins.is_busy else (401, "the password is missing or wrong")
    if request.method in ("GET", "HEAD"):
        return None
    if settings.read_only:
        return 403, "this monitor is read-only"
    foreign = headers.get("origin", "").partition("://")[2] != headers["host"] and "origin" in headers
    if foreign or headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        return 403, "changes from another site are refused"
    if not headers.get("content-type", "").startswith("application/json"):
        return 415, "send application/json"
    length = headers.get("content-length", "")
    if "transfer-encoding" in headers or not length.isdecimal() or int(length) > MAX_BODY:
        return 413, f"send a Content-Length of {MAX_BODY} bytes at most"
    return None


async def guard(
    settings: WebSettings, logins: Logins, request: Request, route: Callable[[Request], Awaitable[Response]]
) -> Response:
    if refusal := await _refusal(settings, logins, request):
        status, detail = refusal
        response: Response = JSONResponse({"detail": detail}, status, CHALLENGE if status == 401 else None)
    else:
        response = await route(request)
    response.headers.update(HEADERS)
    response.headers.setdefault("Content-Security-Policy", POLICY)
    return response
