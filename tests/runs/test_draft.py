import random
import tomllib
from itertools import permutations

import pytest

from monitor.config.load import load
from monitor.config.proposals import proposals
from monitor.runs.draft import draft
from tests.support.plants import cli

# Each language's headings for these signals, with a typical reading.
SIGNALS = {
    "o2": ("%", 4),
    "flue_temperature": ("°C", 160),
    "air_temperature": ("°C", 20),
    "steam_flow": ("t/h", 12),
    "steam_pressure": ("barg", 10),
    "feedwater_temperature": ("°C", 102),
    "fuel_flow": ("kg/h", 900),
}
HEADINGS = {
    "heavy-oil": "StackOxygen|FlueGasTemp|Outdoor temp|Steam|Drum press|BFW temp|HFO flow",
    "bagasse": "Oxigênio|Temp. gases saída|Temp. ambiente|Vazão de vapor|Pressão do tubulão|"
    "Temp. água de alimentação|Consumo de bagaço",
    "bituminous-coal": "Oxígeno|Temperatura de humos|Temp. aire|Caudal de vapor|Presión de vapor|"
    "Temp. agua de alimentación|Caudal de carbón",
    "light-oil": "Restsauerstoff|Rauchgastemperatur|Außentemperatur|Frischdampfmenge|Kesseldruck|"
    "Speisewassertemperatur|Heizölverbrauch",
    "natural-gas": "Oxygène|Température des fumées|Température extérieure|Débit vapeur|Pression ballon|"
    "Température eau d'alimentation|Débit gaz",
}


def export(folder, columns, encoding="utf-8"):
    quoted = ['"' + name.replace('"', '""') + '"' for name in columns]
    rows = [";".join([f"2025-01-13 08:0{n}", *map(str, columns.values())]) for n in range(6)]
    (folder / "in.csv").write_text("\n".join([";".join(["Time", *quoted]), *rows]), encoding)
    return folder / "in.csv"


def drafted(folder, columns, encoding="utf-8"):
    """Its text, and the boiler that it loads as."""
    text = draft(export(folder, columns, encoding), "a.db")
    (folder / "a.toml").write_text(text, "utf-8")
    return text, load(folder / "a.toml").boilers["b1"]


@pytest.mark.parametrize("fuel", HEADINGS)
def test_five_languages_as_excel_saves_them(tmp_path, fuel):
    named = zip(HEADINGS[fuel].split("|"), SIGNALS.values(), strict=True)
    columns = {f"{heading} [{unit}]": value for heading, (unit, value) in named}
    _, boiler = drafted(tmp_path, columns, "cp1252")
    assert {name: signal.column for name, signal in boiler.signals.items()} == dict(zip(SIGNALS, columns, strict=True))
    assert boiler.fuel.library_name == fuel


