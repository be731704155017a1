"""The command line. Each command imports what it needs when it runs, so that the others start quickly."""

import gc
import io
import os
import signal
import sys
from typing import Annotated

import typer

from monitor.cli import alerts, baseline, files, keeping, live, logs, setup, stored, totals, tuning, undoing
from monitor.cli.calc import calc
from monitor.cli.help import PlainCommand
from monitor.errors import InputError, MonitorError
from monitor.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    *(live.demo, setup.init, setup.browse, setup.check, live.run, calc),
    *(files.replay, files.recompute, files.report, totals.totals, baseline.baseline, baseline.alarms),
    *(tuning.tune_up, stored.export, stored.settings, keeping.backup, keeping.restore, stored.reshard, files.resend),
    *(undoing.forget, undoing.rename, alerts.grafana, alerts.test_alarm, setup.hash_password, live.simulate),
):
    app.command(cls=PlainCommand)(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Boiler heat losses and efficiency, live from OPC UA, MQTT or Modbus, or from historian files.

    To see it work, run "boiler-monitor demo". To set up a plant, start with "init", then "check", then "run". Add
    --help after a command to see its options.
    """
    logs.start()


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small, and its idle threads spin
    gc.set_threshold(50_000)  # loading the libraries makes objects by the hundred thousand, and no garbage
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page may lack a sign such as ±
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that an unfinished file is removed
    try:
        app(prog_name="boiler-monitor")
    except (InputError, MonitorError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        print(f"{error.filename or 'error'}: {os.strerror(error.errno) if error.errno else error}", file=sys.stderr)
        sys.exit(1)
    finally:
        gc.freeze()  # which spares the exit a search through them all
