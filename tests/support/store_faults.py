"""Seeded faults against one store with `keep` set and a real InfluxDB, on a fast clock.

Each reading tells when it was really taken. After each fault, the store is compared with a record that is kept here.
The monitor is its recorder, upkeep and feed, driven step by step. The commands are the command line's own functions.
"""

import importlib
import json
import logging
import lzma
import os
import random
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

import numpy as np

from monitor.cli import files, keeping, undoing
from monitor.clock import iso
from monitor.config.load import load
from monitor.readings.samples import Samples
from monitor.runs.live.steps import Recorder
from monitor.sinks.influx import feed
from monitor.store import backups, events, restored
from monitor.store.database import StoreError
from monitor.store.maintenance import Upkeep
from monitor.store.results import Store
from tests.support.crashes import Forks, fill_the_disk
from tests.support.plants import START, boiler_table, write_config
from tests.support.servers import ROOT, Influxd

STEP, HOUR, DAY = 1200, 3600, 86400
KEEP = 14 * DAY
JUMPS = (2 * HOUR, DAY, 5 * DAY, 30 * DAY, 365 * DAY)
LONGEST_START_AHEAD = 30 * DAY  # a start gives the missed time its empty rows, and a year of those is slow
RELEASED = lzma.decompress((ROOT / "tests/releases/format1/store.db.xz").read_bytes())


