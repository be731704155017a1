import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from monitor.series.digits import rounded
from monitor.store.columns import GarbledError, pack, unpack

SHAPES = st.tuples(st.integers(0, 6), st.integers(1, 9))


@settings(derandomize=True, max_examples=200, deadline=None)
@given(arrays(np.float64, SHAPES), st.booleans())
def test_any_table_comes_back_bit_for_bit(table, is_rounded):
    table = rounded(table) if is_rounded else table
    assert unpack(pack(table)).tobytes() == table.tobytes()


@settings(derandomize=True, max_examples=100, deadline=None)
@given(arrays(np.float64, SHAPES))
def test_rounding_while_packing_gives_what_rounding_gives(table):
    expected = rounded(table)
    assert unpack(pack(table, round_first=True)).tobytes() == table.tobytes() == expected.tobytes()


def noisy_flow():
    flow = 1000 + np.random.default_rng(2).normal(0, 300, 1440)
    flow[100:200] = np.nan
    return flow


def test_multiples_of_a_column_take_little_space_and_can_be_read_alone():
    table = rounded(np.array([factor * noisy_flow() for factor in (1, 2.75, 0.0402, 14.52, 1e-4)]))
    assert len(pack(table)) < 2.2 * len(pack(table[:1]))
    for wanted in ([0], [3], [4, 1], []):
        assert unpack(pack(table), wanted).tobytes() == table[wanted].tobytes()


def test_a_column_that_only_looks_like_a_multiple_comes_back_too():
    table = np.array([[1.0, 2.0, 3.0, 2.0, 1.0], [-5.0, np.nan, 9e8, 0.0, 5.0], [7.0, 0.0, 1e-15, 0.0, 7.0]])
    assert unpack(pack(table)).tobytes() == table.tobytes()


def test_a_changed_or_missing_byte_is_noticed():
    data = pack(rounded(noisy_flow()[None]))
    for garbled in (data[:-1], data[:900] + bytes([data[900] ^ 1]) + data[901:], b"", "text"):
        with pytest.raises(GarbledError):
            unpack(garbled)
