import base64
import csv
import tomllib
from zoneinfo import ZoneInfo

import pytest
import urllib3
from prometheus_client.parser import text_string_to_metric_families
from pytest import approx

from monitor.config.load import parse
from monitor.errors import InputError
from monitor.store import summaries
from monitor.store.results import Store
from monitor.web import files
from monitor.web.trends import trend
from tests.support.peers import self_signed
from tests.support.plants import METHANE_EFFICIENCY, START, boiler_table, cli, write_config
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
            ask("/api/baseline", {"boiler": "b1", "order": "relearn"}, origin="http://evil.example"),
            ask(acknowledge, {}, origin="null"),
            ask(acknowledge, {}, sec_fetch_site="cross-site"),
        ],
        415: [ask(acknowledge, {}, content_type="text/plain")],
        413: [ask(acknowledge, {"note": "x" * 5000})],
        409: [ask("/api/alarms/1/tune-up", {}), ask("/api/baseline", {"boiler": "b1", "order": "adopt"})],
        404: [ask("/api/boiler?boiler=b9"), ask(f"/api/alarms/{10**30}/acknowledge", {})],
        422: [ask(f"/api/trend?boiler=b1&{query}") for query in ("from=0", "from=nan", "points=99999", "from=9&to=1")]
        + [ask("/api/alarms/1/shelve", {"hours": 999})]
        + [
            ask("/api/logbook", each)
            for each in ({}, {"note": "\ud83d"}, {"kind": "cleaning"}, {"note": "x", "time": 4 * 10**9})
        ],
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
        paths = request(port, "/openapi.json").json()["paths"]
        changes = [path.replace("{number}", "1") for path, methods in paths.items() if "post" in methods]
        assert [request(port, path, {}).status for path in changes] == [403] * 6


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


def test_a_long_view_has_a_mean_for_each_of_the_plants_days(tmp_path):
    """In Tokyo a day ends at 15:00 UTC."""
    with Store(tmp_path / "s.db") as store:
        put(store, [3.0] * 15 * 6 + [4.0, 6.0] * 72 + [7.0] * 144, step=600)
        summaries.refresh(store, "b1")
        found = trend(store, "b1", START, START + 40 * 86400, 40, ZoneInfo("Asia/Tokyo"))
    assert found.series["o2_dry_pct"] == approx([3, 5, 7])


def test_a_long_export_goes_by_hour_or_by_day_and_says_so(tmp_path, monkeypatch):
    port, count = free_port(), files.MOST_ROWS + 1000
    with Store(tmp_path / "boiler-monitor.db") as store:
        put(store, [3.0, 3.1] * (count // 2))
        summaries.refresh(store, "b1")
        monkeypatch.setattr(files, "MOST_ROWS", 100)
        assert files.export_rows(store, "b1", (START, START + 60 * count)) == "day"
    with running(write_config(tmp_path, engine=FAST, web={"listen": f"127.0.0.1:{port}"})) as monitor:
        monitor.until_logged("the first number is due")
        for minutes, name, rows in ((600, "results.csv", 600), (count, "results-by-hour.csv", count // 60)):
            got = request(port, f"/api/export?boiler=b1&from={START}&to={START + 60 * minutes}")
            assert got.headers["Content-Disposition"] == f"attachment; filename={name}"
            lengths = [int(row["duration_s"]) for row in csv.DictReader(got.data.decode().splitlines())]
            assert (len(lengths), sum(lengths)) == (rows, 60 * minutes)


def test_named_users_sign_what_they_do_over_tls(tmp_path):
    users = tomllib.loads(cli("hash-password", "Shift B", answer="correct hörse\n").stdout)
    (certificate, key), port = self_signed(tmp_path, "page"), free_port()
    web = {"listen": f"127.0.0.1:{port}", "users": users, "password": "shared", "certificate": certificate}
    with running(write_config(tmp_path, engine=FAST, web=web | {"private_key": key})) as monitor:
        monitor.until_status("ok")
        pool = urllib3.PoolManager(ca_certs=certificate, retries=False)

        def enter(login):
            headers = {"Authorization": f"Basic {base64.b64encode(login.encode()).decode()}"}
            body = {"note": "All is calm", "who": "Shift A"}
            got = pool.request("POST", f"https://127.0.0.1:{port}/api/logbook", json=body, headers=headers)
            return got.json().get("who", got.status)

        logins = "Shift B:correct hörse", "Shift B:wrong", "Shift C:correct hörse", "Shift B:", "x:shared"
        assert [*map(enter, logins)] == ["Shift B", 401, 401, 401, "Shift A (shared password)"]
    assert "https://" in monitor.log and "hörse" not in monitor.log and "scrypt" not in monitor.log

    other = self_signed(tmp_path, "other")[1]
    assert "belong together" in cli("run", write_config(tmp_path, web=web | {"private_key": other}), status=2).stderr
    refusal = cli("check", write_config(tmp_path, web={"users": {"a": "in the clear"}}), status=2).stderr
    assert "hash-password" in refusal and "in the clear" not in refusal


def test_removing_an_entry_twice_does_not_remove_the_next(ask):
    first = ask("/api/logbook", {"note": "A slip"}).json()["id"]
    assert ask(f"/api/logbook/{first}/remove", {}).status == 200
    ask("/api/logbook", {"note": "A smell of gas"})
    assert ask(f"/api/logbook/{first}/remove", {}).status == 404
    assert [each["note"] for each in ask("/api/logbook").json()] == ["A smell of gas"]
