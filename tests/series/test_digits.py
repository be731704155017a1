import numpy as np

from monitor.series.digits import ordinals_of, rounded, values_of


def test_numbers_are_rounded_as_python_prints_them_with_seven_digits():
    random = np.random.default_rng(1)
    values = random.choice([-1, 1], 20_000) * 10 ** random.uniform(-9, 7, 20_000)
    edges = np.outer(10.0 ** np.arange(-8, 7), [1, 1 - 1e-9, 1 + 1e-9, -1, -1 + 1e-9])
    values = np.append(values, edges)
    assert rounded(values).tolist() == [float(f"{each:.7g}") for each in values]


def test_a_large_number_keeps_all_its_whole_digits_and_a_tiny_one_fifteen_decimals():
    values = np.array([31_622_401.0, 123_456_789.4, 1e9 + 0.25, -1e300, 1.23456789e-12, 1e-17, 0.0])
    assert rounded(values).tolist() == [31_622_401.0, 123_456_789.0, 1e9 + 0.25, -1e300, 1.235e-12, 0.0, 0.0]


def test_what_is_not_finite_is_no_number():
    assert np.isnan(rounded(np.array([np.nan, np.inf, -np.inf]))).all()


def test_neighbours_have_neighbouring_ordinals_also_across_a_power_of_ten():
    ordinals = ordinals_of(values := np.array([0.9999998, 0.9999999, 1.0, 1.000001]))
    assert np.diff(ordinals).tolist() == [1, 1, 1]
    assert values_of(ordinals).tolist() == values.tolist()
