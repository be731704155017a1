import doctest
import re
import shlex
import tomllib
from urllib.parse import unquote

import pytest
import typer
from pydantic import BaseModel

from monitor.catalog.alarms import ALARMS
from monitor.cli import app
from monitor.config.base import Table
from monitor.config.load import parse
from monitor.config.plant import Plant
from monitor.errors import InputError
from scripts.generate import generated
from tests.support.manual import PAGES, ROOT, anchors, blocks, links, prose, slug
from tests.support.safekeeping import follow_the_page

MINIMAL = """
[sources]
dcs.url = "opc.tcp://127.0.0.1:4840"
plc.url = "modbus://127.0.0.1:502"
broker.url = "mqtt://127.0.0.1:1883"

[boilers.b1]
fuel = "natural-gas"
signals.o2 = { unit = "%", basis = "dry" }
signals.flue_temperature = { unit = "degC" }
"""

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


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


@pytest.mark.parametrize(
    ("heading", "anchor"),
    [
        ("What is `ok`, and why?", "what-is-ok-and-why"),
        ("`[boilers.ID.fuel_analyses]`", "boilersidfuel_analyses"),
        ("A [tune-up](tuning.md) & its saving", "a-tune-up--its-saving"),
    ],
)
def test_a_heading_gets_the_anchor_that_github_gives_it(heading, anchor):
    assert slug(heading) == anchor


def leads_somewhere(page, link):
    path, _, anchor = unquote(link).partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@each_page
def test_links_and_pictures_lead_somewhere(page):
    assert [link for link in links(page) if not leads_somewhere(page, link)] == []


def test_the_contents_list_every_page():
    contents = ROOT / "docs/README.md"
    listed = {(contents.parent / link).resolve() for link in links(contents)}
    assert [page for page in ROOT.glob("docs/*/**/*.md") if page.resolve() not in listed] == []
    assert list(ROOT.glob("docs/*.md")) == [contents]


def test_every_page_that_the_source_names_exists():
    folders = ("monitor", "config", "deploy", "scripts", "benchmarks", "tests", ".ci")
    files = [path for folder in folders for path in (ROOT / folder).rglob("*") if path.is_file()]
    named = {
        (path.relative_to(ROOT).as_posix(), link)
        for path in files
        if not {"__pycache__", "releases"} & set(path.relative_to(ROOT).parts)
        for link in re.findall(r"\bdocs/[\w/-]+\.md(?:#[\w-]+)?", path.read_text("utf-8", errors="replace"))
    }
    assert len(named) > 10
    assert sorted(each for each in named if not leads_somewhere(ROOT / "README.md", each[1])) == []


def merged(base, more, key=()):
    """Tables merge key by key, but a signal replaces the signal of its name."""
    if not (isinstance(base, dict) and isinstance(more, dict)) or key[-2:-1] == ("signals",):
        return more
    return base | {name: merged(base.get(name), value, (*key, name)) for name, value in more.items()}


def why_it_does_not_load(block):
    def secret(match):
        return match[2] or ("http://127.0.0.1:9000" if "URL" in match[1] else "secret")

    try:
        data = tomllib.loads(re.sub(r"\$\{(\w+)(?::-([^}]*))?\}", secret, block))
        try:
            parse(data)
        except InputError:
            parse(merged(tomllib.loads(MINIMAL), data))
    except (tomllib.TOMLDecodeError, InputError) as error:
        return str(error)
    return ""


@each_page
def test_every_toml_block_loads_whole_or_over_a_minimal_configuration(page):
    problems = [(why_it_does_not_load(text), text) for language, text in blocks(page) if language == "toml"]
    assert not any(why for why, _ in problems), "\n".join(f"{why}:\n{text}" for why, text in problems if why)


@pytest.mark.parametrize("block", ['o2 = { unit = "%" }', '[boilers.b1.signals]\no2 = { unit = "%" }', "[engine"])
def test_a_wrong_toml_block_is_noticed(block):
    assert why_it_does_not_load(block)


@pytest.mark.parametrize("name", ALARMS)
def test_every_alarm_has_its_row_and_its_section(name):
    label, page = ALARMS[name].label, (ROOT / "docs/use/alarms.md").read_text("utf-8")
    assert re.search(
        rf"^\| \[{label}\].* `{name}` .*\| {'..Yes..' if ALARMS[name].urgent else 'No'} \|$", page, re.MULTILINE
    )
    section = page.partition(f"### {label}\n")[2].partition("\n#")[0]
    assert re.findall(r"^- \*\*([\w ]+)", section, re.MULTILINE) == ["Raised", "Clears", "Check first", "Who acts"]


def test_the_python_examples_run_as_shown():
    outcome = doctest.testfile(str(ROOT / "docs/use/python.md"), module_relative=False, encoding="utf-8")
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_every_command_in_the_manual_is_one_that_the_program_takes():
    program, lines = typer.main.get_command(app), []
    for page in PAGES:
        lines += re.findall(r"`boiler-monitor ([a-z][^`\n]*)", prose(page))
        for _, text in blocks(page):
            lines += re.findall(r"^(?:\$ )?boiler-monitor ([a-z].*)", text, re.MULTILINE)
    assert len(lines) > 15
    for name, *arguments in (shlex.split(line, comments=True) for line in lines):
        program.commands[name].make_context(name, arguments)


def test_the_example_of_a_kind_loads():
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs/set-up/fleets.md").read_text("utf-8"), re.DOTALL)[1]
    boilers = parse(tomllib.loads(text)).boilers
    assert (len(boilers), boilers["north"].signals["o2"].node) == (251, "ns=2;s=annex.north.O2")
    assert "co" in boilers["b250"].signals.keys() - boilers["north"].signals.keys()


def test_the_page_on_safekeeping_does_what_it_says(tmp_path):
    follow_the_page(tmp_path)
