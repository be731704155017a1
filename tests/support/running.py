"""The real command, running in the background."""

import subprocess
import threading
from contextlib import contextmanager

from monitor.store.results import Store
from tests.support.plants import COMMAND, DRY_O2, boiler_table
from tests.support.servers import eventually

FAST = {"step": "1 s", "window": "2 s"}


def node(name, unit="%", **more):
    return {"source": "dcs", "node": f"nsu=urn:plant;s={name}", "unit": unit, **more}


def topic(name, unit="%", **more):
    return {"source": "gateway", "topic": name, "unit": unit, **more}


def opcua_boiler(signals=None, **settings):
    return boiler_table(
        {"o2": node("o2", **DRY_O2), "flue_temperature": node("flue", "degC"), **(signals or {})}, **settings
    )


class Running:
    def __init__(self, process, config):
        self.process, self.store_path, self.log_path = (
            process,
            config.with_name("boiler-monitor.db"),
            config.with_name("log"),
        )

    @property
    def log(self):
        return self.log_path.read_text(encoding="utf-8")

    def rows(self, boiler="b1"):
        if not self.store_path.exists():
            return []
        with Store(self.store_path) as store:
            return [row | {"time": time} for part in store.read(boiler) for _, time, row in part.rows()]

    def until(self, check, boiler="b1"):
        """The newest row, once it passes the check."""

        def newest():
            assert self.process.poll() is None, self.log
            return next((row for row in self.rows(boiler)[-1:] if check(row)), None)

        try:
            return eventually(newest)
        except AssertionError as error:
            raise AssertionError(f"{self.rows(boiler)[-1:]}\n{self.log}") from error

    def until_logged(self, text):
        eventually(lambda: text in self.log)

    def until_status(self, status, reason="", boiler="b1"):
        return self.until(lambda row: row["status"] == status and reason in row["reason"], boiler)


@contextmanager
def running(config, *arguments, command="run", positional=True):
    with config.with_name("log").open("a") as log:
        process = subprocess.Popen(
            [*COMMAND, command, *[str(config)] * positional, *map(str, arguments)], stdout=log, stderr=log
        )
        monitor = Running(process, config)
        try:
            yield monitor
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()
    assert "Traceback" not in monitor.log, monitor.log


def sources(plc=None, broker=None):
    return {name: {"url": server.url} for name, server in (("dcs", plc), ("gateway", broker)) if server}


@contextmanager
def repeating(action):
    stop = threading.Event()

    def repeat():
        while not stop.wait(0.25):
            action()

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
