"""One heat balance from constant signals."""

import json

from monitor.cli.options import BoilerId, Config, Json, plant_from
from monitor.errors import InputError


def calc(config: Config, boiler: BoilerId = None, as_json: Json = False) -> None:
    """Compute one heat balance from constant signals."""
    from monitor.engine.evaluate import snapshot
    from monitor.engine.fields import FIELDS
    from monitor.engine.group import alone

    plant = plant_from(config, offline=True)
    rows = {}
    for boiler_id in plant.chosen(boiler):
        settings = plant.boilers[boiler_id]
        try:
            constant = settings.with_signals(dict.fromkeys(settings.channels))
        except InputError:
            raise InputError(
                f"{config}: boilers.{boiler_id}.signals need constants for calc, such as "
                f'{{ value = 3, unit = "%" }}; these have none: {", ".join(settings.channels)}'
            ) from None
        ((_, _, rows[boiler_id]),) = snapshot(alone(boiler_id, constant)).results.rows()
        del rows[boiler_id]["duration_s"]
    if as_json:
        print(json.dumps(rows, indent=2))
    else:
        for boiler_id, row in rows.items():
            print(boiler_id)
            for name, value in row.items():
                field = FIELDS[name]
                if isinstance(value, float) and name != "status_code":
                    print(f"  {field.label:24}{value:z10.{field.digits}f} {field.unit}")
                elif isinstance(value, str) and value:
                    print(f"  {field.label:24}{value}")
    for boiler_id, row in rows.items():
        if row["efficiency_hhv_pct"] is None:
            raise InputError(f"{config}: boilers.{boiler_id} gives no balance: {row['reason']}")
