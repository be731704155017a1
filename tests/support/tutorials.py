"""Follows a tutorial in an empty folder, block by block, and compares what is printed with what the page shows."""

import re
import shlex
import subprocess
import sys
from contextlib import ExitStack

from tests.support.manual import ROOT, blocks
from tests.support.safekeeping import COMMAND, run
from tests.support.servers import eventually, free_port

NUMBER = r"-?\d+(?:[.,]\d+)*"


def pattern(line):
    """A shown line stands for any that differs only in its numbers, its spaces, and what "..." leaves out."""

    def piece(text):
        return NUMBER.join(map(re.escape, re.split(rf"(?:(?<![A-Za-z\d])|(?<=\dT)){NUMBER}", " ".join(text.split()))))

    return ".*".join(map(piece, line.split("...")))


def missing(shown, printed):
    printed = " ".join(printed.split())
    return [line for line in shown.splitlines() if not re.search(pattern(line), printed)]


class Reader(ExitStack):
    """Each method takes the page's next block. The page's ports are exchanged for free ones."""

    def __init__(self, name, folder, ports=()):
        super().__init__()
        self.folder, self.ports = folder, {port: free_port() for port in ports}
        self.unread = blocks(ROOT / "docs/start" / name)

    def take(self, language):
        found, text = self.unread.pop(0)
        assert found == language, text
        return re.sub(r"(?<=127\.0\.0\.1)(:|\", )(\d+)", lambda m: f"{m[1]}{self.ports[int(m[2])]}", text)

    def save(self, name, language, mode="w"):
        with (self.folder / name).open(mode, encoding="utf-8") as file:
            file.write(self.take(language))

    def run(self):
        program, arguments = self.take("sh").split(maxsplit=1)
        assert program == "boiler-monitor"
        return run(self.folder, arguments)

    def start(self):
        """Leaves the command running. Returns the process, and a function that gives what it has printed."""
        program, *arguments = shlex.split(self.take("sh"))
        path = self.folder / f"{arguments[0]}.log"
        with path.open("w") as log:
            command = {"boiler-monitor": COMMAND, "python": [sys.executable]}[program]
            process = subprocess.Popen([*command, *arguments], cwd=self.folder, stdout=log, stderr=log)
        self.enter_context(process)
        self.callback(process.kill)
        return process, lambda: path.read_text("utf-8", errors="replace")

    def sees(self, printed, language="text"):
        shown = self.take(language)
        assert missing(shown, printed) == [], printed
        return shown

    def waits_for(self, output):
        shown = self.take("text")
        try:
            eventually(lambda: not missing(shown, output()))
        except AssertionError:
            raise AssertionError(f"{missing(shown, output())} is not in:\n{output()}") from None
