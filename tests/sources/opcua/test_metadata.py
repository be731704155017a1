import pytest

from monitor.sources.opcua.metadata import contradicts
from tests.support.plants import boiler_table, group_of


@pytest.mark.parametrize(
    ("name", "keys", "theirs", "expected"),
    [
        ("fuel_flow", {"unit": "Nm3/h"}, "m³/h", False),
        ("fuel_flow", {"unit": "Nm3/h"}, "m³/s", True),
        ("fuel_flow", {"unit": "scfh"}, "ft³/h", False),
        ("co", {"unit": "mg/Nm3"}, "mg/m³", False),
        ("co", {"unit": "ppm"}, "mg/m³", True),
        ("co", {"unit": "ppm"}, "mA", True),
        ("co", {"unit": "ppm", "raw": [4, 20], "span": [0, 500]}, "mA", False),
        ("steam_pressure", {"unit": "barg"}, "bar", False),
        ("steam_pressure", {"unit": "barg"}, "kPa", True),
        ("steam_pressure", {"unit": "barg"}, "furlongs", False),
    ],
)
def test_a_servers_unit_contradicts_only_where_it_is_known_to_be_another(name, keys, theirs, expected):
    meter = group_of(boiler_table({name: keys})).boilers["b1"].meters[name]
    assert contradicts(theirs, meter.wording) is expected