@pytest.mark.parametrize(
    ("heading", "written", "expected"),
    [
        ("Main steam flow (t/h)", "t/h", [("steam_flow", "t/h")]),
        ("steam_flow_klb_h", "", [("steam_flow", "klb/h")]),
        ("StackTempF", "", [("flue_temperature", "degF")]),
        ("Flue temp °F (east)", "east", [("flue_temperature", "degF")]),
        ("Water temp in degC", "", []),
        ("% O2 boiler C", "", [("o2", "%")]),
        ("CO [mg/m³]", "mg/m³", [("co", "mg/Nm³")]),
        ("Gross load (MW)", "MW", [("load", "MW")]),
        ("Steam flow (tons/h)", "tons/h", [("steam_flow", "?")]),
        ("Steam pressure", "", [("steam_pressure", "?")]),
        ("Steam temperature (t/h)", "t/h", []),
        ("Steam flow (%)", "%", []),
        ("O2 setpoint (%)", "%", []),
        ("Feedwater dissolved oxygen (ppm)", "ppm", []),
        ("Circulating water outlet temperature (℃)", "℃", []),
        ("Flue gas flow (Nm³/h)", "Nm³/h", []),
        ("Reheat steam temperature (°C)", "°C", []),
        ("Fuellstand [kg]", "kg", []),
        ("Steam flow (1000 lb/hr)", "1000 lb/hr", [("steam_flow", "?")]),
        ("Gas flow x100 scfh", "", [("fuel_flow", "?")]),
        ("Gas flow (M scfh)", "M scfh", [("fuel_flow", "?")]),
        ("Air temp (0.1 °C)", "0.1 °C", [("air_temperature", "?")]),
        ("Steam flow boiler 1 t/h", "", [("steam_flow", "t/h")]),
        ("Excess air coefficient", "", [("lambda", None)]),
        ("Luftüberschusszahl", "", [("lambda", None)]),
        ("Dissolved O2", "", []),
        ("O2 (ppm)", "ppm", []),
        ("CO (mg/Nm3 @ 3% O2)", "mg/Nm3 @ 3% O2", []),
        ("Coal GCV ADB (kcal/kg)", "kcal/kg", []),
        ("Umidade bagaço base seca (%)", "%", []),
        ("Absolute humidity (g/kg)", "g/kg", [("humidity_ratio", "g/kg")]),
        ("Flame failure", "", []),
        ("Gas supply temperature (°C)", "°C", [("fuel_temperature", "degC")]),
        ("Ambient wet bulb temp (°C)", "°C", []),
        ("ID fan load (%)", "%", []),
        ("K2_TT4102_ABGAS.PV", "", [("flue_temperature", "degC")]),
        ("12TI-4102A stack", "", [("flue_temperature", "degC")]),
        ("B1.FT_301.STEAM", "", [("steam_flow", "?")]),
        ("PIC 220 drum", "", [("steam_pressure", "?")]),
        ("Steam temp PT100", "", [("steam_temperature", "degC")]),
        ("Steam PT100 (°C)", "°C", [("steam_temperature", "degC")]),
        ("BLR1STKTEMP2", "", [("flue_temperature", "degC")]),
        ("BLR1O2", "", [("o2", "%")]),
        ("1FWS-STMFLW-A", "", [("steam_flow", "?")]),
        ("10LBA10CP001 XQ01", "", [("steam_pressure", "?")]),
        ("1 HNA20 CT003", "", [("flue_temperature", "degC")]),
        ("10MAV10CT001", "", []),
        ("AIC4101_O2.OP", "", []),
        ("FCV-301 gas (kg/h)", "kg/h", []),
        ("PDT-12 gas (mbar)", "mbar", []),
        ("TSH-102 stack temp", "", []),
        ("TE_8303", "", []),
    ],
)
def test_no_signal_or_unit_is_proposed_that_the_heading_contradicts(heading, written, expected):
    assert [(each.signal, each.keys.get("unit")) for each in proposals(heading, written)] == expected


def test_rivals_are_listed_and_what_is_unsure_is_left_as_a_comment(tmp_path):
    columns = {"O2 in APH (%)": 4, "O2 (%)": 6.5, "Flue temp before eco": 500, "Flue gas exit temp (°F)": 300}
    columns |= {"Gas flow (Nm³/h)": 500, "Oil flow (kg/h)": 20, "Air temp (K)": 20, "Load (MW)": 9, "Steam press": 9}
    text, boiler = drafted(tmp_path, columns)
    assert [signal.column for signal in boiler.signals.values()] == ["O2 (%)", "Flue gas exit temp (°F)"]
    for said in ('or the column "O2 in APH (%)", whose median is 4', "several fuels", "not plausible", "rated_load"):
        assert said in text


def test_the_signals_are_of_one_boiler_and_the_flue_is_after_its_economiser(tmp_path):
    columns = {"B1 O2": 3, "B2 O2": 4, "B2 Stack temp": 400, "B1 Abgastemperatur Kessel": 460}
    columns |= {"B1 Abgastemperatur nach Eco": 270, "B2 CO (ppm)": 9, "B1 No. 6 fuel oil flow (lb/h)": 900}
    _, boiler = drafted(tmp_path, columns)
    assert [(signal.column, signal.unit) for signal in boiler.signals.values()] == [
        ("B1 O2", "%"),
        ("B1 Abgastemperatur nach Eco", "degF"),
        ("B1 No. 6 fuel oil flow (lb/h)", "lb/h"),
    ]
    assert boiler.fuel.library_name == "heavy-oil"


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("K2_AT4101_O2.PV K2_TT4102_ABGAS.PV K2_BRENNER_EIN", "K3_AT4101_O2.PV K3_TT4102_ABGAS.PV K3_AT4103_CO.PV"),
        ("AT-101_O2 TT-102_STACK BS_FLAME", "AT-201_O2 TT-202_STACK AT-203_CO"),
        ("U1_BLR1_AT100_O2 U1_BLR1_TT310_STK U1_B1_FLAME", "U1_BLR2_AT100_O2 U1_BLR2_TT310_STK U1_BLR2_AT101_CO"),
        ("B-101_O2 B-101_STACK_T B-101_FLAME", "B-201_O2 B-201_STACK_T B-201_CO"),
    ],
)
def test_plant_tags_are_told_apart_by_their_boiler_and_not_by_their_instrument(tmp_path, ours, theirs):
    (o2, flue, flame), (other_o2, other_flue, other_co) = ours.split(), theirs.split()
    _, boiler = drafted(tmp_path, {o2: 3, other_o2: 4, other_flue: 170, other_co: 20, flue: 160, flame: 1})
    found = {name: signal.column for name, signal in boiler.signals.items()}
    assert found == {"o2": o2, "flue_temperature": flue, "firing": flame}


