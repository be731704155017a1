from datetime import datetime

import numpy as np
import polars as pl
import pytest
from pytest import approx

from monitor.analysis.wording import emission_table
from monitor.errors import InputError
from monitor.store import events
from monitor.store.results import Store
from tests.support import boiler_house
from tests.support.accounts import accounts_of, replayed
from tests.support.plants import DRY_O2, START, balance
from tests.support.simulated import from_columns

NOX = {"nox": {"unit": "ppm"}}
LIMIT = {"nox": "100 mg/Nm3"}


@pytest.mark.parametrize(("gas", "mg_per_ppm"), [("nox", 2.053), ("co", 1.250), ("so2", 2.858)])
def test_a_gas_at_the_reference_o2_and_as_mass(gas, mg_per_ppm):
    result = balance({gas: "50 ppm", "o2": DRY_O2 | {"value": 6}, "fuel_flow": "1000 kg/h"})
    assert result["status"] == "ok"
    assert result[f"{gas}_reference_mg_nm3"] == approx(50 * mg_per_ppm * (21 - 3) / (21 - 6), rel=1e-3)
    # Methane gives 8.55 kmol of dry gas a kmol with no excess air.
    dry_gas = 1000 / 16.043 * 22.414 * 8.5465 * 20.95 / (20.95 - 6)
    assert result[f"{gas}_kg_h"] == approx(50 * mg_per_ppm * dry_gas / 1e6, rel=2e-3)


def test_a_wet_reading_a_solid_fuel_and_too_much_air():
    # At 3 % O2, methane's wet gas has 9.97 kmol of dry gas, 2 of water and 0.12 of the air's moisture.
    assert balance({"nox": {"value": 50, "unit": "ppm", "basis": "wet"}})["nox_dry_ppm"] == approx(60.6, abs=0.1)
    coal = balance({"nox": "200 mg/Nm3", "o2": DRY_O2 | {"value": 6}}, fuel="lignite")
    assert coal["nox_reference_mg_nm3"] == approx(200)
    assert balance({"nox": "20 ppm", "o2": DRY_O2 | {"value": 16}})["nox_reference_mg_nm3"] is None


def test_the_flue_gas_loss_is_an_analysers():
    # The German ordinance for natural gas and dry air: (180 − 20) × (0.66 / (21 − 3) + 0.009).
    assert balance({"humidity_ratio": "0 g/kg"}, fuel="natural-gas")["flue_gas_loss_lhv_pct"] == approx(7.31, abs=0.15)


@pytest.mark.parametrize(
    ("signals", "limits", "expected"),
    [
        ({}, LIMIT, "limits.nox needs the signal nox"),
        ({"nox": "1 ppm"}, LIMIT | {"averaging": "7 h"}, "must be 1, 2, 3, 4, 6, 8, 12 or 24 hours"),
        ({"nox": "1 ppm"}, {}, "needs a limit"),
    ],
)
def test_a_limit_that_cannot_be_watched_is_refused(signals, limits, expected):
    with pytest.raises(InputError, match=expected):
        balance(signals, limits=limits)


@pytest.mark.parametrize(("boiler", "every"), [({"demand": 0.6, "least_fire": 0.3}, 60), ({"demand": 0.18}, 10)])
def test_the_mass_of_nox(tmp_path, boiler, every):
    truth = boiler_house.run(48, **boiler)
    drift = 8 * (pl.col("time") / 5000).sin() + (pl.col("time") * 0.77).sin()
    seconds = truth.seconds.with_columns(nox=pl.col("firing") * (25 + 0.3 * pl.col("load") + drift))
    kilograms = (seconds["nox"] * 2.053e-6 * seconds["fuel_flow"] / 3600 * boiler_house.DRY_GAS).sum()
    plant = replayed(
        tmp_path, boiler_house.table(NOX), truth._replace(seconds=seconds).write(tmp_path / "a.csv", every)
    )
    assert accounts_of(plant)[0][1].emissions()["nox"]["kg"] == approx(kilograms, rel=0.01)


