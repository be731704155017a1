import re
from unittest.mock import patch
from urllib.parse import quote

from playwright.sync_api import expect
from pytest import approx

from monitor.config.shard import Shard
from monitor.store import events, logbook
from monitor.store.results import Store
from tests.support import plants
from tests.support.plants import (
    DRY_O2,
    METHANE_EFFICIENCY,
    METHANE_HHV_PER_LHV,
    balance,
    boiler_table,
    cli,
    write_config,
)
from tests.support.running import FAST, node, opcua_boiler, running
from tests.support.servers import eventually, free_port
from tests.support.simulated import PROFILE, write_history
from tests.support.stored import put
from tests.support.web import answer, browser, press, serious_faults, watched_page

HOSTILE = '<img src=x onerror="document.title=1">&amp;'
expect.set_options(timeout=60_000)


def test_an_operators_shift(tmp_path, plc):
    plc.add("co", 20.0)
    port, boiler = free_port(), "b/<i>1#&"
    tables = {"boilers": {"calm": opcua_boiler(), boiler: opcua_boiler({"co": node("co", "ppm")}, name=HOSTILE)}}
    config = write_config(
        tmp_path, engine=FAST, sources={"dcs": {"url": plc.url}}, web={"listen": f"127.0.0.1:{port}"}, **tables
    )
    with browser() as chromium:
        page, errors, urls = chromium.new_page(), [], []
        page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
        page.on("pageerror", errors.append)
        page.on("request", lambda request: urls.append(request.url))
        with running(config) as monitor:
            monitor.until_status("ok", boiler=boiler)
            page.goto(f"http://127.0.0.1:{port}/")
            expect(page.locator(".card .hero .value").first).to_have_text("83.4")
            plc.write("o2", 6.0)
            expect(page.locator(".card .hero .value").first).to_have_text(
                f"{balance({'o2': DRY_O2 | {'value': 6}})['efficiency_hhv_pct']:.1f}"
            )

            plc.write("co", 900.0)
            expect(page.locator(".card").first).to_contain_text("■ CO high New")
            expect(page.locator(".card h2").first).to_have_text(HOSTILE)
            page.locator(".card").first.click()
            expect(page.locator(".js-plotly-plot")).to_have_count(5)
            page.get_by_role("button", name="Acknowledge").click()
            answer(page, Note=HOSTILE, Your_name=HOSTILE)
            expect(page.locator(".alarm")).to_contain_text("✓ Acknowledged")
            expect(page.locator(".alarm .note")).to_contain_text(HOSTILE)
            page.get_by_role("button", name="Shelve").click()
            page.get_by_role("button", name="Save").click()
            expect(page.locator("dialog textarea:invalid")).to_be_visible()
            answer(page, Reason="Service is called")
            expect(page.locator("#alarm-link")).to_have_text("Alarms")
            page.get_by_role("button", name="US units").click()
            expect(page.locator(".headline .figures")).to_contain_text("356°F")
            assert (page.locator("main img").count(), page.title()) == (0, HOSTILE)

            report = chromium.new_page()
            report.on("pageerror", errors.append)
            report.goto(f"http://127.0.0.1:{port}/report?boiler={quote(boiler)}")
            expect(report.locator(".js-plotly-plot").first).to_be_visible()
            assert errors == []
            expect(page.locator("#stale")).to_be_hidden()
        expect(page.locator("#stale")).to_contain_text("The monitor is not answering. These figures are old")
        expect(page.locator(".hero .value")).to_have_css("text-decoration-line", "line-through")
    assert all(url.startswith(f"http://127.0.0.1:{port}/") for url in urls)
    with Store(monitor.store_path) as store:
        (event,) = events.standing(store)
        assert [(action.kind, action.note, action.who) for action in events.actions(store, event.id)] == [
            ("acknowledged", HOSTILE, HOSTILE),
            ("shelved", "Service is called", HOSTILE),
        ]


