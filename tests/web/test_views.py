"""Each view of the demo, in a real browser and by the keyboard."""

import csv
import re
from urllib.parse import parse_qsl

import pytest
from playwright.sync_api import expect
from pytest import approx

from monitor.clock import iso
from tests.support.running import running
from tests.support.servers import eventually, free_port, listening
from tests.support.web import answer, browser, press, request, serious_faults, watched_page

HOUR, DAY = 3600, 86400
HOSTILE = '<a href="http://127.0.0.1:1/"><img src=x>link</a>'
VIEWS = {  # with something that shows when the view is complete
    "": ".spark svg",
    "alarms": "table",
    "plant": "ol.tasks",
    "handover": "table",
    "boiler=b1": "[aria-label='Chart: the flue by day'].js-plotly-plot",
    "tuning=b1": "[aria-label='Chart: O2 against load'].js-plotly-plot",
}
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    port = free_port()
    with running(tmp_path_factory.mktemp("demo") / "unused", "--port", port, command="demo", positional=False):
        eventually(lambda: listening(port), 120)
        eventually(lambda: request(port, "/api/boiler?boiler=b1").json()["result"].get("load_pct"))
        yield port


@pytest.fixture(scope="module")
def chromium():
    with browser() as chromium:
        yield chromium


@pytest.fixture
def page(chromium, port):
    with watched_page(chromium, port, timezone_id="Pacific/Auckland") as page:
        yield page


def shown_period(page):
    query = dict(parse_qsl(page.url.partition("#")[2]))
    return int(query["from"]), int(query["to"])


def axes(page):
    """The different ranges of time that the trends show. One is empty, and has none, if the boiler was off."""
    ranges = "[...document.querySelectorAll('.js-plotly-plot')].slice(0, 5).map((each) => each.layout?.xaxis)"
    return {tuple(each["range"]) for each in page.evaluate(ranges) if each}


def numbers_in(rows):
    return [[float(cell.replace(",", "")) for cell in row.split("\t")[1:]] for row in rows.all_inner_texts()]


def test_every_view_is_accessible_and_fits_a_phone_in_both_themes(page):
    for theme, width in (("light", 1600), ("dark", 375)):
        page.emulate_media(color_scheme=theme)
        page.set_viewport_size({"width": width, "height": 900})
        for view, complete in VIEWS.items():
            page.goto(f"/#{view}")
            expect(page.locator(f"main {complete}").first).to_be_visible()
            assert serious_faults(page) == [], (view, theme)
            assert page.evaluate("document.documentElement.scrollWidth") <= width, view


def test_the_losses_add_up_as_they_are_printed(page):
    page.goto("/#boiler=b1")
    table = page.get_by_role("group", name="Losses")
    expect(table).to_have_text(re.compile(r"Lost in all[\d.]+[\d.]+-?[\d.]+$"))
    *parts, total = numbers_in(table.locator("tr:has(td)"))
    assert [sum(column) for column in zip(*parts, strict=True)] == approx(total, abs=1e-9)
    assert all(now - expected == approx(over, abs=1e-9) for now, expected, over in parts)


def test_any_period_can_be_shown_shared_and_exported(page, port):
    now = request(port, "/api/plant").json()["now"]
    night = int(now // DAY * DAY - 9 * DAY - 2 * HOUR)
    page.goto("/#boiler=b2")
    expect(page.get_by_role("button", name="Shift")).to_have_attribute("aria-pressed", "true")
    for label, time in (("From", night), ("To", night + 8 * HOUR)):
        page.get_by_label(label, exact=True).fill(iso(time)[:16])
    press(page, "Show", page.locator(".period"))
    expect(page).to_have_url(re.compile(f"from={night}&to={night + 8 * HOUR}$"))
    expect(page.get_by_role("button", name="Shift")).not_to_have_attribute("aria-pressed", "true")
    press(page, "Earlier")
    expect(page).to_have_url(re.compile(f"from={night - 8 * HOUR}&to={night}$"))
    page.go_back()
    page.reload()
    expect(page.get_by_role("img", name="Chart: Flue gas").locator("svg").first).to_be_visible()
    eventually(lambda: [each[0][11:16] for each in axes(page)] == ["22:00"])

    chart = page.get_by_role("img", name="Chart: Load").locator(".nsewdrag")
    chart.scroll_into_view_if_needed()
    box = chart.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 50, steps=5)
    page.mouse.up()
    expect(page).not_to_have_url(re.compile(f"from={night}&"))
    assert shown_period(page) == approx((night + 2 * HOUR, night + 4 * HOUR), abs=300)
    eventually(lambda: len(found := axes(page)) == 1 and found.pop()[0][11:13] != "22")

    press(page, "Year")
    expect(page.locator("main")).to_contain_text("Daily means.")
    with page.expect_download() as download:
        press(page, "Export every result")
    with download.value.path().open(encoding="utf-8") as file:
        assert len({row["time"][:10] for row in csv.DictReader(file)}) >= 211


def test_an_alarm_opens_the_hours_around_it(page, port):
    page.goto("/#alarms")
    raised = page.get_by_role("group", name="Alarm history").get_by_role("link").last.inner_text()
    press(page, raised)
    first = request(port, "/api/alarms?limit=200").json()[-1]
    expect(page.locator(".annotation-text", has_text="▲").first).to_be_visible()
    assert shown_period(page)[0] == first["raised"] - 3 * HOUR


