import inspect
import re
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

import pytest

from monitor import physics

MODULES = [import_module(f"monitor.physics.{each.name}") for each in iter_modules(physics.__path__)]
BOOKKEEPING = {"polynomial", "mass", "blend", "with_hhv"}
FORMULAS = {
    name: function
    for module in MODULES
    for name, function in inspect.getmembers(module, inspect.isfunction)
    if function.__module__ == module.__name__ and not name.startswith("_") and name not in BOOKKEEPING
}
NOMENCLATURE = Path(__file__).parents[2].joinpath("docs/background/published-works.md").read_text(encoding="utf-8")
WORKS = re.findall(r"^\| \*\*(.+?)\*\*", NOMENCLATURE.partition("## Sources")[2], re.MULTILINE)


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_gives_its_units_and_a_source_that_the_nomenclature_lists(name):
    text = FORMULAS[name].__doc__ or ""
    assert re.search(r"\b(J|K|Pa|W|kg|kmol|fractions?)\b", text)
    assert any(work in text for work in WORKS)
