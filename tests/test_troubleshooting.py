"""The messages that docs/set-up/troubleshooting.md quotes are still the product's."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "monitor"
PAGE = ROOT / "docs/set-up/troubleshooting.md"


def texts_in(module):
    """Its strings and the fixed parts of its f-strings. Docstrings are left out, because nobody is shown them."""
    nodes = list(ast.walk(ast.parse(module.read_text("utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = (node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
    return [value for value in constants if isinstance(value, str)]


@pytest.fixture(scope="module")
def wording():
    texts = [text for module in PACKAGE.rglob("*.py") for text in texts_in(module)]
    return "\n".join(texts + [script.read_text("utf-8") for script in PACKAGE.glob("web/static/*.js")])


def first_cells():
    return re.findall(r"^\| (?!Message \|)(.*?) \|", PAGE.read_text("utf-8"), re.MULTILINE)


def is_in(part, wording):
    """It lies within one text, or is the end of one and the start of another, as when a message is put together."""
    halves = ((part[:at], part[at:]) for at in range(1, len(part)))
    return part in wording or any(f"{end}\n" in wording and f"\n{start}" in wording for end, start in halves)


def missing_parts(message, wording):
    """Three dots stand for what varies."""
    return [part for part in map(str.strip, message.split("...")) if not is_in(part, wording)]


def test_every_row_begins_with_one_quoted_message():
    assert len(first_cells()) > 50
    assert [cell for cell in first_cells() if not re.fullmatch(r"`[^`]+`", cell)] == []


def test_the_fixed_words_of_every_quoted_message_are_in_the_source(wording):
    assert {cell: parts for cell in first_cells() if (parts := missing_parts(cell.strip("`"), wording))} == {}


def test_a_message_that_was_reworded_is_noticed(wording):
    assert missing_parts("cannot reach the webhook (...); look at webhook.url", wording) == ["); look at webhook.url"]
