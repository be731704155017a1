"""Wrote the files in this folder. It runs only with the package of commit a91f071."""

import json
import lzma
import shutil
import tempfile
from pathlib import Path

from monitor.clock import iso
from monitor.config.load import load
from monitor.engine.buckets import Samples
from monitor.outputs import journal
from monitor.outputs.store import Store
from monitor.service import baselines
from monitor.service.recorder import Recorder
from tests.releases import story
from tests.releases.interface import interface
from tests.support.plants import cli

HERE = Path(__file__).parent


def run(plant, store, first, last):
    recorder = Recorder(plant, store, story.at(first))
    for time in range(story.at(first), story.at(last), story.STEP):
        recorder.close(Samples.of(story.samples(recorder.channels, time)), time + story.STEP)


def keep(config, name):
    cli("export", config, "--out", HERE / f"{name}.parquet")
    printed = {command: json.loads(text) for command, text in story.printed(cli, config).items()}
    (HERE / f"{name}.json").write_text(json.dumps(printed, sort_keys=True) + "\n")


def main(folder):
    plant = load(config := Path(shutil.copy(HERE / "monitor.toml", folder)))
    times = range(story.START, story.at(story.LIVE_FROM), story.STEP)
    rows = (",".join([iso(time), *map(str, story.readings(time).values())]) for time in times)
    (folder / "history.csv").write_text("\n".join(["time,o2,flue_temperature,co,load", *rows]))
    cli("replay", config, folder / "history.csv", "--boiler", "adopted")
    with Store(plant.store.path) as store:
        run(plant, store, story.LIVE_FROM, 54)
        journal.add_baseline(store, "adopted", baselines.from_history(store, "adopted"), "adopted")
        run(plant, store, 54, 59)
        again = baselines.relearn(plant, store, "relearnt", story.at(59), None, story.at(59))
        journal.add_baseline(store, "relearnt", again, "relearnt")
        run(plant, store, 60, story.STOPPED)
        high = next(each for each in journal.standing(store, "adopted") if each.event.alarm == "co_high")
        journal.add_action(store, high, journal.Action(story.at(76), "acknowledged", "Burner service called", None))
        journal.add_action(store, high, journal.Action(story.at(77), "shelved", "Until Monday", story.at(101)))
    cli("backup", config, "--out", folder / "copy.db")
    (HERE / "store.db.xz").write_bytes(lzma.compress((folder / "copy.db").read_bytes()))
    keep(config, "stored")
    with Store(plant.store.path) as store:
        run(plant, store, story.STOPPED, story.RESUMED_UNTIL)
    keep(config, "resumed")
    (HERE / "interface.txt").write_text("".join(f"{line}\n" for line in sorted(interface())), "utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
