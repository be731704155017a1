"""The tables of docs/reference/commands.md, from the texts of `--help`."""

import inspect
import textwrap

import typer

from monitor.cli import app
from monitor.cli.help import as_typed, meaning, usage
from scripts.markdown import table

EXPLAINED_IN = {
    "demo": "[Operator's guide](../use/operators-guide.md)",
    "init": "[Historian files](../set-up/files.md) for `--from`, and [the examples](#examples)",
    "browse": "[OPC UA](../set-up/opc-ua.md), [MQTT](../set-up/mqtt.md) and [Modbus](../set-up/modbus.md)",
    "check": "[Sources](../set-up/sources.md)",
    "run": "[Running as a service](../set-up/service.md)",
    "calc": "[What-ifs](../use/what-ifs.md). The JSON has the form `{boiler: {field: value}}`",
    "replay": "[Historian files](../set-up/files.md), and [fleets](../set-up/fleets.md) for `--cluster`",
    "recompute": "[Recomputing](../set-up/recomputing.md)",
    "report": "[Reports](../use/reports.md)",
    "totals": "[Totals](../use/totals.md)",
    "baseline": "[Baselines](../set-up/baselines.md)",
    "alarms": "[Alarms](../use/alarms.md) and [their causes](../use/causes.md)",
    "tune-up": "[Tuning](../use/tuning.md#recording-a-tune-up)",
    "export": "[Exports](../use/totals.md#exports)",
    "settings": "[Recomputing](../set-up/recomputing.md)",
    "backup": "[Backing up](../set-up/backup.md#backing-up)",
    "restore": "[Restoring](../set-up/backup.md#restoring)",
    "reshard": "[Shards](../set-up/fleets.md#shards)",
    "resend": "[InfluxDB](../set-up/influxdb.md)",
    "forget": "[A period that should not be there](../set-up/backup.md#a-period-that-should-not-be-there)",
    "rename": "[A new id](../set-up/backup.md#a-new-id)",
    "grafana": "[Grafana](../set-up/grafana.md)",
    "test-alarm": "[Proving that an alarm arrives](../set-up/grafana.md#proving-that-an-alarm-arrives)",
    "hash-password": "[Who may use the page](../set-up/service.md#who-may-use-it)",
    "simulate": "[The simulator](simulator.md)",
}


def command_list():
    rows = [(f"[`{name}`](#{name})", _paragraphs(command)[0]) for name, command in _commands().items()]
    return table(("Command", "What it does"), rows)


def commands():
    return "\n\n".join(_section(name, command) for name, command in _commands().items())


def _commands():
    return typer.main.get_command(app).commands


def _paragraphs(command):
    return [" ".join(each.split()) for each in inspect.cleandoc(command.help).split("\n\n")]


def _section(name, command):
    rows = [(f"`{as_typed(each)}`".replace("|", r"\|"), meaning(each, quote="`")) for each in command.params]
    prose = [textwrap.fill(each, 120, break_on_hyphens=False) for each in _paragraphs(command)]
    parts = (
        f"### {name}",
        f"`{' '.join([name, *usage(command.params)])}`",
        *prose,
        table(("Argument or option", "Meaning"), rows),
        f"See also: {EXPLAINED_IN[name]}.",
    )
    return "\n\n".join(parts)


TABLES = (command_list, commands)