def test_the_page_starts_on_the_plants_heating_value_and_in_its_units(tmp_path):
    port = free_port()
    config = write_config(tmp_path, engine=FAST, web={"listen": f"127.0.0.1:{port}"}, heating_value="lhv", units="us")
    with browser() as chromium, running(config) as monitor:
        monitor.until_status("ok")
        (page := chromium.new_page()).goto(f"http://127.0.0.1:{port}/")
        expect(page.locator(".card .hero .value")).to_have_text(f"{METHANE_EFFICIENCY * METHANE_HHV_PER_LHV:.1f}")
        expect(page.locator(".card")).to_contain_text("on the lower heating value")
        page.locator(".card").click()
        expect(page.locator(".headline .figures")).to_contain_text("356°F")
        expect(page.locator(".js-plotly-plot").first).to_be_visible()
        # The flue is constant, and its axis still spans 10 K.
        flue = page.get_by_role("img", name="Chart: Flue gas")
        expect(flue).to_contain_text("°F")
        assert flue.evaluate("(chart) => chart.layout.yaxis.range") == approx([347, 365], abs=1.5)


def test_a_shard_of_a_fleet_says_so_and_finds_a_boiler(tmp_path):
    port, kinds = free_port(), {"gas": boiler_table(ids=["b{001..120}"])}
    ours = [each for n in range(1, 121) if Shard(1, 2).has(each := f"b{n:03}")]
    boilers = {ours[-1]: {"signals": {"co": "900 ppm"}}}
    config = write_config(tmp_path, boilers=boilers, kinds=kinds, engine=FAST, web={"listen": f"127.0.0.1:{port}"})
    with browser() as chromium, running(config, "--shard", "1/2") as monitor:
        monitor.until(lambda row: row["alarm_co_high"], boiler=ours[-1])
        (page := chromium.new_page()).goto(f"http://127.0.0.1:{port}/")
        expect(page.locator("#shard")).to_have_text("Shard 1/2: only part of the fleet")
        expect(page.locator(".card h2")).to_have_text([ours[-1], *ours[:23]])
        expect(page.locator("main")).to_contain_text(f"{len(ours)} Firing")
        page.get_by_label("Find a boiler").fill(ours[-2].upper())
        expect(page.locator(".card h2")).to_have_text([ours[-2]])


def test_a_fleets_report_lists_the_degraded_first_and_draws_a_boiler_when_it_is_reached_or_printed(tmp_path):
    table = PROFILE.settings()
    boilers = {"clean": table, "idle": table, "fouled": table | {"name": HOSTILE}}
    config = write_config(tmp_path, boilers=boilers, engine={"step": "10 min"})
    cli("replay", config, write_history(tmp_path / "a.csv", 50), "--boiler", "clean")
    cli("replay", config, write_history(tmp_path / "b.csv", 50, "fouling=3"), "--boiler", "fouled")
    cli("report", config, "--out", tmp_path / "report.html")
    with browser() as chromium:
        (page := chromium.new_page()).goto((tmp_path / "report.html").as_uri())
        expect(page.locator("#overview a")).to_have_text(
            [f"{HOSTILE} (fouled)", *(f"{PROFILE.name} ({each})" for each in ("clean", "idle"))]
        )
        expect(page.locator("#condition td:nth-child(2)")).to_have_text(["fouling", "healthy", "too little data"])
        rates = page.locator("#condition td:nth-child(3)").all_text_contents()
        assert (float(rates[0]), rates[1:]) == (approx(3, abs=0.3), ["–", "–"])
        drawn = page.locator("#boiler-2 .js-plotly-plot")
        expect(page.locator("#boiler-0 .js-plotly-plot")).to_have_count(8)
        expect(drawn).to_have_count(0)
        page.locator("#overview a").first.click()
        expect(drawn).to_have_count(8)

        (page := chromium.new_page()).goto((tmp_path / "report.html").as_uri())
        page.pdf()
        expect(page.locator(".js-plotly-plot")).to_have_count(16)


