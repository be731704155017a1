import random
import struct

import pytest

from monitor.sources.modbus.byte_order import ByteOrderTest

PLACES = {"ABCD": (0, 1, 2, 3), "CDAB": (2, 3, 0, 1), "BADC": (1, 0, 3, 2), "DCBA": (3, 2, 1, 0)}


def after(values, sent, configured):
    test = ByteOrderTest("float32", configured)
    for value in values:
        if test.is_open:
            test.add(struct.unpack(">2H", bytes(struct.pack(">f", value)[place] for place in PLACES[sent])))
    return test


@pytest.mark.parametrize("sent", PLACES)
@pytest.mark.parametrize("level", [0.8, 24, 171, 14_000])
def test_a_noisy_reading_is_never_wrong_in_its_own_order_and_shows_swapped_words(sent, level):
    chance, swapped = random.Random(0), sent[2:] + sent[:2]
    series = [[chance.gauss(level, level / 30) for _ in range(12)] for _ in range(50)]
    assert not any(after(values, sent, sent).better_orders for values in series)
    found = [after(values, sent, swapped) for values in series]
    assert sum(each.is_wrong for each in found) >= 49
    assert all(sent in each.better_orders for each in found)


def test_a_filter_that_decays_to_zero_and_a_failed_sensor_are_no_wrong_order():
    assert not after([1e-14 * 0.7**n for n in range(12)], "ABCD", "ABCD").is_wrong
    assert not after([float("nan"), 0.0, 3.4028235e38, 24.1], "CDAB", "CDAB").warning
