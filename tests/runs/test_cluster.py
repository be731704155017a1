"""On real Dask processes, on loopback."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import polars as pl
import pytest
from distributed import Client

from tests.support.plants import COMMAND, cli, write_config
from tests.support.servers import HOST, eventually, free_port, listening
from tests.support.simulated import PROFILE, write_history

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="kills and holds processes by signals")


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """Long enough to be computed in two pieces."""
    return write_history(tmp_path_factory.mktemp("history") / "h.csv", 24, "excess-air=1@9d")


def configured(folder, **changes):
    folder.mkdir(exist_ok=True)
    kind = PROFILE.settings() | {"ids": ["b{1..3}"]} | changes
    return write_config(folder, kinds={"gas": kind}, boilers={"b2": {"fuel": "propane"}})


def dump(config):
    with closing(sqlite3.connect(config.with_name("boiler-monitor.db"))) as store:
        tables = [name for (name,) in store.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        return {name: hash(tuple(store.execute(f"SELECT * FROM {name}"))) for name in tables}


@pytest.fixture
def scheduler(tmp_path):
    """Gives its address, and a function that starts a worker, in another folder and with no nanny to restart it."""
    port, dask = free_port(), [sys.executable, "-m", "dask"]
    address, local = f"tcp://{HOST}:{port}", ["--host", HOST, "--no-dashboard", "--dashboard-address", f"{HOST}:0"]
    (tmp_path / "elsewhere").mkdir()
    with ExitStack() as stack:

        def start(*arguments):
            process = subprocess.Popen(
                [*dask, *arguments, *local], cwd=tmp_path / "elsewhere", stderr=subprocess.DEVNULL
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", str(port))
        eventually(lambda: listening(port))
        yield address, lambda name: start("worker", address, "--no-nanny", "--nthreads", "1", "--name", name)


def test_replay_recompute_and_report_give_what_one_process_gives(tmp_path, history, scheduler):
    address, start_worker = scheduler
    start_worker("a"), start_worker("b")

    def outputs(name, *cluster):
        config = configured(tmp_path / name, ids=["b1", "b2"])
        said = [cli("replay", config, history, *cluster).stdout, dump(config)]
        configured(tmp_path / name, ids=["b1", "b2"], surface_loss="2 %")
        said += [cli("recompute", config, *cluster).stdout, dump(config)]
        said.append(
            json.loads(cli("report", config, "--json", "--out", page := config.with_name("r.html"), *cluster).stdout)
        )
        return [*said, page.read_text()]

    expected = outputs("one")
    assert expected[2].count("34,560 results new or changed") == 2
    assert "Excess-air drift 1" in expected[0]
    assert outputs("many", "--cluster", address) == expected


def test_a_worker_that_is_killed_midway_changes_nothing(tmp_path, history, scheduler):

    (address, start_worker), config = scheduler, configured(tmp_path)
    cli("replay", config, history, "--out", tmp_path / "one.parquet")
    doomed, command = start_worker("doomed"), ["replay", config, history, "--out", tmp_path / "many.parquet"]
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(1)
        with subprocess.Popen([*COMMAND, *command, "--cluster", address], stdout=subprocess.DEVNULL) as replay:
            try:
                eventually(lambda: any("boiler-" in str(keys) for keys in client.processing().values()))
                doomed.kill()
                assert replay.poll() is None
                start_worker("spare")
                assert replay.wait(120) == 0
            finally:
                replay.kill()
    assert pl.read_parquet(tmp_path / "many.parquet").equals(pl.read_parquet(tmp_path / "one.parquet"))


def test_a_local_cluster_stays_on_loopback_and_passes_on_a_tasks_complaint(tmp_path):
    history = write_history(tmp_path / "h.csv", 1)
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\n"
        "def note(event, arguments):\n"
        "    if event in ('socket.bind', 'socket.connect') and isinstance(arguments[1], tuple):\n"
        f"        with open({str(tmp_path / 'hosts')!r}, 'a') as file: print(arguments[1][0], file=file)\n"
        "sys.addaudithook(note)\n"
    )
    config, watched = configured(tmp_path), {"PYTHONPATH": str(tmp_path)}
    cli("replay", config, history, "--boiler", "b1", "--cluster", "local", env=watched)
    assert {*(tmp_path / "hosts").read_text().split()} - {"::1"} == {HOST}
    write_config(tmp_path, {"fuel": "methane", "signals": {"co2": {"unit": "%"}, "flue_temperature": {"unit": "degC"}}})
    assert "b1: its stored readings lack a signal" in cli("recompute", config, "--cluster", "local", status=2).stderr


def test_a_wrong_address_is_named(tmp_path):
    config, history = configured(tmp_path), write_history(tmp_path / "h.csv", 1)
    assert 'or be "local"' in cli("replay", config, history, "--cluster", "http://x", status=2).stderr
    assert "cannot connect" in cli("replay", config, history, "--cluster", f"{HOST}:{free_port()}", status=1).stderr
    assert not (tmp_path / "boiler-monitor.db").exists()


def test_no_number_depends_on_the_process_that_made_it(tmp_path):
    config, history = configured(tmp_path), write_history(tmp_path / "h.csv", 11, "excess-air=1@9d")
    said = [cli("replay", config, history, "--boiler", "b1", env={"PYTHONHASHSEED": seed}).stdout for seed in "123"]
    assert ["; 0 results new" in each for each in said] == [False, True, True]
    assert "; 0 results new" in cli("recompute", config, "--boiler", "b1").stdout


def test_workers_that_see_the_files_read_them_and_what_they_log_is_said(tmp_path, history, scheduler):
    """A tune-up cuts a piece of history in two. The scheduler's workers run in another folder."""
    address, start_worker = scheduler
    start_worker("a")
    hours = tmp_path / "hours.csv"
    rows = (f"2030-01-01,{hour},3,20,180" for hour in range(1, 25))
    hours.write_text("\n".join(["date,hour,o2,co,flue_temperature", *rows]))
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\n"
        "def note(event, arguments):\n"
        "    if event == 'open' and str(arguments[0]).endswith('.csv'): print('the command opens', file=sys.stderr)\n"
        "sys.addaudithook(note)\n"
    )

    def replayed(name, files, *cluster):
        config = configured(tmp_path / name, ids=["b2"], tune_ups=["2025-01-13"])
        done = cli("replay", config, *files, *cluster, env={"PYTHONPATH": str(tmp_path)})
        assert "counts from 1 to 24" in done.stderr
        return done.stdout, dump(config)["blocks"], "the command opens" in done.stderr

    *expected, is_read_here = replayed("one", [history, hours])
    assert is_read_here
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(1)
    assert replayed("shared", [history, hours], "--cluster", address) == (*expected, False)
    unseen = Path("/proc/self/cwd", os.path.relpath(hours))
    assert replayed("sent", [history, unseen], "--cluster", address) == (*expected, True)