def test_one_action_on_the_page_records_a_tune_up(tmp_path, plc):
    port = free_port()
    boiler = opcua_boiler(baseline={"learn_for": "8 s"}, alarms={"half_life": "4 s"})
    config = write_config(
        tmp_path, boiler, engine=FAST, sources={"dcs": {"url": plc.url}}, web={"listen": f"127.0.0.1:{port}"}
    )
    plc.write("o2", 8.0)
    with browser() as chromium, running(config) as monitor:
        monitor.until(lambda row: row["baseline"] == "ready")
        (page := chromium.new_page()).goto(f"http://127.0.0.1:{port}/#boiler=b1")
        plc.write("o2", 4.5)
        expect(page.locator(".alarm")).to_contain_text("Was this a tune-up?")
        page.get_by_role("button", name="It was a tune-up").click()
        answer(page, Note="Linkage reset", Your_name="Technician")
        expect(page.locator(".alarm")).to_have_count(0)
    with Store(monitor.store_path) as store:
        assert [*logbook.tune_ups(store, "b1").values()] == ["Linkage reset"]


COUNT_BEEPS = """
const start = OscillatorNode.prototype.start;
window.beeps = 0;
OscillatorNode.prototype.start = function (...when) { window.beeps += 1; return start.apply(this, when); };
"""


def test_an_urgent_alarm_that_nobody_saw_stays_listed_and_sounds_until_it_is_acknowledged(tmp_path, plc):
    plc.add("co", 900.0)
    alarms = {"delay": "1 s", "disabled": ["sensor_lost", "blind_spot"]}  # which a slow start would raise
    port, boiler = free_port(), opcua_boiler({"co": node("co", "ppm")}, alarms=alarms)
    tables = {"sources": {"dcs": {"url": plc.url}}, "web": {"listen": f"127.0.0.1:{port}"}}
    config = write_config(tmp_path, boiler, engine=FAST, **tables)
    with browser() as chromium, running(config) as monitor, watched_page(chromium, port) as page:
        monitor.until(lambda row: row["alarm_co_high"])
        page.add_init_script(COUNT_BEEPS)
        page.goto("/#boiler=b1")
        expect(page.locator(".headline .tag.urgent")).to_have_text("■ 900")
        plc.write("co", 1500.0)
        expect(page.locator(".alarm")).to_contain_text("Now: CO is 1500 ppm, against a limit of 400.")
        plc.write("co", 20.0)
        press(page, "Boilers")
        expect(page.locator(".card")).to_contain_text("■ CO high Cleared, not acknowledged")
        expect(page.locator(".card")).not_to_contain_text("No alarms")

        assert page.evaluate("beeps") == 0
        press(page, "Sound is off")
        eventually(lambda: page.evaluate("beeps") >= 3)
        press(page, "Alarms: 1")
        press(page, "Acknowledge")
        assert serious_faults(page) == []
        answer(page, Note="A flame-out,\nand it relit", Your_name="Night shift")
        expect(page.locator("main")).to_contain_text("No alarm stands, and none waits to be acknowledged.")
        beeps = page.evaluate("beeps")
        page.wait_for_timeout(4500)
        assert page.evaluate("beeps") == beeps

    cli("report", config, "--out", tmp_path / "report.html")
    for text in (cli("alarms", config).stdout, (tmp_path / "report.html").read_text("utf-8"), monitor.log):
        assert re.search(r"Acknowledged by Night shift at [-\d :]+: A flame-out, +and it relit", text)


def test_a_tile_shows_what_is_still_known_and_tells_a_trip_from_a_stop(tmp_path, plc):
    for name, value in {"co": 30.0, "flame": True, "lockout": False}.items():
        plc.add(name, value)
    signals = {"co": node("co", "ppm"), "firing": node("flame", "flag"), "lockout": node("lockout", "flag")}
    tables = {"sources": {"dcs": {"url": plc.url}}, "web": {"listen": f"127.0.0.1:{(port := free_port())}"}}
    config = write_config(tmp_path, opcua_boiler(signals), engine=FAST, **tables)
    with browser() as chromium, running(config) as monitor, watched_page(chromium, port) as page:
        monitor.until_status("ok")
        page.goto("/")
        card = page.locator(".card")
        plc.write("o2", -15.0)
        expect(card.locator(".figures")).to_contain_text("O2, dry–Excess air–CO30ppmas readFlue gas180°Cas read")
        expect(card).to_contain_text("Not watched: ")
        plc.write("o2", 0.5)
        plc.write("flue", -300.0)
        expect(card.locator(".figures")).to_contain_text("O2■ 0.5%as read")
        plc.write("flame", False)
        expect(card.locator(".title .state")).to_have_text("Off")
        plc.write("lockout", True)
        expect(card.locator(".title .state")).to_have_text("■ Tripped")
        for view in ("Plant", "Handover"):
            press(page, view)
            expect(page.locator("main")).to_contain_text("b1 ■ Tripped")


