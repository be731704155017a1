"""A workbook for people: local times, labels and units, the main columns first, and a sheet of totals."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta, tzinfo
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from monitor import outputs
from monitor.analysis import wording
from monitor.analysis.accounts import Account
from monitor.catalog.fields import FIELDS, TEXT, Section, field_of, in_order
from monitor.catalog.presentation import Presentation, ShownUnit
from monitor.config.limits import unit_of_field
from monitor.config.plant import Plant
from monitor.config.zones import zone_name
from monitor.durations import DAY
from monitor.physics import Array
from monitor.series.results import Results, Times
from monitor.sinks import xlsx, xlsx_outline
from monitor.sinks.by_period import MISSING, TOTAL

SHEETS = ("Results", "Totals")
MAIN = (
    *("efficiency_hhv_pct", "efficiency_hhv_uncertainty_pp", "load_pct", "o2_dry_pct", "excess_air_pct", "co_dry_ppm"),
    *("nox_reference_mg_nm3", "flue_temperature_c", "fuel_flow_kg_h", "steam_flow_kg_h", "heat_output_kw", "reason"),
)
_HEADING_ROWS = 2
_UNIX_EPOCH = 25_569 * DAY  # 1 January 1970, in seconds from Excel's day 0


class WorkbookColumn(NamedTuple):
    name: str
    label: str
    unit: ShownUnit
    digits: int


def _of_a_field(name: str, shown: Presentation) -> WorkbookColumn:
    if name == "efficiency_hhv_uncertainty_pp":
        return WorkbookColumn("uncertainty_pp", f"Uncertainty ({shown.basis})", ShownUnit("points"), 2)
    field = field_of(name)
    label = field.title if name in FIELDS and field.section is not Section.BASELINE else f"{field.title} ({name})"
    unit = unit_of_field(name, shown)
    words = "" if field.unit == TEXT else unit.name.replace("of HHV", f"of {shown.basis}")
    return WorkbookColumn(name, label, unit._replace(name=words), field.digits)


def _columns(plant: Plant, names: set[str]) -> list[WorkbookColumn]:
    shown, currency = plant.presentation, wording.currency_of(boiler.currency for boiler in plant.boilers.values())
    totals = [
        WorkbookColumn(TOTAL + each.key, each.label, ShownUnit(each.unit, each.scale), 0 if each.key == "starts" else 2)
        for each in wording.columns(shown, currency).values()
    ]
    totals.append(WorkbookColumn(f"{MISSING}fuel_mwh_pct", "No reading of the fuel", ShownUnit("% of time"), 1))
    main = [shown.named(MAIN[0]), *MAIN[1:]]
    fields = {name for name in names if not name.startswith((TOTAL, MISSING))} - {"status", "status_code"}
    ordered = [*(name for name in main if name in fields), *in_order(fields - {*main})]
    return [*(each for each in totals if each.name in names), *(_of_a_field(name, shown) for name in ordered)]


def _excel_days(times: Times) -> Array:
    return (times + _UNIX_EPOCH) / DAY


def _local(times: Times, zone: tzinfo) -> Times:
    """What the zone's clocks show. polars is not asked, since it has a table of zones of its own."""
    offsets = (datetime.fromtimestamp(time, zone).utcoffset() or timedelta() for time in times.tolist())
    return times + np.array([offset.total_seconds() for offset in offsets], np.int64)


def _frame(part: Results, columns: Sequence[WorkbookColumn], plant: Plant) -> pl.DataFrame:
    texts, numbers = part.all_texts(), part.numbers | plant.presentation.on_basis(part.numbers)
    cells = {
        "local time": pl.Series(_excel_days(_local(part.time, plant.timezone))),
        "boiler": pl.repeat(part.boilers[0], len(part.time), eager=True),
        "status": pl.Series(texts["status"][0].tolist(), dtype=pl.String),
    }
    for name, _, unit, _ in columns:
        if name in texts:
            cells[name] = pl.Series(texts[name][0].tolist(), dtype=pl.String)
        elif name in numbers:
            cells[name] = pl.Series(unit.of(numbers[name][0]))
        else:
            cells[name] = pl.Series(dtype=pl.Float64).clear(len(part.time))
    return pl.DataFrame(cells | {"UTC time": pl.Series(_excel_days(part.time))})


