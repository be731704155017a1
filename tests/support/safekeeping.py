"""Follows docs/set-up/backup.md in an empty folder. It needs no pytest, so that it also runs on Windows Python."""

import csv
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs/set-up/backup.md"
COMMAND = [sys.executable, "-m", "monitor"]


def run(folder, line, status=0):
    done = subprocess.run(
        [*COMMAND, *shlex.split(line)], cwd=folder, input="", capture_output=True, errors="replace", timeout=600
    )
    assert done.returncode == status and "Traceback" not in done.stderr, (line, done.stdout, done.stderr)
    return done.stdout + done.stderr


def exported(path):
    with path.open(encoding="utf-8", newline="") as file:
        return [(row["boiler"], row["time"], row["efficiency_hhv_pct"][:7]) for row in csv.DictReader(file)]


def follow_the_page(folder):
    """Its period in 2031 stands for the second day of the history."""
    lines = re.findall(r"^boiler-monitor (.*)", PAGE.read_text("utf-8"), re.MULTILINE)
    for line in lines[:2]:
        run(folder, line)
    run(folder, "export monitor.toml --out before.csv")
    before, history = exported(folder / "before.csv"), (folder / "history.csv").read_bytes()
    for line in lines[2:]:
        run(folder, line.replace("2031-01-01", before[1440][1]).replace("2031-02-01", before[2880][1]))
    after = exported(folder / "history.csv")
    assert [row[:2] for row in after] == [("north", time) for _, time, _ in before[:1440] + before[2880:]]
    assert [row[2] for row in after[:1440] + after[1450:]] == [row[2] for row in before[:1440] + before[2890:]]
    assert (folder / "history.csv.old").read_bytes() == history
    assert len(list(folder.glob("boiler-monitor.db.before-restore-?"))) == 2


def try_what_windows_does_otherwise(folder):
    """It neither renames nor replaces a file that is open."""
    with (folder / "history.csv").open("rb") as held:
        content = held.read()
        assert "cannot be written" in run(folder, "export monitor.toml --out history.csv --to 2000-01-01", status=2)
    assert (folder / "history.csv").read_bytes() == content
    with (folder / "boiler-monitor.db").open("rb"):
        assert "cannot be replaced" in run(folder, "restore monitor.toml monday.db --yes", status=1)
    (folder / "live.toml").write_text(
        'engine.step = "1 s"\n[boilers.north]\nfuel = "methane"\nsignals.flue_temperature = "180 degC"\n'
        'signals.o2 = { value = 3, unit = "%", basis = "dry" }\n'
    )
    with subprocess.Popen(
        [*COMMAND, "run", "live.toml"], cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as live:
        try:
            assert b"north" in live.stdout.readline()
            run(folder, "backup live.toml --out tuesday.db")
            assert "a monitor is running" in run(folder, "restore live.toml monday.db --yes", status=1)
        finally:
            live.kill()
    run(folder, "restore live.toml tuesday.db --yes")
    assert "verified" in run(folder, "check live.toml")
    run(folder, "report live.toml")
    assert "efficiency_hhv_pct" in run(folder, "demo --seconds 45")


if __name__ == "__main__":
    assert os.name == "nt", "run it with scripts/windows"
    with tempfile.TemporaryDirectory(prefix="Kessel süd ") as name:
        follow_the_page(Path(name))
        try_what_windows_does_otherwise(Path(name))
    print("The commands of docs/set-up/backup.md, a monitor and the demo work on", sys.version)
