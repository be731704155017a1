import pytest

from monitor.catalog.signals import SIGNALS, known_signals
from monitor.catalog.vocabulary import MEANINGS, signals_meant
from monitor.errors import InputError
from monitor.hints import suggest
from tests.support.plants import balance


def complaint(signals=None, **settings):
    with pytest.raises(InputError) as caught:
        balance(signals, **settings)
    return str(caught.value)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("stack_temperature", '"flue_temperature"'),
        ("exhaust_temp", '"flue_temperature"'),
        ("Abgastemperatur", '"flue_temperature"'),
        ("gas_temperature", '"flue_temperature" or "fuel_temperature"'),
        ("oxygen", '"o2"'),
        ("gas_flow", '"fuel_flow"'),
        ("ambient_temperature", '"air_temperature"'),
        ("return_temperature", '"water_inlet_temperature"'),
        ("flow_temperature", '"water_outlet_temperature"'),
        ("firing_rate", '"load"'),
        ("drum_press", '"drum_pressure"'),
        ("stean_flow", '"steam_flow"'),
    ],
)
def test_an_unknown_signal_gets_the_one_that_means_the_same(written, meant):
    assert complaint({written: "1 K"}).endswith(f"did you mean {meant}?")


@pytest.mark.parametrize("written", ["drum_level", "flue_flow", "no2", "stack_pressure", "condensate_flow", "so3"])
def test_no_hint_names_a_signal_of_another_kind(written):
    assert suggest(written, known_signals([], []), signals_meant(written)).startswith("choose from")


def test_a_heating_value_is_known_by_its_other_names():
    assert complaint(fuel={"like": "lignite", "ncv": "9 MJ/kg"}).endswith('did you mean "lhv"?')
    assert complaint(fuel={"like": "lignite", "pcs": "9 MJ/kg"}).endswith('did you mean "hhv"?')


@pytest.mark.parametrize(
    ("written", "meant"),
    [("natural gaz", "natural-gas"), ("heavy-oyl", "heavy-oil"), ("bituminous cool", "bituminous-coal")],
)
def test_one_wrong_letter_in_a_short_word_of_a_fuel_is_a_slip(written, meant):
    assert complaint(fuel=written).endswith(f'did you mean "{meant}"?')


@pytest.mark.parametrize("written", ["landfill gas", "palm oil", "natural oil"])
def test_another_fuel_is_not_taken_for_a_slip(written):
    assert "choose from natural-gas" in complaint(fuel=written)


def test_a_short_name_that_is_one_letter_off_is_another_thing():
    assert suggest("sox", ["nox", "co"]) == "choose from nox, co"


def test_another_number_is_another_thing():
    assert suggest("b3", ["b1", "b2"]) == "choose from b1, b2"
    assert suggest("b9", ["b08", "b09"]) == 'did you mean "b09"?'


def test_every_meaning_is_of_a_signal():
    assert {meaning.signal for meaning in MEANINGS} <= SIGNALS.keys()
