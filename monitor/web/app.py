"""Serves the page and its routes."""

import mimetypes
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

from monitor.config.web import WebSettings
from monitor.errors import MonitorError, describe
from monitor.version import __version__
from monitor.web import background, books, changing, reading
from monitor.web.guard import guard
from monitor.web.logins import Logins
from monitor.web.models import View
from monitor.web.site import Site

STATIC = Path(__file__).with_name("static")


def create(view: View, settings: WebSettings) -> FastAPI:
    # FastAPI's own documentation pages load from a CDN.
    app = FastAPI(title="boiler-monitor", version=__version__, docs_url=None, redoc_url=None)
    app.middleware("http")(partial(guard, settings, Logins(settings)))
    app.state.site = site = Site(view, settings)

    @app.exception_handler(MonitorError)
    def store_trouble(_request: Request, error: Exception) -> Response:
        return JSONResponse({"detail": str(error)}, 503)

    @app.exception_handler(RequestValidationError)
    def unfit_request(_request: Request, error: RequestValidationError) -> Response:
        """Without the input, which may not be fit to be sent back."""
        faults = [{key: each[key] for key in ("type", "loc", "msg")} for each in error.errors()]
        return JSONResponse({"detail": faults}, 422)

    for router in (reading.router, background.routes(site), books.routes(site), changing.router):
        app.include_router(router)
    app.mount("/", StaticFiles(directory=STATIC, html=True))
    return app


@contextmanager
def serving(view: View, settings: WebSettings) -> Iterator[None]:
    """On a thread and an event loop of its own."""
    mimetypes.add_type("text/javascript", ".js")  # Windows may have it as plain text, which browsers refuse to run
    settings.check_certificate()
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family)
    except OSError as error:
        raise MonitorError(f"cannot serve the page on {settings.listen}: {describe(error)}") from None
    options = uvicorn.Config(
        create(view, settings),
        log_config=None,
        access_log=False,
        ws="none",
        limit_concurrency=200,
        timeout_graceful_shutdown=1,
        server_header=False,
        ssl_certfile=settings.certificate,
        ssl_keyfile=settings.private_key,
    )
    server = uvicorn.Server(options)
    thread = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(3)
        listener.close()
