"""The command that prints totals."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.analysis.periods import By
from monitor.cli.options import BoilerId, Config, From, Json, To, chosen_in, period, plant_from, store_of

if TYPE_CHECKING:
    from monitor.analysis.wording import TextTable


Every = Annotated[
    By | None,
    typer.Option(
        "--by", metavar="hour|shift|day|month", help="Give one row for each hour, shift, day or month, in plant time."
    ),
]


def _aligned(table: "TextTable") -> Iterator[str]:
    rows = [*map(list, zip(*table.headings, strict=True)), *table.rows]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()


def totals(
    config: Config, boiler: BoilerId = None, start: From = None, end: To = None, by: Every = None, as_json: Json = False
) -> None:
    """Print the totals of fuel, steam, cost and CO2.

    The table also has the starts and the efficiency. It gives each boiler and the whole plant. Without --from and
    --to, it covers all that is stored.
    """
    from monitor.analysis import wording
    from monitor.clock import iso
    from monitor.store.ledger import statement

    plant = plant_from(config, offline=True)
    with store_of(plant, to_read=True) as store:
        found = statement(plant, store, chosen_in(store, plant, boiler), period(plant, start, end), by)
    if as_json:
        rows = [
            {"boiler": each.boiler, "period": each.period.label or None, "from": iso(each.period.start)}
            | {"to": iso(each.period.end), **each.account.as_json(), "emissions": each.account.emissions()}
            for each in found
        ]
        print(json.dumps(rows, indent=2))
        return
    if not found:
        print("The store has no results for this period.")
        return
    named = [(f"{each.whose} {each.period.name}", each.account) for each in found]
    print(*_aligned(wording.table("", named, plant.presentation)), sep="\n")
    for each in (each for each in found if each.boiler and not each.period.label):
        if fuels := wording.fuel_table(each.account, plant.presentation, "main"):
            print(f"\n{each.boiler}", *_aligned(fuels), sep="\n")
        cycling = wording.cycling_sentence(each.account, plant.presentation)
        estimated = wording.estimated_fuel_sentence(each.account, plant.boilers[each.whose])
        for sentence in filter(None, (estimated, cycling, *wording.caveats(each.account))):
            print(f"{each.boiler}: {sentence}")