def test_a_mass_is_shown_with_the_time_that_it_lacks(tmp_path):
    truth = boiler_house.run(8, 0.6, least_fire=0.3)
    is_lost = pl.int_range(pl.len()) >= 6 * 3600
    seconds = truth.seconds.with_columns(nox=pl.when(is_lost).then(-9999).otherwise(40))
    plant = replayed(tmp_path, boiler_house.table(NOX), truth._replace(seconds=seconds).write(tmp_path / "a.csv", 60))
    headings, rows = emission_table(accounts_of(plant)[0][1], plant.boilers["b1"])
    (row,) = (each for each in rows if each[0] == "NOx")
    assert float(row[headings.index(("No reading", "% of time"))]) == approx(25, abs=1)


def test_hours_over_count_valid_minutes_only_and_raise_an_alarm(tmp_path):
    minute = np.arange(12 * 60)
    hour, wobble = minute // 60, 0.01 * (-1.0) ** minute
    nox, o2 = np.where(np.isin(hour, (2, 3, 6)), 52.0, 45.0), np.full(len(minute), 3.0)  # 107 and 92 mg/Nm³
    testing = (hour == 1) & (minute % 60 < 15)
    off = (hour == 6) & (minute % 60 >= 30)
    nox[testing], o2[testing], o2[off], nox[7 * 60 : 7 * 60 + 10] = 400, 8, 20.9, 200  # the last is a start-up
    columns = {"o2": o2 + wobble, "nox": nox + wobble, "flue_temperature": 180 + wobble, "calibrating": 1.0 * testing}
    flows = {"firing": 1.0 * ~off, "fuel_flow": 100.0 * ~off + wobble * ~off, "steam_flow": (1960 + wobble) * ~off}
    pl.DataFrame({"time": START + 60 * minute, **columns, **flows}).write_csv(tmp_path / "a.csv")
    plant = replayed(tmp_path, boiler_house.table(NOX | {"calibrating": {}}, limits=LIMIT), tmp_path / "a.csv")
    ((_, account),) = accounts_of(plant)
    assert [account.emissions()["nox"][name] for name in ("hours_over", "hours_judged")] == [2, 11]
    assert account.sum("step_start_up_s") == 600
    with Store(plant.store.path) as store:
        (event,) = (each.event for each in events.events(store, "b1"))
    assert (event.alarm, event.raised - START, event.cleared - START) == ("emission_limit", 10740, 39540)
    assert event.message.startswith("NOx was 106.7 mg/Nm³ against a limit of 100, as a mean over 1 h at 3 % O2")


def test_a_daily_limit_in_ppm_goes_by_the_plants_midnight(tmp_path):
    time = int(datetime.fromisoformat("2025-01-01T00:00-03:00").timestamp()) + 3600 * np.arange(48)
    columns = {"o2": 3 + time % 7 / 1000, "flue_temperature": 180.0 + time % 7, "nox": np.repeat([25, 35], 24)}
    pl.DataFrame({"time": time, **columns}).write_csv(tmp_path / "a.csv")
    signals = NOX | dict.fromkeys(("firing", "fuel_flow", "steam_flow"))
    table = boiler_house.table(signals, limits={"nox": "30 ppm", "averaging": "24 h"}, frozen_after="9 d")
    days = accounts_of(replayed(tmp_path, table, tmp_path / "a.csv", timezone="UTC-3"), "day")
    assert [account.emissions()["nox"]["hours_over"] for _, account in days] == [0, 24]


def test_a_lost_nox_analyser_spoils_no_result_and_is_said_not_to_be_watched():
    results, _ = from_columns({"nox": [40] * 10 + [-9999] * 10}, limits=LIMIT)
    assert results.numbers["status_code"][0, -1] == 0
    assert "emission_limit: nox has no value" in results.texts["unwatched"][0, -1]
