"""The commands that get a plant started."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from monitor.cli.options import Config, ShardOf, plant_from
from monitor.config.inline import in_ascii, inline
from monitor.errors import InputError, MonitorError, describe
from monitor.hints import suggest

if TYPE_CHECKING:
    from monitor.runs.check import Finding

USUAL_STORE = "boiler-monitor.db"

SHORTEST_PASSWORD = 8


def print_toml(text: str) -> None:
    """Windows may pass redirected text through a code page, so there, accents go as TOML's codes for them."""
    is_unsafe = sys.platform == "win32" or not (sys.stdout.encoding or "").lower().startswith("utf")
    print(in_ascii(text) if is_unsafe and not sys.stdout.isatty() else text, end="")


def _example(name: str) -> str:
    shipped = {each.name.removesuffix(".toml"): each for each in files("monitor.config").joinpath("examples").iterdir()}
    if name not in shipped:
        raise InputError(f'--example: there is no example "{name}"; {suggest(name, sorted(shipped))}')
    return shipped[name].read_text(encoding="utf-8")


def init(
    path: Annotated[
        Path, typer.Argument(metavar="PATH", help='The file to write, or "-" to print the configuration.')
    ] = Path("monitor.toml"),
    file: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="FILE", help="Draft the configuration from the columns of this historian export."
        ),
    ] = None,
    example: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Write one of the shipped examples, such as gas-package or bagasse."),
    ] = None,
) -> None:
    """Write a configuration file to start from.

    Without options, the file is a commented sample that reads the simulator. An existing file is never overwritten. A
    file with another name than monitor.toml gets a store of its own: wood.toml uses wood.db.
    """
    if file and example is not None:
        raise InputError("--from and --example each make a configuration; give one of them")
    # Two configurations in one folder would otherwise write over each other's results.
    store = USUAL_STORE if path.name in ("monitor.toml", "-") else f"{path.name.removesuffix('.toml')}.db"
    if file:
        from monitor.runs.draft import draft

        text, next_step = draft(file, store), f"replay {path} {file}"
    elif example is not None:
        text, next_step = f"{_example(example)}\n[store]\npath = {inline(store)}\n", f"calc {path}"
    else:
        sample = files("monitor.config").joinpath("sample.toml").read_text(encoding="utf-8")
        text, next_step = sample.replace(inline(USUAL_STORE), inline(store)), f"check {path}"
    if str(path) == "-":
        print_toml(text)
        return
    try:
        with path.open("x", encoding="utf-8", errors="replace") as written:
            written.write(text)
    except FileExistsError:
        raise InputError(f"{path}: exists already, and is left as it is; name another file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    print(f'Wrote {path}. Edit it, then try it with "boiler-monitor {next_step}".', file=sys.stderr)


def print_findings(findings: Sequence[Finding]) -> None:
    """Exits with 1 if any has failed."""
    width = max(len(finding.subject) for finding in findings)
    for finding in findings:
        print(f"{'ok' if finding.ok else 'FAIL':4}  {finding.subject:{width}}  {finding.detail}")
    if failed := [finding.subject for finding in findings if not finding.ok]:
        print(f"{len(failed):,} of {len(findings):,} checks failed; the first is {failed[0]}", file=sys.stderr)
        raise typer.Exit(1)


def check(
    config: Config,
    wait: Annotated[
        float,
        typer.Option(
            metavar="N",
            min=0,
            help="How many seconds to wait for the first value of each signal, and for counters to rise.",
        ),
    ] = 10,
    shard: ShardOf = None,
) -> None:
    """Test a configuration and its connections.

    The command validates the file, reads each signal once, and shows what came and what reading it became. It
    verifies the store, tries InfluxDB and any MQTT broker that gets the results, and says who is told of alarms. It
    ends with one heat balance. The exit status is 1 if anything failed.
    """
    import asyncio
    import logging

    from monitor.runs.check import diagnose

    plant = plant_from(config, shard=shard)
    logging.getLogger("monitor").setLevel(logging.ERROR)  # the table says it all
    print_findings(asyncio.run(diagnose(plant, wait)))


def browse(
    url: Annotated[
        str,
        typer.Argument(
            metavar="URL",
            help="The address, such as opc.tcp://HOST:4840, mqtt://HOST or modbus://HOST. With --config, give the "
            "name of a source in that file.",
        ),
    ],
    search: Annotated[
        str,
        typer.Option(
            metavar="TEXT", help="List only the entries that contain this text. Modbus: or a value near this number."
        ),
    ] = "",
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take the source's login, security and format from this configuration file."),
    ] = None,
    topic: Annotated[
        str, typer.Option(metavar="FILTER", help="MQTT: the topics to listen to. + and # are wildcards.")
    ] = "#",
    seconds: Annotated[float, typer.Option(metavar="N", min=0.1, help="MQTT: how many seconds to listen.")] = 10,
    register: Annotated[
        str,
        typer.Option(metavar="KIND", help="Modbus: the kind of register, which is holding, input, coil or discrete."),
    ] = "holding",
    address: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="Modbus: the first address to read, counted from 0.")
    ] = 0,
    count: Annotated[int, typer.Option(metavar="N", min=1, max=2000, help="Modbus: how many addresses to read.")] = 10,
    device_id: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            max=255,
            help="Modbus: the unit or slave number. The default is the source's device_id, or else 1.",
        ),
    ] = None,
) -> None:
    """List the tags, topics or registers that a source has.

    The command lists an OPC UA server's tags, an MQTT broker's topics or a Modbus device's registers, with their
    values. Each is printed as a line to paste into the configuration. Registers are shown in each number type and
    byte order.
    """
    import asyncio

    from monitor.config.addresses import RegisterKind
    from monitor.config.load import checked
    from monitor.config.protocols import ModbusSource, Source
    from monitor.runs.pasting import ANY_SIGNAL, PasteLines
    from monitor.sources.base import LONGEST_REMARK

    if config:
        plant = plant_from(config)
        if not (name := next((key for key, each in plant.sources.items() if url in (key, each.url)), "")):
            raise InputError(f"{config} has no such source; {suggest(url, plant.sources)}")
        settings, keys = plant.sources[name], plant.store.keys
    else:
        settings, keys = checked(Source, {"url": url}), Path()
        name = settings.protocol.usual_name

    if register not in get_args(RegisterKind):
        raise InputError(
            f"--register {register} is not a kind of register; {suggest(register, get_args(RegisterKind))}"
        )
    device: dict[str, object] = {}
    if device_id is not None and isinstance(settings, ModbusSource):
        settings, device = settings.model_copy(update={"device_id": device_id}), {"device_id": device_id}
    options = {"topic_filter": topic, "seconds": seconds, "register": register, "address": address, "count": count}

    async def show() -> int:
        lines, paste = 0, PasteLines()
        async for found, remark in resolve_name(settings.protocol.browse)(settings, search, keys=keys, **options):
            print_toml(paste.line({"source": name, **device, **found}, remark[:LONGEST_REMARK]) + "\n")
            lines += 1
        return lines

    try:
        lines = asyncio.run(show())
    except BrokenPipeError:  # of the output, as when it goes into `head`
        raise
    except Exception as error:
        raise MonitorError(f"{settings.url}: {describe(error)}") from None
    if not lines:
        raise MonitorError(f"{settings.url}: found nothing" + (f' that holds "{search}"' if search else ""))
    source = "" if config else f", with url = {inline(settings.url)} under [sources.{name}]"
    how = f"To use a line that starts with #, remove that, and fill in {ANY_SIGNAL} and the unit."
    print(f"Paste these lines under [boilers.ID.signals]{source}. {how}", file=sys.stderr)


def hash_password(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The name with which the user logs in.")],
) -> None:
    """Make the line that lets a named user log in to the page.

    The command asks for a password of at least 8 characters. It prints a line with the password's hash, to paste
    under [web.users] in the configuration.
    """
    import getpass
    import json
    import sys

    from monitor.passwords import hashed

    if sys.stdin.isatty():
        if (password := getpass.getpass()) != getpass.getpass("Again: "):
            raise InputError("the two passwords differ")
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(f"the password must have at least {SHORTEST_PASSWORD} characters")
    print(f'{json.dumps(name, ensure_ascii=False)} = "{hashed(password)}"')
