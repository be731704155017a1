"""Sums and products that pass over plain zeros and ones, of which a balance has many and each would cost an array."""

from collections.abc import Iterable, Sequence

import numpy as np

from monitor.physics import Floats


def is_zero(value: Floats) -> bool:
    return not isinstance(value, np.ndarray) and value == 0


def product(a: Floats, b: Floats) -> Floats:
    """A plain zero times anything is zero, also times NaN."""
    for plain, other in ((a, b), (b, a)):
        if not isinstance(plain, np.ndarray) and plain in (0, 1):
            return other if plain else 0.0
    return a * b


def total(terms: Iterable[Floats]) -> Floats:
    plain: float = 0.0
    arrays: list[Floats] = []
    for term in terms:
        if isinstance(term, np.ndarray):
            arrays.append(term)
        else:
            plain += term
    value, *rest = [*arrays, plain] if plain or not arrays else arrays
    for index, term in enumerate(rest):
        if index and np.shape(term) in ((), np.shape(value)):
            value += term  # by now the array is our own
        else:
            value = value + term
    return value


def polynomial(coefficients: Sequence[float], x: Floats) -> Floats:
    """The constant comes first."""
    value = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        value += coefficient
        value *= x
    value += coefficients[0]
    return value
