import pytest
from prometheus_client.parser import text_string_to_metric_families
from pytest import approx

from monitor.config.load import parse
from monitor.errors import InputError
from monitor.store import summaries
from monitor.store.results import Store
from monitor.web.trends import trend
from tests.support.plants import METHANE_EFFICIENCY, START, boiler_table, write_config
from tests.support.running import FAST, running
from tests.support.servers import free_port
from tests.support.stored import put
from tests.support.web import request


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    port = free_port()
    web = {"listen": f"127.0.0.1:{port}", "password": "sésame", "hosts": ["Boilers.plant"]}
    config = write_config(tmp_path_factory.mktemp("web"), boiler_table({"co": "900 ppm"}), engine=FAST, web=web)
    with running(config) as monitor:
        monitor.until(lambda row: row["alarm_co_high"])
        yield lambda path, body=None, password="sésame", **headers: request(port, path, body, password, **headers)


def test_the_api_is_documented_and_answers(ask):
    paths = ask("/openapi.json").json()["paths"]
    for path in (path for path, methods in paths.items() if "get" in methods):
        assert paths[path]["get"]["description"]
        assert ask(f"{path}?boiler=b1").status == 200, path
    assert ask("/api/plant").json()["boilers"][0]["alarms"][0]["alarm"] == "co_high"
    gauges = {each.name: each.samples[0] for each in text_string_to_metric_families(ask("/metrics").data.decode())}
    assert (gauges["boiler_co_dry_ppm"].labels, gauges["boiler_co_dry_ppm"].value) == ({"boiler": "b1"}, approx(900))
    assert 50_000 < gauges["boiler_monitor_store_bytes"].value < 50e6 < gauges["boiler_monitor_disk_free_bytes"].value


def test_what_should_be_refused_is(ask):
    acknowledge = "/api/alarms/1/acknowledge"
    answers = {
        401: [ask("/", password=None), ask("/metrics", password="wrong")],
        400: [ask("/api/plant", host="evil.example")],
        403: [
            ask(acknowledge, {}, origin="http://evil.example"),
            ask(acknowledge, {}, origin="null"),
            ask(acknowledge, {}, sec_fetch_site="cross-site"),
        ],
        415: [ask(acknowledge, {}, content_type="text/plain")],
        413: [ask(acknowledge, {"note": "x" * 5000})],
        409: [ask("/api/alarms/1/tune-up", {})],
        404: [ask("/api/boiler?boiler=b9"), ask(f"/api/alarms/{10**30}/acknowledge", {})],
        422: [ask(f"/api/trend?boiler=b1&{query}") for query in ("from=0", "from=nan", "points=99999", "from=9&to=1")]
        + [ask("/api/alarms/1/shelve", {"hours": 999})],
        200: [ask("/healthz", password=None), ask("/api/plant", host="boilers.plant:80")],
    }
    assert {status: {answer.status for answer in each} for status, each in answers.items()} == {
        status: {status} for status in answers
    }
    assert ask("/api/alarms").json()[0]["actions"] == []


def test_another_address_needs_a_password_or_to_be_read_only(tmp_path):
    with pytest.raises(InputError, match="needs a password, or read_only"):
        parse({"boilers": {"b1": boiler_table()}, "web": {"listen": "0.0.0.0:8080"}})
    port = free_port()
    with running(
        write_config(tmp_path, engine=FAST, web={"listen": f"127.0.0.1:{port}", "read_only": True})
    ) as monitor:
        monitor.until_status("ok")
        assert request(port, "/api/alarms/1/acknowledge", {}).status == 403


def test_a_long_trend_keeps_its_peaks_and_its_gaps(tmp_path):
    readings = [3.0] * 10_000 + [None] * 5000 + [3.0] * 5000
    readings[4321] = 9.0
    with Store(tmp_path / "s.db") as store:
        put(store, readings)
        summaries.refresh(store, "b1")
        series = trend(store, "b1", START, START + 60 * 20_000, 40).series
    assert len(series["o2_dry_pct"]) <= 41
    assert max(filter(None, series["max:o2_dry_pct"])) == approx(9)
    assert series["efficiency_hhv_pct"][0] == approx(METHANE_EFFICIENCY, abs=0.01)
    assert series["efficiency_hhv_pct"][22:29] == [None] * 7
