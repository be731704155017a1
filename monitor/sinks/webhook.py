"""Posts alarm events from the store's outbox, in order."""

import html
import json
import logging
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import urllib3

from monitor.alarms.events import Clearing, Event
from monitor.catalog.alarms import TEST_ALARM
from monitor.clock import iso
from monitor.config.plant import WebhookSettings
from monitor.errors import MonitorError
from monitor.sinks.worker import Tally
from monitor.store import outbox
from monitor.store.results import Store

log = logging.getLogger(__name__)

TIMEOUT = 10.0  # s
_WILL_NEVER_TAKE_IT = (400, 413, 422)
_REFUSED = "refused by the webhook"  # the store's counter


class EventRefusedError(MonitorError):
    """Sending the same event again would not help."""


def body_of(number: int, event: Event, *, cleared: bool, shelf_ended: int | None = None) -> dict[str, Any]:
    is_test = event.alarm == TEST_ALARM
    if not cleared:
        event = replace(event, cleared=None, ended_because="")
        text = "This alarm is no longer shelved, and it is still active. When it was raised: " if shelf_ended else ""
        text += event.sentence
    else:
        text = (
            "The test alarm has ended."
            if is_test
            else Clearing(event.boiler, event.alarm, 0, event.ended_because).sentence
        )
    return event.published(iso) | {
        "id": number,
        "state": "cleared" if cleared else "raised",
        "shelf_ended": iso(shelf_ended) if shelf_ended else None,
        "test": is_test,
        "text": html.escape(f"{event.boiler}: {text}", quote=False),  # chat services read <...> as a link
    }


def pool() -> urllib3.PoolManager:
    return urllib3.PoolManager(timeout=TIMEOUT, retries=False)


def _why_unreachable(error: Exception) -> str:
    """Never in urllib3's own words, which may repeat the address."""
    failures, inner = urllib3.exceptions, error.__cause__ or next(iter(error.args), None)
    if isinstance(inner, ssl.SSLCertVerificationError):
        return "its certificate is not trusted, or is for another name"
    if isinstance(error, failures.SSLError):
        return "no secure connection could be made; it may not serve https"
    if isinstance(inner, socket.gaierror):
        return "its host name is not known"
    if isinstance(inner, ConnectionRefusedError):
        return "the connection is refused, so the receiver may not be running"
    if isinstance(error, failures.NewConnectionError):  # to urllib3 this is a kind of timeout
        return (isinstance(inner, OSError) and inner.strerror) or "no connection could be made"
    if isinstance(error, failures.TimeoutError | TimeoutError):
        return f"no answer within {TIMEOUT:g} seconds"
    if isinstance(error, failures.LocationValueError):
        return "its address is not valid"
    return "it closed the connection, or did not answer in HTTP"


def post(settings: WebhookSettings, http: urllib3.PoolManager, body: dict[str, Any]) -> None:
    headers = {"Content-Type": "application/json"}
    if token := settings.token:
        headers["Authorization"] = f"Bearer {token.get_secret_value()}"
    try:
        status = http.request(
            "POST", settings.url.get_secret_value(), json.dumps(body).encode(), headers=headers
        ).status
    except (urllib3.exceptions.HTTPError, OSError) as error:
        raise MonitorError(f"cannot reach the webhook ({_why_unreachable(error)}); check webhook.url") from None
    if status in _WILL_NEVER_TAKE_IT:
        raise EventRefusedError(f"the webhook refuses an event with HTTP status {status}")
    if not 200 <= status < 300:
        raise MonitorError(f"the webhook answers {status}; check webhook.url and webhook.token")


class Webhook:
    problem = ""

    def __init__(self, settings: WebhookSettings, store: Store, http: urllib3.PoolManager) -> None:
        self._settings, self._store, self._http = settings, store, http

    def tally(self) -> Tally:
        return Tally(refused=self._store.counter(_REFUSED))

    def oldest(self) -> float | None:
        notice = outbox.next_notice(self._store)
        return notice.stored.event.raised if notice else None

    def backlog(self) -> int:
        return outbox.count_notices(self._store)

    def send_some(self) -> int:
        if (notice := outbox.next_notice(self._store)) is None:
            return 0
        body = body_of(notice.stored.id, notice.stored.event, cleared=notice.cleared, shelf_ended=notice.shelf_ended)
        try:
            post(self._settings, self._http, body)
        except EventRefusedError as error:
            self._store.next_in(_REFUSED)
            log.warning("%s, so this message is not sent again: %s", error, body["text"])
        outbox.drop_notice(self._store, notice.number)
        return 1


@contextmanager
def connected(settings: WebhookSettings, store: Store) -> Iterator[Webhook]:
    with pool() as http:
        yield Webhook(settings, store, http)