@pytest.mark.parametrize(("median", "signal"), [(19, "air_temperature"), (210, "furnace_air_temperature")])
def test_primary_air_is_hot_air_only_if_it_is_hot(tmp_path, median, signal):
    _, boiler = drafted(tmp_path, {"O2 (%)": 7, "Stack temp (°C)": 170, "Primary air temp (°C)": median})
    assert boiler.signals[signal].column == "Primary air temp (°C)"


def test_a_fuels_power_keeps_its_heating_value():
    assert [each.keys for each in proposals("Puissance gaz PCI (kW)", "kW")] == [{"unit": "kW", "heating_value": "lhv"}]


def test_it_says_what_it_does_not_know(tmp_path):
    text, boiler = drafted(tmp_path, {"AI_4711": 3, "TE_8303": 150})
    assert [signal.column for signal in boiler.signals.values()] == ["?", "?"]
    assert "no heading is known to mean this" in text
    assert "the fuel, which no heading names" in text


def test_a_file_whose_times_need_a_key_is_drafted_too(tmp_path):
    (tmp_path / "in.csv").write_text("When,O2 (%),Stack temp (°C)\n310125_0800,3,150\n", "utf-8")
    text = draft(tmp_path / "in.csv", "a.db")
    assert 'column = "Stack temp (°C)"' in text
    assert "files.time_format" in text


def test_a_draft_always_loads(tmp_path):
    chance = random.Random(0)
    words = "|".join(HEADINGS.values()).replace(" ", "|").split("|")
    words += ["CO2", "lambda", "hydrogen", "moisture", "HHV"]
    words += ['"', "\\", "${HOME_OF_NOBODY}", "\n", "#", "\x7f", "\u2028", "efficiency", "blowdown", "ash", "flame"]
    ends = ["", " (%)", " [m³/h]", " (°C)", ", bar", " (MW)", " (kg)", " (furlong)", " (MJ/kg)", " (1)", " (kPag)"]
    for _ in range(40):
        headings = (" ".join(chance.sample(words, chance.randint(1, 3))) + chance.choice(ends) for _ in range(25))
        _, boiler = drafted(tmp_path, {f"{heading.strip()}": chance.choice([3, 150]) for heading in headings})
        assert "flue_temperature" in boiler.signals


def test_a_draft_that_goes_through_a_code_page_keeps_its_headings(tmp_path):
    path = export(tmp_path, {"O2 (%)": 3, "Température fumées 炉 (℃)": 150})
    printed = cli("init", "-", "--from", path, env={"PYTHONIOENCODING": "cp1252"}).stdout
    assert printed.isascii()
    assert tomllib.loads(printed)["boilers"]["b1"]["signals"]["flue_temperature"]["column"].endswith("fumées 炉 (℃)")


TAGS = ["Timestamp", "BLR2.AIT-201.PV", "BLR2.TT-205.PV", "BLR2.FT-110.PV", "BLR2.BS-100.STS", "BLR2.LT-7.PV"]
DESCRIPTIONS = ["", "Boiler 2 Stack O2", "Boiler 2 Stack Temp", "Boiler 2 HFO Flow", "Boiler 2 Flame", "Drum Level"]
UNITS = ["", "%", "DEG F", "LB/HR", "", "INCH"]


def drafted_from(folder, rows):
    (folder / "in.csv").write_text("\n".join(",".join(row) for row in rows), "utf-8")
    (folder / "a.toml").write_text(text := draft(folder / "in.csv", "a.db"), "utf-8")
    return text, load(folder / "a.toml").boilers["b1"]


