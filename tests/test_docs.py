import doctest
import re
import shlex
import tomllib

import typer
from pydantic import BaseModel

from monitor.cli import app
from monitor.config.base import Table
from monitor.config.load import parse
from monitor.config.plant import Plant
from scripts.generate import ROOT, generated
from tests.support.safekeeping import follow_the_page

PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]


def test_generated_files_are_current():
    stale = [path for path, text in generated().items() if not path.exists() or path.read_text("utf-8") != text]
    assert stale == [], "run: make docs"


def test_every_configuration_key_is_documented():
    def keys(model: type[BaseModel]):
        yield from (field.alias or name for name, field in model.model_fields.items())
        for child in model.__subclasses__():
            yield from keys(child)

    assert issubclass(Plant, Table)
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert {key for key in keys(Table) if not re.search(rf"[`\[.]{key}[`\].]", manual)} == set()


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page, target)


def test_the_python_examples_run_as_shown():
    outcome = doctest.testfile(str(ROOT / "docs/use/python.md"), module_relative=False, encoding="utf-8")
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_every_command_in_the_manual_is_one_that_the_program_takes():
    program, lines = typer.main.get_command(app), []
    for page in PAGES:
        lines += re.findall(r"(?:^|`)boiler-monitor ([a-z][^`#\n]*)", page.read_text("utf-8"), re.MULTILINE)
    assert len(lines) > 15
    for name, *arguments in map(shlex.split, lines):
        program.commands[name].make_context(name, arguments)


def test_the_example_of_a_kind_loads():
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs/set-up/fleets.md").read_text("utf-8"), re.DOTALL)[1]
    boilers = parse(tomllib.loads(text)).boilers
    assert (len(boilers), boilers["north"].signals["o2"].node) == (251, "ns=2;s=annex.north.O2")
    assert "co" in boilers["b250"].signals.keys() - boilers["north"].signals.keys()


def test_the_page_on_safekeeping_does_what_it_says(tmp_path):
    follow_the_page(tmp_path)
