import pytest

from monitor.catalog.fields import Stop
from tests.support.simulated import from_columns

MODULATED = [25.0] * 20 + [80.0] * 20


@pytest.mark.parametrize(
    ("load", "step", "stop"),
    [
        (MODULATED, 60, Stop.SUDDEN),
        ([*MODULATED, 30.0], 60, Stop.SUDDEN),  # the flame went out within that minute
        ([*MODULATED, 60.0, 40.0, 25.0, 25.0], 60, Stop.ORDINARY),
        ([100.0] * 40, 60, Stop.ORDINARY),  # an on/off burner has no other way to stop
        (MODULATED, 900, Stop.ORDINARY),
        (([100.0] * 5 + [0.0] * 5) * 5 + [100.0] * 5, 60, Stop.PAUSE),
    ],
)
def test_a_stop_from_well_above_low_fire_is_told_from_a_planned_one(load, step, stop):
    results, _ = from_columns({"load": load + [0.0] * 5}, step)
    assert results.numbers["stop_code"][0, -5:].tolist() == [stop] * 5
