"""Damaged files either read, or are refused with a sentence."""

import random
from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

from monitor.cli import app
from monitor.config.load import load
from monitor.errors import InputError
from tests.support.plants import boiler_table, measured, write_config

ROOT = Path(__file__).parents[1]
PIECES = [
    b"",
    b"0",
    b"-1",
    b"1e999",
    b"nan",
    b'"',
    b"[",
    b"{}",
    b"[]",
    b"true",
    b"\n",
    b",",
    b";",
    b"\0",
    b"\xff",
    b"%",
    b"9" * 30,
]


def damaged(content, chance):
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(content))
        content = content[:at] + chance.choice(PIECES) + content[at + chance.choice((0, 1, 1, 5)) :]
    return content


def flipped(content, chance):
    """Of the same length, so that a binary file's offsets still lead into it."""
    changed = bytearray(content)
    changed[chance.randrange(len(content))] = chance.randrange(256)
    return bytes(changed)


def outcome(action):
    try:
        action()
    except InputError:
        return "refused"
    return "read"


@pytest.mark.parametrize(
    "name", ["config/monitor.toml", "config/examples/pecem.toml", "deploy/kubernetes/monitor.toml"]
)
def test_configurations(tmp_path, name):
    chance, path, seen = random.Random(0), tmp_path / "monitor.toml", set()
    for _ in range(600):
        path.write_bytes(damaged((ROOT / name).read_bytes().replace(b"..3000", b"..3"), chance))
        seen.add(outcome(lambda: load(path, offline=True)))
    assert seen == {"read", "refused"}


@pytest.mark.parametrize("kind", ["csv", "parquet", "xlsx"])
def test_historian_files(tmp_path, monkeypatch, kind):
    monkeypatch.setattr("monitor.cli.logs.start", lambda: None)
    chance, path, seen = random.Random(0), tmp_path / "in.csv", set()
    config = write_config(tmp_path, boiler_table(measured("o2", "flue_temperature")))
    content = b"time,o2,flue_temperature\n" + b"".join(b"2025-01-01T00:0%d:00Z,3.1,18%d\n" % (n, n) for n in range(6))
    if kind != "csv":
        frame = pl.read_csv(content)
        (frame.write_parquet if kind == "parquet" else frame.write_excel)(path)
        content = path.read_bytes()
    arguments = ["replay", str(config), str(path), "--out", str(tmp_path / "out.csv")]
    for _ in range(80):
        path.write_bytes(damaged(content, chance) if kind == "csv" else flipped(content, chance))
        seen.add(outcome(lambda: CliRunner().invoke(app, arguments, catch_exceptions=False)))
    assert seen == {"read", "refused"}