def test_each_table_of_totals_says_whose_fuel_is_an_estimate(tmp_path):
    port, rated = free_port(), {"rated_input": "2 MW", "fuel_price": "40 EUR/MWh"}
    boilers = {"metered": boiler_table({"fuel_flow": "80 kg/h"}, **rated), "no total": boiler_table()}
    kinds = {"gas": boiler_table({"load": "60 %"}, ids=["b{1..12}"], **rated)}
    config = write_config(tmp_path, boilers=boilers, kinds=kinds, engine=FAST, web={"listen": f"127.0.0.1:{port}"})
    remark = (
        "b1, b2, b3, b4, b5, b6, b7, b8, b9, b10 and 2 more: Fuel with no meter is worked out from the firing rate "
        "and the rating. So the totals that depend on it are estimates."
    )
    with browser() as chromium, running(config) as monitor, watched_page(chromium, port) as page:
        monitor.until_status("ok")
        for view, tables in (("plant", 2), ("handover=9999999999", 1)):  # a time ahead gives the present shift
            page.goto(f"/#{view}")
            expect(page.get_by_text("Fuel with no meter")).to_have_text([remark] * tables)


def test_twelve_boilers_fit_a_control_room_screen_and_a_read_only_page_has_no_buttons(tmp_path):
    port, kinds = free_port(), {"gas": boiler_table({"co": "900 ppm"}, ids=["b{1..12}"], fuel_price="40 EUR/MWh")}
    web = {"listen": f"127.0.0.1:{port}", "read_only": True}
    config, screen = (
        write_config(tmp_path, boilers={}, kinds=kinds, engine=FAST, web=web),
        {"width": 1920, "height": 1080},
    )
    with browser() as chromium, running(config) as monitor, watched_page(chromium, port, viewport=screen) as page:
        monitor.until(lambda row: row["alarm_co_high"])
        page.goto("/")
        expect(page.locator(".card.urgent .spark svg")).to_have_count(12)
        assert page.evaluate("document.querySelector('.tiles').getBoundingClientRect().bottom") <= 1080
        for view, last in {"alarms": "History", "handover": "No entry", "tuning=b1": "The baseline is"}.items():
            page.goto(f"/#{view}")
            expect(page.locator("main")).to_contain_text(last)
            expect(page.locator("main button")).to_have_count(0)


def test_the_hour_that_the_clocks_repeat_does_not_fold_back_on_a_trend(tmp_path):
    port, change = free_port(), 1762063200  # 06:00 UTC on 2 November 2025, when New York went back to 01:00
    with Store(tmp_path / "boiler-monitor.db") as store, patch.object(plants, "START", change - 3600):
        put(store, [3.0, 3.1] * 60)
    config = write_config(tmp_path, engine=FAST, web={"listen": f"127.0.0.1:{port}"}, timezone="America/New_York")
    with browser() as chromium, running(config) as monitor, watched_page(chromium, port) as page:
        monitor.until_logged("the first number is due")
        page.goto(f"/#boiler=b1&from={change - 1800}&to={change + 1800}")
        expect(page.locator(".js-plotly-plot .trace").first).to_be_attached()
        times = page.evaluate("document.querySelector('.js-plotly-plot').data.at(-1).x")
        assert (times == sorted(times), times[0][11:16], times[-1][11:16]) == (True, "01:30", "02:29")
