"""What a report says of the plant of `tests/support/fired_plant.py`, whose readings are spoilt to order."""

import html
import json
import re

import polars as pl
import pytest
from pytest import approx

from tests.support.fired_plant import FEW, RATED, Plant, table
from tests.support.plants import cli, write_config


def reported(folder, plant, *changes, signals=FEW, **settings):
    """The report's JSON and its text."""
    pl.read_csv(plant.write(folder / "a.csv")).with_columns(*changes).write_csv(folder / "a.csv")
    cli("replay", config := write_config(folder, table(signals, **settings)), folder / "a.csv")
    found = json.loads(cli("report", config, "--json", "--out", folder / "r.html").stdout)["b1"]
    page = re.sub(r"<script.*?</script>", "", (folder / "r.html").read_text("utf-8"), flags=re.DOTALL)
    return found, " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def during(name, value, *hours, rows_per_hour=1):
    """That column, with the value from the first to the last hour of each pair."""
    hour = pl.int_range(pl.len()) / rows_per_hour
    within = pl.any_horizontal(hour.is_between(*each, "left") for each in hours)
    return pl.when(within).then(value).otherwise(pl.col(name)).alias(name)


def test_the_outages_add_up_to_the_hours_without_a_result(tmp_path):
    dead = during("o2", -15.0, (6, 10), (20, 20.5), (30, 38), rows_per_hour=12)
    found, text = reported(tmp_path, Plant(3), dead)
    assert found["hours"]["invalid"] == approx(12.5)
    assert "left 12.5 hours without a result" in text
    assert "from 2025-01-01 06:00 to 2025-01-01 10:00, and from 2025-01-02 06:00 to 2025-01-02 14:00." in text
    assert re.search(r"10:00 4.0 o2 is out of range .*14:00 8.0 o2 is out of range All the shorter spells 0.5", text)


def test_the_problem_comes_before_its_action_and_each_cost_says_what_it_is_against(tmp_path):
    found, text = reported(tmp_path, Plant(14, step=1800, faults={"more air": (2.5, 10)}))
    assert re.search(r"What to do Excess air is high: .*? load\. Do not cut air", text)
    assert re.search(r"\d EUR a day against the baseline, on the last day", text)
    assert re.search(r"Against the target, that is about [^.]* EUR a year", text)
    assert found["actions"][0]["why"].startswith("Excess air is high")
    listed = cli("alarms", tmp_path / "monitor.toml").stdout
    assert re.search(r"When raised, it cost about \d+ EUR a day against the baseline", listed)


@pytest.mark.parametrize(
    ("o2_failures", "days", "problems"),
    [
        ([(10, 15), (50, 55)], 6, ["Sensor lost (o2) was raised 2 times"]),
        ([(10, 15), (50, 55)], 38, []),
        ([(10, 15)], 6, []),
    ],
)
def test_a_cleared_failure_is_listed_if_one_instrument_had_it_again_and_lately(tmp_path, o2_failures, days, problems):
    dead = during("o2", -15.0, *o2_failures), during("flue_temperature", -300.0, (80, 85))
    found, _ = reported(tmp_path, Plant(days, step=3600), *dead)
    assert found["alarms"]["sensor_lost"] == len(o2_failures) + 1
    assert [each["problem"].partition(",")[0] for each in found["actions"]] == problems


def test_three_days_of_high_co_are_told_as_that(tmp_path):
    found, _ = reported(tmp_path, Plant(20, step=1800, faults={"burner": (12.0, 12, 15)}))
    (action,) = found["actions"]
    assert re.match(r"CO drift was active from 2025-01-13 \S+ to 2025-01-16 \S+, and has cleared", action["problem"])


def more_air_and_no_fouling():
    return Plant(50, step=3600, faults={"more air": (1.8, 30)})


@pytest.mark.parametrize("factor", [2.2046, 1 / 2.2046])
def test_steam_in_the_wrong_unit_comes_first_and_is_not_taken_for_fouling(tmp_path, factor):
    plant = more_air_and_no_fouling()
    found, text = reported(tmp_path, plant, pl.col("steam_flow") * factor)
    first, *others = found["actions"]
    by_meters = re.match(r"The meters cannot be right: .* efficiency of (\d+) %", first["problem"])[1]
    assert float(by_meters) == approx(factor * 100 * RATED * plant.load.sum() / plant.truth()[3].sum(), rel=0.03)
    assert first["what"].startswith("Check the units")
    assert ("The commonest reason: the heat output is impossible" in text) == (factor > 1)
    assert not re.search("clean|curve", " ".join(each["what"] for each in others))
    assert (found["verdict"], found["load_bands"]) == ("not fully watched", [])
    assert found["fouling_k_per_month"]["value"] == approx(0, abs=0.5)


def test_a_dead_co_analyser_comes_first_but_leaves_the_other_advice(tmp_path):
    found, _ = reported(tmp_path, more_air_and_no_fouling(), pl.col("co") - 5000)
    first, second, *_ = (each["problem"] for each in found["actions"])
    assert first.endswith("for 100 % of the firing time. The commonest reason: co is out of range.")
    assert second.startswith("Excess air is high")
    assert found["fouling_k_per_month"]["value"] == approx(0, abs=0.5)


def test_a_load_that_stands_in_on_another_scale_is_no_fouling(tmp_path):
    """The steam meter is out of range at high fire, and the fuel's rating is twice what the boiler takes."""
    steam = pl.col("steam_flow")
    lost = pl.when(steam > steam.quantile(0.8)).then(999.0).otherwise(steam).alias("steam_flow")
    found, _ = reported(tmp_path, more_air_and_no_fouling(), lost, rated_input="24 MW")
    assert (found["fouling_k_per_month"]["value"], found["load_bands"]) == (approx(0, abs=0.5), [])


def test_fouling_is_followed_after_the_steam_meter_has_failed(tmp_path):
    hotter = pl.col("flue_temperature") + 6 * pl.int_range(pl.len()) / (30.44 * 24)
    lost = during("steam_flow", None, (24 * 25, 24 * 60))
    found, _ = reported(tmp_path, Plant(60, step=3600), hotter, lost)
    assert found["fouling_k_per_month"]["value"] == approx(6, abs=0.7)
    assert "Check the units" not in " ".join(each["what"] for each in found["actions"])
