"""The dashboards' queries run on a real influxd, and Grafana's own library turns their rows into texts and colours."""

import re
import tomllib

import pytest

from monitor.catalog.alarms import ALARMS
from monitor.config.load import parse
from monitor.grafana.dashboards import dashboards
from tests.support import boiler_house
from tests.support.grafana import ALARMING, LEARNING, REPLAYED, SILENT, SOUND, boards, expanded, rendered
from tests.support.simulated import DAY

UNUSED = ("emission_limit", "instruments_disagree")  # there are no limits, and no instruments to cross-check
ALARM_TILES = [alarm.label for name, alarm in ALARMS.items() if name not in UNUSED]
DRIFTS = ["Excess-air drift", "CO drift", "Flue-temperature drift"]
FIGURES = ["Efficiency (HHV)", "Load", "Excess air", "CO, dry", "Flue temperature", "Lost against baseline"]


@pytest.fixture(scope="module")
def seen(site):
    room, fleet, trends = (boards(site.folder)[f"boiler-{name}"] for name in ("control-room", "fleet", "trends"))
    views = {boiler: (room, boiler, site.now) for boiler in (SOUND, ALARMING, LEARNING, SILENT, REPLAYED)}
    views |= {"fleet": (fleet, "", site.now), "dead fleet": (fleet, "", site.now + 3600)}
    found, units = rendered(site.server, views | {"trends": (trends, REPLAYED, site.now)})
    return found | {"units": units}


def tiles(view):
    return {title: shown for title, shown in view.items() if isinstance(shown, tuple)}


def newest(site, boiler):
    query = f"SELECT * FROM boiler_performance WHERE time = {site.now - 300}s GROUP BY boiler"
    return next(row for row in site.server.query(query) if row["boiler"] == boiler)


def test_a_sound_boiler_is_calm_in_every_tile(site, seen):
    shown, row = tiles(seen[SOUND]), newest(site, SOUND)
    assert re.fullmatch(r"a few seconds ago|(a|\d+) minutes? ago", shown["Last result"][0])
    assert shown == {
        "Status": ("ok", "text"),
        "Last result": (shown["Last result"][0], "text"),
        "Efficiency (HHV)": (f"{row['efficiency_hhv_pct']:.2f}%", "text"),
        "Load": (f"{row['load_pct']:.0f}%", "text"),
        "Excess air": (f"{row['excess_air_pct']:.1f}%", "text"),
        "CO, dry": (f"{row['co_dry_ppm']:.0f} ppm", "text"),
        "Flue temperature": (f"{row['flue_temperature_c']:.1f} °C", "text"),
        "Lost against baseline": (f"{row['controllable_cost_per_h']:.2f} EUR/h", "text"),
        **dict.fromkeys(ALARM_TILES, ("ok", "text")),
    }


def test_the_dashboards_follow_the_plants_heating_value_and_units(site):
    written = tomllib.loads((site.folder.parent / "monitor.toml").read_text("utf-8"))
    plant = {"boilers": written["boilers"], "engine": written["engine"], "heating_value": "lhv", "units": "us"}
    room, trends, fleet = dashboards(parse(plant))
    found, _ = rendered(site.server, {"room": (room, SOUND, site.now), "fleet": (fleet, "", site.now)})
    row = newest(site, SOUND)
    assert found["room"]["Efficiency (LHV)"][0] == f"{row['efficiency_lhv_pct']:.2f}%"
    assert found["room"]["Flue temperature"][0] == f"{1.8 * row['flue_temperature_c'] + 32:.1f} °F"
    assert f"{row['efficiency_lhv_pct']:.2f}%" in [
        each["Efficiency (LHV)"][0] for each in found["fleet"]["Each boiler now"]
    ]

    def drawn(board, title, seconds):
        (panel,) = (each for each in board["panels"] if each["title"] == title and each["type"] == "timeseries")
        (series,) = site.server.series(expanded(panel["targets"][0]["query"], seconds, SOUND, site.now))
        return next(each[1:] for each in series["values"] if each[1] is not None)

    lost, (efficiency,) = (drawn(room, title, 3600) for title in ("Losses and credits (LHV)", "Efficiency (LHV)"))
    assert sum(lost) + efficiency == pytest.approx(100, abs=1e-3)
    assert 88 < drawn(trends, "Efficiency (LHV), normalised to the usual conditions", 5 * DAY)[0] < 93
    # A day at about 62 % of 28 t/h, in klb.
    assert drawn(trends, "Steam of each day", 2 * DAY)[0] == pytest.approx(0.62 * 28 * 24 * 2.2046, rel=0.2)


