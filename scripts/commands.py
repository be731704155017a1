"""The tables of docs/reference/commands.md, from the texts of `--help`."""

import inspect
import textwrap
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer

from monitor.cli import app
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
    needed = [each for each in command.params if each.required or each.param_type_name == "argument"]
    usage = [name, *(_written(each) if each.required else f"[{_written(each)}]" for each in needed)]
    if len(needed) < len(command.params):
        usage.append("[OPTIONS]")
    rows = [(f"`{_written(each)}`".replace("|", r"\|"), _meaning(each)) for each in command.params]
    prose = [textwrap.fill(each, 120, break_on_hyphens=False) for each in _paragraphs(command)]
    parts = (
        f"### {name}",
        f"`{' '.join(usage)}`",
        *prose,
        table(("Argument or option", "Meaning"), rows),
        f"See also: {EXPLAINED_IN[name]}.",
    )
    return "\n\n".join(parts)


def _written(parameter):
    """Returns the parameter as it is typed, such as "--out FILE"."""
    if parameter.param_type_name == "argument":
        return (parameter.metavar or parameter.name.upper()).strip("[]")
    if parameter.is_flag:
        return "`, `".join([*parameter.opts, *parameter.secondary_opts])
    return f"{parameter.opts[0]} {parameter.metavar or _placeholder(parameter.type_descriptor.annotation)}"


def _placeholder(annotation):
    if get_origin(annotation) is Literal:
        return "|".join(get_args(annotation))
    return {Path: "FILE", int: "N", float: "N"}[annotation]


def _meaning(parameter):
    if parameter.default is None or parameter.default is False or parameter.default == "":
        return parameter.help
    return f"{parameter.help} The default is `{parameter.default}`."


TABLES = (command_list, commands)
