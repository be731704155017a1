"""The tables of docs/background/validation.md."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from monitor.config.load import load
from monitor.runs.calc import sheet
from scripts.markdown import table
from tests.support.cases import CASES, DOE, DOE_RISES, doe_efficiency
from tests.support.fuels import COALS, GASES, OF_THE_SAME_RANK, coal_with_ash, per_volume, proximate
from tests.support.pecem import PRINTED as NETWORK
from tests.support.pecem import pecem, with_printed_lhv
from tests.support.plants import balance

PRINTED = {
    "Justi, oil": {"dry_gas": 8.11, "hydrogen": 6.76, "air_moisture": 0.44, "fuel_moisture": 0.01, "co": 0.11},
    "Faria, bagasse": {"dry_gas": 6.57, "hydrogen + fuel_moisture": 22.52},
    "BEE, furnace oil": {"dry_gas": 7.85, "hydrogen": 7.08, "fuel_moisture": 0.03, "air_moisture": 0.39},
}


def cases():
    rows = []
    for name, case in CASES.items():
        ours, theirs = case.compute(), case.expected
        worst = max(abs(ours[field] - value) for field, value in theirs.items() if field.startswith("loss"))
        pairs = (f"{each[field]:.3f}" for field in ("efficiency_hhv_pct", "excess_air_pct") for each in (ours, theirs))
        rows.append((name, *pairs, f"{worst:.3f}"))
    return table(
        ("Case", "Efficiency, ours", "Reference", "Excess air, ours", "Reference", "Worst loss difference"), rows
    )


def printed():
    rows = []
    for name, losses in PRINTED.items():
        ours = CASES[name].compute()
        for loss, value in losses.items():
            total = sum(ours[f"loss_{part}_pct"] for part in loss.split(" + "))
            rows.append((name, f"Loss: {loss.replace('_', ' ')}", f"{total:.2f}", value))
    rows.append(
        ("Justi, coal", "Gross efficiency", f"{CASES['Justi, coal'].compute()['efficiency_gross_pct']:.2f}", 89.37)
    )
    return table(("Case", "Figure, %", "Ours", "Printed"), rows)


def doe():
    rows = [
        (f"{o2} %", *(f"{doe_efficiency(o2, rise):.1f} ({value})" for rise, value in zip(DOE_RISES, row, strict=True)))
        for o2, row in DOE.items()
    ]
    return table(("Dry O2", *(f"{rise} °F" for rise in DOE_RISES)), rows)


def examples():
    def example(name):
        ((boiler_id, boiler),) = load(Path(__file__).parents[1] / f"config/examples/{name}.toml").boilers.items()
        return sheet(boiler_id, boiler)

    oil, bagasse = example("oil"), example("bagasse")
    coal = CASES["Marques, coal"].compute(details=True)
    rows = [
        ("Oil, after blowdown, no credits", oil["efficiency_after_blowdown_hhv_pct"], 81.53),
        ("Bagasse, direct, HHV", bagasse["efficiency_direct_hhv_pct"], 68.2),
        ("Bagasse, direct, LHV", bagasse["efficiency_direct_lhv_pct"], 86.0),
        ("Bagasse, indirect", bagasse["efficiency_hhv_pct"], 68.32),
        ("Bagasse, evaporation ratio", bagasse["evaporation_ratio"], 2.11),
        *(
            (f"Pecém, {gas} in the wet gas by mass", coal[f"{gas.lower()}_wet_mass_pct"], maker)
            for gas, maker in {"O2": 3.48, "CO2": 20.77, "SO2": 0.12, "H2O": 6.22, "N2": 69.4}.items()
        ),
    ]
    return table(("Figure", "Ours", "Printed"), [(name, f"{ours:.2f}", theirs) for name, ours, theirs in rows])


def furnace():
    with TemporaryDirectory() as folder:
        ours = [row["furnace_exit_temperature_c"] + 273.15 for row in (pecem(), with_printed_lhv(folder))]
    rows = [
        ("Ours, with the LHV that the analysis implies (25,325 kJ/kg)", f"{ours[0]:,.0f}"),
        ("An independent calculation of the same", "1,474"),
        ("The plant", "1,432"),
        ("Ours, with the printed LHV (28,333 kJ/kg)", f"{ours[1]:,.0f}"),
        ("An independent calculation of the same", "1,541"),
        ("The paper, with the printed LHV", "1,586"),
    ]
    return table(("Furnace exit temperature", "K"), rows)


def network():
    ours = pecem(sh2_gas_inlet_temperature="1372 degC"), pecem()
    rows = [("sh2 gas inlet", None, 1372, *(each["model_sh2_gas_inlet_c"] for each in ours))]
    rows += [
        (name.replace("_", " "), *theirs, *(each[f"model_{name}_c"] for each in ours))
        for name, theirs in NETWORK.items()
    ]
    both = np.array([row[1:] for row in rows if row[1]])
    return table(
        ("K", "Plant", "Paper's model", "Ours from 1,372 °C", "Ours from our furnace"),
        [
            *((name, *("" if t is None else f"{t + 273.15:,.0f}" for t in celsius)) for name, *celsius in rows),
            (
                "Mean distance from the plant",
                "",
                *(f"{each:.0f}" for each in np.abs(both[:, 1:] - both[:, :1]).mean(axis=0)),
            ),
        ],
    )


def _off(row, true):
    difference = row["efficiency_hhv_pct"] - true["efficiency_hhv_pct"]
    return f"{difference:+z.2f} ± {row['efficiency_hhv_uncertainty_pp']:.2f}"


def adjusted_gases():
    rows = []
    for title, (name, gas) in GASES.items():
        true, measured = balance(fuel={"gas": gas}), balance({"fuel_hhv": per_volume(gas)["hhv"]}, fuel=name)
        rows.append((title, f"`{name}`", _off(measured, true), _off(balance(fuel=name), true)))
    return table(("True gas", "Library fuel", "With its HHV", "Without"), rows)


def adjusted_coals():
    rows, burnt_out = [], {"carbon_in_ash": "0 %"}
    for coal, name in ({"bituminous-coal": "bituminous-coal"} | OF_THE_SAME_RANK).items():
        for ash in (8, 35):
            analysis = coal_with_ash(COALS[coal], ash)
            true, like = balance(burnt_out, fuel=analysis), {"like": name, "hhv": analysis["hhv"]}
            found = (balance(burnt_out, fuel=like | more) for more in ({}, {"moisture": analysis["moisture"]}))
            title = f"{'The library coal itself' if coal == name else coal}, {ash} % ash"
            rows.append((title, f"`{name}`", *(_off(row, true) for row in found)))
    return table(("True coal", "Library fuel", "With its HHV", "With its HHV and moisture"), rows)


def proximate_coals():
    rows, burnt_out = [], {"carbon_in_ash": "0 %"}
    for name, coal in COALS.items():
        if coal.volatile_matter:
            estimated = balance(burnt_out, fuel=proximate(coal) | {"hhv": coal.analysis["hhv"]})
            rows.append((name, _off(estimated, balance(burnt_out, fuel=coal.analysis))))
    return table(("Coal", "By its proximate analysis"), rows)


TABLES = (adjusted_gases, adjusted_coals, proximate_coals, cases, printed, doe, examples, furnace, network)