def _sheet(book: Any, name: str, headings: Sequence[tuple[str, str, str]]) -> Any:
    """Each heading is a label, a unit and the format of its numbers."""
    sheet = book.add_worksheet(name)
    sheet.add_write_handler(str, lambda sheet, row, column, text, *rest: sheet.write_string(row, column, text, *rest))
    sheet.freeze_panes(_HEADING_ROWS, 2)
    for column, (_, _, form) in enumerate(headings):
        sheet.set_column(column, column, 17 if "yy" in form else 13, book.add_format({"num_format": form}))
    sheet.set_row(0, 45)
    sheet.write_row(0, 0, [each[0] for each in headings], book.add_format({"bold": True, "text_wrap": True}))
    sheet.write_row(1, 0, [each[1] for each in headings], book.add_format({"italic": True, "bottom": 1}))
    return sheet


def _number_format(digits: int) -> str:
    return "#,##0" + ("." + "0" * digits if digits else "")


def _totals(book: Any, totals: Sequence[tuple[str, str, Account]], plant: Plant) -> None:
    currency = wording.currency_of(account.currency for *_, account in totals)
    columns = wording.columns(plant.presentation, currency).values()
    columns_had = [each for each in columns if any(each.value(account) is not None for *_, account in totals)]
    shares = [each for each in columns_had if any(each.key in account.missing() for *_, account in totals)]
    headings = [("Boiler", "", "@"), ("Period", "", "@")]
    headings += [(each.label, each.unit, _number_format(0 if each.key == "starts" else 2)) for each in columns_had]
    headings += [(f"No reading: {each.label}", "% of time", "0.0") for each in shares]
    is_mixed = currency == wording.OWN_CURRENCY and any(account.currency for *_, account in totals)
    texts = {"Currency": [account.currency or "" for *_, account in totals]} if is_mixed else {}
    remarks = [
        wording.estimated_fuel_sentence(account, plant.boilers[boiler]) if boiler in plant.boilers else ""
        for boiler, _, account in totals
    ]
    if any(remarks):
        texts["Remark"] = remarks
    sheet = _sheet(book, SHEETS[1], [*headings, *((label, "", "@") for label in texts)])
    for row, (boiler, period, account) in enumerate(totals, _HEADING_ROWS):
        values, missing = [each.value(account) for each in columns_had], account.missing()
        sheet.write_row(row, 0, [boiler, period, *values, *(missing.get(each.key) for each in shares)])
        sheet.write_row(row, len(headings), [each[row - _HEADING_ROWS] for each in texts.values()])


def write(
    path: Path, plant: Plant, names: set[str], parts: Iterable[Results], totals: Sequence[tuple[str, str, Account]]
) -> int:
    """Returns the number of rows. `totals` has a boiler, a period and its account for each row of their sheet."""
    columns, moment = _columns(plant, names), "yyyy-mm-dd hh:mm:ss" if plant.engine.step < 60 else "yyyy-mm-dd hh:mm"
    headings = [("Time", zone_name(plant.timezone), moment), ("Boiler", "", "@"), ("Status", "", "@")]
    headings += [(each.label, each.unit.name, _number_format(each.digits)) for each in columns]

    def lay_out(book: Any) -> None:
        _sheet(book, SHEETS[0], [*headings, ("Time", "UTC", moment)])
        _totals(book, totals, plant)

    frames = (_frame(part, columns, plant) for part in parts)
    with outputs.whole(path, _is_ours) as draft:
        return xlsx.write(draft, lay_out, frames, "use --by, or a shorter period")


def _is_ours(path: Path) -> bool:
    outline = xlsx_outline.read(path)
    return outline.sheets == [*SHEETS] and outline.columns[:2] == ["Time", "Boiler"]