def signals_of(boiler):
    return {name: (signal.column, signal.unit) for name, signal in boiler.signals.items()}


@pytest.mark.parametrize("headings", [*permutations([TAGS, DESCRIPTIONS, UNITS])])
def test_descriptions_and_units_name_the_signals_in_any_order(tmp_path, headings):
    rows = [[f"2025-01-13 08:0{n}", "3", "330", "1500", "On", "2.5"] for n in range(3)]
    text, boiler = drafted_from(tmp_path, [*headings, *rows])
    assert signals_of(boiler) == {
        "o2": ("BLR2.AIT-201.PV", "%"),
        "flue_temperature": ("BLR2.TT-205.PV", "degF"),
        "fuel_flow": ("BLR2.FT-110.PV", "lb/h"),
        "firing": ("BLR2.BS-100.STS", None),
    }
    assert boiler.fuel.library_name == "heavy-oil"
    assert 'the column, described as "Boiler 2 Stack Temp", in DEG F, whose median is 330\n' in text
    assert '#   "BLR2.LT-7.PV", described as "Drum Level", in INCH, whose median is 2.5\n' in text
    assert "not given" not in text


def test_a_description_tells_boilers_and_setpoints_apart_and_a_serial_number_does_not(tmp_path):
    described = {"S830": "Boiler 1 O2 setpoint", "S831": "Boiler 1 O2", "S832": "Boiler 2 stack temp (°F)"}
    described |= {"S833": "Boiler 1 stack temp (°F)", "S834": "Boiler 2 CO", "S835": "Boiler 1 flame"}
    row = ["2025-01-13 08:00", "3", "3", "300", "300", "9", "1"]
    _, boiler = drafted_from(tmp_path, [["Time", *described], ["", *described.values()], row])
    assert signals_of(boiler) == {"o2": ("S831", "%"), "flue_temperature": ("S833", "degF"), "firing": ("S835", None)}


def test_a_file_with_a_row_for_each_sample_may_have_a_column_of_descriptions(tmp_path):
    rows = ["Time,Tag,Description,Value,Unit", "2025-01-13,S1,Stack O2,3,%", "2025-01-13,S2,Stack temp,300,°F"]
    _, boiler = drafted_from(tmp_path, [row.split(",") for row in rows])
    assert signals_of(boiler) == {"o2": ("S1", "%"), "flue_temperature": ("S2", "degF")}


def test_columns_of_one_name_leave_the_others_their_medians(tmp_path):
    text, _ = drafted_from(tmp_path, [["Time", "Spare", "Spare", "TE_8303"], ["2025-01-13", "1", "2", "1612345"]])
    assert '#   "Spare"\n#   "TE_8303", whose median is 1612000\n' in text


def test_a_running_burner_is_the_flame_signal_but_its_hours_and_its_faults_are_not():
    running = (
        "Burner 2 running|Burner in operation|Queimador ligado|Queimador em operação|Quemador en marcha|"
        "Estado del quemador|Brenner in Betrieb|Betriebsmeldung Brenner|Brenner 1 läuft|Marche brûleur|État du brûleur"
    )
    others = (
        "Burner run hours|Horas queimador ligado|Brenner Betrieb Stunden|Temps de marche brûleur|Défaut brûleur|"
        "Ordre de marche brûleur|Marche pompe"
    )
    assert [each for each in running.split("|") if [found.signal for found in proposals(each)] != ["firing"]] == []
    assert [each for each in others.split("|") if proposals(each)] == []


@pytest.mark.parametrize("day", ["03/14/2025", "14/03/2025", "01/02/2025"])
def test_the_medians_do_not_depend_on_the_order_of_day_and_month(tmp_path, day):
    text, _ = drafted_from(tmp_path, [["Time", "O2"], [f"{day} 08:00", "3"], [f"{day} 09:00", "4"]])
    assert "whose median is 3.5" in text


def test_a_heading_that_all_columns_share_is_neither_a_name_nor_a_description(tmp_path):
    rows = ["O2 (%),,Stack temp (°F),", "Timestamp,Value,Timestamp,Value", "2025-01-13,3,2025-01-13,300"]
    text, boiler = drafted_from(tmp_path, [row.split(",") for row in rows])
    assert signals_of(boiler) == {"o2": ("O2 (%)", "%"), "flue_temperature": ("Stack temp (°F)", "degF")}
    assert "described" not in text
