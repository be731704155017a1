"""A live monitor on a clock of the test's own, with a real receiver on loopback."""

import json
import socket
from types import SimpleNamespace

import pytest
import urllib3

from monitor.config.load import parse
from monitor.config.plant import WebhookSettings
from monitor.config.web import WebSettings
from monitor.errors import MonitorError
from monitor.sinks import webhook
from monitor.store.results import Store
from monitor.web import changing
from monitor.web.app import create
from monitor.web.logins import Visitor
from monitor.web.models import Shelving
from tests.support.http import recording
from tests.support.plants import START, boiler_table, measured
from tests.support.site import Site

HIGH, SOUND = 700, 15  # ppm. High CO is raised after 5 minutes, and clears after 30.


class Shelves(Site):
    def __init__(self, plant, store, requests):
        super().__init__(plant, store, START)
        view = SimpleNamespace(plant=lambda: plant, clock=self, current=lambda: False)
        self._page, self.requests = create(view, plant.web or WebSettings()).state.site, requests

    def shelve(self, event, hours):
        changing.shelve(
            self._page, SimpleNamespace(state=SimpleNamespace(login=Visitor(None))), event, Shelving(hours=hours)
        )

    def told(self, co, minutes):
        """What the webhook is told in that time."""
        self.requests.clear()
        for _ in range(minutes // 10):
            self.run(10, co=co)
        with webhook.connected(self.plant.webhook, self.store) as sender:
            list(iter(sender.send_some, 0))
        notices = [json.loads(request.body) for request in self.requests]
        return [(each["id"], each["state"] + " after its shelf" * bool(each["shelf_ended"])) for each in notices]


@pytest.fixture
def site(tmp_path):
    with recording(lambda _: (204, {}, "")) as (url, requests):
        table = boiler_table(measured("co"), alarms={"disabled": ["co_drift"]})
        plant = parse({"boilers": {"b1": table}, "webhook": {"url": url}, "web": {}}, tmp_path)
        with Store(plant.store.path) as store:
            site = Shelves(plant, store, requests)
            assert site.told(HIGH, 30) == [(1, "raised")]
            yield site


def test_an_alarm_that_is_raised_on_the_shelf_is_sent_when_the_shelf_ends(site):
    site.shelve(1, 3)
    assert site.told(SOUND, 60) == [(1, "cleared")]
    assert site.told(HIGH, 110) == []
    site.restart()
    assert site.told(HIGH, 30) == [(2, "raised after its shelf")]
    assert site.told(SOUND, 120) == [(2, "cleared")]


def test_one_that_comes_and_goes_on_the_shelf_is_never_sent(site):
    site.shelve(1, 4)
    assert site.told(SOUND, 60) + site.told(HIGH, 30) + site.told(SOUND, 240) == [(1, "cleared")]


def test_the_latest_order_says_when_the_shelf_ends(site):
    site.shelve(1, 1)
    site.shelve(1, 100)
    assert site.told(HIGH, 120) == []
    site.shelve(1, 0)
    assert site.told(HIGH, 60) == [(1, "raised after its shelf")]
    assert "no longer shelved, and it is still active" in json.loads(site.requests[0].body)["text"]


def test_an_alarm_that_outlasts_its_shelf_is_sent_also_if_the_monitor_learns_of_both_at_once(site):
    site.shelve(1, 0.25)
    site.run(60, co=SOUND)
    assert site.told(SOUND, 0) == [(1, "raised after its shelf"), (1, "cleared")]


def failure(url, timeout=5):
    with urllib3.PoolManager(timeout=timeout, retries=False) as http, pytest.raises(MonitorError) as caught:
        webhook.post(WebhookSettings(url=f"{url}/hunter2"), http, {})
    assert "hunter2" not in str(caught.value)
    return str(caught.value)


def test_a_receiver_that_cannot_be_reached_is_told_of_in_plain_words(monkeypatch):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        assert "(the connection is refused, so the receiver may not be running)" in failure(url)
        silent.listen()
        assert "(no answer within" in failure(url, timeout=0.05)
    with recording(lambda _: (200, {}, "")) as (plain, _):
        assert "it may not serve https" in failure(plain.replace("http:", "https:"))

    def unknown(*_):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    assert "(its host name is not known)" in failure(url)
