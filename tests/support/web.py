import base64
import json
from contextlib import contextmanager

import urllib3
from playwright.sync_api import sync_playwright

from tests.support.peers import node
from tests.support.servers import UNPACKED, tool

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


@contextmanager
def watched_page(chromium, port, **options):
    """A page that must end with no console error, and with no request to anywhere else."""
    page, errors, urls = chromium.new_page(base_url=f"http://127.0.0.1:{port}", **options), [], []
    page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
    page.on("pageerror", errors.append)
    page.on("request", lambda request: urls.append(request.url))
    yield page
    assert errors == [], errors
    assert urls and all(url.startswith(f"http://127.0.0.1:{port}/") for url in urls)
    page.close()


def press(page, name, within=None):
    """By the keyboard alone: Tab until the control that has that text is reached, and then Enter."""
    scope = within or page
    scope.get_by_role("button", name=name).or_(scope.get_by_role("link", name=name)).first.wait_for()
    for _ in range(300):
        if name in page.evaluate("document.activeElement.closest('a, button')?.textContent ?? ''"):
            return page.keyboard.press("Enter")
        page.keyboard.press("Tab")
    raise AssertionError(f"the keyboard does not reach {name}")


def answer(page, button="Save", **fields):
    """Types into the dialog's fields, by their labels."""
    for label, text in fields.items():
        page.locator("dialog").get_by_role("textbox", name=label.replace("_", " ")).focus()
        page.keyboard.press("Control+A")
        page.keyboard.type(text)
    press(page, button, page.locator("dialog"))


def serious_faults(page):
    """By axe-core. What is inside a chart is one picture to a screen reader, and has thousands of parts."""
    node("")  # which skips or fails the test if the packages from npm are missing
    page.evaluate((UNPACKED / "node/node_modules/axe-core/axe.min.js").read_text("utf-8"))
    found = page.evaluate("axe.run({ exclude: '[role=img] > *' }, { preload: false, resultTypes: ['violations'] })")[
        "violations"
    ]
    return [(each["id"], each["nodes"][0]["html"][:200]) for each in found if each["impact"] in ("serious", "critical")]
