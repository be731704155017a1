"""The generators of the reference refuse to let its texts and the product drift apart."""

import tomllib

import pytest

from scripts import keys, routes


@pytest.fixture
def meanings():
    return tomllib.loads(keys.MEANINGS.read_text("utf-8"))


def test_a_key_without_a_meaning_is_refused(meanings):
    del meanings["store"]["keys"]["keep"]
    with pytest.raises(ValueError, match=r"no meaning for store\.keep"):
        keys.keys(meanings)


def test_a_meaning_without_a_key_is_refused(meanings):
    meanings["store"]["keys"]["colour"] = "The colour of the store."
    with pytest.raises(ValueError, match=r"do not exist: store\.colour"):
        keys.keys(meanings)


def test_a_default_that_is_not_the_models_is_refused(meanings):
    meanings["engine"]["keys"]["step"]["written"] = "2 min"
    with pytest.raises(ValueError, match="the default of step"):
        keys.keys(meanings)


def test_a_default_with_a_unit_is_never_shown_as_a_bare_number(meanings):
    del meanings["engine"]["keys"]["step"]["written"]
    with pytest.raises(ValueError, match="step has a unit"):
        keys.keys(meanings)


def test_a_route_without_a_meaning_is_refused(monkeypatch):
    monkeypatch.delitem(routes.MEANINGS, "GET /healthz")
    with pytest.raises(ValueError, match="GET /healthz"):
        routes.reading_routes()