def flue(true_time):
    return 120 + abs((true_time - START) // STEP % 1800 - 900) / 10


class Run:
    def __init__(self, folder, influxd, seed):
        self.folder, self.influxd, self.chance = folder, influxd, random.Random(seed)
        self.forks, self.faults, self.path = Forks(self.chance), Counter(), folder / "boiler-monitor.db"
        self.now, self.error = START, 0  # the true time, and how far the clock is ahead of it
        self.ids, self.offset = ["a0", "b"], 0  # the first boiler gets renamed; the offset is the flue signal's
        self.rows = [{}, {}]  # of each boiler, by its time: the true time of a result, and its flue temperature
        self.ever, self.backups, self.dropped, self.migrated = set(), [], 0, None

    @property
    def config(self):
        signal = {"source": "plc", "node": "ns=2;s=flue", "unit": "degC", "offset": self.offset}
        tables = {
            "engine": {"step": f"{STEP} s"},
            "store": {"keep": f"{KEEP} s"},
            "sources": {"plc": {"url": "opc.tcp://127.0.0.1:9"}},
            "influxdb": {"url": self.influxd.url, "bucket": "boilers"},
        }
        table = boiler_table({"flue_temperature": signal, "co": "900 ppm"}, baseline={"learn_for": "1 d"})
        return write_config(self.folder, boilers=dict.fromkeys(self.ids, table), **tables)

    def stored(self, path=None):
        """By boiler and time, each flue temperature of a sound store."""
        with Store(path or self.path, create=False) as store:
            assert not backups.damage(store.connection)
            standing = Counter((each.event.boiler, each.event.alarm) for each in events.standing(store))
            assert max(standing.values(), default=1) == 1 or restored.awaits_a_start(store)
            found = {boiler: {} for boiler in store.boilers()}
            for boiler in found:
                for results in store.read(boiler):
                    values = results.number("flue_temperature_c")[0]
                    known = np.isfinite(values)
                    found[boiler] |= zip(results.time[known].tolist(), values[known].round(6).tolist(), strict=True)
        return {boiler: values for boiler, values in found.items() if values}

    def expected(self):
        named = zip(self.ids, self.rows, strict=True)
        return {boiler: {at: value for at, (_, value) in rows.items()} for boiler, rows in named if rows}

    def monitor(self, steps, *, kill=False, jump=0, full=range(0)):
        """The clock steps by `jump` half way. The disk is full during the steps in `full`."""
        config, offered = self.config, []
        for number in range(steps):
            true_time = self.now + number * STEP
            offered.append((true_time + self.error + (jump if number >= steps // 2 else 0), true_time))

        def work(tell):
            plant = load(config)
            with Store(plant.store.path) as store:
                recorder, upkeep = Recorder(plant, store, offered[0][0]), Upkeep()
                for part in np.array_split(np.arange(steps), 4):
                    fill_the_disk(20_000 if part[0] in full else None)
                    readings = [offered[number] for number in part]
                    if readings[0][0] != recorder.next_end - STEP:
                        recorder = recorder.restarted(readings[0][0], fill=jump < plant.engine.late)
                    samples = [(n, at, flue(true), 0, at + STEP) for n in range(2) for at, true in readings]
                    recorder.close(Samples.of(samples), end := readings[-1][0] + STEP)
                    tell(part[-1].item() + 1 - recorder.lost() // 2)
                    while upkeep.work(plant, store, end):
                        pass
                fill_the_disk(None)
                with feed.connected(plant.influxdb, store) as writer:
                    list(iter(writer.send_some, 0))

        ending = self.forks.run("run", work, kill=kill)
        assert ending.how != "failed", ending
        self.now, self.error = self.now + steps * STEP, self.error + jump
        self._compare_after_running(offered, max(ending.told, default=0), exactly=ending.how == "done")
        return ending.how

    def _compare_after_running(self, offered, saved, exactly):
        """A result that was saved may be missing only if it is older than `keep`. A time that has a result keeps it."""
        stored = self.stored()
        assert stored.keys() <= {*self.ids}
        with Store(self.path, create=False) as store:
            assert not (exactly and saved and restored.awaits_a_start(store))
        for boiler, rows in zip(self.ids, self.rows, strict=True):
            found = stored.get(boiler, {})
            for number, (at, true_time) in enumerate(offered):
                value = round(flue(true_time) + self.offset, 6)
                self.ever |= {(at, round(flue(true_time) + offset, 6)) for offset in (0, 10)}
                is_old = at in rows and self._may_go(at, rows[at][0]) and found.get(at) == value
                if (at not in rows or is_old) and (number < saved or (at in found and not exactly)):
                    rows[at] = true_time, value
            for at in rows.keys() - found.keys():
                assert self._may_go(at, rows.pop(at)[0]), f"{boiler} has lost its result of {iso(at)}"
                self.dropped += 1
        assert stored == self.expected()

    def _may_go(self, at, true_time):
        return self.now - min(at, true_time) >= KEEP

    def command(self, name, function, *arguments, between, **options):
        """It is killed or meets a full disk, and `between` says whether it must be repeated. Then it is done."""

        def work(_tell, size=None):
            time.time = lambda: self.now + self.error
            fill_the_disk(size)
            function(*arguments, **options)

        if self.chance.random() < 0.8:
            ending = self.forks.run(name, work, kill=True)
        else:
            size = self.chance.choice([40_000, 400_000])
            ending = self.forks.run(name, lambda tell: work(tell, size))
        if ending.how != "done":
            self.faults[f"{'kill' if ending.how == 'killed' else 'full disk'} in {name}"] += 1
            if between():
                assert (again := self.forks.run(name, work)).how == "done", again

    def backup(self):
        target, expected = self.folder / f"backup-{self.now}-{self.chance.random()}.db", self.expected()
        self.command("backup", keeping.backup, self.config, target, between=lambda: not target.exists())
        assert self.stored(target) == self.stored() == expected
        self.backups.append((target, list(self.ids), [dict(rows) for rows in self.rows]))
        if len(self.backups) > 1:
            self.backups.pop(0)[0].unlink()

    def restore(self):
        before = self.expected()
        backup, self.ids, rows = self.backups[-1]
        self.ids, self.rows = list(self.ids), [dict(each) for each in rows]

        def is_whole_or_asks_again():
            try:
                assert self.stored() in (before, self.expected())
            except StoreError as error:
                assert "has not finished" in str(error)
            return True

        self.command("restore", keeping.restore, self.config, backup, yes=True, between=is_whole_or_asks_again)
        assert self.stored() == self.expected()
        set_aside = sorted(self.folder.glob("*.before-restore-?"))
        assert self.stored(set_aside[0]) == before
        for path in self.folder.glob("*.before-restore-*"):
            path.unlink()

    def forget(self, which=None, start=None, end=None):
        if start is None:
            which, start = self.chance.randrange(2), self.now - self.chance.randrange(KEEP)
            end = start + self.chance.randrange(HOUR, DAY)
        before, boiler = self.expected(), self.ids[which]
        self.rows[which] = {at: row for at, row in self.rows[which].items() if not start <= at < end}

        def is_all_or_nothing():
            assert self.stored() in (before, self.expected())
            return True

        arguments = self.config, boiler, iso(start), iso(end)
        self.command("forget", undoing.forget, *arguments, yes=True, between=is_all_or_nothing)
        assert self.stored() == self.expected()
        assert not [at for at in self.compare_influxdb().get(boiler, ()) if start <= at < end]

    def rename(self):
        before, old = self.expected(), self.ids[0]
        self.ids[0] = f"a{self.chance.randrange(10**9)}"

        def is_all_or_nothing():
            stored = self.stored()
            assert stored in (before, self.expected())
            return old in stored

        self.command("rename", undoing.rename, self.config, old, self.ids[0], between=is_all_or_nothing)
        assert self.stored() == self.expected()
        self.monitor(4)
        newest = max(at for at in before[old])
        assert newest not in self.compare_influxdb().get(old, ())

    def recompute(self):
        """With another offset, so that a reading that is converted twice or never would show."""
        self.offset = 10 - self.offset

        def has_the_old_or_the_new(finished=False):
            stored = self.stored()
            for boiler, rows in zip(self.ids, self.rows, strict=True):
                assert stored[boiler].keys() == rows.keys()
                # The oldest results that `keep` has left stay as they are, up to the first checkpoint.
                settled = sorted(rows)[min(2 * DAY // STEP, len(rows) - 1)] if self.dropped else min(rows)
                for at, (true_time, value) in rows.items():
                    right = round(flue(true_time) + self.offset, 6)
                    assert stored[boiler][at] in ([right] if finished and at >= settled else [right, value]), iso(at)
                    rows[at] = true_time, stored[boiler][at]
            return True

        self.command("recompute", files.recompute, self.config, convert=True, between=has_the_old_or_the_new)
        has_the_old_or_the_new(finished=True)
        self.compare_influxdb()

    def migration(self):
        def dump():
            with Store(path), closing(sqlite3.connect(path)) as database:
                return list(database.iterdump())

        path = self.folder / "released.db"
        if self.migrated is None:
            path.write_bytes(RELEASED)
            self.migrated = dump()
        path.write_bytes(RELEASED)
        self.command("the migration", lambda: Store(path).close(), between=lambda: True)
        assert dump() == self.migrated

    def compare_influxdb(self):
        """It has all that the store has, and nothing that was never measured. Returns it by boiler and time."""
        since = min(min(rows, default=self.now) for rows in self.rows)
        query = f"SELECT flue_temperature_c FROM boiler_performance WHERE time >= {since}s GROUP BY boiler"
        found = {
            each["tags"]["boiler"]: {at: round(value, 6) for at, value in each["values"]}
            for each in self.influxd.series(query)
        }
        for boiler, values in self.expected().items():
            assert values.items() <= found[boiler].items(), boiler
        assert {point for values in found.values() for point in values.items()} <= self.ever
        return found

    def kill(self):
        self.faults["kill in the monitor"] += self.monitor(self._some_steps(), kill=True) == "killed"

    def full_disk(self):
        steps = self._some_steps()
        self.monitor(steps, full=range(steps // 4, self.chance.choice([steps // 2, steps])))
        self.faults["full disk in the monitor"] += 1

    def clock_step(self):
        """While it runs or while it is stopped. A clock that is wrong is put right by its next step."""
        jump = -self.error or self.chance.choice(JUMPS) * self.chance.choice([1, -1])
        self.faults[f"clock step {'ahead' if jump > 0 else 'back'}"] += 1
        if self.chance.random() < 0.5 or jump > LONGEST_START_AHEAD:
            self.monitor(self._some_steps(), jump=jump)
        else:
            self.error += jump
            self.monitor(self._some_steps())
        for which in range(2) if jump < 0 and self.error == 0 else ():
            self.forget(which, self.now, self.now + 400 * DAY)

    def _some_steps(self):
        return 4 * self.chance.randint(1, 12)


def store_fault_run(folder, count, seed):
    """In a process of its own, which may fork as the tests' may not."""
    command = [sys.executable, "-m", __name__, str(folder), str(count), str(seed)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.run(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, check=True).stdout)


def _run(folder, count, seed):
    with Influxd(folder) as influxd:
        run = Run(folder, influxd, seed)
        run.monitor(KEEP // STEP)
        run.backup()
        kinds = [run.kill, run.full_disk, run.clock_step, run.clock_step] * 2
        kinds += [run.backup, run.restore, run.forget, run.rename, run.recompute, run.migration]
        while run.faults.total() < count:
            for kind in run.chance.sample(kinds, len(kinds)):
                kind()
        run.monitor(4)
        run.compare_influxdb()
    return {"faults": dict(sorted(run.faults.items())), "days": (run.now - START) // DAY, "dropped": run.dropped}


if __name__ == "__main__":
    logging.disable()
    importlib.import_module("monitor.runs.undoing")  # once, and not in each fork
    print(json.dumps(_run(Path(sys.argv[1]), *map(int, sys.argv[2:]))))
