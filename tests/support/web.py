import base64
import json
from contextlib import contextmanager

import urllib3
from playwright.sync_api import sync_playwright

from tests.support.servers import tool

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@contextmanager
def browser():
    path = tool("chromium", "chromium")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=QUIET) as chromium:
        yield chromium


def request(port, path, body=None, password=None, **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    if password:
        headers["Authorization"] = "Basic " + base64.b64encode(f"anyone:{password}".encode()).decode()
    if body is not None:
        headers, body = {"content-type": "application/json"} | headers, json.dumps(body)
    method = "GET" if body is None else "POST"
    return urllib3.request(
        method, f"http://127.0.0.1:{port}{path}", body=body, headers=headers, retries=False, timeout=60
    )