def test_the_plant_view_adds_up_and_lists_the_work_in_order_of_money(page, port):
    page.goto("/")
    press(page, "Plant")
    for problem, action in {
        "Badly tuned boiler: The burner runs with more air": "against the target for O2Have a burner technician tune",
        "Cycling boiler: The burner starts": "against steady firingAsk",
        "Oil boiler: Fouling has raised": "Plan a cleaning",
    }.items():
        expect(page.locator(".tasks li", has_text=problem)).to_contain_text(action)
    costs = [each["cost_per_day"] or 0 for each in request(port, "/api/to-do").json()["tasks"] if not each["is_urgent"]]
    assert costs == sorted(costs, reverse=True)
    press(page, "This month")
    wasteful = re.compile("Cycling boiler|Badly tuned boiler")  # their steam costs the same, to within the weather
    expect(page.get_by_role("group", name="Boilers").get_by_role("link")).to_have_text(
        ["Oil boiler", wasteful, wasteful, "Gas boiler", "Wood boiler"]
    )

    def begun():
        """A shift may have begun with this very step."""
        periods = request(port, "/api/totals").json()["periods"].values()
        return all(each["boilers"][0]["totals"]["cost"] for each in periods) and periods

    for period in eventually(begun):
        gas = period["boilers"][0]["totals"]
        assert gas["cost"] == approx(40 * gas["fuel_mwh"], rel=1e-4)
        assert period["plant"]["totals"]["cost"] == approx(
            sum(b["totals"]["cost"] for b in period["boilers"]), rel=1e-4
        )


def test_a_logbook_entry_shows_in_the_handover_marks_the_trend_and_counts_as_a_cleaning(page, port):
    page.goto("/")
    press(page, "Handover")
    expect(page.get_by_role("group", name="Totals of the shift")).to_contain_text("The plant")
    press(page, "New entry")
    page.locator("dialog").get_by_label("Boiler").press("G")
    page.locator("dialog").get_by_label("Kind").press("C")
    began = request(port, "/api/handover").json()["totals"]["start"]
    page.get_by_label("Done at").fill(iso(began + HOUR / 2)[:16])
    answer(page, Note=HOSTILE, Your_name=HOSTILE)
    entry = page.get_by_role("group", name="Logbook").locator("tr", has_text="CleaningGas boiler")
    expect(entry).to_contain_text(f"{HOSTILE}by {HOSTILE}")
    eventually(lambda: "saving from the cleaning" in str(request(port, "/api/background?boiler=b1").json()["tuning"]))

    entry.get_by_role("link").press("Enter")
    mark = page.locator(".annotation-text-g", has_text="◆").last
    mark.hover()
    expect(page.locator(".hovertext")).to_contain_text("<a href")
    assert page.locator("main img, .hovertext a").count() == 0
    page.locator("tr", has_text="CleaningGas boiler").get_by_role("button", name="Remove").press("Enter")
    answer(page, "Remove")
    expect(page.locator("tr", has_text="CleaningGas boiler")).to_have_count(0)


def test_the_tuning_view_has_its_lines_and_a_moving_point_and_relearns_only_when_confirmed(page, port):
    page.goto("/#boiler=b1")
    press(page, "Open the tuning view")
    expect(page.get_by_role("img", name="Chart: O2 against load")).to_contain_text("BaselineTargetCO kneeNow")
    point = "document.querySelector('.js-plotly-plot').data.find((each) => each.name === 'Now')?.x[0]"
    first = eventually(lambda: page.evaluate(point))
    eventually(lambda: page.evaluate(point) not in (first, None))

    page.goto("/#tuning=b3")
    press(page, "Relearn the baseline")
    page.keyboard.press("Escape")
    assert request(port, "/api/tuning?boiler=b3").json()["baseline"]["state"] == "ready"
    press(page, "Relearn the baseline")
    answer(page, "Relearn", Your_name="Technician")
    expect(page.locator("main")).to_contain_text("because the baseline is being learnt")
    press(page, "Adopt the replayed baseline")
    answer(page, "Adopt")
    expect(page.locator("main")).not_to_contain_text("being learnt")
    notes = [(each["note"], each["who"]) for each in request(port, "/api/logbook?boiler=b3").json()]
    assert notes[:2] == [("Adopted from history.", "Technician"), ("Learning afresh.", "Technician")]


def test_work_that_is_entered_leaves_the_list_of_what_to_do(port):
    def tasks():
        found = eventually(lambda: not (each := request(port, "/api/to-do").json())["pending"] and each)
        return {(each["boiler"], each["what"][:20]) for each in found["tasks"]}

    due = {("b2", "Plan a cleaning of t"), ("b5", "Have a burner techni")}
    assert due <= tasks()
    entered = [
        request(port, "/api/logbook", {"boiler": b, "kind": k}) for b, k in (("b2", "cleaning"), ("b5", "tune-up"))
    ]
    assert not due & tasks()
    for each in entered:
        request(port, f"/api/logbook/{each.json()['id']}/remove", {})
    assert due <= tasks()