BY_HEAT, BY_RATE = (
    f"Fuel with no meter is worked out from {origin}. So the totals that depend on it are estimates."
    for origin in ("the heat output and the last known efficiency", "the firing rate and the rating")
)
SIGNALS = {
    "metered": {},
    "steam": {"fuel_flow": None},
    "$rate_1": {"fuel_flow": None, "steam_flow": None, "load": {"unit": "%"}},
    "no total": {"fuel_flow": None, "steam_flow": None},
}


@pytest.mark.parametrize(
    ("boilers", "totals", "mark", "description"),
    [
        (["metered", "no total"], [], "", ""),
        (["steam"], ["Fuel (HHV)", "Fuel cost"], "estimated", f"steam: {BY_HEAT}"),
        (["$rate_1"], ["Fuel (HHV)", "Fuel cost", "Heat"], "estimated", f"&#36;rate&#95;1: {BY_RATE}"),
        (
            [*SIGNALS],
            ["Fuel (HHV)", "Fuel cost"],
            "estimated for some boilers",
            f"steam: {BY_HEAT}\n\n&#36;rate&#95;1: {BY_RATE}",
        ),
    ],
)
def test_the_daily_totals_say_whose_fuel_is_an_estimate(boilers, totals, mark, description):
    _, trends, _ = dashboards(parse({"boilers": {name: boiler_house.table(SIGNALS[name]) for name in boilers}}))
    marked = {each["title"]: each.get("description") for each in trends["panels"] if "estimated" in each["title"]}
    assert marked == {f"{total} of each day ({mark})": description for total in totals}


def test_a_boiler_in_alarm_is_red_where_it_is(seen):
    red = {title for title, (_, colour) in tiles(seen[ALARMING]).items() if colour == "red"}
    assert red == {*DRIFTS, "CO high", "O2 low", "Metering fault", "CO, dry"}
    assert {seen[ALARMING][title][0] for title in red - {"CO, dry"}} == {"ALARM"}
    assert [row["State"] for row in seen[ALARMING]["Alarms"]].count(["STANDING", "red"]) == 6


def test_a_learning_boiler_is_not_ok_where_it_cannot_judge(seen):
    shown = {title: each for title, each in tiles(seen[LEARNING]).items() if each[1] != "text"}
    assert shown == dict.fromkeys(DRIFTS, ("learning", "blue")) | {"Lost against baseline": ("–", "gray")}
    assert "the baseline is being learnt" in seen[LEARNING]["Now"][0]["Not watched"][0]


@pytest.mark.parametrize(
    ("boiler", "age"), [(SILENT, ("2 hours ago", "text")), (REPLAYED, ("none in 2 days", "purple"))]
)
def test_an_old_or_a_replayed_result_is_not_shown_as_the_present(seen, boiler, age):
    silent = dict.fromkeys(["Status", *ALARM_TILES], ("SILENT", "purple"))
    assert tiles(seen[boiler]) == silent | dict.fromkeys(FIGURES, ("–", "gray")) | {"Last result": age}
    assert seen[boiler]["Now"] == seen[boiler]["Alarms"] == []


def test_replayed_alarms_are_marked_in_the_trends_and_left_out_of_the_fleet(seen):
    assert {(row["State"][0], row["Origin"][0]) for row in seen["trends"]["Alarms"]} == {("ended", "history")}
    assert {row["Boiler"][0] for row in seen["fleet"]["Alarms"]} == {ALARMING}


def test_the_trends_give_the_waste_and_say_which_target_it_is_against(site, seen):
    *_, day = site.server.query(
        f"SELECT waste_fuel_pct, waste_cost_per_year FROM boiler_daily WHERE boiler = '{REPLAYED}'"
    )
    shown = {title: text for title, (text, _) in tiles(seen["trends"]).items()}
    assert shown["Fuel wasted by excess air, latest day"] == f"{day['waste_fuel_pct']:.1f}%"
    assert shown["That waste in a year"] == f"{day['waste_cost_per_year']:.0f} EUR"
    assert shown["Against this target for O2"] in ("Generic target", "CO knee plus margin", "Commissioning curve")


