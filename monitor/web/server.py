"""Serves the app on a thread and an event loop of its own."""

import mimetypes
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from monitor.config.plant import WebSettings
from monitor.errors import MonitorError, describe
from monitor.web.app import create
from monitor.web.models import View


@contextmanager
def serving(view: View, settings: WebSettings) -> Iterator[None]:
    mimetypes.add_type("text/javascript", ".js")  # Windows may have it as plain text, which browsers refuse to run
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
