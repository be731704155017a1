import re

import pytest
import typer

from monitor.cli import app
from tests.support.plants import cli


def test_help_shows_a_command_as_it_is_typed():
    shown = " ".join(cli("replay", "--help").stdout.split())
    assert shown.startswith("Usage: boiler-monitor replay CONFIG FILE... [OPTIONS] Compute results")
    assert "--out FILE Write the results" in shown
    assert "--wait N How many seconds" in (shown := " ".join(cli("check", "--help").stdout.split()))
    assert "to rise. The default is 10." in shown


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_no_help_has_a_programmers_names_for_types(name):
    assert re.findall(r"<\w.*>|\bNone\b|x[<>]=|\{[A-Z]", cli(name, "--help").stdout) == []