def test_the_fleet_says_which_boilers_are_silent(seen):
    rows = {row["boiler"][0]: row for row in seen["fleet"]["Each boiler now"]}
    assert {boiler: (row["Status"], row["Alarms"][0]) for boiler, row in rows.items()} == {
        SOUND: (["ok", "text"], "0"),
        LEARNING: (["ok", "text"], "0"),
        ALARMING: (["ok", "text"], "6"),
        SILENT: (["SILENT", "purple"], "–"),
    }
    assert [rows[SILENT][column][0] for column in ("Last result", "Efficiency (HHV)")] == ["2 hours ago", "–"]
    assert (rows[SOUND]["Not watched"][0], rows[LEARNING]["Not watched"][1]) == ("", "orange")
    assert seen["fleet"]["Boilers reporting"] == ("3 of 6", "purple")
    assert [row["Status"] for row in seen["dead fleet"]["Each boiler now"]] == [["SILENT", "purple"]] * 4
    assert seen["dead fleet"]["Boilers reporting"] == ("SILENT", "purple")


def test_grafana_knows_every_unit(site, seen):
    units = {unit for board in boards(site.folder).values() for unit in re.findall(r"'unit': '(\w+)'", str(board))}
    assert len(units) > 3 and units <= {*seen["units"]}


def test_a_standing_alarm_is_a_region_up_to_the_newest_result_also_if_it_began_before_the_view(site):
    live, replayed = (each["target"] for each in boards(site.folder)["boiler-control-room"]["annotations"]["list"])
    for target, boiler, other in ((live, ALARMING, REPLAYED), (replayed, REPLAYED, ALARMING)):
        (series,) = site.server.series(expanded(target["query"], 600, boiler))
        names = [
            f"{series['name']}.{column}" for column in series["columns"]
        ]  # as Grafana's response_parser.ts has them
        ends = [row[names.index(target["timeEndColumn"])] for row in series["values"]]
        assert ends.count(1000 * site.now) >= 6
        assert all(1000 * row[0] < end for row, end in zip(series["values"], ends, strict=True))
        assert site.server.series(expanded(target["query"], 600, other)) == []


def test_every_dashboard_query_returns_rows_with_every_column_filled(site):
    assert len(boards(site.folder)) == 3
    for board in boards(site.folder).values():
        queries = [target["query"] for panel in board["panels"] for target in panel["targets"]]
        queries += [each["query"] for each in board["templating"]["list"]]
        queries += [each["target"]["query"] for each in board["annotations"]["list"]]
        for query in queries:
            asked = {expanded(query, 5 * DAY, boiler, site.now) for boiler in (ALARMING, SOUND, REPLAYED)}
            rows = [row for each in asked for row in site.server.query(each)]
            assert rows, query
            assert all(any(row.get(column) is not None for row in rows) for column in rows[0]), query


def test_each_stack_of_losses_adds_up_with_the_efficiency(site):
    stacks = [
        panel
        for board in boards(site.folder).values()
        for panel in board["panels"]
        if panel["title"].startswith("Losses")
    ]
    assert len(stacks) == 2
    for panel in stacks:
        query = panel["targets"][0]["query"].replace("SELECT ", 'SELECT mean("efficiency_hhv_pct"), ')
        rows = [row for row in site.server.query(expanded(query, 5 * DAY, ALARMING)) if row["mean"]]
        assert rows[0]["Unaccounted"] == pytest.approx(0.7)
        assert [sum(row.values()) - row["time"] for row in rows] == pytest.approx([100] * len(rows), abs=1e-4)


def test_the_dashboards_are_well_formed(site):
    for board in boards(site.folder).values():
        assert "__inputs" not in board
        assert len({panel["id"] for panel in board["panels"]}) == len(board["panels"])
        cells = []
        for panel in board["panels"]:
            place = panel["gridPos"]
            cells += [(place["x"] + x, place["y"] + y) for x in range(place["w"]) for y in range(place["h"])]
            assert panel["type"] in ("stat", "timeseries", "table")
            assert panel["type"] == "table" or panel["fieldConfig"]["defaults"]["unit"]
            for target in panel["targets"]:
                assert (target["rawQuery"], target["datasource"]["uid"]) == (True, "boiler-monitor-influxdb")
                assert (
                    '"boiler_performance"' not in target["query"]
                    or '"status_code"' in target["query"].split("WHERE")[1]
                )
        assert len(set(cells)) == len(cells)
        assert max(x for x, _ in cells) == 23
