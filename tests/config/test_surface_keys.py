import pytest

from monitor.config.surfaces import Surface


@pytest.mark.parametrize(("written", "pascals"), [("10 barg", 1_101_325), ("10 bara", 1e6), ("1 MPa", 1e6)])
def test_a_surfaces_pressure_is_absolute_unless_its_unit_says_gauge(written, pascals):
    assert Surface.model_validate({"pressure": written}).pressure == pytest.approx(pascals)
