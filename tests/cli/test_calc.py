import json

from pytest import approx

from monitor.clock import iso
from tests.support.plants import DRY_O2, START, balance, boiler_table, cli, measured, write_config
from tests.support.servers import ROOT


def calc(config, *arguments):
    (row,) = json.loads(cli("calc", config, "--json", *arguments).stdout).values()
    return row


def test_the_examples_match_their_works():
    oil, coal, bagasse = (calc(ROOT / f"config/examples/{name}.toml") for name in ("oil", "coal", "bagasse"))
    assert (oil["efficiency_after_blowdown_hhv_pct"], oil["credits_pct"]) == approx((81.53, 0), abs=0.2)
    assert coal["efficiency_gross_pct"] == approx(90.2, abs=0.1)  # the printed 89.37 is an erratum
    figures = [bagasse[f"efficiency_{name}_pct"] for name in ("direct_hhv", "direct_lhv", "hhv")]
    assert figures == approx([68.2, 86.0, 68.3], abs=0.2)
    assert [each["reference_efficiency_pct"] for each in (oil, coal, bagasse)] == [None, 83, 81]
    ranked = list(bagasse["uncertainty_contributors_pp"].values())
    assert ranked == sorted(ranked, reverse=True)
    assert sum(size**2 for size in ranked) ** 0.5 == approx(bagasse["efficiency_hhv_uncertainty_pp"], abs=1e-3)


def test_the_sheet_shows_both_methods_side_by_side():
    lines = [line.split() for line in cli("calc", ROOT / "config/examples/bagasse.toml").stdout.splitlines()]
    assert ["On", "the", "HHV", "68.47", "68.32", "%"] in lines


def test_a_what_if_agrees_with_the_sensitivity(tmp_path):
    config = write_config(tmp_path)
    base = calc(config)
    for change, name in (("o2=4", "o2"), ("flue_temperature=374 degF", "flue_temperature")):
        gain = calc(config, "--set", change)["efficiency_hhv_pct"] - base["efficiency_hhv_pct"]
        assert gain == approx(base[f"sensitivity_{name}_pp"])
        assert -0.5 < gain < -0.2
    assert 'did you mean "o2"' in cli("calc", config, "--set", "O2=4", status=2).stderr
    assert "boilers.b1.signals.co needs a unit" in cli("calc", config, "--set", "co=4", status=2).stderr


def test_a_stored_period_is_judged_as_a_test_run(tmp_path):
    config = write_config(tmp_path, boiler_table(measured("o2", "flue_temperature", "load")))
    rows = (f"{iso(START + 60 * n)},{3 + n % 2 / 5},{180 + n % 3},{60 if n < 400 else 69}" for n in range(600))
    (tmp_path / "h.csv").write_text("\n".join(["time,o2,flue_temperature,load", *rows]))
    cli("replay", config, tmp_path / "h.csv")
    good = calc(config, "--from", "2025-01-01T02:00", "--to", "2025-01-01T06:00")
    expected = balance({"o2": DRY_O2 | {"value": 3.1}, "flue_temperature": "181 degC"})
    assert (good["efficiency_hhv_pct"], good["test_conditions_met"]) == (approx(expected["efficiency_hhv_pct"]), True)
    poor = calc(config, "--from", "2025-01-01T06:00", "--to", "2025-01-01T08:00")
    assert [each["found"] for each in poor["test_conditions"] if each["met"] is False] == ["2.0 h", "load 9.1 %"]
    assert "no result" in cli("calc", config, "--from", "2024-01-01", "--to", "2024-01-02", status=2).stderr
