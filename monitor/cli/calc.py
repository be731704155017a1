"""One heat balance, from constant signals or from a stored period."""

import json
import time
from typing import Annotated

import typer

from monitor.cli.options import BoilerId, Config, From, Json, To, period, plant_from, store_of
from monitor.errors import InputError


def _change(text: str) -> tuple[str, float | str]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals and value):
        raise InputError(f'--set {text} must look like o2=3 or flue_temperature="200 degC"')
    try:
        return name, float(value)
    except ValueError:
        return name, value


def calc(
    config: Config,
    boiler: BoilerId = None,
    change: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="SIGNAL=VALUE",
            help="Use this value for a signal, such as o2=3. You may repeat the option.",
        ),
    ] = None,
    start: From = None,
    end: To = None,
    as_json: Json = False,
) -> None:
    """Compute one heat balance, and try what-ifs.

    The balance uses the signals that have a constant value in the configuration. With --from and --to, it uses the
    means of that stored period, and judges the period as a test run. The exit status is 2 if a boiler gives no
    balance.
    """
    from monitor.cli.balance_sheet import balance_sheet
    from monitor.config.base import SubKeyError
    from monitor.runs.calc import constant, sheet

    plant, changes = plant_from(config, offline=True), dict(map(_change, change or ()))
    rows, texts = {}, []
    for boiler_id in plant.chosen(boiler):
        settings, conditions = plant.boilers[boiler_id], None
        try:
            if start or end:
                from monitor.runs.acceptance_test import acceptance_run

                with store_of(plant, to_read=True) as store:
                    means, conditions = acceptance_run(plant, store, boiler_id, *period(plant, start, end))
                settings = constant(settings.at(period(plant, start, end)[0]), {**means})
            else:
                settings = settings.at(time.time())
            settings = constant(settings, changes)
        except InputError as error:
            if isinstance(error, SubKeyError):
                raise InputError(f"{config}: boilers.{boiler_id}.{error.key} {error}") from None
            joint = "." if str(error).startswith("signals") else ": "
            raise InputError(f"{config}: boilers.{boiler_id}{joint}{error}") from None
        rows[boiler_id] = sheet(boiler_id, settings)
        if conditions:
            rows[boiler_id]["test_conditions"] = [each._asdict() for each in conditions]
            rows[boiler_id]["test_conditions_met"] = all(each.met is not False for each in conditions)
        texts.append(balance_sheet(boiler_id, settings, rows[boiler_id]))
    print(json.dumps(rows, indent=2) if as_json else "\n\n\n".join(texts))
    for boiler_id, row in rows.items():
        if row["efficiency_hhv_pct"] is None:
            raise InputError(f"{config}: boilers.{boiler_id} gives no balance: {row['reason']}")
