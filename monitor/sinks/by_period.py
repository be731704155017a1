"""Results by hour, shift, day or month: the mean of each field, and the totals."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from monitor.analysis.accounts import OF_A_FUEL, WITH_A_SHARE, Account, account_of
from monitor.analysis.periods import By, CalendarPeriod
from monitor.catalog.fields import FIELDS, Summary
from monitor.catalog.signals import EMITTED
from monitor.config.plant import Plant
from monitor.series.results import Results
from monitor.store.ledger import totals
from monitor.store.results import Store

TOTAL, MISSING = "total_", "missing_"
ROWS_AT_ONCE = 1000


def names(plant: Plant, store: Store) -> set[str]:
    stored = store.field_names()
    means = {name for name in stored & FIELDS.keys() if FIELDS[name].summary in (Summary.BY_ENERGY, Summary.BY_TIME)}
    keys = [*account_of({}, 1, None, is_direct=False).figures]
    keys += [f"{gas}_kg" for gas in EMITTED if f"step_{gas}_kg" in stored]
    keys += [f"{gas}_hours_over" for gas in EMITTED if f"{gas}_mean_mg_nm3" in stored]
    fuels = {fuel for boiler in plant.boilers.values() for fuel in boiler.other_fuels}
    keys += [_of_a_fuel(fuel, key) for fuel in fuels for key in OF_A_FUEL]
    shares = {f"{MISSING}{name}_pct" for name in WITH_A_SHARE}
    return means | shares | {TOTAL + key for key in keys} | {"status_code", "duration_s"}


def _of_a_fuel(fuel: str, key: str) -> str:
    return f"{fuel}_{key}"


def _row(period: CalendarPeriod, account: Account) -> dict[str, float | None]:
    figures = account.figures | {
        f"{gas}_{key}": found[key] for gas, found in account.emissions().items() for key in ("kg", "hours_over")
    }
    for fuel, own in account.by_fuel().items():
        figures |= {_of_a_fuel(fuel, key): value for key, value in own.items()}
    missing = account.missing()
    return {
        **account.means,
        **{TOTAL + key: value for key, value in figures.items()},
        **{f"{MISSING}{name}_pct": missing.get(name) for name in WITH_A_SHARE},
        "status_code": account.usual_status,
        "duration_s": period.end - period.start,
    }


def parts(plant: Plant, store: Store, boiler: str, span: tuple[float, float], by: By) -> Iterator[Results]:
    """A row's time is that from which its period has results, and its status is the one that lasted longest."""
    found = totals(plant, store, boiler, span, by, means=True)
    while some := list(islice(found, ROWS_AT_ONCE)):
        rows = [_row(*each) for each in some]
        fields = {name for row in rows for name in row}
        numbers = {name: np.array([[row.get(name) for row in rows]], np.float64) for name in fields}
        yield Results((boiler,), np.array([period.start for period, _ in some], np.int64), numbers, {})
