"""A row that is half added fails here."""

import numpy as np
import pytest
from pytest import approx

from monitor.alarms.rules import RULES
from monitor.analysis.totals import RunningTotals, summarise
from monitor.catalog.alarms import ALARMS
from monitor.catalog.fields import FIELDS, Section, field_of, in_section
from monitor.catalog.signals import SIGNALS
from monitor.config.load import load
from monitor.pipeline import field_names
from monitor.store.results import Store
from monitor.store.summaries import hourly
from tests.support.plants import METHANE_EFFICIENCY, START, boiler_table, cli, measured, write_config
from tests.support.servers import ROOT
from tests.support.simulated import monitored, simulated


def test_every_alarm_has_its_rule_its_texts_and_a_chart():
    assert RULES.keys() == ALARMS.keys()
    for alarm in ALARMS.values():
        assert all((alarm.label, alarm.action))
        assert FIELDS[alarm.chart].peaks
        assert {*alarm.needs} <= SIGNALS.keys() | FIELDS.keys()


@pytest.mark.parametrize("example", ["bagasse", "coal", "oil", "pecem"])
def test_every_field_that_is_computed_has_its_row(example):
    boilers = load(ROOT / f"config/examples/{example}.toml").boilers
    names = field_names({name: each.model_copy(update={"details": True}) for name, each in boilers.items()})
    assert len(names) > 80
    assert all(field_of(name).label for name in names)


def test_the_losses_are_the_fields_that_are_named_so():
    assert in_section(Section.LOSS) == [name for name in FIELDS if name.startswith("loss_")]


def test_summaries_have_fuel_heat_steam_and_co2():
    readings = simulated(1)
    hours = summarise(monitored(readings)[0], 3600)
    mean = {name: values[0, 1:] for name, values in hours.numbers.items()}
    firing = mean["seconds:ok"] + mean["seconds:transient"] == 3600
    for field, signal, scale in (("steam_flow_kg_h", "steam_flow", 1000), ("fuel_flow_kg_h", "fuel_flow", 1)):
        read = scale * readings.values[signal].reshape(24, 60).mean(axis=1)[1:]
        assert mean[field][firing] == approx(read[firing], rel=0.02)
    assert firing.sum() > 15
    assert (mean["co2_emitted_kg_h"] / mean["fuel_flow_kg_h"])[firing] == approx(2.65, abs=0.15)  # natural gas
    efficiency = 100 * mean["heat_output_kw"] / mean["heat_input_kw"]
    assert efficiency[firing] == approx(mean["efficiency_hhv_pct"][firing], abs=2)


def test_means_add_up_when_a_boiler_gains_a_loss_in_the_middle_of_an_hour(tmp_path):
    for minutes, signals in ((range(90), {}), (range(90, 180), {"unaccounted_loss": "1 %"})):
        rows = (f"{START + 60 * minute},3" for minute in minutes)
        (tmp_path / "h.csv").write_text("\n".join(["time,o2", *rows]))
        cli("replay", write_config(tmp_path, boiler_table(measured("o2") | signals)), tmp_path / "h.csv")
    with Store(tmp_path / "boiler-monitor.db") as store:
        (totals := RunningTotals()).add(hours := hourly(store, "b1"))
    means = totals.means
    assert np.nan_to_num(hours.numbers["loss_unaccounted_pct"][0]) == approx([0, 0.5, 1], abs=0.02)
    assert means["efficiency_hhv_pct"] == approx(METHANE_EFFICIENCY - 0.5, abs=0.02)
    lost = sum(means[name] for name in in_section(Section.LOSS, means))
    assert 100 - lost + means["credits_pct"] == approx(means["efficiency_hhv_pct"])
